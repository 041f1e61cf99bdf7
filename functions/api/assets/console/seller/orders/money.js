// What a seller can do about an order's money.

import { money } from "../../../format.js";
import { confirmed, formButton } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { card, notice, outward, time } from "../../kit/layout.js";
import { table } from "../../kit/table.js";
import { gatewayName } from "../selling/choices.js";
import { badges, lines, muted } from "../selling/parts.js";
import { OPEN } from "./summary.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Sale } from "./page.js" */

/** @param {Sale} sale */
export function openActions({ order, details }) {
  if (!OPEN.includes(order.status)) return undefined;
  const path = `/payments/${encodeURIComponent(order.uniqid)}`;
  const voiding = confirmed("Void", {
    question: "Void this order?",
    consequence: "It can no longer be paid, and its stock and its coupon go back.",
    done: "The order has been voided.",
    run: () => api.delete(path),
  });
  const paying = confirmed("Mark as paid", {
    kind: "primary",
    question: `Have you received ${money(details.totals.total, order.currency)}?`,
    consequence: "The order counts as paid to you directly, and its goods are handed over. That cannot be undone.",
    done: "The order is paid.",
    run: () => api.put(path),
  });
  return [!details.is_on_backend && voiding, paying];
}

const refundStatus = badges({
  succeeded: ["Refunded", "good"],
  pending: ["Pending", "warning"],
  unknown: ["Unknown", "bad"],
  failed: ["Failed", "bad"],
});

/** @param {Sale} sale */
export function refundsCard({ details, path }) {
  /** @param {Json} refund */
  const settle = ({ uniqid, reference }) =>
    formButton("Settle", {
      kind: "small",
      title: "What became of this refund?",
      intro: `The gateway never said. Look it up with your provider${reference ? `, as ${reference}` : ""}.`,
      fields: [
        {
          name: "status",
          label: "Outcome",
          type: "select",
          required: true,
          options: [
            ["", "Choose"],
            ["succeeded", "The buyer got the money"],
            ["failed", "It was not made"],
          ],
        },
      ],
      submit: (values) => api.patch(`${path}/refunds/${uniqid}`, values),
    });
  const list = table(details.refunds.toReversed(), {
    empty: undefined,
    columns: [
      { label: "Amount", cell: ({ amount, currency }) => h("span", { class: "numeric" }, money(amount, currency)) },
      {
        label: "Status",
        cell: (refund) => [refundStatus(refund.status), " ", refund.status === "unknown" && settle(refund)],
      },
      {
        label: "Notes",
        cell: ({ reason, message, claim_url: url }) =>
          lines(reason, muted(message), url && outward("The buyer's claim link", url)),
      },
      { label: "Date", cell: ({ created_at }) => time(created_at) },
    ],
  });
  return details.refunds.length > 0 && card({ title: "Refunds" }, list);
}

/** @param {Sale} sale */
export function unmatchedNotices({ order, path }) {
  /** @type {Json[]} */
  const payments = order.unmatched_payments;
  return payments
    .filter(({ amount, amount_refunded }) => amount > amount_refunded)
    .map(({ uniqid, gateway, amount, amount_refunded, currency, reason }) => {
      const left = money(amount - amount_refunded, currency);
      const text = `${left} arrived through ${gatewayName(gateway)} and did not pay this order. ${reason}`;
      const button = confirmed("Return it", {
        question: `Return ${left}?`,
        consequence: "The money goes back to whoever sent it.",
        run: () => api.post(`${path}/refunds`, { unmatched_payment: uniqid }),
      });
      return notice("warning", h("div", { class: "row apart" }, h("p", {}, text), button));
    });
}
