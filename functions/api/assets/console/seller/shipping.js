import { money, percent } from "../../format.js";
import { api, Refusal } from "../kit/api.js";
import { badge, link, notice, words } from "../kit/layout.js";
import { addressFields } from "./selling/address.js";
import { countries, countryName, currencies, inShopCurrency } from "./selling/choices.js";
import { tabbedPage } from "./selling/collection.js";
import { counted, lines, muted } from "./selling/parts.js";

/** @import { Json } from "../kit/dom.js" */
/** @import { Field } from "../kit/fields.js" */
/** @import { Place } from "../kit/place.js" */
/** @import { Collection } from "./selling/collection.js" */

/** @param {string[] | null} codes */
function reach(codes) {
  if (!codes?.length) return "Everywhere";
  return codes.length > 3 ? counted(codes.length, "country", "countries") : codes.map(countryName).join(", ");
}

/** @param {Json} method */
function pricesOf({ amount, currency, weight_rates: rates, free_above: least }) {
  return lines(
    rates.map((/** @type {Json} */ it) => `${money(it.amount, currency)} up to ${it.up_to_grams.toLocaleString()} g`),
    money(amount, currency) + (rates.length > 0 ? " above that" : ""),
    least && muted(`Free from ${money(least, currency)}`),
  );
}

/** @type {Pick<Field, "type" | "currency" | "half">} */
const AMOUNT = { type: "money", currency: ({ currency }) => currency, half: true };
const AMOUNTS = ["amount", "currency", "weight_rates", "free_above"];
const isPickup = (/** @type {Json} */ { method_type }) => method_type === "pickup";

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
    { label: "Price", cell: pricesOf, numeric: true },
  ],
  defaults: inShopCurrency,
  // Minor units mean nothing without their currency.
  toApi: (body, { amount, currency, weight_rates, free_above }) =>
    AMOUNTS.some((name) => name in body) ? { ...body, amount, currency, weight_rates, free_above } : body,
  toForm: (method) => ({
    ...method,
    weight_rates: method.weight_rates.map((/** @type {Json} */ rate) => ({ ...rate, currency: method.currency })),
  }),
  fields: () => [
    { name: "name", label: "Name", required: true },
    { name: "description", label: "Description", placeholder: "3 to 5 working days" },
    { ...AMOUNT, name: "amount", label: "Price", required: true },
    { name: "currency", label: "Currency", type: "select", options: currencies(), half: true },
    { ...AMOUNT, name: "free_above", label: "Free for goods of at least", cleared: "" },
    { name: "tax_category", label: "Tax category", placeholder: "standard", cleared: "standard", half: true },
    {
      name: "weight_rates",
      label: "Prices by weight",
      type: "rows",
      each: "weight",
      hint: "The lightest that the goods fit applies. Past the heaviest, the price above does.",
      fields: [
        { name: "up_to_grams", label: "Up to grams", type: "integer", required: true, half: true },
        { ...AMOUNT, name: "amount", label: "Price at that weight", required: true },
      ],
    },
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
      isPickup,
    ),
    {
      name: "pickup_instructions",
      label: "Instructions",
      type: "textarea",
      placeholder: "Opening hours",
      when: isPickup,
    },
  ],
};

/** @param {number} rate A fraction of at most 8 decimals. */
const percentOf = (rate) => Number((rate * 100).toFixed(6));

/** @param {string} typed */
function fractionOf(typed) {
  if (!/^\d+(\.\d{1,6})?$/.test(typed) || Number(typed) > 100) {
    throw Refusal.about("rate", "must be from 0 to 100, with at most 6 decimals");
  }
  return (Number(typed) / 100).toFixed(8);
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
  intro: "In each layer an address gets the rate that fits it most closely, and the layers add up.",
  name: ({ country, region }) => `the rate for ${region ? `${region}, ` : ""}${countryName(country)}`,
  deleting: "New orders from there are no longer taxed at it.",
  advice: missingAddress,
  columns: [
    { label: "Country", cell: ({ country }) => countryName(country) },
    {
      label: "Region",
      cell: ({ region, postal_codes: codes, warning }) =>
        lines(
          region ?? (codes.length === 0 && muted("The whole country")),
          codes.length > 3 ? counted(codes.length, "postal code") : codes.join(", "),
          warning && [badge("Check", "warning"), " ", warning],
        ),
    },
    { label: "Tax", cell: ({ name, layer }) => lines(name, layer > 1 && muted(`Layer ${layer}`)) },
    { label: "Category", cell: ({ category }) => category },
    { label: "Rate", cell: ({ rate }) => percent(rate), numeric: true },
  ],
  toForm: (tax) => ({ ...tax, rate: percentOf(tax.rate) }),
  toApi: (body) => ("rate" in body ? { ...body, rate: fractionOf(body.rate) } : body),
  fields: () => [
    { name: "country", label: "Country", type: "select", options: [["", "Choose"], ...countries()], required: true },
    { name: "region", label: "Region", half: true, hint: "Its code or its name, such as CA or California." },
    { name: "rate", label: "Percentage", type: "decimal", required: true, half: true },
    { name: "name", label: "Name", placeholder: "Tax", hint: "For invoices, such as VAT.", half: true },
    {
      name: "category",
      label: "Category",
      placeholder: "standard",
      cleared: "standard",
      hint: "Of the products that it is for.",
      half: true,
    },
    {
      name: "postal_codes",
      label: "Postal codes",
      type: "lines",
      cleared: [],
      hint: "One on each line. 35* is all that begin with 35. With none, it is for the whole place.",
    },
    {
      name: "layer",
      label: "Layer",
      type: "integer",
      placeholder: "1",
      cleared: 1,
      hint: "Rates in different layers add up, such as a state's and a city's.",
    },
  ],
};

/** @param {Place} place */
export default function shipping({ path }) {
  return tabbedPage("Shipping and tax", "shipping", { methods: METHODS, tax: RATES }, path[0]);
}
