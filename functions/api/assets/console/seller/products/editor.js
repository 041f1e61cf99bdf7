import { toastOutcome } from "../../kit/actions.js";
import { exchange } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/form.js";
import { page } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { gateways, inShopCurrency, titles } from "../selling/choices.js";
import { changedFields, saveEdit } from "../selling/versions.js";
import { toApi, toForm } from "./conversion.js";
import { productFields } from "./fields.js";
import { confirmLosses } from "./losses.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Versioned } from "../selling/versions.js" */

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
    values: product ? toForm(product) : { type: "SERIALS", fills_combinations: true, ...(await inShopCurrency()) },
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
