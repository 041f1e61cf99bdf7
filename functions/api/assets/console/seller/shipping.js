import { money } from "../../format.js";
import { api, Refusal } from "../kit/api.js";
import { badge, link, notice, words } from "../kit/layout.js";
import { addressFields } from "./selling/address.js";
import { countries, countryName, currencies, inShopCurrency } from "./selling/choices.js";
import { tabbedPage } from "./selling/collection.js";
import { counted, lines, muted } from "./selling/parts.js";

/** @import { Place } from "../kit/place.js" */
/** @import { Collection } from "./selling/collection.js" */

/** @param {string[] | null} codes */
function reach(codes) {
  if (!codes?.length) return "Everywhere";
  return codes.length > 3 ? counted(codes.length, "country", "countries") : codes.map(countryName).join(", ");
}

/** @type {Collection} */
const METHODS = {
  path: "/shipping-methods",
  plural: "shipping_methods",
  noun: "shipping method",
  label: "Shipping methods",
  intro: "Physical goods can be bought once there is a method for the buyer's country and currency.",
  name: ({ name }) => name,
  deleting: "Buyers can no longer choose it. Orders that have it keep it.",
  columns: [
    { label: "Name", cell: ({ name, description }) => lines(name, muted(description)) },
    { label: "Kind", cell: ({ method_type }) => words(method_type) },
    { label: "Countries", cell: (method) => reach(method.countries) },
    { label: "Price", cell: ({ amount, currency }) => money(amount, currency), numeric: true },
  ],
  defaults: inShopCurrency,
  // Minor units mean nothing without their currency.
  toApi: (body, { amount, currency }) =>
    "amount" in body || "currency" in body ? { ...body, amount, currency } : body,
  fields: () => [
    { name: "name", label: "Name", required: true },
    { name: "description", label: "Description", placeholder: "3 to 5 working days" },
    { name: "amount", label: "Price", type: "money", currency: ({ currency }) => currency, required: true, half: true },
    { name: "currency", label: "Currency", type: "select", options: currencies(), half: true },
    {
      name: "method_type",
      label: "Kind",
      type: "select",
      options: ["shipping", "pickup", "digital"].map((kind) => [kind, words(kind)]),
    },
    {
      name: "countries",
      label: "Countries",
      type: "checkboxes",
      options: countries(),
      hint: "With none ticked, it goes everywhere.",
    },
    ...addressFields(
      "pickup_address",
      "Where the goods are picked up, and so taxed. Without it, the shop's address counts.",
      ({ method_type }) => method_type === "pickup",
    ),
  ],
};

/** @param {number} rate A fraction of at most 8 decimals. */
const percentOf = (rate) => Number((rate * 100).toFixed(6));

/** @param {string} percent */
function fractionOf(percent) {
  if (!/^\d+(\.\d{1,6})?$/.test(percent) || Number(percent) > 100) {
    throw Refusal.about("rate", "must be from 0 to 100, with at most 6 decimals");
  }
  return (Number(percent) / 100).toFixed(8);
}

async function missingAddress() {
  const [{ settings }, { tax_rates }] = await Promise.all([api.get("/settings"), api.get("/tax-rates", { limit: 1 })]);
  if (settings.address || tax_rates.length === 0) return undefined;
  const advice = "Tax is not worked out for an order with no address, until the shop has one in its ";
  return notice("warning", advice, link("settings", "/settings"), ".");
}

/** @type {Collection} */
const RATES = {
  path: "/tax-rates",
  plural: "tax_rates",
  noun: "tax rate",
  label: "Tax rates",
  intro: "An address gets its region's rate, or else its country's, or else none.",
  name: ({ country, region }) => `the rate for ${region ? `${region}, ` : ""}${countryName(country)}`,
  deleting: "New orders from there are no longer taxed at it.",
  advice: missingAddress,
  columns: [
    { label: "Country", cell: ({ country }) => countryName(country) },
    {
      label: "Region",
      cell: ({ region, warning }) =>
        lines(region ?? muted("The whole country"), warning && [badge("Check", "warning"), " ", warning]),
    },
    {
      label: "Rate",
      cell: ({ rate }) => rate.toLocaleString(undefined, { style: "percent", maximumFractionDigits: 6 }),
      numeric: true,
    },
  ],
  toForm: (tax) => ({ ...tax, rate: percentOf(tax.rate) }),
  toApi: (body) => ("rate" in body ? { ...body, rate: fractionOf(body.rate) } : body),
  fields: () => [
    { name: "country", label: "Country", type: "select", options: [["", "Choose"], ...countries()], required: true },
    { name: "region", label: "Region", half: true, hint: "Its code or its name, such as CA or California." },
    { name: "rate", label: "Percentage", type: "decimal", required: true, half: true },
  ],
};

/** @param {Place} place */
export default function shipping({ path }) {
  return tabbedPage("Shipping and tax", "shipping", { methods: METHODS, tax: RATES }, path[0]);
}
