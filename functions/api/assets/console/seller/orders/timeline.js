// An order's statuses, payments, goods and webhooks, newest first.

import { money } from "../../../format.js";
import { h } from "../../kit/dom.js";
import { card, link, time } from "../../kit/layout.js";
import { gatewayName } from "../selling/choices.js";
import { badges, counted, lines, muted } from "../selling/parts.js";
import { contentsOfShipment } from "./goods.js";

/** @import { Children, Json } from "../../kit/dom.js" */
/** @import { Tone } from "../../kit/layout.js" */
/** @import { Sale } from "./page.js" */
/** @typedef {{ at: number, text: string, tone?: Tone, more?: Children }} Entry */

/** @type {Record<string, Tone>} */
const TONES = {
  COMPLETED: "good",
  PARTIAL: "warning",
  WAITING_SHOP_ACTION: "bad",
  CUSTOMER_DISPUTE_ONGOING: "bad",
  REVERSED: "bad",
  succeeded: "good",
  failed: "bad",
  unknown: "bad",
  unmatched: "warning",
};

/** @type {Record<string, string>} */
const OUTCOMES = {
  authorizing: "has begun",
  capturing: "is being captured",
  voiding: "is being stopped",
  pending: "is on its way",
  succeeded: "succeeded",
  failed: "failed",
  unmatched: "did not pay the order",
  accepted: "was accepted when the order was marked paid",
  unknown: "has no known outcome",
};

const deliveryStatus = badges({
  delivered: ["Delivered", "good"],
  pending: ["Pending", "warning"],
  dead: ["Failed", "bad"],
});

/** @type {(change: Json) => Entry} */
const ofStatus = ({ status, details, created_at }) => ({
  at: created_at,
  text: details.replace(/(?<=paid through )\w+/, gatewayName),
  tone: TONES[status],
});

/** @type {(charge: Json) => Entry} */
const ofCharge = ({ gateway, status, message, reference, updated_at }) => ({
  at: updated_at,
  text: `A payment ${OUTCOMES[status]}.`,
  tone: TONES[status],
  more: lines(message, muted(`${gatewayName(gateway)} · ${reference}`)),
});

/** @type {(refund: Json) => Entry} */
const ofRefund = ({ amount, currency, status, created_at }) => ({
  at: created_at,
  text: `A refund of ${money(amount, currency)} ${OUTCOMES[status]}.`,
  tone: TONES[status],
});

/** @type {(shipment: Json, items: Json[]) => Entry[]} */
function ofShipment(shipment, items) {
  /** @type {Entry[]} */
  const entries = [
    { at: shipment.created_at, text: "A shipment left.", more: lines(contentsOfShipment(shipment, items)) },
    { at: shipment.delivered_at, text: "A shipment arrived.", tone: "good" },
  ];
  return entries.filter(({ at }) => at);
}

/** @param {Json} delivery */
function deliveryLine({ status, url, webhook_id, is_listener, attempts, response_code: code, next_attempt_at: next }) {
  const tries = attempts > 0 && [
    code ? `HTTP ${code}` : "No answer",
    attempts > 1 && `, ${counted(attempts, "attempt")}`,
  ];
  const target = is_listener ? url : link(url, `/webhooks/${webhook_id}`);
  return h(
    "div",
    { class: "delivery" },
    deliveryStatus(status),
    " ",
    target,
    " ",
    muted([tries, next && attempts > 0 && [", next ", time(next)]]),
  );
}

/**
 * The events of one second make one entry.
 * @param {Json[]} events
 * @returns {Entry[]}
 */
function ofEvents(events) {
  return [...new Set(events.map(({ created_at }) => created_at))].map((at) => {
    const together = events.filter(({ created_at }) => created_at === at);
    const deliveries = together.flatMap((event) => event.deliveries);
    const shown = together
      .toReversed()
      .map(({ id, type, deliveries }) =>
        h(
          "div",
          { class: deliveries.length > 0 && "wide" },
          link(h("code", {}, type), `/events/${id}`),
          deliveries.map(deliveryLine),
        ),
      );
    return {
      at,
      text:
        counted(together.length, "event") + (deliveries.length > 0 ? `, ${counted(deliveries.length, "webhook")}` : ""),
      tone: deliveries.some(({ status }) => status === "dead") ? "bad" : "",
      more: h("div", { class: "row" }, shown),
    };
  });
}

/** @param {Sale} sale */
export function timelineCard({ order, details, items }) {
  const [placed, ...changes] = order.status_history.map(ofStatus);
  /** @type {Json[]} */
  const events = details.events;
  const fulfilled = events.filter(({ type }) => type === "order.fulfilled");
  /** @type {Entry[]} Times are in seconds, so this is also the order within one. */
  const entries = [
    placed,
    ...details.charges.map(ofCharge),
    ...changes,
    ...order.shipments.flatMap((/** @type {Json} */ shipment) => ofShipment(shipment, items)),
    ...fulfilled.map(({ created_at }) => ({ at: created_at, text: "All goods have been handed over.", tone: "good" })),
    ...details.refunds.map(ofRefund),
    ...ofEvents(events),
  ];
  const shown = entries
    .sort((one, other) => one.at - other.at)
    .reverse()
    .map(({ at, text, tone, more }) =>
      h("li", { class: tone }, h("div", { class: "row apart" }, h("span", {}, text), muted(time(at))), more),
    );
  return card({ title: "Timeline" }, h("ol", { class: "timeline" }, shown));
}
