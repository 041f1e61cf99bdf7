import { formButton, toast } from "../kit/actions.js";
import { api } from "../kit/api.js";
import { form } from "../kit/form.js";
import { card, copyable, outward, page, time } from "../kit/layout.js";
import { refresh } from "../kit/place.js";
import { table } from "../kit/table.js";
import { addressFields } from "./selling/address.js";
import { currencies, timeZones } from "./selling/choices.js";
import { pageOf, shops } from "./selling/parts.js";

/** @import { Field } from "../kit/fields.js" */

/** @type {Field[]} */
const FIELDS = [
  {
    name: "currency",
    label: "Currency",
    type: "select",
    options: currencies(),
    half: true,
    hint: "Of a new price or fixed coupon that names none.",
  },
  {
    name: "time_zone",
    label: "Time zone",
    type: "select",
    options: timeZones(),
    half: true,
    hint: "A date without a time is a whole day here.",
  },
  {
    name: "prices_include_tax",
    label: "Prices include tax",
    type: "checkbox",
    hint: "Tax is then shown, but not added.",
  },
  {
    name: "tax_inclusive_currencies",
    label: "Currencies whose prices include tax",
    type: "checkboxes",
    options: currencies(),
    hint: "With any ticked, prices include tax in those and in no other.",
  },
  { name: "tax_shipping", label: "Tax shipping", type: "checkbox", hint: "At the rate of its method's tax category." },
  {
    name: "reverse_charge",
    label: "Businesses in other EU states pay the net price",
    type: "checkbox",
    hint: "Only the form of a buyer's VAT number is checked, not whether it exists.",
  },
  {
    name: "stock_hold_minutes",
    label: "Minutes to hold stock",
    type: "integer",
    required: true,
    half: true,
    hint: "How long an unpaid order keeps its units from other buyers.",
  },
  {
    name: "subscription_grace_days",
    label: "Days of grace",
    type: "integer",
    required: true,
    half: true,
    hint: "How long a renewal may stay unpaid before its subscription ends.",
  },
  { name: "address_heading", label: "The seller, as invoices show it", type: "heading" },
  { name: "legal_name", label: "Legal name", placeholder: "The shop's name", half: true },
  { name: "tax_id", label: "Tax ID", half: true },
  ...addressFields("address", "An order that has no address of its own is taxed here. The country alone will do."),
];

function addShop() {
  return formButton("Add shop", {
    intro:
      "A shop has its own catalogue, orders, customers and webhooks, in the sandbox and live. " +
      "It cannot be renamed or deleted.",
    fields: [{ name: "name", label: "Name", required: true }],
    done: "The shop has been added. Choose it at the top of the page.",
    async submit(values) {
      await api.post("/shops", values, { environment: "live" });
      dispatchEvent(new Event("shopschange"));
    },
  });
}

export default async function settings() {
  const [current, all] = await Promise.all([api.get("/settings"), shops()]);
  const editor = form({
    fields: FIELDS,
    values: current.settings,
    label: "Save",
    async submit(_, changed) {
      // An address is replaced whole, and the form does not show all of its fields.
      const address = changed.address && { ...current.settings.address, ...changed.address };
      await api.patch("/settings", { ...changed, address });
      toast("The settings have been saved.");
      refresh();
    },
  });
  const list = table(all, {
    empty: undefined,
    columns: [
      { label: "Name", cell: (shop) => outward(shop.name, pageOf(shop)) },
      { label: "Public page", cell: (shop) => copyable(pageOf(shop), `the address of ${shop.name}`) },
      { label: "Added", cell: ({ created_at }) => time(created_at) },
    ],
  });
  return page(
    { title: "Settings" },
    card({ title: "Checkout", intro: "For this shop, in this environment." }, editor),
    card({ title: "Shops", intro: "A shop's public page shows its listed products.", actions: addShop() }, list),
  );
}
