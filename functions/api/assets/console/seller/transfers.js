import { empty, page, time, words } from "../kit/layout.js";
import { listOf, pagedTable } from "../kit/table.js";
import { exportButton, exportPage } from "./transfers/exporting.js";
import { importButton, importPage, outcomeOf } from "./transfers/importing.js";

async function list() {
  const imports = await pagedTable(listOf("/imports", "imports"), {
    empty: empty("No recent imports", "To see the columns that a file needs, export the same subject first."),
    open: ({ uniqid }) => `/transfers/imports/${uniqid}`,
    columns: [
      { label: "Import", cell: ({ subject }) => words(subject) },
      { label: "Status", cell: outcomeOf },
      { label: "Rows", cell: ({ rows }) => rows, numeric: true },
      { label: "New", cell: ({ created }) => created, numeric: true },
      { label: "Changed", cell: ({ updated }) => updated, numeric: true },
      { label: "Date", cell: ({ created_at }) => time(created_at) },
    ],
  });
  return page(
    {
      title: "Import and export",
      intro: "Move a catalogue, its rules, customers and orders as CSV files. Imports are listed for 6 days.",
      actions: [exportButton(), importButton()],
    },
    imports,
  );
}

/** @param {import("../kit/place.js").Place} place */
export default function transfers({ path: [kind, id], query }) {
  if (!id) return list();
  return kind === "exports" ? exportPage(id) : importPage(id, query);
}
