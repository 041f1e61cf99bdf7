import assert from "node:assert/strict";
import { test } from "node:test";
import { CREDENTIALS, Paypal } from "../interop/support/paypal.js";
import { inspect, MARKUP } from "./support/browser.js";
import { exhaustRetries, open, startServer, startStripe, statusWith } from "./support/connections.js";
import {
  asOperator,
  choose,
  fill,
  press,
  signInAsOperator,
  startStack,
  takeSecret,
  throughDialog,
  visit,
} from "./support/people.js";
import { cardOf, place, refused, rowOf, sendDialog, settle, shows } from "./support/selling.js";

const NAME = `Acme ${MARKUP}`;

test("the operator runs the stack", async (t) => {
  const [stack, stripe, paypal] = await Promise.all([startStack(t), startStripe(t), new Paypal().start(t)]);
  const page = await asOperator(t, stack);
  const [main, dialog] = [page.locator("#page"), page.locator("dialog[open]")];
  let seller;

  await t.test("sets the default commission and holding period", async () => {
    await choose(page, "Commission");
    await press(rowOf(page, "Growth"), "Edit");
    await fill(dialog, { "Direct sales, in per cent": "101" });
    await refused(dialog, "Direct sales, in per cent", "from 0 to 100");
    await fill(dialog, { "Direct sales, in per cent": "1.25" });
    await sendDialog(page);
    await throughDialog(page, "Change", { Days: "3" });
    await shows(main, "1.25%", "3 days");
    await inspect(page, "operator-commission");
  });

  await t.test("connects gateways at addresses of its choice", async () => {
    const connect = async (name, { url }, credentials) => {
      await throughDialog(page, "Change address", { Address: url }, cardOf(page, name));
      await shows(cardOf(page, name), url);
      await throughDialog(page, "Connect", credentials, cardOf(page, name));
      await shows(cardOf(page, name), /^Connected$/);
    };
    await visit(page, "/gateways", "live");
    await connect("Stripe", stripe, { "Publishable key": "pk_live_1", "Secret key": "sk_live_1" });
    await visit(page, "/gateways");
    await connect("Stripe", stripe, { "Publishable key": "pk_test_1", "Secret key": "sk_test_1" });
    await connect("PayPal", paypal, { "Client ID": CREDENTIALS.client_id, "Client secret": CREDENTIALS.client_secret });
    await throughDialog(page, "Pause", {}, cardOf(page, "Stripe"));
    await shows(cardOf(page, "Stripe"), "Paused");
    await inspect(page, "operator-gateways");
    await throughDialog(page, "Disconnect", {}, cardOf(page, "Stripe"));
    await cardOf(page, "Stripe").getByRole("button", { name: "Connect", exact: true }).waitFor();
  });

  await t.test("creates a seller, with a plan, a commission and a second shop", async () => {
    await choose(page, "Sellers");
    await press(page, "Create a seller");
    await fill(dialog, { Name: NAME, "Email address": MARKUP });
    await refused(dialog, "Email address", "mail address");
    await fill(dialog, { "Email address": "acme@example.com" });
    await sendDialog(page);
    await page.getByRole("heading", { level: 1, name: NAME }).waitFor();
    seller = page.url().split("/").pop();
    await open(page, "API keys");
    await shows(main, "only on the Commerce API plan");

    await open(page, "Account");
    await throughDialog(page, "Set plan", { Plan: "Commerce API, Growth" });
    await shows(cardOf(page, "Commission"), "1.25%", "3 days");
    await press(page, "Set plan");
    await fill(dialog, { Plan: "Commerce API, Enterprise", "Monthly price": "499", "Requests a minute": "0" });
    await refused(dialog, "Requests a minute", "must");
    await inspect(page, "operator-plan-form");
    await fill(dialog, { "Requests a minute": "9000" });
    await sendDialog(page);
    await shows(cardOf(page, "Plan"), "$499.00 a month", "9,000");
    const renewal = cardOf(page, "Plan").locator("dt:text-is('Renews') + dd");
    const due = await renewal.textContent();
    await throughDialog(page, "Record a payment", { Reference: MARKUP });
    assert.notEqual(await renewal.textContent(), due);
    await press(page, "Get a card link");
    await shows(dialog, `${stripe.url}/card`);
    await press(dialog, "Done");

    await throughDialog(page, "Edit commission", { "Rate, in per cent": "0.5" });
    await throughDialog(page, "Add a shop", { Name: `Outlet ${MARKUP}` });
    await shows(main, "0.5%", "Override", `Outlet ${MARKUP}`);
    await inspect(page, "operator-seller");
  });

  await t.test("issues, rotates and revokes the seller's key", async () => {
    await open(page, "API keys");
    await throughDialog(page, "Issue a key");
    const first = await takeSecret(page);
    await throughDialog(page, "Rotate");
    const second = await takeSecret(page);
    await throughDialog(page, "Revoke", {}, rowOf(page, "Expires"));
    assert.deepEqual([await statusWith(stack, first), await statusWith(stack, second)], [401, 200]);
    await inspect(page, "operator-keys");
  });

  await t.test("adjusts the seller's balance, pays it out, and records what became of each payout", async () => {
    await visit(page, `/sellers/${seller}/balance`, "live");
    await throughDialog(page, "Adjust balance", { Amount: "900", Reason: MARKUP });
    await throughDialog(page, "Edit settings", { "Where to send the money": MARKUP });
    for (const Amount of ["100", "200", "300"]) await throughDialog(page, "Pay out", { Amount });

    await visit(page, "/payouts");
    await open(page, "Show live payouts");
    await shows(rowOf(page, "$100.00"), NAME);
    assert.equal(await rowOf(page, "$100.00").locator("[data-label=Destination]").textContent(), MARKUP);
    await inspect(page, "operator-payouts");
    await throughDialog(page, "Mark sent", { Reference: `Sent ${MARKUP}` }, rowOf(page, "$100.00"));
    await throughDialog(page, "Mark failed", { Reason: `Refused ${MARKUP}` }, rowOf(page, "$200.00"));
    await open(page, NAME);
    await shows(cardOf(page, "Payouts"), `Sent ${MARKUP}`, `Refused ${MARKUP}`);
    await inspect(page, "operator-balance");
    await throughDialog(page, "Mark returned", { Reason: "The account is closed." });
    assert.equal(await main.locator(".balance-figure").textContent(), "$600.00");
  });

  await t.test("cancels the plan, finds the seller, and reads the audit log", async () => {
    await open(page, "Account");
    await throughDialog(page, "Cancel plan");
    await shows(cardOf(page, "Plan"), "Previous plan");
    await choose(page, "Sellers");
    await inspect(page, "operator-sellers");

    await choose(page, "Audit log");
    await fill(main, { "Name, email address or ID": "ACME@" });
    await press(main, "Search");
    await rowOf(page, "demo@example.com").waitFor({ state: "detached" });
    await open(page, NAME);
    await shows(main, /key revoked/i, /plan cancel/i);
    await inspect(page, "operator-audit");
  });

  await t.test(
    "replays a seller's dead delivery, and settles a refund of which the gateway said nothing",
    async (t) => {
      const receiver = await startServer(t, 503);
      await stack.call("POST", "/webhooks", { url: receiver.url, events: ["order.paid"] });
      const order = await place(stack, { title: MARKUP, value: 40, currency: "USD", gateway: "PAYPAL" });
      paypal.approve(order.paypal_order_id);
      await paypal.deliver();
      await settle(stack);
      paypal.down = true;
      await stack.call("POST", `/orders/${order.uniqid}/refunds`, { amount: 1500 });
      await exhaustRetries(stack);
      await signInAsOperator(page, stack);

      await choose(page, "Events");
      await open(page, "demo@example.com");
      await inspect(page, "operator-events");
      await open(page, "order.paid");
      await shows(cardOf(page, "Payload"), "<x-injected>");
      await open(page, receiver.url);
      await shows(main, /^Dead$/, "Attempt 7", MARKUP);
      receiver.status = 200;
      await throughDialog(page, "Replay");
      await shows(main, /^Delivered$/);

      await choose(page, "Payouts");
      await inspect(page, "operator-refunds");
      await throughDialog(page, "Settle", { "The provider's records show that": "It was made" }, rowOf(page, "$15.00"));
      await shows(main, "No refund awaits you");
      assert.equal((await stack.call("GET", `/orders/${order.uniqid}`)).order.amount_refunded, 1500);
    },
  );
});
