import { toastOutcome } from "../../kit/actions.js";
import { exchange } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/form.js";
import { page } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { gateways, inShopCurrency, titles } from "../selling/choices.js";
import { changedFields, saveEdit } from "../selling/versions.js";
import { productFields } from "./fields.js";
import { confirmLosses } from "./losses.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Versioned } from "../selling/versions.js" */

const DAY = 86_400;
const limited = (/** @type {number} */ figure) => (figure < 0 ? null : figure);
const asText = (/** @type {unknown} */ value) =>
  value === null || typeof value === "string" ? value : JSON.stringify(value);

/** @param {Json} product */
function toForm(product) {
  return {
    ...product,
    serials: null,
    on_hand: limited(product.on_hand),
    min_quantity: product.quantity_min,
    max_quantity: limited(product.quantity_max),
    warranty: product.warranty ? Number((product.warranty / DAY).toFixed(4)) : null,
    price_variants: product.price_variants.map((/** @type {Json} */ variant) => ({
      ...variant,
      on_hand: limited(variant.on_hand),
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
  // A change of type can bring the field into view, which the form takes for a change.
  if (body.on_hand === product?.on_hand) body.on_hand = undefined;
  body.price_variants &&= body.price_variants.map((/** @type {Json} */ { on_hand, ...variant }) => {
    const before = product?.price_variants.find((/** @type {Json} */ { id }) => id === variant.id);
    return on_hand === before?.on_hand ? variant : { ...variant, on_hand };
  });
  body.custom_fields &&= body.custom_fields.map((/** @type {Json} */ field) => {
    const before = product?.custom_fields.find((/** @type {Json} */ { name }) => name === field.name)?.default ?? null;
    return { ...field, default: field.default === asText(before) ? before : field.default || null };
  });
  return body;
}

/**
 * The list of variants replaces the product's, so it must include those that were added after the editor was opened.
 * @param {Json} body
 * @param {Json} opened
 * @param {Json} latest
 */
function withNewerVariants(body, opened, latest) {
  if (!body.price_variants) return body;
  const known = opened.price_variants.map((/** @type {Json} */ { id }) => id);
  /** @type {Json[]} */
  const newer = latest.price_variants.filter((/** @type {Json} */ { id }) => !known.includes(id));
  return {
    ...body,
    price_variants: [...body.price_variants, ...newer.map(({ id, title, price }) => ({ id, title, price }))],
  };
}

/**
 * @param {Versioned} opened
 * @param {Field[]} fields
 * @param {Json} values
 * @param {Json} changed
 */
async function save(opened, fields, values, changed) {
  const product = opened.record;
  const body = toApi(values, changed, product);
  await confirmLosses(opened, values);
  return saveEdit(opened, {
    noun: "product",
    body: (latest) => withNewerVariants(body, product, latest),
    news: (latest) => changedFields(fields, { opened: toForm(product), latest: toForm(latest), body }),
  });
}

/** @param {Versioned} [opened] Without one, it adds a product. */
export async function editor(opened) {
  const product = opened?.record;
  const [addons, available] = await Promise.all([titles("addons"), gateways()]);
  const back = product ? `/products/${product.uniqid}` : "/products";
  const fields = productFields({ isNew: !product, addons, gateways: available });
  const element = form({
    fields,
    values: product ? toForm(product) : { type: "SERIALS", ...(await inShopCurrency()) },
    label: product ? "Save" : "Add product",
    cancel: () => go(back),
    async submit(values, changed) {
      const { data, message } = await (opened
        ? save(opened, fields, values, changed)
        : exchange("POST", "/products", toApi(values, changed)));
      toastOutcome(`The product has been ${product ? "saved" : "added"}.`, message);
      go(`/products/${data.uniqid}`);
    },
  });
  return page(
    { title: product ? "Edit product" : "Add product", back: [product?.title ?? "Products", back] },
    h("div", { class: "card editor" }, element),
  );
}
