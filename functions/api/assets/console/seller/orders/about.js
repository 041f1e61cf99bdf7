// The cards beside an order: what is known of it and of its buyer.

import { money } from "../../../format.js";
import { confirmed } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { badge, card, copyable, facts, link, outward, time, words } from "../../kit/layout.js";
import { pdfButton } from "../invoices/pdf.js";
import { countryName, gatewayName } from "../selling/choices.js";
import { answers, lines } from "../selling/parts.js";
import { OPEN } from "./summary.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Sale } from "./page.js" */

/** @param {Sale} sale */
export function detailsCard({ order, details }) {
  const { commission, permalink_url: url, recurring_billing_id: subscription } = order;
  const rate = `${order.fee_percentage.toLocaleString()}%`;
  return card(
    { title: "Details", actions: url && outward("Open payment page", url) },
    facts([
      ["ID", copyable(order.uniqid, "the order's ID")],
      ["Payment page", url && copyable(url, "the address of the payment page")],
      ["Placed", time(order.created_at)],
      ["Paid", time(details.paid_at)],
      ["Payable until", OPEN.includes(order.status) && !details.is_on_backend && time(order.payable_until)],
      ["Reserved until", time(details.held_until)],
      ["Gateway", gatewayName(order.gateway)],
      ["Subscription", subscription && link(subscription, `/subscriptions/${subscription}`)],
      ["Source", order.attribution?.source],
      ["Commission", commission.basis_points > 0 && `${money(commission.amount, order.currency)} (${rate})`],
    ]),
  );
}

/** @param {Sale} sale */
export function documentsCard({ details: { invoice, credit_notes } }) {
  const documents = [invoice, ...credit_notes].filter(Boolean);
  const list = facts(documents.map((it) => [it.title, [money(it.total, it.currency), " ", pdfButton(it)]]));
  return documents.length > 0 && card({ title: "Invoices" }, list);
}

/** @param {Json} person */
const nameOf = ({ full_name, first_name, last_name }) => full_name || [first_name, last_name].filter(Boolean).join(" ");

/** @param {Json} address */
function addressOf(address) {
  if (!address) return undefined;
  const town = [address.postal_code, address.address_locality].filter(Boolean).join(" ");
  const street = [address.street_address, address.extended_address];
  return lines(
    nameOf(address),
    address.company,
    street,
    town,
    address.address_region,
    countryName(address.address_country),
    address.phone_number,
    address.tax_id,
  );
}

/** @param {Sale} sale */
export function buyerCard({ order, details }) {
  const email = order.customer_email;
  const block = confirmed("Block", {
    kind: "small danger",
    question: `Block ${email}?`,
    consequence: "The address goes on your blacklist, and can place no more orders.",
    done: "The address is on your blacklist.",
    run: () => api.post("/blacklists", { type: "EMAIL", data: email, note: `Order ${order.uniqid}` }),
  });
  return card(
    { title: "Buyer", actions: email && block },
    facts([
      ["Email address", email && link(email, `/orders?${new URLSearchParams({ search: email })}`)],
      ["Name", nameOf(details.buyer)],
      ["Company", details.buyer.company],
      ["Tax ID", details.buyer.tax_id],
      ["Phone", details.buyer.phone_number],
      ["Ship to", addressOf(details.shipping_address)],
      ["Picks up at", addressOf(details.pickup_address)],
      ["Bill to", addressOf(details.billing_address)],
    ]),
  );
}

/** @param {Sale} sale */
export function fieldsCard({ order }) {
  const given = answers(order.custom_fields);
  return given && card({ title: "Custom fields" }, given);
}

/** @param {Sale} sale */
export function riskCard({ order }) {
  if (!order.ip_info) return undefined;
  const { fraud_score: score, signals, ISP } = order.ip_info;
  const tone = score >= 60 ? "bad" : score >= 30 ? "warning" : "good";
  return card(
    { title: "Risk", actions: badge(`Score ${score} of 100`, tone) },
    facts([
      ["Signals", signals.map(words).join(", ") || "None"],
      ["IP address", order.ip],
      ["Location", order.location],
      ["Provider", ISP],
      ["Browser", order.user_agent],
    ]),
  );
}
