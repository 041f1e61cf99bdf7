// The payouts and refunds that wait for the operator.

import { money } from "../../format.js";
import { confirmed, formButton } from "../kit/actions.js";
import { h } from "../kit/dom.js";
import { badge, card, empty, link, page, time } from "../kit/layout.js";
import { to } from "../kit/place.js";
import { pagedTable } from "../kit/table.js";
import { code, twoLines } from "../parts/lists.js";
import { adminList, change, PAYOUT } from "./admin.js";

/** @import { Json } from "../kit/dom.js" */
/** @import { Environment } from "../kit/place.js" */

/** @type {import("../kit/table.js").Column} */
const SELLER = { label: "Seller", cell: ({ seller }) => link(seller.name, `/sellers/${seller.id}/balance`) };

/**
 * @param {string} label
 * @param {Json} payout
 */
export function failButton(label, { uniqid: payoutId, sellerId, amount, currency }) {
  return formButton(label, {
    title: `Return ${money(amount, currency)} to the balance?`,
    intro: "Only if the money has not reached the seller, or has come back. The seller gets a mail with the reason.",
    kind: "small danger",
    button: label,
    done: "The money is back on the seller's balance.",
    fields: [{ name: "reason", label: "Reason", required: true }],
    submit: ({ reason }) => change("failPayout", { sellerId, payoutId, reason }, "id"),
  });
}

/** @param {Json} payout */
export function settleButtons(payout) {
  const { uniqid: payoutId, sellerId, amount, currency, destination } = payout;
  const sent = formButton("Mark sent", {
    title: `Has ${money(amount, currency)} been sent?`,
    intro: ["This moves no money. It records what you have sent", destination ? ` to ${destination}` : "."],
    kind: "small",
    button: "Mark sent",
    done: "The payout is complete.",
    fields: [{ name: "reference", label: "Reference", hint: "Such as the bank's. The seller sees it." }],
    submit: ({ reference }) => change("completePayout", { sellerId, payoutId, reference }, "id"),
  });
  return [sent, failButton("Mark failed", payout)];
}

/** @param {Json} payout */
function retryButton({ uniqid: payoutId, sellerId, amount, currency }) {
  return confirmed("Retry", {
    question: `Transfer ${money(amount, currency)} now?`,
    consequence:
      "Only if you have not paid the seller in another way. If the funds are still lacking, it comes back here.",
    kind: "small",
    done: "Stripe is being asked again.",
    run: () => change("retryPayout", { sellerId, payoutId }, "id"),
  });
}

function awaitedPayouts() {
  /** @param {Json} payout */
  const destination = ({ method, destination, lacksFunds, advice }) =>
    method === "stripe"
      ? twoLines(
          [badge(lacksFunds ? "Lacks funds" : "Outcome unknown", "warning"), " ", code(destination)],
          h("span", { class: "prose" }, advice),
        )
      : h("span", { class: "prose" }, destination || "No details have been given");
  return pagedTable(adminList("awaitedPayouts", {}, `${PAYOUT} advice lacksFunds seller { id name }`), {
    columns: [
      SELLER,
      { label: "Amount", cell: (payout) => h("b", {}, money(payout.amount, payout.currency)), numeric: true },
      { label: "Destination", cell: destination },
      { label: "Asked for", cell: (payout) => time(payout.created_at) },
      { label: "", cell: (payout) => [payout.lacksFunds && retryButton(payout), settleButtons(payout)] },
    ],
    empty: empty("No payout awaits you", "When a seller asks for one that you send by hand, it will show here."),
  });
}

/** @param {Environment} environment */
function awaitedRefunds(environment) {
  /** @param {Json} awaited */
  const settle = ({ id: refundId, seller, shop, orderId, payment, refund }) =>
    formButton("Settle", {
      title: `Was ${money(refund.amount, refund.currency)} refunded?`,
      intro: ["Look up the payment ", code(payment), " at the provider first. This cannot be undone."],
      kind: "small",
      button: "Settle",
      done: "The refund has been settled.",
      fields: [
        {
          name: "outcome",
          label: "The provider's records show that",
          type: "select",
          required: true,
          options: [
            ["", "Choose one"],
            ["made", "It was made"],
            ["not made", "It was not made"],
          ],
        },
      ],
      submit: ({ outcome }) =>
        change("resolveRefund", {
          input: { sellerId: seller.id, environment, shop, orderId, refundId, wasMade: outcome === "made" },
        }),
    });
  return pagedTable(adminList("awaitedRefunds", { environment }, "id seller { id name } shop orderId payment refund"), {
    columns: [
      SELLER,
      { label: "Amount", cell: ({ refund }) => h("b", {}, money(refund.amount, refund.currency)), numeric: true },
      { label: "Payment", cell: (awaited) => twoLines(code(awaited.payment), code(awaited.orderId)) },
      { label: "Asked for", cell: ({ refund }) => time(refund.created_at) },
      { label: "", cell: settle },
    ],
    empty: empty(
      "No refund awaits you",
      "If one of your gateways never says what became of a refund, it will show here.",
    ),
  });
}

/** @param {import("../kit/place.js").Place} place */
export default async function payouts({ environment }) {
  const live = h("a", { class: "button", href: to("/payouts", "live") }, "Show live payouts");
  const [toSend, toSettle] = await Promise.all([
    environment === "live"
      ? awaitedPayouts()
      : empty("Sandbox payouts end by themselves", "Only live ones wait for you.", live),
    awaitedRefunds(environment),
  ]);
  return page(
    { title: "Payouts", intro: "What waits for you, from all sellers. A seller's own page has its history." },
    card({ title: "Payouts to send" }, toSend),
    card({ title: "Refunds to settle" }, toSettle),
  );
}
