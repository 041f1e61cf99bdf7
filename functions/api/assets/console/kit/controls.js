// The kinds of control, and how each turns what was typed into what the API takes.

import { exponentOf, toDate, toDecimal, toMinor } from "../../format.js";
import { Refusal } from "./api.js";
import { h } from "./dom.js";

/** @import { Json } from "./dom.js" */
/** @import { Field } from "./fields.js" */

/**
 * `decimal` is sent as text, `money` in minor units, `lines` as a list, `datetime` as Unix seconds, `file` as a `File`.
 * `signed` is an `integer` that is often negative, for which a phone must not show its keypad of digits alone.
 * @typedef {"text" | "email" | "url" | "secret" | "textarea" | "lines" | "integer" | "decimal" | "money" | "datetime"
 *   | "signed" | "currency" | "select" | "checkbox" | "checkboxes" | "file"} ControlType
 */

/**
 * @typedef {object} Control
 * @property {HTMLElement} element
 * @property {(values: Json) => Json} read Gives undefined if it is empty.
 * @property {(outer: Json) => void} [update] In one of the `rows`, hears of what has been typed in the form around it.
 */

const LONG_LIST = 20;
const DECIMAL_SIGN = (1.5).toLocaleString(undefined, { numberingSystem: "latn" }).charAt(1);

/** @param {Field} field */
function optionsOf({ options = [] }) {
  return options.map((option) => (typeof option === "string" ? [option, option] : option));
}

/**
 * A reader whose locale writes 12,50 may type that.
 * @param {string} typed
 */
function decimalOf(typed) {
  const decimal = typed.replace(DECIMAL_SIGN, ".");
  if (!/^-?\d+(\.\d+)?$/.test(decimal)) throw new Refusal(`must be a number, such as 12${DECIMAL_SIGN}50`);
  return decimal;
}

/** @param {number | string} moment */
function localTime(moment) {
  const date = toDate(moment);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/**
 * What was chosen keeps its order, and stays chosen even if it is no longer offered. A long list can be searched.
 * @param {Field} field
 * @param {string[]} chosen
 * @returns {Control}
 */
function checkboxes(field, chosen) {
  const offered = optionsOf(field);
  const others = chosen.filter((name) => !offered.some(([known]) => known === name));
  const options = [...others.map((name) => [name, name]), ...offered];
  const isLong = options.length > LONG_LIST;
  if (isLong) options.sort(([one], [other]) => Number(chosen.includes(other)) - Number(chosen.includes(one)));
  const boxes = options.map(([name]) => h("input", { type: "checkbox", value: name, checked: chosen.includes(name) }));
  const labels = boxes.map((box, index) => h("label", { class: "choice" }, box, options[index][1]));
  const read = () => {
    const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
    return [...new Set([...chosen.filter((name) => ticked.includes(name)), ...ticked])];
  };
  if (!isLong) return { element: h("div", { class: "choices" }, labels), read };

  const search = h("input", { type: "search", placeholder: "Search", "aria-label": `Search in ${field.label}` });
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const part = search.value.trim().toLowerCase();
    for (const label of labels) label.hidden = !label.textContent?.toLowerCase().includes(part);
  });
  return { element: h("div", { class: "field" }, search, h("div", { class: "choices long" }, labels)), read };
}

/**
 * @param {Field} field
 * @param {string} id
 * @param {Json} value
 * @param {Json} values
 * @returns {Control}
 */
export function control(field, id, value, values) {
  const common = { id, name: field.name, required: field.required, placeholder: field.placeholder };
  const isSet = value !== undefined && value !== null;
  /** @param {Json} all */
  const currency = (all) => (typeof field.currency === "function" ? field.currency(all) : field.currency) || "USD";

  /**
   * @param {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} element
   * @param {Json} shown
   * @param {(typed: string, all: Json) => Json} convert
   * @returns {Control}
   */
  function typed(element, shown = value, convert = (text) => text) {
    if (isSet) element.value = String(shown);
    return { element, read: (all) => (element.value.trim() ? convert(element.value.trim(), all) : undefined) };
  }
  /** @param {import("./dom.js").Attributes} attributes */
  const input = (attributes) => h("input", { ...common, autocomplete: "off", ...attributes });

  switch (field.type) {
    case "textarea":
      return typed(h("textarea", { ...common, rows: 4 }));
    case "lines":
      return typed(h("textarea", { ...common, rows: 5, spellcheck: "false" }), value?.join("\n"), (text) =>
        text.split("\n").flatMap((line) => line.trim() || []),
      );
    case "integer":
    case "signed":
      return typed(input({ inputmode: field.type === "integer" && "numeric" }), value, (text) => {
        if (!/^[-+]?\d{1,15}$/.test(text)) throw new Refusal("must be a whole number");
        return Number(text);
      });
    case "decimal":
      return typed(input({ inputmode: "decimal" }), String(value).replace(".", DECIMAL_SIGN), decimalOf);
    case "money": {
      const shown = isSet && toDecimal(value, currency(values)).replace(".", DECIMAL_SIGN);
      return typed(input({ inputmode: "decimal" }), shown, (text, all) => {
        const minor = toMinor(decimalOf(text), currency(all));
        if (minor !== undefined) return minor;
        throw new Refusal(`may have 12 digits, and ${exponentOf(currency(all))} decimals in ${currency(all)}`);
      });
    }
    case "currency":
      return typed(input({ autocapitalize: "characters", spellcheck: "false" }), value, (text) => {
        if (!/^[a-z]{3}$/i.test(text)) throw new Refusal("must be a code of three letters, such as USD");
        return text.toUpperCase();
      });
    case "datetime":
      return typed(input({ type: "datetime-local" }), isSet && localTime(value), (text) => Date.parse(text) / 1000);
    case "select": {
      const known = optionsOf(field);
      const all = isSet && !known.some(([name]) => name === String(value)) ? [...known, [value, value]] : known;
      const options = all.map(([name, label]) => h("option", { value: name }, label));
      return typed(h("select", common, options));
    }
    case "checkbox": {
      const element = input({ type: "checkbox", checked: Boolean(value) });
      return { element, read: () => element.checked };
    }
    case "checkboxes":
      return checkboxes(field, value ?? []);
    case "file": {
      const element = input({ type: "file", accept: field.accept });
      return { element, read: () => element.files?.[0] };
    }
    case "secret":
      return typed(input({ type: "password", autocomplete: "new-password" }));
    default:
      return typed(input({ type: field.type ?? "text" }));
  }
}
