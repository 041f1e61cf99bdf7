// A product as its form has it, and as the API does.

import { Refusal } from "../../kit/api.js";
import { limited } from "../selling/parts.js";
import { currencyLists, currencyRows } from "./prices.js";
import { missingCombinations } from "./variants.js";

/** @import { Json } from "../../kit/dom.js" */

const DAY = 86_400;
const asText = (/** @type {unknown} */ value) =>
  value === null || typeof value === "string" ? value : JSON.stringify(value);
const metadataAsText = (/** @type {Json} */ { metadata }) =>
  Object.keys(metadata).length > 0 ? JSON.stringify(metadata, null, 2) : null;

/** @param {Json} priced A product or a variant. */
function sharedToForm(priced) {
  return {
    ...priced,
    on_hand: limited(priced.on_hand),
    currencies: currencyRows(priced),
    metadata: metadataAsText(priced),
  };
}

/** @param {Json} product */
export function toForm(product) {
  return {
    ...sharedToForm(product),
    serials: null,
    min_quantity: product.quantity_min,
    max_quantity: limited(product.quantity_max),
    warranty: product.warranty ? Number((product.warranty / DAY).toFixed(4)) : null,
    attributes: Object.entries(product.attributes).map(([name, values]) => ({ name, values })),
    price_variants: product.price_variants.map((/** @type {Json} */ variant) => ({
      ...sharedToForm(variant),
      price: product.options.length > 0 && variant.price === product.price ? null : variant.price,
    })),
    custom_fields: product.custom_fields.map((/** @type {Json} */ field) => ({
      ...field,
      default: asText(field.default),
    })),
  };
}

/**
 * @param {Json} typed The fields of a product or a variant.
 * @param {Json | undefined} before
 * @param {string} path Comes before a field's name in a refusal.
 */
function sharedToApi({ currencies, metadata, on_hand, ...rest }, before, path) {
  const body = { ...rest, ...currencyLists(currencies, path) };
  // A change of type can bring the stock into view, which the form takes for a change.
  if (on_hand !== before?.on_hand) body.on_hand = on_hand;
  if (metadata === undefined || (before && metadata === metadataAsText(before))) return body;
  try {
    return { ...body, metadata: JSON.parse(metadata) };
  } catch {
    throw Refusal.about(`${path}metadata`, 'must be JSON, such as {"shelf": "B2"}');
  }
}

/**
 * @param {Json} values
 * @param {Json} [product]
 */
function variantsToApi({ price_variants, options, fills_combinations, price }, product) {
  /** @type {Json[]} */
  const variants = price_variants.map(
    (/** @type {Json} */ { shows_details: _, ...typed }, /** @type {number} */ at) => {
      const before = product?.price_variants.find((/** @type {Json} */ { id }) => id === typed.id);
      const variant = { price, ...sharedToApi(typed, before, `price_variants.${at}.`) };
      // The API then keeps the title while the options stay, and otherwise makes a new one of them.
      if (variant.options && (!variant.title || variant.title === before?.title)) variant.title = undefined;
      return variant;
    },
  );
  return fills_combinations ? [...variants, ...missingCombinations(options, variants)] : variants;
}

/**
 * An edit sends only what has changed. Above all, a stock that was left alone must not undo the sales since.
 * @param {Json} values
 * @param {Json} changed
 * @param {Json} [product]
 */
export function toApi(values, changed, product) {
  const { fills_combinations, ...typed } = product ? changed : values;
  if (typed.currency) {
    for (const name of ["price", "volume_discounts", "sale_price", "compare_at_price"]) typed[name] = values[name];
  }
  const body = sharedToApi(typed, product, "");
  if (body.price_variants || body.currency || body.options || fills_combinations) {
    body.price_variants = variantsToApi(values, product);
  }
  if (body.warranty) body.warranty = Math.round(body.warranty * DAY);
  if (body.attributes) {
    /** @type {Map<string, string[]>} */
    const merged = new Map();
    for (const { name, values } of body.attributes) merged.set(name, [...(merged.get(name) ?? []), ...values]);
    body.attributes = Object.fromEntries(merged);
  }
  body.custom_fields &&= body.custom_fields.map((/** @type {Json} */ field) => {
    const before = product?.custom_fields.find((/** @type {Json} */ { name }) => name === field.name)?.default ?? null;
    return { ...field, default: field.default === asText(before) ? before : field.default || null };
  });
  return body;
}
