import { toast } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/form.js";
import { page } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { gateways, inShopCurrency, titles } from "../selling/choices.js";
import { productFields } from "./fields.js";

/** @import { Json } from "../../kit/dom.js" */

const DAY = 86_400;
const limited = (/** @type {number} */ figure) => (figure < 0 ? null : figure);
const asText = (/** @type {unknown} */ value) =>
  value === null || typeof value === "string" ? value : JSON.stringify(value);

/** @param {Json} product */
function toForm(product) {
  return {
    ...product,
    serials: null,
    stock: limited(product.stock),
    min_quantity: product.quantity_min,
    max_quantity: limited(product.quantity_max),
    warranty: product.warranty ? Number((product.warranty / DAY).toFixed(4)) : null,
    price_variants: product.price_variants.map((/** @type {Json} */ variant) => ({
      ...variant,
      stock: limited(variant.stock),
    })),
    custom_fields: product.custom_fields.map((/** @type {Json} */ field) => ({
      ...field,
      default: asText(field.default),
    })),
  };
}

/**
 * An edit sends only what has changed. Above all, a stock that was left alone must not undo the sales since.
 * @param {Json} values
 * @param {Json} changed
 * @param {Json} [product]
 */
function toApi(values, changed, product) {
  const body = { ...(product ? changed : values) };
  const { price, price_variants, volume_discounts } = values;
  if (body.currency) Object.assign(body, { price, price_variants, volume_discounts });
  if (body.warranty) body.warranty = Math.round(body.warranty * DAY);
  body.price_variants &&= body.price_variants.map((/** @type {Json} */ { stock, ...variant }) => {
    const before = product?.price_variants.find((/** @type {Json} */ { id }) => id === variant.id);
    return stock === before?.stock ? variant : { ...variant, stock };
  });
  body.custom_fields &&= body.custom_fields.map((/** @type {Json} */ field) => {
    const before = product?.custom_fields.find((/** @type {Json} */ { name }) => name === field.name)?.default ?? null;
    return { ...field, default: field.default === asText(before) ? before : field.default || null };
  });
  return body;
}

/** @param {Json} [product] Without one, it adds a product. */
export async function editor(product) {
  const [addons, available] = await Promise.all([titles("addons"), gateways()]);
  const back = product ? `/products/${product.uniqid}` : "/products";
  const element = form({
    fields: productFields({ isNew: !product, addons, gateways: available }),
    values: product ? toForm(product) : { type: "SERIALS", ...(await inShopCurrency()) },
    label: product ? "Save" : "Add product",
    cancel: () => go(back),
    async submit(values, changed) {
      const body = toApi(values, changed, product);
      const { uniqid } = await (product ? api.patch(back, body) : api.post("/products", body));
      toast(`The product has been ${product ? "saved" : "added"}.`);
      go(`/products/${uniqid}`);
    },
  });
  return page(
    { title: product ? "Edit product" : "Add product", back: [product?.title ?? "Products", back] },
    h("div", { class: "card editor" }, element),
  );
}
