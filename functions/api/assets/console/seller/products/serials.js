// A product's unsold serials.

import { confirmed, formButton, toast } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { card, empty, page, tabs } from "../../kit/layout.js";
import { to } from "../../kit/place.js";
import { listOf, pagedTable } from "../../kit/table.js";
import { counted } from "../selling/parts.js";
import { totalsOf } from "./stock.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Options } from "../selling/choices.js" */

/**
 * @param {Json} product
 * @returns {Options}
 */
function poolsOf({ price_variants }) {
  return [["", "The product's own"], ...price_variants.map((/** @type {Json} */ { id, title }) => [id, title])];
}

/**
 * @param {Json} product
 * @param {string} [variant]
 */
function addButton(product, variant) {
  const pools = poolsOf(product);
  return formButton("Add serials", {
    fields: [
      {
        name: "serials",
        label: "Serials",
        type: "lines",
        required: true,
        hint: "One on each line. For more than 1 MB, import a file.",
      },
      {
        name: "variant",
        label: "Stock",
        type: "select",
        options: pools,
        hint: "A variant that has never had serials sells the product's.",
        when: () => pools.length > 1,
      },
      { name: "remove_duplicates", label: "Leave out those that are in stock or have been sold", type: "checkbox" },
    ],
    values: { variant, remove_duplicates: true },
    button: "Add",
    async submit(values) {
      const { added, duplicates } = await api.post(`/products/${product.uniqid}/serials`, values);
      toast(
        `Added ${counted(added, "serial")}${duplicates > 0 ? `, and left out ${counted(duplicates, "duplicate")}` : ""}.`,
      );
    },
  });
}

/** @param {Json} product */
export function serialsCard(product) {
  const view = h("a", { class: "button", href: to(`/products/${product.uniqid}/serials`) }, "View serials");
  return card({
    title: "Serials",
    intro: [totalsOf(product).stock, " can be sold now."],
    actions: [view, addButton(product)],
  });
}

/**
 * @param {Json} product
 * @param {URLSearchParams} query
 */
export async function serialsPage(product, query) {
  const [path, variant] = [`/products/${product.uniqid}/serials`, query.get("variant") || undefined];
  const remove = (/** @type {Json} */ body) => api.post(`${path}/remove`, { ...body, variant });
  /** @param {string} serial */
  const removeOne = (serial) =>
    confirmed("Remove", {
      kind: "small danger",
      question: "Remove this serial from stock?",
      consequence: h("code", {}, serial),
      run: () => remove({ serials: [serial] }),
    });
  const list = await pagedTable(listOf(path, "serials", { variant, limit: 100 }), {
    empty: empty("No serials in stock", "Begin with “Add serials”."),
    columns: [
      { label: "Serial", cell: (serial) => h("code", { class: "prose" }, serial) },
      { label: "", cell: removeOne },
    ],
  });
  const removeAll = formButton("Remove all", {
    kind: "danger",
    title: "Remove all of these serials?",
    intro: "They cannot be brought back. Sold serials stay with their buyers.",
    fields: [{ name: "end_holds", label: "Also those that unpaid orders hold", type: "checkbox" }],
    button: "Remove all",
    submit: (values) => remove({ ...values, all: true }),
  });
  const pools = poolsOf(product);
  const pathOf = (id = "") => (id ? `${path}?variant=${id}` : path);
  return page(
    {
      title: "Serials",
      intro: "Unsold, in the order in which they will go. Some may be held for unpaid orders.",
      back: [product.title, `/products/${product.uniqid}`],
      actions: [removeAll, addButton(product, variant)],
    },
    pools.length > 1 &&
      tabs(
        pools.map(([id, title]) => [title, pathOf(id)]),
        pathOf(variant),
      ),
    list,
  );
}
