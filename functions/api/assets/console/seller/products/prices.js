// The prices that a product or a variant has beside its own.

import { Refusal } from "../../kit/api.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/** Each of the API's lists by currency, and the field that it is in a row of the form. */
const LISTS = Object.entries({ prices: "price", compare_at_prices: "compare_at", sale_prices: "sale" });

/**
 * @param {(label: string) => string} label Says whose field it is.
 * @returns {Field[]}
 */
export function priceFields(label) {
  /** @type {(field: Field) => Field} */
  const optional = (field) => ({ ...field, label: label(field.label), cleared: "", half: true });
  return [
    optional({ name: "compare_at_price", label: "Price to show struck out", type: "decimal" }),
    optional({ name: "sale_price", label: "Sale price", type: "decimal" }),
    optional({ name: "sale_starts_at", label: "Sale starts", type: "datetime" }),
    optional({ name: "sale_ends_at", label: "Sale ends", type: "datetime" }),
    {
      name: "currencies",
      label: label("Other currencies"),
      type: "rows",
      each: "currency",
      fields: [
        { name: "code", label: "Currency's code", type: "currency", placeholder: "GBP", required: true, half: true },
        { name: "price", label: "Price in it", type: "decimal", half: true },
        { name: "compare_at", label: "Struck out in it", type: "decimal", half: true },
        { name: "sale", label: "Sale price in it", type: "decimal", half: true },
      ],
    },
  ];
}

/** @param {Json} priced A product or a variant. */
export function currencyRows(priced) {
  const codes = new Set(LISTS.flatMap(([list]) => Object.keys(priced[list])));
  return [...codes].map((code) => ({
    code,
    ...Object.fromEntries(LISTS.map(([list, field]) => [field, priced[list][code]])),
  }));
}

/**
 * @param {Json[] | undefined} rows
 * @param {string} path Comes before the field's name in a refusal.
 */
export function currencyLists(rows, path) {
  if (!rows) return {};
  for (const [index, { code, price, compare_at, sale }] of rows.entries()) {
    const row = `${path}currencies.${index}`;
    if (!price && !compare_at && !sale) throw Refusal.about(`${row}.price`, "is required");
    if (rows.findIndex((other) => other.code === code) < index) throw Refusal.about(`${row}.code`, "is there twice");
  }
  /** @param {string} field */
  const listOf = (field) => Object.fromEntries(rows.filter((row) => row[field]).map((row) => [row.code, row[field]]));
  return Object.fromEntries(LISTS.map(([list, field]) => [list, listOf(field)]));
}
