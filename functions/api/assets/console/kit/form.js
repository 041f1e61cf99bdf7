// A form that keeps its input when it fails, and marks the field that the refusal names.

import { messageOf, Refusal } from "./api.js";
import { h } from "./dom.js";
import { group } from "./fields.js";

/** @import { Json } from "./dom.js" */
/** @import { Field } from "./fields.js" */

/**
 * @typedef {object} Form
 * @property {Field[]} fields
 * @property {Json} [values] What the fields begin with.
 * @property {string} label Of the button.
 * @property {(values: Json, changed: Json) => unknown} submit `changed` has only what differs from the beginning.
 * @property {boolean} [destructive]
 * @property {() => void} [cancel]
 */

/** @param {{ read: () => Json }} inputs */
function changesOf(inputs) {
  /** @type {Json} */
  let initial;
  try {
    initial = inputs.read();
  } catch {
    initial = {};
  }
  /** @param {Json} values */
  return (values) =>
    Object.fromEntries(
      Object.entries(values).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(initial[name])),
    );
}

/** @param {Form} options */
export function form({ fields, values = {}, label, submit, destructive, cancel }) {
  const inputs = group(fields, values);
  const changes = changesOf(inputs);
  const problem = h("p", { class: "notice bad", role: "alert", hidden: true });
  const button = h("button", { class: destructive ? "primary danger" : "primary" }, label);
  const buttons = h(
    "div",
    { class: cancel ? "row end" : "row" },
    cancel && h("button", { type: "button", onclick: cancel }, "Cancel"),
    button,
  );

  /** @param {SubmitEvent} event */
  async function onsubmit(event) {
    event.preventDefault();
    if (button.ariaDisabled) return;
    button.ariaDisabled = "true";
    problem.hidden = true;
    inputs.clear();
    try {
      const typed = inputs.read();
      await submit(typed, changes(typed));
    } catch (error) {
      const invalid = error instanceof Refusal ? error.invalid : undefined;
      if (!invalid || !inputs.mark(invalid.field.split(/[.[\]]+/).filter(Boolean), invalid.problem)) {
        problem.textContent = messageOf(error).replace(/^[a-z](?=[a-z]* )/, (initial) => initial.toUpperCase());
        problem.hidden = false;
        problem.scrollIntoView({ block: "nearest" });
      }
    } finally {
      button.ariaDisabled = null;
    }
  }
  return h(
    "form",
    { class: "stack", novalidate: true, onsubmit },
    fields.length > 0 && inputs.element,
    problem,
    buttons,
  );
}
