// Asks how many units of each line are to be refunded or shipped.

import { Refusal } from "../../kit/api.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @typedef {{ id: string, title: string, most: number }} Line */

/**
 * @param {Line[]} lines
 * @param {Field["when"]} [when]
 * @returns {Field[]}
 */
export function unitFields(lines, when) {
  return lines
    .filter(({ most }) => most > 0)
    .map(({ id, title, most }) => ({
      name: `units.${id}`,
      label: `Units of ${title}`,
      type: "integer",
      placeholder: "0",
      hint: `Up to ${most.toLocaleString()}.`,
      when,
    }));
}

/**
 * @param {Line[]} lines
 * @param {Json} units What those fields have read.
 */
export function chosenUnits(lines, units = {}) {
  const wrong = lines.find(({ id, most }) => units[id] < 0 || units[id] > most);
  if (wrong) throw Refusal.about(`units.${wrong.id}`, `must be from 0 to ${wrong.most}`);
  const chosen = lines.filter(({ id }) => units[id] > 0).map(({ id }) => ({ id, quantity: units[id] }));
  if (chosen.length === 0) throw new Refusal("Choose at least one unit.");
  return chosen;
}
