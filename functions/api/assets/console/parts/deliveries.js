// Deliveries and events, as both a seller and the operator see them.

import { confirmed } from "../kit/actions.js";
import { Refusal } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { badge, block, card, copyable, empty, facts, link, notice, page, time } from "../kit/layout.js";
import { attemptList } from "./attempts.js";
import { follow } from "./follow.js";
import { code, liveTable, twoLines, unbroken } from "./lists.js";

/** @import { Children, Json } from "../kit/dom.js" */
/** @import { Column, Loader } from "../kit/table.js" */

/**
 * Where a shop's log is read from, and where its pages are.
 * @typedef {object} Log
 * @property {(event: string, webhook?: string) => Promise<Json[]>} replay Returns the deliveries that it starts.
 * @property {(delivery: string, number: number) => Promise<Json>} attempt
 * @property {(event: string) => string} eventPath
 * @property {(delivery: Json) => string} deliveryPath
 */

/** @param {Json} delivery */
const isPending = ({ status }) => status === "pending";

/** @param {Json} delivery */
function statusBadge({ status, attempts }) {
  if (status === "delivered") return badge("Delivered", "good");
  if (status === "dead") return badge("Dead", "bad");
  return attempts.at(-1)?.status === "failed" ? badge("Retrying", "warning") : badge("Pending");
}

/**
 * @param {Log} log
 * @param {{ event_id: string, webhook_id?: string, replayable: boolean }} target Without an endpoint, all that want it.
 * @param {string} [kind]
 */
function replayButton(log, { event_id: event, webhook_id: webhook, replayable }, kind = "") {
  if (!replayable) return false;
  const receivers = webhook ? "This endpoint gets" : "Every enabled endpoint that wants it gets";
  return confirmed("Replay", {
    question: "Send this event again?",
    consequence: `${receivers} the same id and body, with a fresh schedule of attempts.`,
    kind,
    done: "The event is on its way.",
    async run() {
      if ((await log.replay(event, webhook)).length === 0) throw new Refusal("No enabled endpoint wants this event.");
    },
  });
}

/** @type {Record<string, Column>} */
const LEADING = {
  event: { label: "Event", cell: (delivery) => unbroken(twoLines(delivery.type, code(delivery.event_id))) },
  endpoint: { label: "Endpoint", cell: (delivery) => delivery.url ?? delivery.webhook_id },
};

/**
 * @param {Log} log
 * @param {Loader} load
 * @param {("event" | "endpoint")[]} leading The columns that tell these deliveries apart.
 * @param {Children} whenEmpty
 */
export function deliveryTable(log, load, leading, whenEmpty) {
  return liveTable(load, isPending, {
    columns: [
      ...leading.map((name) => LEADING[name]),
      { label: "Status", cell: statusBadge },
      { label: "Answer", cell: (delivery) => String(delivery.response_code || ""), numeric: true },
      { label: "Attempts", cell: (delivery) => delivery.attempts.length, numeric: true },
      { label: "Created", cell: (delivery) => time(delivery.created_at) },
      { label: "", cell: (delivery) => replayButton(log, delivery, "small") },
    ],
    open: log.deliveryPath,
    empty: whenEmpty,
  });
}

/**
 * @param {Log} log
 * @param {() => Promise<Json>} read
 * @param {[string, string]} back
 */
export async function deliveryPage(log, read, back) {
  const delivery = await read();
  const { uniqid, type, event_id: event, attempts } = delivery;
  const element = page(
    { title: `Delivery of ${type}`, beside: statusBadge(delivery), back, actions: replayButton(log, delivery) },
    delivery.note && notice("warning", delivery.note),
    card(
      { title: "Details" },
      facts([
        ["Event", link(code(event), log.eventPath(event))],
        ["Endpoint", delivery.url ?? code(delivery.webhook_id)],
        ["Created", time(delivery.created_at)],
        ["Next attempt", time(delivery.next_attempt_at)],
      ]),
    ),
    card(
      { title: "Attempts" },
      attempts.length > 0
        ? await attemptList(attempts, (number) => log.attempt(uniqid, number))
        : h("p", { class: "muted" }, "None has been made."),
    ),
  );
  if (isPending(delivery)) follow(element, delivery, read);
  return element;
}

/**
 * @param {Log} log
 * @param {Json} event As a webhook carries it.
 * @param {Loader} deliveries
 * @param {[string, string]} back
 */
export async function eventPage(log, event, deliveries, back) {
  const none = empty("It has not been sent", "No enabled endpoint wanted it. Once one does, replay it.");
  const asksForGoods = event.type === "product.dynamic" && !event.test;
  return page(
    { title: event.type, back, actions: replayButton(log, { event_id: event.id, replayable: !asksForGoods }) },
    h(
      "div",
      { class: "row apart" },
      copyable(event.id, "event id"),
      h("span", { class: "muted" }, time(event.createdAt)),
    ),
    card({ title: "Deliveries" }, await deliveryTable(log, deliveries, ["endpoint"], none)),
    card({ title: "Payload" }, block(event)),
  );
}

/** @type {Column[]} */
export const EVENT_COLUMNS = [
  { label: "Event", cell: (event) => event.type },
  { label: "ID", cell: (event) => code(event.id) },
  { label: "Created", cell: (event) => time(event.createdAt) },
];
