import { action, formButton } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { card, notice, page, words } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { counted } from "../selling/parts.js";
import { IMPORTED } from "./importing.js";
import { isRunning, progress } from "./progress.js";

export function exportButton() {
  return formButton("Export", {
    fields: [
      {
        name: "subject",
        label: "What to export",
        type: "select",
        options: ["orders", ...IMPORTED].map((name) => [name, words(name)]),
      },
      { name: "since", label: "From", type: "datetime", half: true, when: ({ subject }) => subject === "orders" },
      { name: "until", label: "Until", type: "datetime", half: true, when: ({ subject }) => subject === "orders" },
      {
        name: "product",
        label: "Product's ID or SKU",
        placeholder: "All products",
        when: ({ subject }) => subject === "serials",
      },
    ],
    button: "Export",
    stay: true,
    submit: async (values) => go(`/transfers/exports/${(await api.post("/exports", values)).export.uniqid}`),
  });
}

/** @param {string} id */
export async function exportPage(id) {
  const read = async () => (await api.get(`/exports/${id}`)).export;
  const job = await read();
  // A link lasts only minutes, so it is asked for when it is needed.
  const download = action("Download", async () => location.assign((await read()).url), { kind: "primary", stay: true });
  return page(
    { title: `Export of ${words(job.subject).toLowerCase()}`, back: ["Import and export", "/transfers"] },
    isRunning(job) && progress(`${counted(job.rows, "row")} written so far`),
    job.status === "failed" && notice("bad", job.error),
    job.status === "completed" &&
      card({
        title: "Your file is ready",
        intro: `It has ${counted(job.rows, "row")}, and is kept for 6 days.`,
        actions: download,
      }),
  );
}
