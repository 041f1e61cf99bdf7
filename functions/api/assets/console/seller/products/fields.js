// Everything that the API takes for a product, in the order in which a seller thinks of it.

import { words } from "../../kit/layout.js";
import { currencies } from "../selling/choices.js";
import { priceFields } from "./prices.js";
import { goodsOf, hasSerials, TYPES } from "./summary.js";
import { VARIANT_FIELDS } from "./variants.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Options } from "../selling/choices.js" */

/** @type {(label: string) => Field} */
const heading = (label) => ({ name: label, label, type: "heading" });
/** @type {(...types: string[]) => (values: Json) => boolean} */
const delivers =
  (...types) =>
  (values) =>
    types.includes(goodsOf(values));
const recurs = (/** @type {Json} */ { type }) => type === "SUBSCRIPTION";

/** @type {Field[]} */
const BASICS = [
  heading("Product"),
  { name: "title", label: "Title", required: true },
  { name: "description", label: "Description", type: "textarea" },
  { name: "type", label: "Type", type: "select", options: Object.entries(TYPES), half: true },
  { name: "sku", label: "SKU", half: true },
  { name: "price", label: "Price", type: "decimal", required: true, half: true },
  { name: "currency", label: "Currency", type: "select", options: currencies(), half: true },
  {
    name: "recurring_interval",
    label: "Billed by the",
    type: "select",
    options: ["MONTH", "YEAR", "WEEK", "DAY"].map((interval) => [interval, words(interval)]),
    half: true,
    when: recurs,
  },
  {
    name: "recurring_interval_count",
    label: "Intervals in a period",
    type: "integer",
    placeholder: "1",
    cleared: 1,
    half: true,
    when: recurs,
  },
  {
    name: "trial_period",
    label: "Days of free trial",
    type: "integer",
    placeholder: "None",
    cleared: 0,
    half: true,
    when: recurs,
  },
  {
    name: "subtype",
    label: "Each invoice delivers",
    type: "select",
    options: ["SERVICE", "SERIALS", "FILE", "DYNAMIC"].map((type) => [type, TYPES[type]]),
    half: true,
    when: recurs,
  },
  heading("Sale, currencies and tax"),
  ...priceFields((label) => label),
  {
    name: "tax_category",
    label: "Tax category",
    placeholder: "standard",
    cleared: "standard",
    hint: "Such as books. Where no tax rate has this category, the standard rate applies.",
  },
];

/** @type {(isNew: boolean) => Field[]} */
const delivery = (isNew) => [
  heading("Delivery"),
  {
    name: "serials",
    label: "Serials",
    type: "lines",
    hint: "One on each line. Each goes to one buyer.",
    when: (values) => isNew && hasSerials(values),
  },
  {
    name: "serials_remove_duplicates",
    label: "Leave out duplicates",
    type: "checkbox",
    when: (values) => isNew && hasSerials(values),
  },
  { name: "licensing_enabled", label: "Each sold serial becomes a licence", type: "checkbox", when: hasSerials },
  {
    name: "license_period",
    label: "Days that a licence lasts",
    type: "integer",
    placeholder: "For good",
    cleared: -1,
    when: (values) => hasSerials(values) && values.licensing_enabled,
  },
  {
    name: "service_text",
    label: "What the buyer gets",
    type: "textarea",
    hint: "Shown and mailed once they have paid.",
    when: delivers("SERVICE", "INFO_CARD"),
  },
  {
    name: "dynamic_webhook",
    label: "URL that makes the goods",
    type: "url",
    required: true,
    hint: "It is asked once for each paid order, and its answer goes to the buyer.",
    when: delivers("DYNAMIC"),
  },
  {
    name: "watermark_enabled",
    label: "Watermark the file",
    type: "checkbox",
    hint: "You upload the file on the product's page.",
    when: delivers("FILE"),
  },
  {
    name: "watermark_text",
    label: "Watermark",
    required: true,
    when: (values) => delivers("FILE")(values) && values.watermark_enabled,
  },
  {
    name: "delivery_text",
    label: "Note with the goods",
    type: "textarea",
    when: (values) => !delivers("PHYSICAL")(values),
  },
  {
    name: "weight_grams",
    label: "Weight in grams",
    type: "integer",
    cleared: "",
    when: delivers("PHYSICAL"),
  },
  {
    name: "on_hand",
    label: "Stock on hand",
    type: "integer",
    placeholder: "Unlimited",
    hint: "All that is on the shelf, with what orders hold or are owed.",
    cleared: -1,
    half: true,
    when: (values) => !hasSerials(values),
  },
  {
    name: "quantity_warning",
    label: "Warn me at a stock of",
    type: "integer",
    placeholder: "0",
    cleared: 0,
    half: true,
  },
];

/** @type {Field[]} */
const VARIANTS = [
  heading("Variants and discounts"),
  ...VARIANT_FIELDS,
  {
    name: "volume_discounts",
    label: "Volume discounts",
    type: "rows",
    each: "volume discount",
    fields: [
      { name: "quantity", label: "From a quantity of", type: "integer", required: true },
      {
        name: "type",
        label: "Kind of discount",
        type: "select",
        half: true,
        options: [
          ["PERCENTAGE", "A percentage"],
          ["FIXED", "An amount off all units together"],
        ],
      },
      { name: "value", label: "Discount", type: "decimal", required: true, half: true },
    ],
  },
];

/** @type {(addons: Options) => Field[]} */
const checkout = (addons) => [
  heading("Checkout"),
  {
    name: "custom_fields",
    label: "Custom fields",
    type: "rows",
    each: "custom field",
    hint: "What the buyer is asked. The answers are on the order.",
    fields: [
      { name: "name", label: "Field's name", required: true, half: true },
      {
        name: "type",
        label: "Kind of field",
        type: "select",
        half: true,
        options: Object.entries({
          text: "A line",
          largetextbox: "Several lines",
          number: "A number",
          checkbox: "A checkbox",
          hidden: "Hidden",
        }),
      },
      { name: "placeholder", label: "Placeholder", half: true },
      { name: "default", label: "Default", half: true },
      { name: "regex", label: "Must match", placeholder: "A regular expression" },
      { name: "required", label: "Required", type: "checkbox" },
    ],
  },
  { name: "addons", label: "Add-ons", type: "checkboxes", options: addons, when: () => addons.length > 0 },
  { name: "min_quantity", label: "Fewest in an order", type: "integer", placeholder: "1", cleared: 1, half: true },
  {
    name: "max_quantity",
    label: "Most in an order",
    type: "integer",
    placeholder: "Unlimited",
    cleared: -1,
    half: true,
  },
  { name: "terms_of_service", label: "Terms", type: "textarea", hint: "The buyer must accept them before paying." },
  { name: "redirect_link", label: "After paying, go to", type: "url", placeholder: "https://" },
  heading("Visibility"),
  {
    name: "slug",
    label: "Slug",
    placeholder: "Made from the title",
    hint: "Its name in links. Earlier ones keep working.",
  },
  {
    name: "attributes",
    label: "Attributes",
    type: "rows",
    each: "attribute",
    hint: "What shoppers can filter by, such as a brand or a material.",
    fields: [
      { name: "name", label: "Attribute's name", required: true, half: true },
      {
        name: "values",
        label: "Attribute's values",
        type: "lines",
        required: true,
        half: true,
        hint: "One on each line.",
      },
    ],
  },
  {
    name: "unlisted",
    label: "Unlisted",
    type: "checkbox",
    hint: "Left out of the shop's page and search. Its link still works.",
  },
  { name: "on_hold", label: "On hold", type: "checkbox", hint: "Can be seen, but not bought." },
  { name: "private", label: "Private", type: "checkbox", hint: "Can be neither seen nor bought." },
];

/** @type {(gateways: Options) => Field[]} */
const more = (gateways) => [
  heading("Payment and risk"),
  {
    name: "gateways",
    label: "Gateways",
    type: "checkboxes",
    options: gateways,
    hint: "With none ticked, any of the shop's.",
  },
  {
    name: "max_risk_level",
    label: "Highest risk score",
    type: "integer",
    placeholder: "100",
    cleared: 100,
    half: true,
  },
  {
    name: "crypto_confirmations_needed",
    label: "Confirmations for coins",
    type: "integer",
    placeholder: "1",
    cleared: 1,
    half: true,
  },
  { name: "block_vpn_proxies", label: "Refuse cards and PayPal from VPNs, proxies and Tor", type: "checkbox" },
  { name: "external_price", label: "Ask the shop's price function for the price", type: "checkbox" },
  heading("More"),
  { name: "warranty", label: "Days of warranty", type: "decimal", placeholder: "None", cleared: 0, half: true },
  { name: "sort_priority", label: "Sort priority", type: "integer", placeholder: "0", cleared: 0, half: true },
  { name: "warranty_text", label: "Warranty", type: "textarea" },
  { name: "metadata", label: "Metadata", type: "textarea", cleared: "{}", hint: "JSON for your own programs." },
  { name: "youtube_link", label: "Video link", type: "url" },
  { name: "webhooks", label: "URLs for its orders' events", type: "lines", cleared: [], hint: "One on each line." },
  {
    name: "stock_delimiter",
    label: "Delimiter of serials",
    hint: "Splits serials that the API gets as one text.",
    when: hasSerials,
  },
];

/** @param {{ isNew: boolean, addons: Options, gateways: Options }} offered */
export function productFields({ isNew, addons, gateways }) {
  return [...BASICS, ...delivery(isNew), ...VARIANTS, ...checkout(addons), ...more(gateways)];
}
