// What the buyer has been given, and what the seller can do about it.

import { action, confirmed, formButton } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { badge, block, card, facts, notice, outward, time } from "../../kit/layout.js";
import { lines, prose } from "../selling/parts.js";
import { PAID } from "./summary.js";
import { chosenUnits, unitFields } from "./units.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Sale } from "./page.js" */

/** @type {Field[]} */
const TRACKING = [
  { name: "carrier", label: "Carrier", half: true },
  { name: "tracking_number", label: "Tracking number", half: true },
  { name: "tracking_url", label: "Tracking link", type: "url" },
];

/** @type {(sale: Sale, body: Json) => Promise<unknown>} */
const replace = ({ order }, body) => api.post(`/orders/replacement/${order.uniqid}`, body);

/** @param {Sale} sale */
export function shipButton({ order, items, path }) {
  const left = items.filter(({ unshipped }) => unshipped > 0).map((line) => ({ ...line, most: line.unshipped }));
  if (!PAID.includes(order.status) || left.length === 0) return undefined;
  return formButton("Ship", {
    kind: "primary",
    title: "Record a shipment",
    intro: "The buyer is mailed what is on its way, and how to track it.",
    fields: [...unitFields(left), ...TRACKING],
    values: { units: Object.fromEntries(left.map(({ id, most }) => [id, most])) },
    button: "Ship",
    done: "The shipment has been recorded.",
    submit: ({ units, ...rest }) => api.post(`${path}/shipments`, { ...rest, line_items: chosenUnits(left, units) }),
  });
}

/** @param {Sale} sale */
export function replaceButton(sale) {
  const kept = sale.items.filter(({ product_id, quantity, refunded }) => product_id && quantity > refunded);
  const isAllBeingRefunded = sale.details.totals.total > 0 && sale.details.refundable === 0;
  if (!PAID.includes(sale.order.status) || isAllBeingRefunded || kept.length === 0) return undefined;
  return formButton("Replace", {
    title: "Replace goods",
    intro: "The buyer gets them anew, out of your stock, and keeps the earlier ones.",
    fields: [
      { name: "line_item_id", label: "Item", type: "select", options: kept.map(({ id, title }) => [id, title]) },
      { name: "quantity", label: "Quantity", type: "integer", placeholder: "As many as were bought" },
    ],
    button: "Replace",
    done: "The goods have been replaced.",
    submit: (values) => replace(sale, values),
  });
}

/** @param {Sale} sale */
export function undeliveredNotices(sale) {
  /** @type {Json[]} */
  const missing = PAID.includes(sale.order.status) ? sale.details.undelivered : [];
  return missing.map(({ title, reason, product_id, line_item_id }) => {
    const give = formButton("Deliver by hand", {
      intro: "The buyer gets this text in place of the goods.",
      fields: [{ name: "text", label: "Text", type: "textarea", required: true }],
      button: "Deliver",
      done: "The buyer has been given your text.",
      submit: ({ text }) => api.post(`${sale.path}/goods`, { text, product_id }),
    });
    const again = action("Try again", () => replace(sale, { line_item_id }), { done: "It is being tried again." });
    const text = h("p", {}, h("strong", {}, `${title} was not delivered: `), reason);
    return notice("bad", h("div", { class: "row apart" }, text, h("div", { class: "row" }, again, give)));
  });
}

/** @param {Sale} sale */
export function goodsCard({ order }) {
  /** @param {Json} goods */
  const shown = (goods) =>
    h(
      "div",
      { class: "field" },
      h("h3", {}, goods.quantity, " × ", goods.title, " ", goods.is_replacement && badge("Replacement")),
      goods.serials.length > 0 && block(goods.serials.join("\n")),
      goods.download_url &&
        PAID.includes(order.status) &&
        h("p", {}, outward("Download the buyer's file", goods.download_url)),
      goods.dynamic_response && block(goods.dynamic_response),
      prose(goods.service_text),
      prose(goods.delivery_text),
    );
  return order.goods?.length > 0 && card({ title: "Goods" }, order.goods.map(shown));
}

/**
 * @param {Json} shipment
 * @param {Json[]} items
 * @returns {string[]}
 */
export function contentsOfShipment({ line_items }, items) {
  return line_items.map(
    (/** @type {Json} */ { id, quantity }) => `${quantity} × ${items.find((line) => line.id === id)?.title}`,
  );
}

/** @param {Sale} sale */
export function shipmentsCard({ order, items, path }) {
  /** @param {Json} shipment */
  const shown = (shipment) => {
    const { uniqid, carrier, tracking_number: number, tracking_url: url, delivered_at } = shipment;
    const change = (/** @type {Json} */ body) => api.patch(`${path}/shipments/${uniqid}`, body);
    const buttons = [
      formButton("Edit tracking", { kind: "small", fields: TRACKING, values: shipment, submit: change }),
      !delivered_at &&
        confirmed("Mark as delivered", {
          kind: "small",
          question: "Has this shipment arrived?",
          consequence: "That cannot be undone.",
          run: () => change({ status: "delivered" }),
        }),
    ];
    const status = delivered_at ? badge("Delivered", "good") : badge("On its way");
    return h(
      "div",
      { class: "repeated stack" },
      h("div", { class: "row apart" }, status, h("div", { class: "row" }, buttons)),
      facts([
        ["Contents", lines(contentsOfShipment(shipment, items))],
        ["Shipped", time(shipment.created_at)],
        ["Carrier", carrier],
        ["Tracking", url ? outward(number ?? "Track it", url) : number],
      ]),
    );
  };
  return order.shipments.length > 0 && card({ title: "Shipments" }, order.shipments.toReversed().map(shown));
}
