// Every change to the balance.

import { date, money } from "../../../format.js";
import { action } from "../../kit/actions.js";
import { api, saveAs } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { filters } from "../../kit/filters.js";
import { empty, time, words } from "../../kit/layout.js";
import { listOf, pagedTable } from "../../kit/table.js";
import { code, twoLines } from "../../parts/lists.js";

/** @import { Json } from "../../kit/dom.js" */

/** @param {URLSearchParams} query */
export function exportButton(query) {
  return action("Export CSV", () => saveAs("statement.csv", `/balance/statement/export?${query}`), { stay: true });
}

/** @param {URLSearchParams} query */
export async function statement(query) {
  const filter = Object.fromEntries(query);
  const [{ balances }, entries] = await Promise.all([
    api.get("/balance"),
    pagedTable(listOf("/balance/statement", "entries", filter), {
      columns: [
        { label: "Entry", cell: (entry) => twoLines(words(entry.type), entry.note ?? code(entry.reference)) },
        { label: "Gross", cell: (entry) => money(entry.gross, entry.currency), numeric: true },
        {
          label: "Commission",
          cell: (entry) => entry.commission !== 0 && money(entry.commission, entry.currency),
          numeric: true,
        },
        { label: "Change", cell: (entry) => h("b", {}, money(entry.amount, entry.currency)), numeric: true },
        { label: "Available from", cell: (entry) => entry.available_at > entry.created_at && date(entry.available_at) },
        { label: "Created", cell: (entry) => time(entry.created_at) },
      ],
      empty: empty(
        "No entries",
        query.size > 0 ? "None matches these filters." : "Each sale, refund, fee and payout will show here.",
      ),
    }),
  ]);
  const currencies = balances.map((/** @type {Json} */ { currency }) => currency);
  const bar = filters("/balance/statement", query, [
    { name: "currency", label: "Currency", type: "select", options: [["", "All"], ...currencies] },
    { name: "since", label: "From", type: "datetime" },
    { name: "until", label: "Before", type: "datetime" },
  ]);
  return [bar, entries];
}
