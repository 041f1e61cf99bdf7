// A product in a few words.

import { price } from "../../../format.js";
import { h } from "../../kit/dom.js";
import { badge } from "../../kit/layout.js";
import { here } from "../../kit/place.js";
import { counted } from "../selling/parts.js";
import { shortfallOf, stocksOf, totalsOf } from "./stock.js";

/** @import { Json } from "../../kit/dom.js" */

/** @type {Record<string, string>} */
export const TYPES = {
  SERIALS: "Serials",
  FILE: "File",
  SERVICE: "Service",
  PHYSICAL: "Physical",
  SUBSCRIPTION: "Subscription",
  DYNAMIC: "Dynamic",
  INFO_CARD: "Info card",
};

/**
 * The type of the goods, which for a subscription is its subtype.
 * @param {Json} product
 * @returns {string}
 */
export function goodsOf({ type, subtype }) {
  return type === "SUBSCRIPTION" ? (subtype ?? "SERVICE") : type;
}

/** @param {Json} product */
export function hasSerials(product) {
  return goodsOf(product) === "SERIALS";
}

/** @param {Json} priced A product or a subscription. */
export function priceOf({ price_display, currency, recurring_interval: interval, recurring_interval_count: count }) {
  const unit = interval?.toLowerCase();
  return price(price_display, currency) + (unit ? ` / ${count === 1 ? unit : counted(count, unit)}` : "");
}

/** @param {Json} product */
export function isSoldOut(product) {
  return totalsOf(product).stock === 0;
}

/** @param {Json} product */
export function lacksFile(product) {
  return goodsOf(product) === "FILE" && !product.file_attachment;
}

/** @param {Json} product */
export function statusOf(product) {
  if (stocksOf(product).some((stock) => shortfallOf(stock) > 0)) return badge("Short", "bad");
  if (product.private) return badge("Private");
  if (product.on_hold) return badge("On hold", "warning");
  if (lacksFile(product)) return badge("Needs a file", "bad");
  if (isSoldOut(product)) return badge("Sold out", "bad");
  return product.unlisted ? badge("Unlisted") : badge("For sale", "good");
}

/**
 * An image's address may hold another of the stack's names, which this page may not load from.
 * @param {string | undefined} url
 */
export function picture(url, alt = "") {
  if (!url) return h("span", { class: "picture" });
  const src = (here().environment === "live" ? "." : "sandbox") + url.slice(url.lastIndexOf("/images/"));
  return h("img", { class: "picture", src, alt, loading: "lazy" });
}
