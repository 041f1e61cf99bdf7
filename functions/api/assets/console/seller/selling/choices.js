// Options that several forms offer.

import { api } from "../../kit/api.js";

/** @import { Json } from "../../kit/dom.js" */
/** @typedef {[string, string][]} Options */

/** Regions that a browser can name, and that are no ISO 3166 country. */
const NOT_COUNTRIES = "AC CP CQ DG EA EU EZ IC QO TA UN XA XB ZZ".split(" ");
const LETTERS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
const regions = new Intl.DisplayNames(undefined, { type: "region", fallback: "none" });

/** @param {string | null | undefined} code */
export function countryName(code) {
  return (code && /^[A-Z]{2}$/.test(code) && regions.of(code)) || code || "";
}

/** @returns {Options} */
export function countries() {
  const codes = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));
  return codes
    .filter(
      (code) => regions.of(code) && !NOT_COUNTRIES.includes(code) && new Intl.Locale(`und-${code}`).region === code,
    )
    .map((code) => /** @type {[string, string]} */ ([code, countryName(code)]))
    .sort(([, one], [, other]) => one.localeCompare(other));
}

/** @returns {Options} */
export function currencies() {
  const names = new Intl.DisplayNames(undefined, { type: "currency" });
  return Intl.supportedValuesOf("currency").map((code) => [code, `${code} – ${names.of(code)}`]);
}

/** @returns {Promise<{ currency: string }>} What a new price begins with. */
export async function inShopCurrency() {
  return { currency: (await api.get("/settings")).settings.currency };
}

/** @returns {string[]} */
export function timeZones() {
  return [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])];
}

/**
 * The newest thousand of a collection, by title.
 * @param {"products" | "categories" | "groups" | "addons"} plural
 * @param {(record: Json) => boolean} keep
 * @returns {Promise<Options>}
 */
export async function titles(plural, keep = () => true) {
  /** @type {Json[]} */
  const records = (await api.get(`/${plural}`))[plural];
  return records
    .filter(keep)
    .sort((one, other) => one.title.localeCompare(other.title))
    .map(({ uniqid, title }) => [uniqid, title]);
}

/** @returns {Promise<Options>} */
export async function gateways() {
  /** @type {string[]} */
  const names = (await api.get("/gateways/available")).gateways;
  return names.map((name) => [name, gatewayName(name)]);
}

/** @param {string | null | undefined} name */
export function gatewayName(name) {
  const spaced = (name ?? "").replaceAll("_", " ").toLowerCase();
  const special = { paypal: "PayPal", "bitcoin ln": "Bitcoin Lightning", sandbox: "Test gateway" }[spaced];
  return special ?? spaced.charAt(0).toUpperCase() + spaced.slice(1);
}
