import { money, percent, price } from "../../../format.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { card, columns, link, notice, page } from "../../kit/layout.js";
import { table } from "../../kit/table.js";
import { lines, muted } from "../selling/parts.js";
import { buyerCard, detailsCard, documentsCard, fieldsCard, riskCard } from "./about.js";
import { disputeCard } from "./dispute.js";
import { goodsCard, replaceButton, shipButton, shipmentsCard, undeliveredNotices } from "./goods.js";
import { openActions, refundsCard, unmatchedNotices } from "./money.js";
import { refundButton } from "./refund.js";
import { contentsOf, pathOf, statusOf } from "./summary.js";
import { timelineCard } from "./timeline.js";

/** @import { Json } from "../../kit/dom.js" */

/**
 * @typedef {object} Sale
 * @property {Json} order Sellix's object.
 * @property {Json} details
 * @property {Json[]} items Its lines, unless it is a backend's.
 * @property {string} path Of the order, under `/v1`.
 */

/** @typedef {[string, number, boolean?]} Sum A label, an amount, and whether it is shown even at 0. */

/** @param {Sale} sale */
function totalsOf({ order, details }) {
  const { totals, currency, fulfillment_method: method } = details;
  /** @type {Sum[]} */
  const discounts = details.discounts.map((/** @type {Json} */ { name, amount }) => [`Discount (${name})`, -amount]);
  const waiver = details.discounts.find((/** @type {Json} */ { shipping }) => shipping > 0);
  const notes = [method, waiver && `free with ${waiver.name}`].filter(Boolean).join(", ");
  /** @type {Sum[]} */
  const taxes = details.tax_lines.map((/** @type {Json} */ { name, rate, amount }) => [
    `${name} ${percent(rate)}${totals.tax_included ? ", included" : ""}`,
    amount,
    true,
  ]);
  /** @type {Sum[]} */
  const sums = [
    ["Subtotal", totals.subtotal, true],
    ["Volume discount", -totals.volume_discount],
    ...discounts,
    [details.promotion ?? "Discount", discounts.reduce((left, [, amount]) => left - amount, -totals.discount)],
    [notes ? `Shipping (${notes})` : "Shipping", totals.shipping, Boolean(waiver)],
    ...taxes,
    ["Total", totals.total, true],
    ["Refunded", -order.amount_refunded],
  ];
  const shown = sums.filter(([, amount, always]) => always || amount !== 0);
  return h(
    "dl",
    { class: "totals" },
    shown.map(([label, amount]) =>
      h("div", { class: label === "Total" && "total" }, h("dt", {}, label), h("dd", {}, money(amount, currency))),
    ),
  );
}

/** @param {Sale} sale */
function itemsCard(sale) {
  const { order, details, items } = sale;
  /** @param {Json} line */
  const titleOf = ({ title, product_id, sku, refunded, unshipped }) => {
    const notes = [
      sku,
      refunded > 0 && `${refunded} refunded`,
      details.paid_at && unshipped > 0 && `${unshipped} to ship`,
    ];
    return lines(product_id ? link(title, `/products/${product_id}`) : title, muted(notes.filter(Boolean).join(" · ")));
  };
  /** @param {Json} line */
  const unitOf = ({ unit_price, price_display }) =>
    details.is_on_backend
      ? price_display !== null && price(price_display, order.currency)
      : money(unit_price, order.currency);
  /** @type {import("../../kit/table.js").Column} A backend's lines have none. */
  const amount = { label: "Amount", cell: ({ subtotal }) => money(subtotal, order.currency), numeric: true };
  const list = table(details.is_on_backend ? order.products : items, {
    empty: undefined,
    columns: [
      { label: "Item", cell: titleOf },
      { label: "Quantity", cell: (line) => line.quantity ?? line.unit_quantity, numeric: true },
      { label: "Each", cell: unitOf, numeric: true },
      ...(details.is_on_backend ? [] : [amount]),
    ],
  });
  return card({ title: "Items" }, list, totalsOf(sale));
}

/** @param {string} id As it is in an address. */
export async function orderPage(id) {
  const [{ order }, { details }] = await Promise.all([api.get(`/orders/${id}`), api.get(`/orders/${id}/details`)]);
  /** @type {Sale} */
  const sale = { order, details, items: details.lines, path: pathOf(order) };
  return page(
    {
      title: price(order.total_display, order.currency),
      beside: statusOf(order),
      intro: [contentsOf(order), order.customer_email].filter(Boolean).join(" · "),
      back: ["Orders", "/orders"],
      actions: [openActions(sale), replaceButton(sale), refundButton(sale), shipButton(sale)],
    },
    details.is_on_backend && notice("", "This order is on your backend, which takes its money and delivers it."),
    details.warnings.map((/** @type {Json} */ { content }) => notice("warning", content)),
    undeliveredNotices(sale),
    unmatchedNotices(sale),
    columns(
      [disputeCard(sale), itemsCard(sale), goodsCard(sale), shipmentsCard(sale), refundsCard(sale), timelineCard(sale)],
      [detailsCard(sale), documentsCard(sale), buyerCard(sale), fieldsCard(sale), riskCard(sale)],
    ),
  );
}
