// The log of a product's stock, in plain words.

import { h } from "../../kit/dom.js";
import { card, empty, link, time, words } from "../../kit/layout.js";
import { listOf, pagedTable } from "../../kit/table.js";
import { lines, muted } from "../selling/parts.js";

/** @import { Json } from "../../kit/dom.js" */

const PAGE_SIZE = 10;

/** @type {Record<string, string>} */
const REASONS = {
  ordered: "An order was placed",
  hold_renewed: "An order's hold was renewed",
  hold_ended: "An order's hold ended",
  voided: "An order was voided",
  paid: "An order was paid",
  shipped: "An order was shipped",
  handed_over: "Goods were handed over",
  replaced: "Goods were replaced",
  refunded: "An order was refunded",
  refund_failed: "A refund failed",
  dispute: "A dispute was decided",
  counted: "The stock was counted",
  adjusted: "The stock was adjusted",
  stock_set: "The stock was set",
  serials_edited: "Serials were added or removed",
  product_edited: "The product was edited",
  upgrade: "An older order was counted in",
};

/** @type {Record<string, string>} */
const STATES = {
  for_sale: "for sale",
  held: "held",
  owed: "owed",
  shipped: "sent",
  written_off: "written off",
};

/** @type {Record<string, string>} Any other is the id of a key, or of a merchant endpoint. */
const ACTORS = { seller: "You", shopper: "A shopper", system: "Tillgate", operator: "The operator" };

/** @param {Json} movement */
function actorInWords({ actor }) {
  return ACTORS[actor] ?? lines(actor.startsWith("key_") ? "An API key" : "A gateway", muted(h("code", {}, actor)));
}

/** @param {Json} movement */
function moveInWords({ from, to }) {
  if (from === "uncounted") return `Added, and now ${STATES[to]}`;
  if (to === "uncounted") return "No longer counted";
  return `Was ${STATES[from]}, now ${STATES[to]}`;
}

/** @param {Json} product */
export async function movementsCard({ uniqid, price_variants: variants }) {
  /** @param {Json} movement */
  const variantOf = ({ variant_id }) =>
    variant_id !== uniqid &&
    (variants.find((/** @type {Json} */ { id }) => id === variant_id)?.title ?? "A removed variant");
  /** @param {Json} movement */
  const why = ({ reason, order_id: order, note }) => {
    const text = REASONS[reason] ?? words(reason);
    return lines(order ? link(text, `/orders/${order}`) : text, muted(note));
  };
  const list = await pagedTable(listOf(`/products/${uniqid}/movements`, "movements", { limit: PAGE_SIZE }), {
    empty: empty("No movements yet", "Every change to stock that is counted will be listed here."),
    columns: [
      { label: "What", cell: (movement) => lines(moveInWords(movement), muted(variantOf(movement))) },
      { label: "Units", cell: ({ quantity }) => quantity, numeric: true },
      { label: "Why", cell: why },
      { label: "Who", cell: actorInWords },
      { label: "When", cell: ({ created_at }) => time(created_at) },
    ],
  });
  return card({ title: "Stock movements" }, list);
}
