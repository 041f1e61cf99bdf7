// The fields of a product's options and variants.

import { h, newId } from "../../kit/dom.js";
import { priceFields } from "./prices.js";
import { hasSerials } from "./summary.js";

/** @import { Control } from "../../kit/controls.js" */
/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @typedef {{ name: string, values: string[] }} Option */

const MOST_VARIANTS = 250;
const hasOptions = (/** @type {Json} */ product) => product.options?.length > 0;

/**
 * A list of values for each option, which follows the options as they are typed.
 * @param {string} id
 * @param {Record<string, string>} [initial]
 * @returns {Control}
 */
function optionPicker(id, initial = {}) {
  const element = h("div", { id, class: "fields" });
  /** @type {{ name: string, select: HTMLSelectElement }[]} */
  let lists = [];
  let shown = "";
  return {
    element,
    read: () => Object.fromEntries(lists.filter(({ select }) => select.value).map((it) => [it.name, it.select.value])),
    update(/** @type {{ options?: Option[] }} */ { options }) {
      if (!options || JSON.stringify(options) === shown) return;
      shown = JSON.stringify(options);
      // An option that is being renamed keeps its choices, and one that has gone takes only its own with it.
      const isRenamed = options.length === lists.length;
      lists = options.map(({ name, values }, index) => {
        const earlier = lists.find((list) => list.name === name) ?? (isRenamed ? lists[index] : undefined);
        const chosen = earlier?.select.value || initial[name];
        const offered = values.map((value) => h("option", { value, selected: value === chosen }, value));
        return { name, select: h("select", { id: newId() }, h("option", { value: "" }, "Choose"), offered) };
      });
      element.replaceChildren(
        ...lists.map(({ name, select }) =>
          h("div", { class: "field half" }, h("label", { for: select.id }, name), select),
        ),
      );
    },
  };
}

/** @type {Field[]} */
const DETAILS = [
  ...priceFields((label) => `Variant's ${label.toLowerCase()}`),
  {
    name: "weight_grams",
    label: "Variant's weight in grams",
    type: "integer",
    placeholder: "The product's",
    cleared: "",
    half: true,
  },
  { name: "tax_category", label: "Variant's tax category", placeholder: "The product's", half: true },
  { name: "metadata", label: "Variant's metadata", type: "textarea", cleared: "{}" },
];

/** @type {Field[]} */
export const VARIANT_FIELDS = [
  {
    name: "options",
    label: "Options",
    type: "rows",
    each: "option",
    steers: true,
    hint: "Such as size and colour. Each variant has one value of each.",
    fields: [
      { name: "name", label: "Option's name", required: true, half: true },
      {
        name: "values",
        label: "Option's values",
        type: "lines",
        required: true,
        half: true,
        hint: "One on each line.",
      },
    ],
  },
  {
    name: "fills_combinations",
    label: "Add a variant for each combination that has none",
    type: "checkbox",
    hint: "It gets the product's prices, and shares the product's stock until you give it its own.",
    when: hasOptions,
  },
  {
    name: "price_variants",
    label: "Variants",
    type: "rows",
    each: "variant",
    key: "id",
    hint: "The buyer chooses one, and pays its price. A variant of serials gets its stock on the product's page.",
    fields: [
      { name: "title", label: "Variant's title", half: true },
      { name: "price", label: "Variant's price", type: "decimal", placeholder: "The product's", half: true },
      { name: "options", label: "Variant's options", control: optionPicker, when: (_, product) => hasOptions(product) },
      { name: "sku", label: "Variant's SKU", half: true },
      {
        name: "on_hand",
        label: "Variant's stock on hand",
        type: "integer",
        placeholder: "The product's",
        cleared: -1,
        half: true,
        when: (_, product) => !hasSerials(product),
      },
      { name: "description", label: "Variant's description" },
      { name: "shows_details", label: "Show its sale, currencies, weight and tax", type: "checkbox" },
      ...DETAILS.map((field) => ({ ...field, when: (/** @type {Json} */ variant) => variant.shows_details })),
    ],
  },
];

/**
 * The variants to add, so that there is one for each combination of the options.
 * @param {Option[]} options
 * @param {Json[]} variants
 */
export function missingCombinations(options, variants) {
  /** @type {Record<string, string>[]} */
  let all = [{}];
  for (const { name, values } of options) {
    // One more than may be saved is enough for the API to refuse them.
    all = all.flatMap((others) => values.map((value) => ({ ...others, [name]: value }))).slice(0, MOST_VARIANTS + 1);
  }
  /** @param {Record<string, string>} chosen */
  const isTaken = (chosen) => variants.some((it) => options.every(({ name }) => it.options?.[name] === chosen[name]));
  return all.filter((chosen) => !isTaken(chosen)).map((chosen) => ({ options: chosen }));
}
