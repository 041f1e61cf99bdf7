import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "./support/browser.js";
import { asAdmin, demoSeller, standIn, startServer } from "./support/connections.js";
import { asOperator, startStack, throughDialog, visit } from "./support/people.js";
import { rowOf, settle, shows } from "./support/selling.js";

test("the operator reads what to do about a transfer that lacks funds, and retries it", async (t) => {
  const routes = {
    "GET /v1/account": { id: "acct_1" },
    "GET /v1/payment_intents": { data: [] },
    "GET /v1/accounts/acct_2": { id: "acct_2" },
    "GET /v1/transfers": { data: [] },
    "POST /v1/transfers": { error: { code: "balance_insufficient" } },
  };
  const [stack, stripe] = await Promise.all([startStack(t), startServer(t, 404, routes)]);
  const account = `sellerId: "${await demoSeller(stack)}", environment: live`;
  await standIn(stack, "stripe", "live", stripe);
  for (const field of [
    `connectGateway(input: { provider: "stripe", environment: live,
      credentials: { secret_key: "sk_live_x1234567", publishable_key: "pk_live_x1234567" } }) { id }`,
    `setPayoutSettings(${account}, settings: { destination: { type: "stripe", account: "acct_2" } })`,
    `adjustSellerBalance(${account}, amount: 2000, currency: "EUR", reason: "Agreed") { id }`,
    `createPayout(input: { ${account} }) { id }`,
  ]) {
    await asAdmin(stack, `mutation { ${field} }`);
  }
  await settle(stack);
  const page = await asOperator(t, stack);

  await visit(page, "/payouts", "live");
  await shows(rowOf(page, "acct_2"), "Lacks funds", "add EUR as a settlement currency");
  await inspect(page, "operator-payout-lacks-funds");
  routes["POST /v1/transfers"] = { id: "tr_1" };
  await throughDialog(page, "Retry");

  await shows(page, "No payout awaits you");
  await settle(stack);
  const { payouts } = await asAdmin(stack, `{ payouts(${account}) { status reference } }`);
  assert.deepEqual(payouts, [{ status: "completed", reference: "tr_1" }]);
});
