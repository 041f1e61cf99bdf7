// Which units a refund is for, and which of them have come back.

import { Refusal } from "../../kit/api.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/** @typedef {Json} Line One of the order's, with `most`: its units that have not been refunded. */

/**
 * @param {Line[]} lines
 * @param {Field["when"]} when
 * @returns {Field[]}
 */
export function returnFields(lines, when) {
  return lines
    .filter(({ returnable }) => returnable > 0)
    .map(({ id, title, returnable }) => ({
      name: `returned.${id}`,
      label: `Units of ${title} that came back`,
      type: "integer",
      placeholder: "0",
      hint: `Of the ${returnable.toLocaleString()} shipped.`,
      check: (units) => (units < 0 || units > returnable) && `must be from 0 to ${returnable}`,
      when,
    }));
}

/**
 * A request's `lines`. Physical units always say whether they came back, or `restock` would assume that they did.
 * @param {Line[]} lines
 * @param {{ id: string, quantity: number }[]} chosen
 * @param {Record<string, number>} returned By the id of their line.
 */
export function refundLines(lines, chosen, returned) {
  return lines.flatMap(({ id, type }) => {
    const quantity = chosen.find((line) => line.id === id)?.quantity ?? 0;
    const back = returned[id] ?? 0;
    if (back > quantity) throw Refusal.about(`returned.${id}`, `must be no more than the ${quantity} being refunded`);
    const others = { id, quantity: quantity - back, ...(type === "PHYSICAL" && { returned: false }) };
    return [{ id, quantity: back, returned: true }, others].filter((part) => part.quantity > 0);
  });
}

/**
 * Which units a refund of all that is left is to put back. For `some`, the request has to name its lines.
 * @param {Line[]} lines
 * @param {Record<string, number>} returned
 * @returns {"none" | "some" | "all"}
 */
export function restockedOfAll(lines, returned) {
  /** @param {Line} line */
  const putsBack = ({ id, type, restockable, unshipped }) =>
    restockable && (type !== "PHYSICAL" || unshipped > 0 || returned[id] > 0);
  // Without named lines, the API would cancel an unshipped replacement in place of the unit that came back.
  /** @param {Line} line */
  const isAllBack = ({ id, returnable, unshipped, most }) =>
    returnable === 0 || (returned[id] === returnable && returnable + unshipped <= most);
  if (!lines.some(putsBack)) return "none";
  return lines.every(isAllBack) ? "all" : "some";
}
