// A seller's balances, payouts and ledger in this environment.

import { money } from "../../../format.js";
import { formButton } from "../../kit/actions.js";
import { h } from "../../kit/dom.js";
import { card, empty, time, words } from "../../kit/layout.js";
import { pagedTable } from "../../kit/table.js";
import { code, twoLines } from "../../parts/lists.js";
import { balanceCards, payoutButton, payoutSettingsCard, payoutsCard } from "../../parts/payouts.js";
import { adminList, change, PAYOUT, read } from "../admin.js";
import { failButton, settleButtons } from "../payouts.js";

/** @import { Json } from "../../kit/dom.js" */
/** @typedef {{ sellerId: string, environment: string }} Account */

/** @type {[string, string][]} */
const FIGURES = [
  ["Pending", "pending"],
  ["Reserved for disputes", "reserved"],
  ["In payouts", "inPayouts"],
  ["Unmatched", "unmatched"],
  ["Commission earned", "commissionEarned"],
  ["Plan fees earned", "planFeesEarned"],
];

/** @param {Account} account */
function adjustButton(account) {
  return formButton("Adjust balance", {
    intro: `This changes what is available in the ${account.environment} ledger. The seller's statement shows the reason.`,
    button: "Adjust",
    done: "The balance has been adjusted.",
    fields: [
      {
        name: "amount",
        label: "Amount",
        type: "money",
        currency: (values) => values.currency,
        required: true,
        half: true,
        hint: "A negative amount takes money away.",
      },
      { name: "currency", label: "Currency", type: "currency", required: true, half: true },
      { name: "reason", label: "Reason", required: true },
    ],
    values: { currency: "USD" },
    submit: (values) => change("adjustSellerBalance", { ...account, ...values }, "id"),
  });
}

/** @param {Account} account */
async function ledgerCard(account) {
  /** @param {Json} entry */
  const postings = ({ postings, currency }) =>
    postings.map((/** @type {Json} */ { account, amount }) =>
      h("span", { class: "line" }, `${words(account)} ${money(amount, currency)}`),
    );
  const fields = "id type currency gross reference note createdAt postings { account amount }";
  const entries = await pagedTable(adminList("ledgerEntries", account, fields), {
    columns: [
      { label: "Entry", cell: (entry) => twoLines(words(entry.type), entry.note ?? code(entry.reference)) },
      { label: "Gross", cell: (entry) => money(entry.gross, entry.currency), numeric: true },
      { label: "Postings", cell: postings, numeric: true },
      { label: "Created", cell: (entry) => time(entry.createdAt) },
    ],
    empty: empty("No entries yet", "Each sale, refund, fee and payout will show here."),
  });
  return card({ title: "Ledger", intro: "A credit is positive." }, entries);
}

/** @param {Json} payout */
function payoutButtons(payout) {
  if (payout.status === "pending") return payout.method === "manual" && settleButtons(payout);
  return payout.status === "completed" && payout.method !== "sandbox" && failButton("Mark returned", payout);
}

/**
 * @param {Json} seller
 * @param {import("../../kit/place.js").Place} place
 */
export async function moneyView(seller, { environment }) {
  const account = { sellerId: seller.id, environment };
  // Before the balances: a payout that shows as ended is not followed, so they must already hold its outcome.
  const payouts = await payoutsCard(adminList("payouts", account, PAYOUT), [{ label: "", cell: payoutButtons }]);
  const [balances, settings, ledger] = await Promise.all([
    read("sellerBalances", account, `currency available ${FIGURES.map(([, field]) => field).join(" ")}`),
    read("payoutSettings", account),
    ledgerCard(account),
  ]);
  const payOut = payoutButton(balances, settings, (payout) =>
    change("createPayout", { input: { ...account, ...payout } }, "id"),
  );
  return [
    h("div", { class: "row" }, payOut, adjustButton(account)),
    balanceCards(balances, FIGURES),
    payoutSettingsCard(settings, (changed) => change("setPayoutSettings", { ...account, settings: changed })),
    payouts,
    ledger,
  ];
}
