import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { Btcpay } from "../interop/support/btcpay.js";
import { CREDENTIALS, Paypal } from "../interop/support/paypal.js";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { asAdmin, demoSeller, open, standIn, startStripe } from "./support/connections.js";
import { asSeller, drawn, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import { addProduct, cardOf, place, refused, rowOf, sendDialog, settle, shows } from "./support/selling.js";

test("a seller looks after money", async (t) => {
  const [stack, stripe] = await Promise.all([startStack(t), startStripe(t)]);
  const page = await asSeller(t, stack);
  const [main, dialog] = [page.locator("#page"), page.locator("dialog[open]")];
  const sellerId = await demoSeller(stack);
  const credit = (amount, currency) =>
    asAdmin(
      stack,
      `mutation ($sellerId: ID!, $amount: Int!, $currency: String!, $reason: String!) {
        adjustSellerBalance(sellerId: $sellerId, environment: sandbox, amount: $amount, currency: $currency, reason: $reason) { id }
      }`,
      { sellerId, amount, currency, reason: MARKUP },
    );

  await t.test("sets where payouts go, and asks for one that arrives and one that fails", async () => {
    await visit(page, "/balance");
    await shows(page, "Nothing on the balance yet", "No payouts yet");
    const { uniqid } = await place(stack, { product_id: await addProduct(stack, { title: "Lesson", price: 80 }) });
    await stack.call("POST", `/payments/${uniqid}/charge`, { gateway: "SANDBOX", payment_source_token: "fine" });
    await settle(stack);
    await credit(50_000, "EUR");
    await credit(-700, "JPY");

    await press(page, "Edit settings");
    await fill(dialog, { "Where to send the money": MARKUP, Schedule: "Weekly, on Mondays" });
    await press(dialog, "Add a minimum");
    await fill(dialog, { Currency: "EUR", Amount: "25.001" });
    await refused(dialog, "Amount", "2 decimals in EUR");
    await inspect(page, "payout-settings");
    await fill(dialog, { Currency: "Euro", Amount: "25" });
    await refused(dialog, "Currency", "three");
    await fill(dialog, { Currency: "EUR" });
    await sendDialog(page);
    await shows(cardOf(page, "Payout settings"), MARKUP, "Weekly, on Mondays", "€25.00");

    await press(page, "Pay out");
    await fill(dialog, { Currency: "EUR (€500.00 available)", Amount: "600" });
    await refused(dialog, "Amount", "€500.00");
    await fill(dialog, { Amount: "120" });
    await sendDialog(page);
    await shows(rowOf(page, "€120.00"), "Completed");
    await throughDialog(page, "Edit settings", { "Where to send the money": `fail ${MARKUP}` });
    await throughDialog(page, "Pay out", { Currency: "EUR (€380.00 available)" });
    await shows(rowOf(page, "€380.00"), "Failed");
    await shows(cardOf(page, "Available in EUR"), "€380.00");
    await shows(cardOf(page, "Available in JPY"), "-¥700", "Owed to the operator");
    await inspect(page, "balance");
  });

  await t.test("filters the statement and exports it", async () => {
    await open(page, "Statement");
    await shows(main, "$80.00", MARKUP);
    await inspect(page, "statement");
    await fill(main, { Currency: "JPY" });
    await press(main, "Search");
    await rowOf(page, "$80.00").waitFor({ state: "detached" });

    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export CSV")]);

    const [, ...rows] = (await readFile(await download.path(), "utf8")).trim().split("\n");
    assert.equal(rows.length, 1);
    assert.match(rows[0], /JPY.*x-injected/);
  });

  await t.test("saves a card for the plan, and removes it", async () => {
    await standIn(stack, "stripe", "live", stripe);
    const credentials = { secret_key: "sk_live_1", publishable_key: "pk_live_1" };
    await asAdmin(stack, "mutation ($input: ConnectGatewayInput!) { connectGateway(input: $input) { id } }", {
      input: { provider: "stripe", environment: "live", credentials },
    });
    await open(page, "Plan");
    await open(page, "Switch to live");
    await press(page, "Add a card");
    await page.waitForURL(`${stripe.url}/card`);
    await page.goto(new URLSearchParams(stripe.received.findLast(({ body }) => body).body).get("success_url"));
    await shows(page, "shows here in about a minute");
    await settle(stack, 60);
    await shows(page, "Visa ending in 4242");
    await inspect(page, "plan");
    await throughDialog(page, "Remove card");
    await shows(page, "No card is saved");
  });

  await t.test("connects, pauses and disconnects gateways", async (t) => {
    const [paypal, btcpay] = await Promise.all([new Paypal().start(t), new Btcpay().start(t)]);
    await Promise.all([standIn(stack, "stripe", "sandbox", stripe), standIn(stack, "paypal", "sandbox", paypal)]);
    const connect = (name, values) => throughDialog(page, "Connect", values, cardOf(page, name));
    const offered = cardOf(page, "Offered to shoppers");
    await visit(page, "/gateways");

    await press(cardOf(page, "Stripe"), "Connect");
    await fill(dialog, { "Publishable key": MARKUP, "Secret key": "sk_test_1" });
    await refused(dialog, "Publishable key", "pk_test_");
    await inspect(page, "gateway-form");
    await fill(dialog, { "Publishable key": "pk_test_1" });
    await sendDialog(page);
    await shows(page, "disputes are not heard of");
    await throughDialog(page, "Edit", { "Webhook signing secret": "whsec_1" }, cardOf(page, "Stripe"));
    assert.doesNotMatch(await main.textContent(), /disputes are not heard of|sk_test_1|whsec_1/);
    await connect("PayPal", { "Client ID": CREDENTIALS.client_id, "Client secret": CREDENTIALS.client_secret });
    const { url, store_id, api_key } = btcpay.credentials;
    await connect("BTCPay Server", { "Server URL": url, "Store ID": store_id, "API key": api_key });
    await connect("Manual payments", { Instructions: MARKUP });
    await shows(cardOf(page, "Manual payments"), MARKUP);

    await throughDialog(page, "Pause", {}, cardOf(page, "PayPal"));
    await shows(cardOf(page, "PayPal"), "Paused");
    assert.doesNotMatch(await offered.textContent(), /PayPal/);
    await inspect(page, "gateways");
    await press(page, "Resume");
    await shows(offered, /^PayPal$/);
    await drawn(page);
    await throughDialog(page, "Disconnect", {}, cardOf(page, "Stripe"));
    const { gateways } = await stack.call("GET", "/gateways");
    assert.deepEqual(gateways.map(({ provider }) => provider).sort(), ["btcpay", "manual", "paypal"]);
  });

  await t.test("holds stock longer for bank transfers, and then no longer", async () => {
    const [manual, label] = [cardOf(page, "Manual payments"), "Minutes to hold stock"];
    const minutes = async () =>
      (await stack.call("GET", "/gateways")).gateways.find(({ provider }) => provider === "manual").stock_hold_minutes;
    await visit(page, "/gateways");
    await press(manual, "Edit");
    await fill(dialog, { [label]: "20161" });
    expectRefusal(page, 400);
    await refused(dialog, label, "20160");
    await inspect(page, "gateway-hold");
    await fill(dialog, { [label]: "4320" });
    await sendDialog(page);
    await shows(manual, "Holds stock for", "3 days");
    assert.equal(await minutes(), 4320);

    await throughDialog(page, "Edit", { [label]: "" }, manual);
    assert.equal(await minutes(), null);
    assert.doesNotMatch(await manual.textContent(), /Holds stock/);
  });
});
