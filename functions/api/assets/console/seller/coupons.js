import { price } from "../../format.js";
import { h } from "../kit/dom.js";
import { badge, time } from "../kit/layout.js";
import { currencies, inShopCurrency, titles } from "./selling/choices.js";
import { collectionPage } from "./selling/collection.js";
import { counted, lines } from "./selling/parts.js";

/** @import { Json } from "../kit/dom.js" */
/** @import { Collection } from "./selling/collection.js" */

/** @param {Json} coupon */
function discountOf({ discount, discount_type, currency }) {
  if (discount_type === "PERCENTAGE") return `${discount.toLocaleString()}% off${currency ? `, in ${currency}` : ""}`;
  if (currency) return `${price(discount, currency)} off`;
  const warning = `It takes ${discount.toLocaleString()} off in any currency, whatever that is worth. Give it one.`;
  return lines(`${discount.toLocaleString()} off`, [badge("No currency", "warning"), " ", warning]);
}

/** @param {Json} coupon */
function statusOf({ expire_at, used, max_uses }) {
  if (expire_at && expire_at * 1000 <= Date.now()) return badge("Expired");
  return max_uses >= 0 && used >= max_uses ? badge("Used up") : badge("Active", "good");
}

/** @type {Collection} */
const COUPONS = {
  path: "/coupons",
  plural: "coupons",
  noun: "coupon",
  label: "Coupons",
  intro: "A coupon is a code that takes something off an order.",
  name: ({ code }) => code,
  deleting: "The code stops working, also for the renewals that it covers. Orders that used it keep their discount.",
  columns: [
    { label: "Code", cell: ({ code }) => h("code", {}, code) },
    { label: "Status", cell: statusOf },
    { label: "Discount", cell: discountOf },
    { label: "Covers", cell: ({ products_count: count }) => (count > 0 ? counted(count, "product") : "Everything") },
    { label: "Used", cell: ({ used, max_uses }) => [used, max_uses >= 0 && [" of ", max_uses]] },
    { label: "Expires", cell: ({ expire_at }) => time(expire_at) },
  ],
  toForm: (coupon) => ({
    ...coupon,
    discount_value: coupon.discount,
    max_uses: coupon.max_uses < 0 ? null : coupon.max_uses,
  }),
  fields: async (current) => [
    { name: "code", label: "Code", required: true },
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
    { name: "discount_value", label: "Discount", type: "decimal", required: true, half: true },
    {
      name: "currency",
      label: "Currency",
      type: "select",
      // The API cannot take a coupon's currency away again.
      options: current?.currency ? currencies() : [["", "Any"], ...currencies()],
      hint:
        !current?.currency &&
        current?.discount_type !== "FIXED" &&
        `A fixed amount is in ${(await inShopCurrency()).currency} unless you choose another.`,
    },
    { name: "max_uses", label: "Most uses", type: "integer", placeholder: "Unlimited", cleared: -1, half: true },
    { name: "expire_at", label: "Expires", type: "datetime", cleared: 0, half: true },
    {
      name: "products_bound",
      label: "Products",
      type: "checkboxes",
      options: await titles("products"),
      hint: "With none ticked, it covers everything.",
    },
    { name: "disabled_with_volume_discounts", label: "Not together with a volume discount", type: "checkbox" },
    { name: "all_recurring_bill_invoices", label: "Covers every invoice of a subscription", type: "checkbox" },
  ],
};

export default function coupons() {
  return collectionPage(COUPONS);
}
