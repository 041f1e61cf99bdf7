// The table of products. Below each are its variants that have stock of their own.

import { price } from "../../../format.js";
import { h } from "../../kit/dom.js";
import { badge } from "../../kit/layout.js";
import { listOf, pagedTable } from "../../kit/table.js";
import { counted } from "../selling/parts.js";
import { isCounted, shortfallOf, stockColumns, totalsOf } from "./stock.js";
import { picture, priceOf, statusOf, TYPES } from "./summary.js";

/** @import { Children, Json } from "../../kit/dom.js" */

/** A product may have 80, and its own page shows them all. */
const VARIANTS_SHOWN = 5;

/** @param {Json} product */
function lowestPrice(product) {
  /** @type {number[]} */
  const prices = product.price_variants.map((/** @type {Json} */ variant) => variant.price);
  if (new Set(prices).size > 1) return `From ${price(Math.min(...prices), product.currency)}`;
  return priceOf({ ...product, price_display: prices[0] ?? product.price_display });
}

/** @param {Json} product */
function rowsOf(product) {
  const path = `/products/${product.uniqid}`;
  /** @param {string} title */
  const indented = (title) => h("span", { class: "variant" }, title);
  /** @type {Json[]} */
  const variants = product.price_variants.filter(isCounted);
  const hidden = variants.length - VARIANTS_SHOWN;
  return [
    {
      path,
      name: h("span", { class: "pictured" }, picture(product.image_urls[0]), product.title),
      status: statusOf(product),
      type: TYPES[product.type],
      price: lowestPrice(product),
      figures: totalsOf(product),
      sold: product.sold_count,
    },
    ...variants.slice(0, VARIANTS_SHOWN).map((variant) => ({
      path,
      name: indented(variant.title),
      status: shortfallOf(variant) > 0 && badge("Short", "bad"),
      price: price(variant.price, product.currency),
      figures: variant,
    })),
    ...(hidden > 0 ? [{ path, name: indented(`and ${counted(hidden, "more variant")}`), figures: {} }] : []),
  ];
}

/** @param {Children} empty */
export function productTable(empty) {
  const loadProducts = listOf("/products", "products");
  /** @param {string} [cursor] */
  const load = async (cursor) => {
    const page = await loadProducts(cursor);
    return { ...page, rows: page.rows.flatMap(rowsOf) };
  };
  return pagedTable(load, {
    empty,
    open: ({ path }) => path,
    columns: [
      { label: "Product", cell: ({ name }) => name },
      { label: "Status", cell: ({ status }) => status },
      { label: "Type", cell: ({ type }) => type },
      { label: "Price", cell: (row) => row.price, numeric: true },
      ...stockColumns(({ figures }) => figures),
      { label: "Sold", cell: ({ sold }) => sold, numeric: true },
    ],
  });
}
