// A form's fields: their labels, their problems, and where each one's value goes in the request.

import { Refusal } from "./api.js";
import { control } from "./controls.js";
import { h, newId } from "./dom.js";

/** @import { Children, Json } from "./dom.js" */
/** @import { Control, ControlType } from "./controls.js" */

/**
 * @typedef {object} Field
 * @property {string} name As the API has it. A dot nests the value.
 * @property {string} label
 * @property {ControlType | "rows" | "heading"} [type] `text` by default. A `heading` has no value.
 * @property {Children} [hint]
 * @property {string} [placeholder]
 * @property {boolean} [required]
 * @property {(value: Json, values: Json) => string | false} [check] For a fault whose field the API would not name.
 * @property {boolean} [half] Shares its line with the next.
 * @property {(string | [string, string])[]} [options] Each a value, or a value and its label.
 * @property {string | ((values: Json) => string)} [currency] Of a `money` field.
 * @property {Field[]} [fields] Of each of the `rows`.
 * @property {string} [each] What one of the `rows` is called.
 * @property {string} [key] Of each of the `rows`: a property that is sent back without being shown.
 * @property {boolean} [steers] Other fields depend on what is typed in these `rows`.
 * @property {string} [accept] The types that a `file` field offers.
 * @property {Json} [cleared] What is sent once the field has been emptied. For text, an empty string.
 * @property {(values: Json, outer: Json) => boolean} [when] While false, the field is neither shown nor sent. In one of
 *   the `rows`, `outer` has the values of the form around it.
 * @property {(id: string, value: Json) => Control} [control] A control of the page's own.
 */

/**
 * @typedef {object} Input
 * @property {HTMLElement} element
 * @property {(values: Json) => Json} read Throws a `Refusal` for what cannot be sent.
 * @property {(path: string[], problem: string) => boolean} mark `path` leads on from this input.
 * @property {() => void} clear
 * @property {(outer: Json, further?: Json) => void} [update] Hears of what has been typed around it, and around that.
 */

/** @type {(object: Json, name: string) => Json} */
const pick = (object, name) => name.split(".").reduce((inner, key) => inner?.[key], object);

/** @type {(object: Json, keys: string[], value: Json) => void} */
function place(object, [key, ...rest], value) {
  if (rest.length > 0) object[key] ??= {};
  if (rest.length > 0) place(object[key], rest, value);
  else object[key] = value;
}

/**
 * @param {Field} field
 * @param {Json} value
 * @param {Json} values
 * @returns {Input}
 */
function single(field, value, values) {
  const id = newId();
  const { element, read, update } = field.control?.(id, value) ?? control(field, id, value, values);
  const problem = h("p", { class: "problem", id: `${id}-problem`, role: "alert", hidden: true });
  const hint = field.hint && h("p", { class: "hint", id: `${id}-hint` }, field.hint);
  element.setAttribute("aria-describedby", hint ? `${id}-problem ${id}-hint` : problem.id);
  const kind = field.half ? "field half" : "field";
  const isGroup = !element.matches("input, select, textarea");
  const labelled =
    field.type === "checkbox"
      ? h("label", { class: "choice" }, element, field.label)
      : [isGroup ? h("legend", {}, field.label) : h("label", { for: id }, field.label), element];
  return {
    element: h(isGroup ? "fieldset" : "div", { class: kind }, labelled, problem, hint),
    read(all) {
      const typed = read(all);
      const fault = typed !== undefined && field.check?.(typed, all);
      if (fault) throw new Refusal(fault);
      if (typed !== undefined) return typed;
      if (field.required) throw new Refusal("is required");
      const hadValue = value !== undefined && value !== null && value !== "";
      const isText = ["text", "textarea", "url", "email", undefined].includes(field.type);
      return hadValue ? (field.cleared ?? (isText ? "" : undefined)) : undefined;
    },
    update: (_, further) => update?.(further),
    mark(_, text) {
      problem.textContent = `${field.label} ${text}${text.endsWith(".") ? "" : "."}`;
      problem.hidden = false;
      const first = element.querySelector("input") ?? element;
      first.ariaInvalid = "true";
      first.focus();
      return true;
    },
    clear() {
      problem.hidden = true;
      (element.querySelector("input") ?? element).ariaInvalid = null;
    },
  };
}

/**
 * A list of objects, to which the reader can add.
 * @param {Field} field
 * @param {Json[]} initial
 * @returns {Input}
 */
function rows({ label, hint, fields = [], each = "row", key }, initial) {
  /** @type {(Input & { value: Json })[]} */
  let inputs = [];
  let around = {};
  const list = h("div", { class: "stack" });
  /** @param {Json} value */
  const append = (value) => {
    const input = { ...group(fields, value, around), value };
    const remove = () => {
      inputs = inputs.filter((other) => other !== input);
      row.remove();
      list.dispatchEvent(new Event("input", { bubbles: true }));
      add.focus();
    };
    const button = h("button", { type: "button", class: "small", onclick: remove }, `Remove this ${each}`);
    const row = h("div", { class: "repeated stack" }, input.element, h("div", {}, button));
    inputs.push(input);
    list.append(row);
    return row;
  };
  const onclick = () => append({}).querySelector("input")?.focus();
  const add = h(
    "button",
    { type: "button", class: "small", onclick },
    `Add ${/^[aeiou]/.test(each) ? "an" : "a"} ${each}`,
  );
  initial.forEach(append);
  const parts = [h("legend", {}, label), hint && h("p", { class: "hint" }, hint), list, h("div", {}, add)];
  return {
    element: h("fieldset", { class: "field" }, parts),
    read: (all) =>
      inputs.map((input, index) => ({
        ...(key && { [key]: input.value[key] }),
        ...named(String(index), () => input.read(all)),
      })),
    mark: ([index, ...path], problem) => inputs[Number(index)]?.mark(path, problem) ?? false,
    clear() {
      for (const input of inputs) input.clear();
    },
    update(outer) {
      around = outer;
      for (const input of inputs) input.update?.(outer);
    },
  };
}

/**
 * Gives a refusal the path of its field, as the API does.
 * @param {string} name
 * @param {() => Json} read
 */
function named(name, read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { invalid, message } = error;
    throw invalid ? Refusal.about(`${name}.${invalid.field}`, invalid.problem) : Refusal.about(name, message);
  }
}

/**
 * @param {Field[]} fields
 * @param {Json} values
 * @param {Json} around The values of the form, if this is one of its rows.
 * @returns {Omit<Input, "read"> & { read: (outer?: Json) => Json }}
 */
export function group(fields, values, around = {}) {
  const parts = fields.map((field) => {
    if (field.type === "heading") return { field, element: h("h2", { class: "form-heading" }, field.label) };
    const value = pick(values, field.name);
    const input = field.type === "rows" ? rows(field, value ?? []) : single(field, value, values);
    return { field, input, element: input.element };
  });
  const shown = () => parts.filter(({ element }) => !element.hidden);

  /** What has been typed so far, leaving out what cannot be read yet. */
  function draft() {
    const typed = structuredClone(values);
    const steering = parts.filter(({ field }) => (field.type === "rows" ? field.steers : field.type !== "money"));
    for (const { field, input } of steering) {
      try {
        if (input) place(typed, field.name.split("."), input.read(values));
      } catch {
        place(typed, field.name.split("."), undefined);
      }
    }
    return typed;
  }
  function update(outer = around) {
    around = outer;
    const typed = draft();
    for (const { field, element, input } of parts) {
      element.hidden = field.when ? !field.when(typed, outer) : false;
      input?.update?.(typed, outer);
    }
  }
  update();

  const elements = parts.map(({ element }) => element);
  return {
    element: h("div", { class: "fields", oninput: () => update() }, elements),
    update,
    read(outer = {}) {
      const [typed, sent] = [{ ...outer, ...draft() }, {}];
      for (const { field, input } of shown()) {
        const value = input && named(field.name, () => input.read(typed));
        if (value !== undefined) place(sent, field.name.split("."), value);
      }
      return sent;
    },
    mark(path, problem) {
      /** @param {string} key The admin API's fields are in camel case, and its refusals may not be. */
      const plain = (key) => key.replaceAll("_", "").toLowerCase();
      return shown().some(({ field, input }) => {
        const keys = field.name.split(".");
        const matches = keys.every((key, index) => plain(key) === plain(path[index] ?? ""));
        return matches && input?.mark(path.slice(keys.length), problem);
      });
    },
    clear() {
      for (const { input } of parts) input?.clear();
    },
  };
}
