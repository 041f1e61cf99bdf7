// The collections that are kept beside products.

import { price } from "../../../format.js";
import { h } from "../../kit/dom.js";
import { badge, link, time } from "../../kit/layout.js";
import { currencies, inShopCurrency, titles } from "../selling/choices.js";
import { badges, lines, muted } from "../selling/parts.js";
import { IMAGE_TYPES, uploader } from "../selling/upload.js";
import { goodsOf, picture } from "./summary.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Collection } from "../selling/collection.js" */

const idsOf = (/** @type {Json[]} */ records) => records.map(({ uniqid }) => uniqid);

/** @returns {Promise<Field[]>} */
async function shelfFields() {
  return [
    { name: "title", label: "Title", required: true },
    { name: "products_bound", label: "Products", type: "checkboxes", options: await titles("products") },
    { name: "sort_priority", label: "Sort priority", type: "integer", placeholder: "0", cleared: 0 },
    { name: "unlisted", label: "Unlisted", type: "checkbox" },
  ];
}

/** @type {Collection} */
const GROUPS = {
  path: "/groups",
  plural: "groups",
  noun: "group",
  label: "Groups",
  intro: "A group lets your own storefront show several products as one.",
  name: ({ title }) => title,
  deleting: "Its products stay as they are.",
  columns: [
    { label: "Title", cell: ({ title, unlisted }) => [title, " ", unlisted && badge("Unlisted")] },
    { label: "Products", cell: ({ products_count }) => products_count, numeric: true },
    { label: "Sort priority", cell: ({ sort_priority }) => sort_priority, numeric: true },
  ],
  toForm: (shown) => ({
    ...shown,
    products_bound: idsOf(shown.products_bound),
    groups_bound: idsOf(shown.groups_bound),
  }),
  fields: shelfFields,
};

/** @type {Collection} */
const CATEGORIES = {
  ...GROUPS,
  path: "/categories",
  plural: "categories",
  noun: "category",
  label: "Categories",
  intro: "Shoppers can browse and search by category.",
  columns: [
    {
      label: "Title",
      cell: ({ title, unlisted, image }) =>
        h("span", { class: "pictured" }, picture(image?.url), title, unlisted && badge("Unlisted")),
    },
    { label: "Slug", cell: ({ slug }) => slug },
    ...GROUPS.columns.slice(1),
  ],
  toForm: (shown) => ({ ...GROUPS.toForm?.(shown), image_alt_text: shown.image?.alt_text }),
  async toApi({ image_id: file, removes_image, ...body }) {
    if (file) return { ...body, image_id: await uploader().store(file) };
    return removes_image ? { ...body, image_id: "" } : body;
  },
  async fields(current) {
    const others = titles("categories", ({ uniqid }) => uniqid !== current?.uniqid);
    const [[title, ...rest], options, parents] = await Promise.all([shelfFields(), titles("groups"), others]);
    return [
      title,
      { name: "description", label: "Description", type: "textarea" },
      {
        name: "parent_id",
        label: "Within",
        type: "select",
        options: [["", "None"], ...parents],
        cleared: "",
        half: true,
      },
      { name: "slug", label: "Slug", placeholder: "Made from the title", half: true },
      { name: "image_id", label: current?.image ? "Another image" : "Image", type: "file", accept: IMAGE_TYPES },
      {
        name: "image_alt_text",
        label: "Alternative text",
        when: (values) => Boolean(values.image_id ?? current?.image),
      },
      { name: "removes_image", label: "Remove the image", type: "checkbox", when: () => Boolean(current?.image) },
      ...rest,
      { name: "groups_bound", label: "Groups", type: "checkboxes", options, when: () => options.length > 0 },
    ];
  },
};

/** @type {Collection} */
const ADDONS = {
  path: "/addons",
  plural: "addons",
  noun: "add-on",
  label: "Add-ons",
  intro: "An add-on is an extra that a product can offer, such as gift wrapping.",
  name: ({ title }) => title,
  deleting: "Products no longer offer it.",
  columns: [
    { label: "Title", cell: ({ title, description }) => lines(title, muted(description)) },
    { label: "Price", cell: (addon) => price(addon.price, addon.currency), numeric: true },
  ],
  defaults: inShopCurrency,
  toApi: (body, { price, currency }) => ("price" in body || "currency" in body ? { ...body, price, currency } : body),
  fields: () => [
    { name: "title", label: "Title", required: true },
    { name: "description", label: "Description", type: "textarea" },
    { name: "price", label: "Price for each unit", type: "decimal", required: true, half: true },
    { name: "currency", label: "Currency", type: "select", options: currencies(), half: true },
  ],
};

const licenceStatus = badges({ ACTIVE: ["Active", "good"], REVOKED: ["Revoked", "bad"] });

/** @type {Collection} */
const LICENCES = {
  path: "/licenses",
  plural: "licenses",
  noun: "licence",
  label: "Licences",
  intro: "A sold serial becomes a licence if its product says so, and your software can then check it.",
  name: ({ key }) => key,
  deleting: "Checks of this key fail from now on.",
  columns: [
    { label: "Key", cell: ({ key }) => h("code", {}, key) },
    { label: "Status", cell: ({ status }) => licenceStatus(status) },
    {
      label: "Holder",
      cell: ({ customer_email: email, invoice_id: order }) =>
        order ? link(email ?? order, `/orders/${order}`) : email,
    },
    { label: "Machine", cell: ({ hardware_id }) => hardware_id },
    { label: "Expires", cell: ({ expires_at }) => time(expires_at) },
  ],
  fields: async (current) => [
    {
      name: "product_id",
      label: "Product",
      type: "select",
      options: current
        ? []
        : await titles("products", (product) => goodsOf(product) === "SERIALS" || product.licensing_enabled),
      required: true,
      when: () => !current,
    },
    { name: "key", label: "Key", placeholder: "Random", when: () => !current },
    { name: "customer_email", label: "Holder's email address", type: "email" },
    { name: "hardware_id", label: "Machine", hint: "Empty it to let the licence move to another." },
    { name: "expires_at", label: "Expires", type: "datetime", cleared: 0 },
    { name: "revoked", label: "Revoked", type: "checkbox" },
  ],
};

/** By the last part of their paths. */
export const RELATED = new Map(
  Object.entries({ categories: CATEGORIES, groups: GROUPS, addons: ADDONS, licences: LICENCES }),
);
