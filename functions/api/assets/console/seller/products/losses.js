// What stock an edit or a deletion would destroy, so that the seller can be asked first.

import { ask } from "../../kit/actions.js";
import { Refusal } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { counted } from "../selling/parts.js";
import { readVersioned } from "../selling/versions.js";
import { totalsOf, unitsInWords } from "./stock.js";
import { goodsOf, hasSerials } from "./summary.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Versioned } from "../selling/versions.js" */
/** @import { Figures } from "./stock.js" */

/** @param {Figures} figures */
function ordersAffected({ held, owed }) {
  return [
    held > 0 && ` Unpaid orders hold ${counted(held, "unit")}.`,
    owed > 0 && ` Paid orders are still owed ${counted(owed, "unit")}.`,
  ];
}

/** @type {(product: Json, variant: Json) => HTMLElement | false} */
function lossOfVariant(product, variant) {
  const { title, on_hand, held, owed } = variant;
  const stock = on_hand > 0 && `, with its ${unitsInWords(on_hand, hasSerials(product))}`;
  const text = [`The variant ${title} is removed`, stock, ".", ordersAffected(variant)];
  return (on_hand > 0 || held + owed > 0) && h("li", {}, text);
}

/** @param {Json} product With the variants that it keeps. */
function lossOfType(product) {
  const { on_hand, held } = totalsOf(product);
  const units = unitsInWords(on_hand, hasSerials(product));
  const text = hasSerials(product)
    ? `${units} will no longer be sold, unless you change the type back to serials.`
    : [
        `The stock of ${units} is written off, as the product will sell serials.`,
        held > 0 && ` Unpaid orders lose their hold on ${counted(held, "unit")}.`,
      ];
  return on_hand > 0 && h("li", {}, text);
}

/**
 * Throws if the edit would destroy stock, and the seller does not agree to that.
 * @param {Versioned} opened
 * @param {Json} values Of the editor.
 */
export async function confirmLosses({ path, record: opened }, values) {
  /** @type {(product: Json, variant: Json) => boolean} */
  const has = (product, { id }) => product.price_variants.some((/** @type {Json} */ variant) => variant.id === id);
  const isRemoved = (/** @type {Json} */ variant) => has(opened, variant) && !has(values, variant);
  const changesType = goodsOf(opened) !== goodsOf(values);
  if (!changesType && !opened.price_variants.some(isRemoved)) return;

  // Sales have moved the figures while the editor was open.
  const { record: product } = await readVersioned(path);
  /** @type {Json[]} */
  const variants = product.price_variants;
  const losses = [
    ...variants.filter(isRemoved).map((variant) => lossOfVariant(product, variant)),
    changesType &&
      hasSerials(product) !== hasSerials(values) &&
      lossOfType({ ...product, price_variants: variants.filter((variant) => !isRemoved(variant)) }),
  ].filter(Boolean);
  if (losses.length === 0) return;
  const agrees = await ask("Save, and lose this stock?", h("ul", { class: "losses" }, losses), "Save and lose it");
  if (!agrees) throw new Refusal("Nothing was saved.");
}

/** @param {Json} product */
export function lossesOfDeleting(product) {
  const totals = totalsOf(product);
  const stock = `Its stock of ${unitsInWords(totals.on_hand, hasSerials(product))} goes with it.`;
  return [
    totals.on_hand > 0 && h("strong", {}, stock),
    ordersAffected(totals),
    " It can no longer be bought, and its subscriptions cannot renew. Buyers keep their goods.",
  ];
}
