// What the operator owes the seller, its payouts, and the plan that is paid from it.

import { api } from "../kit/api.js";
import { page, tabs } from "../kit/layout.js";
import { listOf } from "../kit/table.js";
import { balanceCards, payoutButton, payoutSettingsCard, payoutsCard } from "../parts/payouts.js";
import { planView } from "./balance/plan.js";
import { exportButton, statement } from "./balance/statement.js";

/** @import { Json } from "../kit/dom.js" */

const TITLE = "Balance and payouts";

/** @type {[string, string][]} */
const VIEWS = [
  ["Balance", "/balance"],
  ["Statement", "/balance/statement"],
  ["Plan", "/balance/plan"],
];

/** @param {Json} balance */
const withReserve = (balance) => ({ reserved: 0, ...balance });

/** @param {Json[]} balances */
function figuresOf(balances) {
  /** @type {[string, string][]} */
  const figures = [["Pending, in the holding period", "pending"]];
  if (balances.some(({ reserved }) => reserved)) figures.push(["Reserved for open disputes", "reserved"]);
  return figures;
}

/** @param {import("../kit/place.js").Place} place */
export default async function balance({ environment, path: [view], query }) {
  if (view === "statement" || view === "plan") {
    const content = await (view === "plan" ? planView(environment) : statement(query));
    return page(
      { title: TITLE, actions: view === "statement" && exportButton(query) },
      tabs(VIEWS, `/balance/${view}`),
      content,
    );
  }
  // Before the balances: a payout that shows as ended is not followed, so they must already hold its outcome.
  const payouts = await payoutsCard(listOf("/payouts", "payouts"));
  const [{ balances }, { payout_settings: settings }] = await Promise.all([
    api.get("/balance"),
    api.get("/payouts/settings"),
  ]);
  return page(
    { title: TITLE, actions: payoutButton(balances, settings, (payout) => api.post("/payouts", payout)) },
    tabs(VIEWS, "/balance"),
    balanceCards(balances.map(withReserve), figuresOf(balances)),
    payoutSettingsCard(settings, (changed) => api.patch("/payouts/settings", changed)),
    payouts,
  );
}
