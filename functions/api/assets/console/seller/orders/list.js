import { formButton } from "../../kit/actions.js";
import { api, Refusal } from "../../kit/api.js";
import { filters } from "../../kit/filters.js";
import { empty, link, page } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { listOf, pagedTable } from "../../kit/table.js";
import { currencies, inShopCurrency } from "../selling/choices.js";
import { OPEN, orderListing, PAID } from "./summary.js";

/** @import { Loader } from "../../kit/table.js" */

/** @type {Record<string, { label: string, status?: string, unshipped?: boolean }>} */
const VIEWS = {
  "": { label: "All orders" },
  paid: { label: "Paid", status: PAID.join() },
  unpaid: { label: "Unpaid", status: OPEN.join() },
  unshipped: { label: "To ship", unshipped: true },
  undelivered: { label: "Not delivered", status: "WAITING_SHOP_ACTION" },
  disputed: { label: "Disputed", status: "CUSTOMER_DISPUTE_ONGOING,REVERSED" },
  refunded: { label: "Refunded", status: "REFUNDED" },
  voided: { label: "Voided", status: "VOIDED" },
};

/** @param {string} id */
async function withId(id) {
  try {
    return [(await api.get(`/orders/${encodeURIComponent(id)}`)).order];
  } catch (error) {
    if (error instanceof Refusal && error.code === "not_found") return [];
    throw error;
  }
}

/**
 * @param {URLSearchParams} query
 * @returns {Loader}
 */
function loader(query) {
  const search = query.get("search") ?? "";
  if (search.startsWith("ord_")) return async () => ({ rows: await withId(search) });
  const { status, unshipped } = VIEWS[query.get("view") ?? ""] ?? {};
  const [since, until] = [query.get("since"), query.get("until")];
  const load = listOf("/orders", "orders", { status, unshipped, since, until, email: search });
  return async (cursor) => {
    const found = await load(cursor);
    // A backend's ids have no prefix to know them by.
    const mayBeId = !cursor && found.rows.length === 0 && /^[^@.]+$/.test(search);
    return mayBeId ? { ...found, rows: await withId(search) } : found;
  };
}

async function requestPayment() {
  return formButton("Request a payment", {
    kind: "primary",
    intro: "This places an order. Send the buyer the link to its payment page.",
    fields: [
      { name: "email", label: "Buyer's email address", type: "email", required: true },
      { name: "title", label: "What it is for", required: true },
      { name: "value", label: "Amount", type: "decimal", required: true, half: true },
      { name: "currency", label: "Currency", type: "select", options: currencies(), half: true },
    ],
    values: await inShopCurrency(),
    button: "Place the order",
    stay: true,
    submit: async (values) => go(`/orders/${(await api.post("/payments", values)).uniqid}`),
  });
}

/** @param {URLSearchParams} query */
export async function orderList(query) {
  const none =
    query.size > 0
      ? empty("No order matches", "Try part of the buyer's address, a whole order ID, or fewer filters.")
      : empty("No orders yet", [
          "Share the link to one of your ",
          link("products", "/products"),
          ", or request a payment.",
        ]);
  const search = filters("/orders", query, [
    { name: "search", label: "Buyer or order ID" },
    {
      name: "view",
      label: "Show",
      type: "select",
      options: Object.entries(VIEWS).map(([name, { label }]) => [name, label]),
    },
    { name: "since", label: "From", type: "datetime" },
    { name: "until", label: "Until", type: "datetime" },
  ]);
  return page(
    { title: "Orders", actions: await requestPayment() },
    search,
    await pagedTable(loader(query), orderListing(none)),
  );
}
