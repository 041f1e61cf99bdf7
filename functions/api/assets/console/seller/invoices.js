import { money, percent } from "../../format.js";
import { action } from "../kit/actions.js";
import { api, saveAs } from "../kit/api.js";
import { filters } from "../kit/filters.js";
import { empty, link, notice, page, tabs, time } from "../kit/layout.js";
import { listOf, pagedTable, table } from "../kit/table.js";
import { pdfButton } from "./invoices/pdf.js";
import { countryName } from "./selling/choices.js";
import { lines, muted } from "./selling/parts.js";

/** @import { Json } from "../kit/dom.js" */
/** @import { Field } from "../kit/fields.js" */

/** @type {[string, string][]} */
const VIEWS = [
  ["Invoices", "/invoices"],
  ["Tax report", "/invoices/tax"],
];

/** @type {Field[]} */
const PERIOD = [
  { name: "since", label: "From", type: "datetime" },
  { name: "until", label: "Before", type: "datetime" },
];

/** @param {URLSearchParams} query */
async function documents(query) {
  /** @type {(document: Json, amount: number) => string} */
  const signed = ({ type, currency }, amount) => money(type === "credit_note" ? 0 - amount : amount, currency);
  const [{ settings }, list] = await Promise.all([
    api.get("/settings"),
    pagedTable(listOf("/invoices", "invoices", Object.fromEntries(query)), {
      empty: empty("No invoices", "Each paid order gets an invoice, and each refund a credit note."),
      columns: [
        { label: "Document", cell: ({ title, order_id }) => link(title, `/orders/${order_id}`) },
        { label: "Tax", cell: (document) => signed(document, document.tax), numeric: true },
        { label: "Total", cell: (document) => signed(document, document.total), numeric: true },
        { label: "Date", cell: ({ dated_at }) => time(dated_at) },
        { label: "", cell: pdfButton },
      ],
    }),
  ]);
  const advice = [
    "An invoice never changes, so put your legal name and address in the ",
    link("settings", "/settings"),
  ];
  return [(!settings.legal_name || !settings.address) && notice("warning", advice, " before you sell."), list];
}

/** @param {URLSearchParams} query */
async function report(query) {
  return table((await api.get("/reports/tax", Object.fromEntries(query))).rows, {
    empty: empty("No tax", "Tax counts by the date of its payment or its refund."),
    columns: [
      { label: "Place", cell: ({ country, region }) => lines(countryName(country) || "Not known", muted(region)) },
      { label: "Tax", cell: ({ name, rate }) => `${name} ${percent(rate)}` },
      { label: "Charged on", cell: ({ base, currency }) => money(base, currency), numeric: true },
      { label: "Amount", cell: ({ amount, currency }) => money(amount, currency), numeric: true },
    ],
  });
}

/** @param {import("../kit/place.js").Place} place */
export default async function invoices({ path: [view], query }) {
  const isReport = view === "tax";
  const [, path] = VIEWS[Number(isReport)];
  const exporting = action("Export CSV", () => saveAs("tax-report.csv", `/reports/tax/export?${query}`), {
    stay: true,
  });
  return page(
    { title: "Invoices and tax", actions: isReport && exporting },
    tabs(VIEWS, path),
    filters(path, query, PERIOD),
    await (isReport ? report : documents)(query),
  );
}
