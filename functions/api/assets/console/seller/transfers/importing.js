// An import takes two steps: a check of the uploaded file, which changes nothing, and then the import of that upload.

import { confirmed, formButton } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { badge, card, facts, notice, page, words } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { table } from "../../kit/table.js";
import { currencies } from "../selling/choices.js";
import { counted, lines, muted } from "../selling/parts.js";
import { uploader } from "../selling/upload.js";
import { isRunning, progress } from "./progress.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

export const IMPORTED = ["products", "serials", "coupons", "customers", "categories", "tax_rates", "shipping_methods"];
/** @type {Record<string, string>} */
const LAYOUTS = { shopify: "Shopify", woocommerce: "WooCommerce", vendure: "Vendure", medusa: "Medusa" };
const MOST_CHANGES_SHOWN = 200;
const ofSerials = (/** @type {Json} */ { subject }) => subject === "serials";
const ofProducts = (/** @type {Json} */ { subject }) => subject === "products";
const pathOf = (/** @type {string} */ subject) => `/${subject.replace("_", "-")}/import`;

/** @type {Field[]} */
const FIELDS = [
  { name: "subject", label: "What to import", type: "select", options: IMPORTED.map((name) => [name, words(name)]) },
  {
    name: "file",
    label: "CSV file",
    type: "file",
    accept: ".csv,.tsv,.txt,text/csv",
    required: true,
    hint: "Up to 20 MiB. Products may also be as Shopify, WooCommerce, Vendure or Medusa exports them.",
  },
  {
    name: "currency",
    label: "Currency of prices that name none",
    type: "select",
    options: [["", "The shop's"], ...currencies()],
    when: ofProducts,
  },
  { name: "fetch_images", label: "Fetch the images that the file links to", type: "checkbox", when: ofProducts },
  { name: "product", label: "Product's ID or SKU", hint: "For rows that name none.", half: true, when: ofSerials },
  { name: "variant", label: "Variant", half: true, when: ofSerials },
  {
    name: "keep_duplicates",
    label: "Also add serials that are in stock or have been sold",
    type: "checkbox",
    when: ofSerials,
  },
  {
    name: "decimal",
    label: "Decimal mark",
    type: "select",
    options: Object.entries({ "": "As the file shows", point: "Point: 1,234.5", comma: "Comma: 1.234,5" }),
    half: true,
  },
  {
    name: "dates",
    label: "Dates",
    type: "select",
    options: Object.entries({ "": "As the file shows", dmy: "Day first", mdy: "Month first" }),
    half: true,
  },
  { name: "encoding", label: "Encoding", placeholder: "As the file shows", hint: "Such as windows-1251." },
];

export function importButton() {
  const { bar, send } = uploader();
  return formButton("Import", {
    kind: "primary",
    intro: ["You will see what the file would change before anything does.", bar],
    fields: FIELDS,
    button: "Check the file",
    stay: true,
    async submit({ subject, file, ...rest }) {
      const { upload } = await send(file, () => api.post("/imports/uploads", { size: file.size }));
      const options = new URLSearchParams({ ...rest, upload: upload.uniqid });
      const check = await api.post(`${pathOf(subject)}?${options}&dry_run=true`);
      go(`/transfers/imports/${check.import.uniqid}?${options}`);
    },
  });
}

/** @param {Json} job */
export function outcomeOf({ status, dry_run }) {
  if (status === "failed") return badge("Failed", "bad");
  if (status !== "completed") return badge(words(status), "warning");
  return dry_run ? badge("Checked only") : badge("Imported", "good");
}

/**
 * @param {string} title
 * @param {Json[]} problems
 */
function problemsCard(title, problems) {
  const list = table(problems, {
    empty: undefined,
    columns: [
      { label: "Where", cell: ({ row }) => h("span", { class: "numeric" }, row ? `Row ${row}` : "The file") },
      { label: "Column", cell: ({ column }) => column && h("code", { class: "numeric" }, column) },
      { label: "Problem", cell: ({ message }) => message },
    ],
  });
  return problems.length > 0 && card({ title, intro: "Rows are numbered as a spreadsheet shows them." }, list);
}

/** @param {Json} job */
function changesCard({ changes, created, updated }) {
  const shown = changes.slice(0, MOST_CHANGES_SHOWN);
  const text = (/** @type {unknown} */ value) => (typeof value === "string" ? value : JSON.stringify(value));
  /** @param {[string, Json]} field */
  const changeOf = ([column, { from, to }]) =>
    h(
      "span",
      {},
      muted(`${column}: `),
      (from ?? "") !== "" && `${text(from)} → `,
      (to ?? "") === "" ? muted("empty") : text(to),
    );
  const list = table(shown, {
    empty: undefined,
    columns: [
      { label: "Record", cell: ({ name }) => name },
      { label: "Row", cell: ({ row }) => row },
      { label: "Action", cell: ({ action }) => badge(words(action)) },
      {
        label: "Fields",
        cell: ({ fields, message }) =>
          lines([...Object.entries(fields).map(changeOf), message && h("strong", {}, message)].filter(Boolean)),
      },
    ],
  });
  const intro = shown.length < created + updated && `The first ${shown.length.toLocaleString()}.`;
  return shown.length > 0 && card({ title: "Changes", intro }, list);
}

/** @param {Json} job */
function summaryCard(job) {
  return card(
    { title: job.dry_run ? "What the file would do" : "What was done" },
    facts([
      ["Read as", LAYOUTS[job.layout] && `An export from ${LAYOUTS[job.layout]}`],
      ["Rows", job.rows],
      ["New", job.created],
      ["Changed", job.updated],
      ["Unchanged", job.unchanged],
      ["Skipped", job.skipped > 0 && job.skipped],
      ["Serials added", job.serials?.added],
      ["Duplicates left out", job.serials?.duplicates],
      ["Encoding", job.encoding],
      ["Check these accents", job.encoding_samples.join(" | ")],
    ]),
  );
}

/**
 * @param {Json} check One that has ended: until then its `rows` may be null.
 * @param {URLSearchParams} options
 */
function proceedButton({ subject, rows }, options) {
  return confirmed("Import these rows", {
    kind: "primary",
    question: `Import ${counted(rows, "row")}?`,
    consequence: "An import cannot be undone.",
    stay: true,
    run: async () => go(`/transfers/imports/${(await api.post(`${pathOf(subject)}?${options}`)).import.uniqid}`),
  });
}

/**
 * @param {string} id
 * @param {URLSearchParams} options Those of a check, if the reader has come from one.
 */
export async function importPage(id, options) {
  const job = (await api.get(`/imports/${id}`)).import;
  const { subject, status, rows, rows_done, ignored_columns: ignored } = job;
  const isChecked = status === "completed" && job.dry_run;
  return page(
    {
      title: `Import of ${words(subject).toLowerCase()}`,
      beside: outcomeOf(job),
      back: ["Import and export", "/transfers"],
      actions: status === "failed" ? importButton() : isChecked && options.has("upload") && proceedButton(job, options),
    },
    isRunning(job) && progress(`${words(status)} the rows`, rows > 0 ? rows_done / rows : undefined),
    isChecked && notice("", "The file is good. Nothing has changed yet."),
    status === "failed" &&
      notice(
        "bad",
        job.errors.length > 0 ? "Nothing was imported. Mend these rows, and import the file again." : job.error,
      ),
    ignored.length > 0 && notice("warning", `These columns are unknown, and have no effect: ${ignored.join(", ")}.`),
    problemsCard(status === "failed" ? "Problems" : "Rows that were skipped", job.errors),
    problemsCard("What does not come over as it is", job.warnings),
    status === "completed" && [summaryCard(job), changesCard(job)],
  );
}
