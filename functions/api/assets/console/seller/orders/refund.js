// The form that refunds an order, or undoes one that cost nothing.

import { money } from "../../../format.js";
import { formButton, toastOutcome } from "../../kit/actions.js";
import { exchange } from "../../kit/api.js";
import { gatewayName } from "../selling/choices.js";
import { refundLines, restockedOfAll, returnFields } from "./refund-units.js";
import { PAID } from "./summary.js";
import { chosenUnits, unitFields } from "./units.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Sale } from "./page.js" */
/** @import { Line } from "./refund-units.js" */

/** @param {Sale} sale */
const isFree = ({ details }) => details.totals.total === 0;

/** @param {Sale} sale */
const wasCharged = ({ details }) => details.charges.some((/** @type {Json} */ { status }) => status === "succeeded");

/** @type {(sale: Sale, left: Line[]) => Field[]} */
function fieldsOf(sale, left) {
  const { refundable, currency } = sale.details;
  const extents = Object.entries({
    all: isFree(sale) ? "All that is left" : `All that is left: ${money(refundable, currency)}`,
    ...(!isFree(sale) && { amount: "An amount" }),
    ...(left.length > 0 && { lines: "Some items" }),
  });
  return [
    { name: "extent", label: isFree(sale) ? "What to undo" : "What to refund", type: "select", options: extents },
    {
      name: "amount",
      label: `Amount in ${currency}`,
      type: "money",
      currency,
      required: true,
      check: (amount) =>
        (amount <= 0 || amount > refundable) && `must be from ${money(1, currency)} to ${money(refundable, currency)}`,
      when: ({ extent }) => extent === "amount",
    },
    ...unitFields(left, ({ extent }) => extent === "lines"),
    {
      name: "restock",
      label: "Put the units back in stock",
      type: "checkbox",
      hint:
        left.some(({ type }) => type === "PHYSICAL") &&
        "Those that were not shipped, which are otherwise written off, and those that you say came back.",
      when: ({ extent }) => extent !== "amount" && left.some(({ restockable }) => restockable),
    },
    ...returnFields(left, ({ extent, restock }) => extent === "lines" || (extent === "all" && restock)),
    { name: "offline", label: "I have returned the money myself", type: "checkbox", when: () => wasCharged(sale) },
    { name: "reason", label: "Reason" },
  ];
}

/**
 * @param {Sale} sale
 * @param {Line[]} left
 * @returns {(values: Json) => Promise<string | null>} Makes the refund, and gives the answer's message.
 */
function refunder({ details: { refundable }, path }, left) {
  const post = (/** @type {Json} */ body) => exchange("POST", `${path}/refunds`, body);

  return async ({ extent, amount, units, returned = {}, restock, ...common }) => {
    if (extent === "amount") return (await post({ ...common, amount })).message;
    if (extent === "lines") {
      const lines = refundLines(left, chosenUnits(left, units), returned);
      return (await post({ ...common, restock, lines })).message;
    }
    const restocked = restock ? restockedOfAll(left, returned) : "none";
    if (restocked !== "some") {
      return (await post({ ...common, restock: restocked === "all", amount: refundable || undefined })).message;
    }

    // With the amount, it covers the shipping charge too.
    const everything = left.map(({ id, most }) => ({ id, quantity: most }));
    const lines = refundLines(left, everything, returned);
    return (await post({ ...common, restock, lines, amount: refundable || undefined })).message;
  };
}

/** @param {Sale} sale */
function introOf(sale) {
  if (isFree(sale)) return "It cost nothing, so no money moves. Its goods are cancelled, and the buyer is told.";
  return wasCharged(sale)
    ? `The money goes back through ${gatewayName(sale.order.gateway)}. That cannot be undone.`
    : "No gateway took this money, so return it yourself. This records the refund and tells the buyer.";
}

/** @param {Sale} sale */
export function refundButton(sale) {
  const left = sale.items
    .map((line) => ({ ...line, most: line.quantity - line.refunded }))
    .filter(({ most }) => most > 0);
  const isPossible = isFree(sale) ? PAID.includes(sale.order.status) && left.length > 0 : sale.details.refundable > 0;
  if (!isPossible) return undefined;
  const verb = isFree(sale) ? "Undo" : "Refund";
  const done = isFree(sale) ? "The goods have been cancelled." : "The refund has been recorded.";
  const refund = refunder(sale, left);
  return formButton(verb, {
    kind: "danger",
    title: `${verb} this order`,
    intro: introOf(sale),
    fields: fieldsOf(sale, left),
    button: verb,
    submit: async (values) => toastOutcome(done, await refund(values)),
  });
}
