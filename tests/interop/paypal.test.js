// Paying through PayPal, against a stand-in that is held to PayPal's OpenAPI documents.

import assert from "node:assert/strict";
import { test } from "node:test";
import { assertHas, HOUR, MINUTE, startShop } from "./support/gateway-shop.js";
import { withoutDocuments } from "./support/openapi.js";
import { CAPTURE, CONFIRM, CREATE, CREDENTIALS, contract, MERCHANT, Paypal, REFUND } from "./support/paypal.js";

async function start(t) {
  const [shop, paypal] = await Promise.all([startShop(t), new Paypal().start(t)]);
  await shop.setBaseUrl("paypal", paypal.url);
  return { shop, paypal };
}

async function connected(t) {
  const { shop, paypal } = await start(t);
  const gateway = await shop.connect("paypal", CREDENTIALS);
  const open = async (fields) => {
    const order = await shop.invoice("PAYPAL", fields);
    return [order, order.paypal_order_id];
  };
  /** Delivers the notices, then those that Tillgate's own calls have caused. */
  const notify = async () => {
    while (paypal.outbox.length > 0) {
      assert.deepEqual(new Set(await paypal.deliver()), new Set([200]));
      await shop.advance(0);
    }
  };
  const paid = async (fields) => {
    const [order, id] = await open(fields);
    paypal.approve(id);
    await notify();
    assert.equal(await shop.status(order), "COMPLETED");
    return [order, id];
  };
  const captures = (id) => paypal.calls(CAPTURE).filter(({ path }) => path.includes(id)).length;
  return { shop, paypal, gateway, open, notify, paid, captures };
}

test("PayPal's documents refuse a request or an answer that is wrong", { skip: withoutDocuments("paypal") }, () => {
  const request = { method: "POST", path: "/v2/checkout/orders", query: new URLSearchParams(), headers: {} };
  const faults = (unit) => contract.request({ ...request, body: { intent: "CAPTURE", purchase_units: [unit] } }).join();
  const amount = { currency_code: "USD", value: "1.00" };

  assert.equal(faults({ amount }), "");
  assert.match(faults({ amount, invoiceId: "1" }), /invoiceId/);
  assert.match(faults({ amount: { ...amount, value: 1 } }), /value must be string/);
  assert.match(contract.response(request, 201, { status: "PAID" }).join(), /status must be equal/);
});

test("PayPal credentials are tried when saved, and the webhook is registered once", async (t) => {
  const { shop, paypal } = await start(t);
  const refused = (changes, pattern) =>
    shop.refuses(
      "POST",
      "/gateways",
      { provider: "paypal", credentials: { ...CREDENTIALS, ...changes } },
      400,
      pattern,
    );

  await refused({ client_secret: "a-live-apps-secret" }, /no sandbox app/);
  await refused({ webhook_id: "UNKNOWN" }, /no webhook with this webhook_id/);
  paypal.mayReadDisputes = false;
  await refused({}, /may not read disputes/);
  paypal.mayReadDisputes = true;
  await shop.call("DELETE", `/gateways/${(await shop.connect("paypal", CREDENTIALS)).uniqid}`);
  const gateway = await shop.connect("paypal", CREDENTIALS);

  assertHas(gateway, { account: MERCHANT, names: ["PAYPAL"] });
  assert.deepEqual(
    paypal.webhooks.map(({ url }) => url),
    [gateway.notice_url],
  );
  assert.ok(!JSON.stringify([gateway, await shop.call("GET", "/gateways")]).includes(CREDENTIALS.client_secret));
});

test("paying with PayPal", async (t) => {
  const { shop, paypal, open, notify, paid, captures } = await connected(t);

  await t.test("an approved order is captured, and its goods are handed over", async () => {
    const [order, id] = await paid({ product_id: await shop.lastSerial() });

    assert.deepEqual(order.payment_step, { type: "redirect", url: `${paypal.url}/checkoutnow?token=${id}` });
    assertHas(await shop.order(order), {
      gateway: "PAYPAL",
      serials: ["KEY-1"],
      paypal_order_id: id,
      paypal_payer_email: "payer@example.com",
      paypal_fee: "1",
    });
    assertHas(paypal.unit(id), { amount: { currency_code: "USD", value: "19.99" }, custom_id: order.uniqid });
    assert.equal(paypal.tokens.size, 1);
  });

  await t.test("the hosted page links to PayPal, and the shopper's return pays the order", async () => {
    const order = await shop.call("POST", "/payments", shop.payment("PAYPAL", { white_label: false }));
    const body = new URLSearchParams({ gateway: "PAYPAL" });
    await fetch(order.url, { method: "POST", body, redirect: "manual" });
    const page = await (await fetch(order.url, { redirect: "manual" })).text();
    const id = (await shop.order(order)).paypal_order_id;
    assert.ok(page.includes(`href="${paypal.url}/checkoutnow?token=${id}"`), page);

    paypal.approve(id);
    paypal.outbox.length = 0;
    const { return_url } = paypal.calls(CREATE).at(-1).body.payment_source.paypal.experience_context;
    await fetch(`${return_url}?token=${id}&PayerID=PAYER`, { redirect: "manual" });

    assert.equal(await shop.status(order), "COMPLETED");
  });

  await t.test("amounts follow PayPal's rules for each currency", async () => {
    for (const [currency, value, sent] of [
      ["JPY", "80", "80"],
      ["HUF", "1500.00", "1500"],
    ]) {
      const [, id] = await paid({ currency, value });
      assert.deepEqual(paypal.unit(id).payments.captures[0].amount, { currency_code: currency, value: sent });
    }
    const refused = (fields, pattern) =>
      shop.refuses("POST", "/payments", shop.payment("PAYPAL", fields), 400, pattern);
    await refused({ currency: "KWD", value: "1.234" }, /KWD is not offered by PayPal/);
    await refused({ currency: "HUF", value: "1500.50" }, /must be whole HUF/);
  });

  await t.test("paypal_apm and credit_card choose how the shopper pays", async () => {
    await open({ credit_card: true });
    const { landing_page } = paypal.calls(CREATE).at(-1).body.payment_source.paypal.experience_context;
    assert.equal(landing_page, "GUEST_CHECKOUT");
    assert.match((await open({ paypal_apm: "paylater" }))[0].payment_step.url, /&fundingSource=paylater$/);
    for (const [paypal_apm, currency, source, country] of [
      ["bancontact", "EUR", "bancontact", "BE"],
      ["blik", "PLN", "blik", "PL"],
      ["eps", "EUR", "eps", "AT"],
      ["mybank", "EUR", "mybank", "IT"],
      ["przelewy24", "PLN", "p24", "PL"],
      ["trustly", "GBP", "trustly", "DE"],
    ]) {
      const [order, id] = await open({ paypal_apm, currency });
      assert.equal(order.payment_step.url, `${paypal.url}/payment/${source}?token=${id}`);
      assert.equal(paypal.calls(CONFIRM).at(-1).body.payment_source[source].country_code, country);
    }
    const refused = (fields, pattern) =>
      shop.refuses("POST", "/payments", shop.payment("PAYPAL", fields), 400, pattern);
    await refused({ paypal_apm: "giropay", currency: "EUR" }, /giropay is no longer offered/);
    await refused({ paypal_apm: "ideal" }, /ideal takes only EUR/);
  });

  await t.test("a payment from a bank is captured by PayPal, not by Tillgate", async () => {
    const [order, id] = await open({ paypal_apm: "ideal", currency: "EUR" });
    paypal.approve(id);
    await notify();
    assert.equal(await shop.status(order), "PROCESSING");

    paypal.capture(id);
    await notify();

    assert.deepEqual([await shop.status(order), captures(id)], ["COMPLETED", 0]);
  });

  await t.test("a pending capture pays the order only if it completes", async () => {
    for (const [outcome, status] of [
      ["COMPLETED", "COMPLETED"],
      ["DECLINED", "PENDING"],
    ]) {
      const [order, id] = await open();
      paypal.nextCapture = "PENDING";
      paypal.approve(id);
      await notify();
      assert.equal(await shop.status(order), "PROCESSING");
      paypal.decideCapture(id, outcome);
      await notify();
      assert.equal(await shop.status(order), status);
    }
  });

  await t.test("an approval for another amount, currency or merchant is never captured", async () => {
    for (const changes of [
      { amount: { currency_code: "USD", value: "0.01" } },
      { amount: { currency_code: "USD", value: "20.00" } },
      { amount: { currency_code: "PLN", value: "19.99" } },
      { payee: { merchant_id: "ANTHERSELLER2" } },
    ]) {
      const [order, id] = await open();
      Object.assign(paypal.unit(id), changes);
      paypal.approve(id);
      await notify();
      assert.deepEqual([await shop.status(order), captures(id)], ["PENDING", 0]);
      assert.match((await shop.charge(order)).message, /less than|more than|another/);
    }
  });

  await t.test("a capture for less than the total is flagged, and pays nothing", async () => {
    const [order, id] = await open();
    paypal.unit(id).amount.value = "5.00";
    paypal.approve(id);
    paypal.capture(id);
    await notify();

    const { status, unmatched_payments } = await shop.order(order);
    assert.deepEqual([status, unmatched_payments.map(({ amount }) => amount)], ["PENDING", [500]]);
  });

  await t.test("an order that was voided is not captured", async () => {
    const [order, id] = await open();
    await shop.call("DELETE", `/payments/${order.uniqid}`);
    paypal.approve(id);
    await notify();

    assert.deepEqual([await shop.status(order), captures(id)], ["VOIDED", 0]);
  });
});

test("PayPal's notices and failures", async (t) => {
  const { shop, paypal, open, notify, captures } = await connected(t);

  await t.test("notices that repeat or come out of order capture once", async () => {
    const [order, id] = await open();
    paypal.approve(id);
    const [approved] = paypal.outbox.splice(0);
    await Promise.all([paypal.deliver([approved]), paypal.deliver([approved])]);
    await shop.advance(0);
    const [completed] = paypal.outbox.splice(0);

    assert.deepEqual(await paypal.deliver([completed, approved, completed]), [200, 200, 200]);
    assert.deepEqual([await shop.history(order), captures(id)], [["PENDING", "COMPLETED"], 1]);
  });

  await t.test(
    "a notice that PayPal did not sign is refused, and one that it cannot verify now comes again",
    async () => {
      const [, id] = await open();
      paypal.approve(id);
      const [real] = paypal.outbox.splice(0);
      const forged = [
        { ...real, body: real.body.replace("19.99", "19.98") },
        { ...real, headers: { ...real.headers, "paypal-transmission-sig": "forged" } },
        { ...real, headers: {} },
        { ...real, body: "not JSON" },
      ];
      assert.deepEqual(await paypal.deliver(forged), [401, 401, 401, 401]);

      paypal.down = true;
      assert.deepEqual(await paypal.deliver([real]), [502]);
      paypal.recover();
      assert.deepEqual(await paypal.deliver([real]), [200]);
    },
  );

  await t.test("with no notice and a revoked token, polling pays the order", async () => {
    await shop.advance(MINUTE);
    const [order, id] = await open();
    paypal.approve(id);
    paypal.outbox.length = 0;
    paypal.tokens.clear();
    await shop.advance(MINUTE);

    assert.equal(await shop.status(order), "COMPLETED");
  });

  await t.test("a declined capture is not tried again, and leaves the order payable", async () => {
    const [order, id] = await open();
    paypal.nextCapture = "INSTRUMENT_DECLINED";
    paypal.approve(id);
    await notify();
    await shop.advance(10 * MINUTE);

    assertHas(await shop.charge(order), {
      status: "failed",
      message: "PayPal declined the payment (INSTRUMENT_DECLINED).",
    });
    assert.deepEqual([await shop.status(order), captures(id)], ["PENDING", 1]);
  });

  await t.test("an order that PayPal has let expire ends the charge", async () => {
    const [order, id] = await open();
    paypal.orders.delete(id);
    await shop.advance(MINUTE);

    assertHas(await shop.charge(order), { status: "failed", message: "The PayPal payment has expired." });
  });

  await t.test("a capture whose answer was lost is not repeated after PayPal has forgotten its id", async () => {
    const [order, id] = await open();
    paypal.crashAfter(CAPTURE);
    paypal.approve(id);
    await paypal.deliver();
    assert.equal(await shop.status(order), "PENDING");

    paypal.outbox.length = 0;
    paypal.remembered.clear();
    paypal.recover();
    await shop.advance(7 * HOUR);

    assert.deepEqual([await shop.status(order), captures(id)], ["COMPLETED", 1]);
    assert.ok(paypal.calls(CAPTURE).every(({ headers }) => headers["paypal-request-id"]));
  });
});

test("PayPal's refunds and disputes", async (t) => {
  const { shop, paypal, notify, paid } = await connected(t);
  const refunded = (id) => paypal.unit(id).payments.refunds.map(({ amount }) => amount.value);

  await t.test("a part is refunded, then the rest, and no more", async () => {
    const [order, id] = await paid();
    assertHas(await shop.refund(order, { amount: 500 }), { status: "succeeded", amount: 500 });
    assertHas(await shop.refund(order), { status: "succeeded", amount: 1499 });
    await notify();

    assertHas(await shop.order(order), { status: "REFUNDED", amount_refunded: 1999 });
    assert.equal((await shop.attempt("POST", `/orders/${order.uniqid}/refunds`, { amount: 1 })).status, 409);
    assert.deepEqual(refunded(id), ["5.00", "14.99"]);
  });

  await t.test("a refund that PayPal refuses or cannot express fails, and says why", async () => {
    const [order] = await paid({ currency: "HUF", value: "1500" });
    assert.match((await shop.refund(order, { amount: 150 })).message, /must be whole HUF/);
    paypal.nextRefund = "REFUND_FAILED_INSUFFICIENT_FUNDS";

    assertHas(await shop.refund(order), { status: "failed", message: "REFUND_FAILED_INSUFFICIENT_FUNDS" });
    assertHas(await shop.order(order), { status: "COMPLETED", amount_refunded: 0 });
  });

  await t.test("a pending refund is followed to its end", async () => {
    for (const [outcome, status] of [
      ["COMPLETED", "succeeded"],
      ["FAILED", "failed"],
    ]) {
      const [order, id] = await paid({ currency: "JPY", value: "80" });
      paypal.nextRefund = "PENDING";
      assert.equal((await shop.refund(order)).status, "pending");
      paypal.unit(id).payments.refunds[0].status = outcome;
      await shop.advance(MINUTE);
      assert.deepEqual([(await shop.refunds(order))[0].status, refunded(id)], [status, ["80"]]);
    }
  });

  await t.test("a refund whose answer was lost is not repeated after PayPal has forgotten its id", async () => {
    const [order, id] = await paid();
    paypal.crashAfter(REFUND);
    assert.equal((await shop.refund(order, { amount: 500 })).status, "pending");

    paypal.outbox.length = 0;
    paypal.remembered.clear();
    paypal.recover();
    await shop.advance(7 * HOUR);

    assert.deepEqual([(await shop.order(order)).amount_refunded, refunded(id)], [500, ["5.00"]]);
  });

  await t.test("a refund made at PayPal reaches the order, once", async () => {
    const [order, id] = await paid();
    paypal.refund(id, { amount: { currency_code: "USD", value: "4.00" }, custom_id: order.uniqid });
    await paypal.deliver(paypal.outbox);
    await shop.advance(0);
    await notify();

    assertHas(await shop.order(order), { status: "COMPLETED", amount_refunded: 400 });
  });

  await t.test("a dispute that is won leaves the order paid, even if its first notice comes again", async () => {
    const [order, id] = await paid();
    const dispute = paypal.openDispute(id);
    const opened = [...paypal.outbox];
    await notify();
    const { status, paypal_dispute } = await shop.order(order);
    assert.equal(status, "CUSTOMER_DISPUTE_ONGOING");
    assertHas(paypal_dispute, {
      id: dispute.dispute_id,
      reason: "MERCHANDISE_OR_SERVICE_NOT_RECEIVED",
      status: "WAITING_FOR_SELLER_RESPONSE",
      life_cycle_stage: "CHARGEBACK",
      seller_response_due_date: Date.UTC(2031, 0) / 1000,
    });
    assertHas(paypal_dispute.messages[0], { posted_by: "BUYER", content: "Nothing came." });

    paypal.resolveDispute(dispute, "RESOLVED_SELLER_FAVOUR");
    await notify();
    await paypal.deliver(opened);

    assert.deepEqual(await shop.history(order), ["PENDING", "COMPLETED", "CUSTOMER_DISPUTE_ONGOING", "COMPLETED"]);
  });

  await t.test("a dispute that is lost reverses the order, and is not also a refund", async () => {
    const [order, id] = await paid();
    const dispute = paypal.openDispute(id);
    await notify();
    paypal.resolveDispute(dispute, "RESOLVED_BUYER_FAVOUR");
    await notify();

    assertHas(await shop.order(order), { status: "REVERSED", amount_refunded: 0 });
  });

  await t.test("a dispute that is lost in part leaves the rest to refund", async () => {
    const [order, id] = await paid();
    paypal.resolveDispute(paypal.openDispute(id, "5.00"), "RESOLVED_BUYER_FAVOUR");
    paypal.outbox.reverse();
    await notify();

    assertHas(await shop.order(order), { status: "COMPLETED", amount_refunded: 0 });
    assertHas(await shop.refund(order), { status: "succeeded", amount: 1499 });
  });

  await t.test("a refund made at PayPal during a dispute counts once the buyer has withdrawn", async () => {
    const [order, id] = await paid();
    const dispute = paypal.openDispute(id);
    paypal.refund(id, { amount: dispute.dispute_amount });
    await notify();
    paypal.resolveDispute(dispute, "CANCELED_BY_BUYER");
    await notify();

    assertHas(await shop.order(order), { status: "REFUNDED", amount_refunded: 1999 });
  });

  await t.test("a reversal with no dispute takes what a refund has left", async () => {
    const [order, id] = await paid();
    await shop.refund(order, { amount: 500 });
    paypal.reverse(id);
    await notify();

    assertHas(await shop.order(order), { status: "REVERSED", amount_refunded: 500 });
  });

  await t.test("a reversal that comes before the notice of its dispute is left to the dispute", async () => {
    const [order, id] = await paid();
    paypal.openDispute(id);
    const opened = paypal.outbox.splice(0);
    paypal.reverse(id);
    await notify();
    await paypal.deliver(opened);

    assert.deepEqual(await shop.history(order), ["PENDING", "COMPLETED", "CUSTOMER_DISPUTE_ONGOING"]);
  });
});

test("disputes at the operator's PayPal account", async (t) => {
  const { shop, paypal } = await start(t);
  await shop.connectOperator("paypal", CREDENTIALS);
  const paid = async () => {
    const order = await shop.invoice("PAYPAL", { value: "20.00" });
    paypal.approve(order.paypal_order_id);
    await paypal.deliver();
    assert.equal(await shop.status(order), "COMPLETED");
    return [order, order.paypal_order_id];
  };
  const balance = async () => {
    const [{ available, pending, reserved = 0 }] = (await shop.call("GET", "/balance")).balances;
    return { owed: available + pending, reserved };
  };

  await t.test("one with no notice is found on a later page, and is reserved until it is won", async () => {
    const [order, id] = await paid();
    const { owed } = await balance();
    const dispute = paypal.openDispute(id);
    const ofOtherSoftware = { ...dispute, disputed_transactions: [{ seller_transaction_id: "OTHER" }] };
    for (let n = 0; n < 12; n++) paypal.disputes.set(`PP-D-${n}`, { ...ofOtherSoftware, dispute_id: `PP-D-${n}` });
    paypal.outbox.length = 0;

    await shop.advance(HOUR + MINUTE);
    assert.equal(await shop.status(order), "CUSTOMER_DISPUTE_ONGOING");
    assert.deepEqual(await balance(), { owed: 0, reserved: owed });
    paypal.resolveDispute(dispute, "RESOLVED_SELLER_FAVOUR");
    paypal.outbox.length = 0;
    await shop.advance(HOUR + MINUTE);

    assert.equal(await shop.status(order), "COMPLETED");
    assert.deepEqual(await balance(), { owed, reserved: 0 });
  });

  await t.test("a refund answers an inquiry, and counts once though PayPal also calls it lost", async () => {
    const before = await balance();
    const [order, id] = await paid();
    const dispute = Object.assign(paypal.openDispute(id), { dispute_life_cycle_stage: "INQUIRY" });
    await paypal.deliver();
    assert.equal(await shop.status(order), "CUSTOMER_DISPUTE_ONGOING");

    paypal.nextRefund = "PENDING";
    assert.equal((await shop.refund(order)).status, "pending");
    Object.assign(dispute, { status: "RESOLVED", dispute_outcome: { outcome_code: "RESOLVED_BUYER_FAVOUR" } });
    await shop.advance(HOUR + MINUTE);
    paypal.unit(id).payments.refunds[0].status = "COMPLETED";
    await shop.advance(HOUR + MINUTE);
    await shop.advance(HOUR + MINUTE);

    assertHas(await shop.order(order), { status: "REFUNDED", amount_refunded: 2000 });
    assert.deepEqual(await balance(), before);
  });
});
