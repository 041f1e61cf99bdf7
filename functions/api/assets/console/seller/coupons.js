import { money, price } from "../../format.js";
import { h } from "../kit/dom.js";
import { badge, time } from "../kit/layout.js";
import { currencies, inShopCurrency, titles } from "./selling/choices.js";
import { collectionPage } from "./selling/collection.js";
import { counted, limited, lines, muted } from "./selling/parts.js";

/** @import { Json } from "../kit/dom.js" */
/** @import { Field } from "../kit/fields.js" */
/** @import { Options } from "./selling/choices.js" */
/** @import { Collection } from "./selling/collection.js" */

/** @param {Json} coupon */
function discountOf({ discount, discount_type, currency }) {
  if (discount_type === "PERCENTAGE") return `${discount.toLocaleString()}% off${currency ? `, in ${currency}` : ""}`;
  if (currency) return `${price(discount, currency)} off`;
  const warning = `It takes ${discount.toLocaleString()} off in any currency, whatever that is worth. Give it one.`;
  return lines(`${discount.toLocaleString()} off`, [badge("No currency", "warning"), " ", warning]);
}

/** @param {Json} coupon */
function termsOf(coupon) {
  const { discount, buy_quantity: buy, get_quantity: get, free_shipping, min_subtotal: least, currency } = coupon;
  return lines(
    discount > 0 && discountOf(coupon),
    buy && muted(`On ${get} for each ${buy} bought`),
    free_shipping && "Free shipping",
    least && muted(`From ${money(least, currency)}`),
  );
}

/** @param {Json} coupon */
function statusOf({ starts_at, expire_at, used, max_uses }) {
  if (starts_at && starts_at * 1000 > Date.now()) return badge("Scheduled");
  if (expire_at && expire_at * 1000 <= Date.now()) return badge("Expired");
  return max_uses >= 0 && used >= max_uses ? badge("Used up") : badge("Active", "good");
}

/** @type {Collection} */
const COUPONS = {
  path: "/coupons",
  plural: "coupons",
  noun: "coupon",
  label: "Coupons",
  intro: "A coupon takes something off an order, when its code is typed or automatically.",
  name: ({ name, code }) => name ?? code,
  deleting: "The code stops working, also for the renewals that it covers. Orders that used it keep their discount.",
  columns: [
    {
      label: "Code",
      cell: ({ code, name, automatic }) => lines(automatic ? badge("Automatic") : h("code", {}, code), name),
    },
    { label: "Status", cell: statusOf },
    { label: "Discount", cell: termsOf },
    { label: "Covers", cell: ({ products_count: count }) => (count > 0 ? counted(count, "product") : "Everything") },
    { label: "Used", cell: ({ used, max_uses }) => [used, max_uses >= 0 && [" of ", max_uses]] },
    { label: "Expires", cell: ({ expire_at }) => time(expire_at) },
  ],
  toForm: (coupon) => ({
    ...coupon,
    discount_value: coupon.discount || null,
    max_uses: limited(coupon.max_uses),
    max_uses_per_customer: limited(coupon.max_uses_per_customer),
  }),
  // Minor units mean nothing without their currency.
  toApi: (body, { min_subtotal }) => ("currency" in body ? { ...body, min_subtotal } : body),
  fields: async (current) => fieldsOf(current, (await inShopCurrency()).currency, await titles("products")),
};

/**
 * @param {Json | undefined} current
 * @param {string} usual The shop's currency.
 * @param {Options} products
 * @returns {Field[]}
 */
function fieldsOf(current, usual, products) {
  return [
    { name: "code", label: "Code", half: true },
    { name: "name", label: "Name", placeholder: "The code", hint: "What buyers are shown.", half: true },
    { name: "automatic", label: "Applies with no code being typed", type: "checkbox" },
    {
      name: "discount_type",
      label: "Kind",
      type: "select",
      half: true,
      options: [
        ["PERCENTAGE", "A percentage"],
        ["FIXED", "A fixed amount"],
      ],
    },
    { name: "discount_value", label: "Discount", type: "decimal", cleared: 0, half: true },
    {
      name: "currency",
      label: "Currency",
      type: "select",
      options: [["", "Any"], ...currencies()],
      cleared: "",
      half: true,
      hint:
        !current?.currency &&
        current?.discount_type !== "FIXED" &&
        `An amount is in ${usual} unless you choose another.`,
    },
    {
      name: "min_subtotal",
      label: "For goods of at least",
      type: "money",
      currency: ({ currency }) => currency || usual,
      cleared: 0,
      half: true,
    },
    {
      name: "buy_quantity",
      label: "Buy quantity",
      hint: "For so many that are paid for,",
      type: "integer",
      cleared: 0,
      half: true,
    },
    {
      name: "get_quantity",
      label: "Get quantity",
      type: "integer",
      cleared: 0,
      half: true,
      hint: "so many of the cheapest get the discount, or are free if it is left empty.",
    },
    { name: "free_shipping", label: "Free shipping", type: "checkbox" },
    { name: "max_uses", label: "Most uses", type: "integer", placeholder: "Unlimited", cleared: -1, half: true },
    {
      name: "max_uses_per_customer",
      label: "Most uses by one mail address",
      type: "integer",
      placeholder: "Unlimited",
      cleared: -1,
      half: true,
    },
    { name: "starts_at", label: "Starts", type: "datetime", cleared: 0, half: true },
    { name: "expire_at", label: "Expires", type: "datetime", cleared: 0, half: true },
    {
      name: "products_bound",
      label: "Products",
      type: "checkboxes",
      options: products,
      hint: "With none ticked, it covers everything.",
    },
    { name: "combinable", label: "Its code can be used with other combinable ones", type: "checkbox" },
    { name: "disabled_with_volume_discounts", label: "Not together with a volume discount", type: "checkbox" },
    { name: "all_recurring_bill_invoices", label: "Covers every invoice of a subscription", type: "checkbox" },
  ];
}

export default function coupons() {
  return collectionPage(COUPONS);
}
