// Paying with coins, against a stand-in for BTCPay Server that is held to Greenfield's OpenAPI document.

import assert from "node:assert/strict";
import { test } from "node:test";
import { API_KEY, Btcpay, CREATE, contract, RATE, REFUND, STORE } from "./support/btcpay.js";
import { assertHas, HOUR, MINUTE, startShop } from "./support/gateway-shop.js";
import { withoutDocuments } from "./support/openapi.js";

async function start(t) {
  const [shop, btcpay] = await Promise.all([startShop(t), new Btcpay().start(t)]);
  return { shop, btcpay };
}

async function connected(t) {
  const { shop, btcpay } = await start(t);
  btcpay.methods.push("XMR-CHAIN");
  await shop.connect("btcpay", btcpay.credentials);
  const open = async (fields, gateway = "BITCOIN") => {
    const order = await shop.invoice(gateway, fields);
    return [order, btcpay.invoiceOf(order)];
  };
  /** Delivers the notices, and returns the order. */
  const notified = async (order) => {
    assert.deepEqual(new Set(await btcpay.deliver()), new Set([200]));
    return shop.order(order);
  };
  const paid = async (fields, gateway) => {
    const [order, invoice] = await open(fields, gateway);
    btcpay.pay(invoice);
    btcpay.mine(invoice, 1);
    assertHas(await notified(order), { status: "COMPLETED", unmatched_payments: [] });
    return [order, invoice];
  };
  return { shop, btcpay, open, notified, paid };
}

const flagged = ({ status, unmatched_payments }) => [status, unmatched_payments.map(({ amount }) => amount)];

test("Greenfield's document refuses a request or an answer that is wrong", { skip: withoutDocuments("btcpay") }, () => {
  const request = { method: "POST", path: "/api/v1/stores/1/invoices", query: new URLSearchParams(), headers: {} };
  const faults = (body) => contract.request({ ...request, body }).join();

  assert.equal(faults({ amount: "1.5", checkout: { speedPolicy: "LowSpeed" } }), "");
  assert.match(faults({ amount: "1,5" }), /decimal/);
  assert.match(faults({ checkout: { redirectUrl: "/" } }), /redirectUrl/);
  assert.match(contract.response(request, 200, { status: "Paid" }).join(), /status must be equal/);
});

test("connecting a BTCPay Server", async (t) => {
  const { shop, btcpay } = await start(t);
  const refused = (to, changes, pattern) => {
    const credentials = { ...btcpay.credentials, ...changes };
    return to.refuses("POST", "/gateways", { provider: "btcpay", credentials }, 400, pattern);
  };

  await t.test("a wrong key, another store and a missing permission are named", async () => {
    await refused(shop, { api_key: "another-key" }, /does not know this api_key/);
    await refused(shop, { store_id: "Store2" }, /canviewstoresettings/);
    btcpay.lacks[CREATE] = "btcpay.store.cancreateinvoice";
    await refused(shop, {}, /cancreateinvoice/);
    btcpay.lacks = {};
  });

  await t.test("the sandbox takes only test coins, and a live shop only real ones", async () => {
    const all = btcpay.methods;
    for (const method of ["BTC-CHAIN", "BTC-LN", "LTC-CHAIN"]) {
      Object.assign(btcpay, { methods: [method], network: "main" });
      await refused(shop, {}, /are live/);
      btcpay.network = "test";
      await refused(shop.live, {}, /are for testing/);
    }
    btcpay.methods = ["XMR-CHAIN"];
    await refused(shop, {}, /on a test network/);
    btcpay.methods = ["DOGE-CHAIN"];
    await refused(shop, {}, /no wallet for a coin/);
    btcpay.methods = all;
  });

  await t.test("the store's coins become gateways, and its webhook is registered once", async () => {
    await shop.call("DELETE", `/gateways/${(await shop.connect("btcpay", btcpay.credentials)).uniqid}`);
    const gateway = await shop.connect("btcpay", btcpay.credentials);

    assertHas(gateway, { account: STORE, names: ["BITCOIN", "BITCOIN_LN", "LITECOIN"] });
    assert.deepEqual(
      btcpay.webhooks.map(({ url }) => url),
      [gateway.notice_url],
    );
    const shown = JSON.stringify([gateway, await shop.call("GET", "/gateways")]);
    assert.ok(!shown.includes(API_KEY) && !shown.includes(btcpay.webhooks[0].secret));
    btcpay.pay(btcpay.invoiceOf(await shop.invoice("LITECOIN")));
    assert.deepEqual(new Set(await btcpay.deliver()), new Set([200]));
  });

  await t.test("a live order is paid with real coins", async () => {
    Object.assign(btcpay, { network: "main", webhooks: [] });
    await shop.live.connect("btcpay", btcpay.credentials);
    await shop.live.refuses("POST", "/payments", shop.payment("MONERO"), 400, /BITCOIN, BITCOIN_LN, LITECOIN/);
    const order = await shop.live.invoice("BITCOIN_LN");
    btcpay.pay(btcpay.invoiceOf(order));
    await btcpay.deliver();

    assert.equal(await shop.live.status(order), "COMPLETED");
  });
});

test("paying through BTCPay Server", async (t) => {
  const { shop, btcpay, open, notified, paid } = await connected(t);

  await t.test("the goods wait for the confirmations that were asked for", async () => {
    const [order, invoice] = await open({ product_id: await shop.lastSerial(), confirmations: 2 });
    const address = `tb1q${invoice.id.toLowerCase()}`;
    assertHas(order, {
      crypto_address: address,
      crypto_uri: `bitcoin:${address}?amount=0.00039980`,
      crypto_amount: 0.0003998,
      crypto_received: 0,
      crypto_exchange_rate: RATE,
      crypto_confirmations_needed: 2,
    });
    assertHas(order.payment_step, { type: "transfer", address, due: "0.0003998 BTC" });

    const hash = btcpay.pay(invoice);
    btcpay.mine(invoice, 1);
    const waiting = await notified(order);
    assertHas(waiting, { status: "WAITING_FOR_CONFIRMATIONS", crypto_received: 0.0003998 });
    assert.ok(!JSON.stringify(waiting.serials).includes("KEY-1"));

    btcpay.mine(invoice, 1);
    const done = await notified(order);
    assertHas(done, { status: "COMPLETED", gateway: "BITCOIN", serials: ["KEY-1"] });
    assertHas(done.crypto_transactions[0], { hash, crypto_amount: 0.0003998, confirmations: 2 });
  });

  await t.test("confirmations are rounded up to a number that BTCPay can wait for", async () => {
    for (const [confirmations, needed] of [
      [0, 0],
      [1, 1],
      [3, 6],
      [10, 6],
    ])
      assert.equal((await open({ confirmations }))[0].crypto_confirmations_needed, needed);
  });

  await t.test("Lightning needs no confirmation", async () => {
    const [order, invoice] = await open({ confirmations: 6 }, "BITCOIN_LN");
    btcpay.pay(invoice);

    assertHas(await notified(order), { status: "COMPLETED", gateway: "BITCOIN_LN", crypto_confirmations_needed: 0 });
  });

  await t.test("currencies of 0, 2 and 3 decimals are invoiced and refunded exactly", async () => {
    for (const [currency, value] of Object.entries({ JPY: "80", USD: "19.99", KWD: "1.234" })) {
      const [order, invoice] = await paid({ currency, value });
      await shop.refund(order);
      assertHas(invoice, { amount: value, currency });
      assertHas(btcpay.calls(REFUND).at(-1).body, { customAmount: value, customCurrency: currency });
    }
  });

  await t.test("a part of the price leaves the order partial, until the rest comes", async () => {
    const [order, invoice] = await open();
    btcpay.pay(invoice, 0.25);
    btcpay.mine(invoice, 1);
    const partial = await notified(order);
    assertHas(partial, { status: "PARTIAL", crypto_received: 0.00009995 });
    assert.equal(partial.payment_step.due, "0.00029985 BTC");

    btcpay.pay(invoice, 0.75);
    btcpay.mine(invoice, 1);

    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", []]);
  });

  await t.test("one satoshi short is not paid, though it rounds to the price", async () => {
    const [order, invoice] = await open();
    btcpay.pay(invoice, 1 - 1 / invoice.satoshis);
    btcpay.mine(invoice, 1);

    assert.equal((await notified(order)).status, "PARTIAL");
  });

  await t.test("a part that is all there is at expiry is flagged, and can be returned", async () => {
    const [order, invoice] = await open({ value: "20.00" });
    btcpay.pay(invoice, 0.25);
    btcpay.mine(invoice, 1);
    btcpay.expire(invoice);
    const expired = await notified(order);

    assert.deepEqual(flagged(expired), ["PENDING", [500]]);
    await shop.refund(order, { unmatched_payment: expired.unmatched_payments[0].uniqid });
    assert.equal(btcpay.calls(REFUND).at(-1).body.customAmount, "5.00");
  });

  await t.test("too much pays the order, and the excess is flagged", async () => {
    const [order, invoice] = await open({ value: "20.00" });
    btcpay.pay(invoice, 1.5);
    btcpay.mine(invoice, 1);

    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", [1000]]);
  });

  await t.test("late coins are flagged once confirmed, and pay the order if the seller accepts them", async () => {
    const [order, invoice] = await open();
    btcpay.expire(invoice);
    btcpay.pay(invoice);
    assert.deepEqual(flagged(await notified(order)), ["PENDING", []]);

    btcpay.mine(invoice, 1);
    assert.deepEqual(flagged(await notified(order)), ["PENDING", [1999]]);
    assert.match((await shop.mailAbout(order)).join(), /19\.99 USD arrived through BITCOIN/);

    btcpay.markSettled(invoice);
    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", []]);
  });

  await t.test("coins for an order that was voided are flagged, and get no goods", async () => {
    const [order, invoice] = await open();
    await shop.call("DELETE", `/payments/${order.uniqid}`);
    await shop.advance(0);
    btcpay.pay(invoice);
    btcpay.mine(invoice, 1);

    assert.deepEqual(flagged(await notified(order)), ["VOIDED", [1999]]);
  });

  await t.test("a part of a voided order's price is flagged only once it is confirmed", async () => {
    const [order, invoice] = await open({ value: "20.00" });
    btcpay.pay(invoice, 0.25);
    assert.equal((await notified(order)).status, "PARTIAL");
    await shop.call("DELETE", `/payments/${order.uniqid}`);
    await shop.advance(MINUTE);
    await shop.advance(MINUTE);
    assert.deepEqual(flagged(await shop.order(order)), ["VOIDED", []]);

    btcpay.mine(invoice, 1);
    assert.deepEqual(flagged(await notified(order)), ["VOIDED", [500]]);
  });

  await t.test("an excess is flagged only once it is confirmed", async () => {
    const [order, invoice] = await open({ value: "20.00" });
    btcpay.pay(invoice);
    btcpay.pay(invoice, 0.5);
    invoice.payments[0].blocks = 1;
    btcpay.mine(invoice, 0);
    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", []]);

    btcpay.mine(invoice, 1);
    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", [1000]]);
  });

  await t.test("coins sent after settlement are flagged once confirmed, with or without a notice", async () => {
    const [order, invoice] = await paid({ value: "20.00" });
    btcpay.pay(invoice, 0.5);
    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", []]);
    btcpay.mine(invoice, 1);
    assert.deepEqual(flagged(await notified(order)), ["COMPLETED", [1000]]);
    assertHas(invoice, { status: "Settled", additionalStatus: "None" });

    btcpay.pay(invoice);
    btcpay.mine(invoice, 1);
    btcpay.outbox.length = 0;
    await shop.advance(HOUR);
    assert.deepEqual(flagged(await shop.order(order)), ["COMPLETED", [3000]]);
  });

  await t.test("a settled invoice whose coins were replaced pays nothing, or is reversed if it had paid", async () => {
    const [unpaid, first] = await open({ confirmations: 0 });
    btcpay.pay(first);
    btcpay.replacePayment(first);
    assert.equal(first.status, "Settled");
    assert.deepEqual(flagged(await notified(unpaid)), ["PENDING", []]);

    const [order, second] = await open({ confirmations: 0 });
    btcpay.pay(second);
    assert.equal((await notified(order)).status, "COMPLETED");
    btcpay.replacePayment(second);
    assert.equal((await notified(order)).status, "REVERSED");
  });

  await t.test("an invoice marked as settled after its order closed flags only the coins that came", async () => {
    for (const amounts of [[], [500]]) {
      const [order, invoice] = await open({ value: "20.00" });
      await shop.call("DELETE", `/payments/${order.uniqid}`);
      await shop.advance(0);
      if (amounts.length > 0) btcpay.pay(invoice, 0.25);
      btcpay.mine(invoice, 1);
      btcpay.markSettled(invoice);

      assert.deepEqual(flagged(await notified(order)), ["VOIDED", amounts]);
    }
  });

  await t.test("a payment that is replaced, or never confirms, pays nothing", async () => {
    for (const fail of ["replacePayment", "expire"]) {
      const [order, invoice] = await open();
      btcpay.pay(invoice);
      assert.equal((await notified(order)).status, "WAITING_FOR_CONFIRMATIONS");
      btcpay[fail](invoice);
      assert.deepEqual(flagged(await notified(order)), ["PENDING", []]);
    }
  });

  await t.test("an invoice for another amount, currency or store pays nothing", async () => {
    for (const changes of [{ amount: "1.00" }, { currency: "EUR" }, { storeId: "Store2" }]) {
      const [order, invoice] = await open();
      btcpay.pay(Object.assign(invoice, changes));
      btcpay.mine(invoice, 1);
      assert.deepEqual(flagged(await notified(order)), ["PENDING", [changes.amount ? 100 : 1999]]);
    }
  });

  await t.test("a link that opens no wallet is not passed on", async () => {
    btcpay.paymentLink = "javascript:alert(1)";
    const [order] = await open();
    btcpay.paymentLink = undefined;

    assert.deepEqual([order.crypto_uri, order.payment_step.uri], [null, null]);
  });
});

test("BTCPay's notices and refunds", async (t) => {
  const { shop, btcpay, open, notified, paid } = await connected(t);

  await t.test("notices that repeat or come out of order pay once", async () => {
    const [order, invoice] = await open();
    btcpay.pay(invoice);
    btcpay.mine(invoice, 1);
    const notices = btcpay.outbox.splice(0).reverse();
    await Promise.all([btcpay.deliver(notices), btcpay.deliver(notices)]);
    await shop.advance(0);
    await btcpay.deliver(notices);

    assert.deepEqual(await shop.history(order), ["PENDING", "COMPLETED"]);
  });

  await t.test("a notice with a wrong signature is refused", async () => {
    btcpay.pay((await open())[1]);
    const [real] = btcpay.outbox.splice(0);
    const forged = [
      { ...real, body: real.body.replace("ReceivedPayment", "Settled") },
      { ...real, headers: { "btcpay-sig": `sha256=${"0".repeat(64)}` } },
      { ...real, headers: {} },
    ];

    assert.deepEqual(await btcpay.deliver([...forged, real]), [401, 401, 401, 200]);
  });

  await t.test("with no notice, polling pays the order once the server is back", async () => {
    const [order, invoice] = await open();
    btcpay.pay(invoice);
    btcpay.mine(invoice, 1);
    Object.assign(btcpay, { outbox: [], down: true });
    await shop.advance(MINUTE);
    assert.equal(await shop.status(order), "PENDING");

    btcpay.recover();
    await shop.advance(MINUTE);

    assert.equal(await shop.status(order), "COMPLETED");
  });

  await t.test("a refund is the buyer's to claim, and counts once the store has paid it", async () => {
    const [order] = await paid();
    const { status, reference, claim_url } = await shop.refund(order);
    assert.deepEqual([status, claim_url], ["pending", `${btcpay.url}/pull-payments/${reference}`]);
    assert.ok((await shop.mailAbout(order)).some((text) => text.includes(claim_url)));

    btcpay.payOut(reference, "InProgress");
    assertHas(await notified(order), { status: "COMPLETED", amount_refunded: 0 });
    btcpay.payOut(reference, "Completed");
    assertHas(await notified(order), { status: "REFUNDED", amount_refunded: 1999 });
  });

  await t.test("a refund that is archived unclaimed, or that the store cannot pay, fails", async () => {
    const [order] = await paid();
    btcpay.pullPayments.get((await shop.refund(order)).reference).shown.archived = true;
    await shop.advance(MINUTE);
    assert.equal((await shop.refunds(order))[0].status, "failed");

    const [inMonero] = await paid({}, "MONERO");
    assertHas(await shop.refund(inMonero), { status: "failed", message: "The store cannot pay out XMR." });
  });

  await t.test("a refund whose answer was lost is found, not made again", async () => {
    const [order, invoice] = await paid();
    btcpay.crashAfter(REFUND);
    assert.equal((await shop.refund(order, { amount: 500 })).claim_url, null);
    btcpay.recover();
    await shop.advance(HOUR);

    assert.match((await shop.refunds(order))[0].claim_url, /pull-payments/);
    assert.equal(btcpay.calls(REFUND).filter(({ path }) => path.includes(invoice.id)).length, 1);
  });

  await t.test("a refund made in BTCPay reaches the order if it is in the order's currency", async () => {
    const [order, invoice] = await paid();
    btcpay.payOut(btcpay.refund(invoice.id, { customAmount: "4.00", customCurrency: "USD" }).id, "Completed");
    btcpay.payOut(btcpay.refund(invoice.id, { customAmount: "1", customCurrency: "LTC" }).id, "Completed");

    assert.equal((await notified(order)).amount_refunded, 400);
  });
});

test("a coin without a network gets the store's only one, or leaves the choice to the shopper", async (t) => {
  const { shop, btcpay } = await start(t);
  btcpay.network = "main";
  btcpay.methods.push("USDT-TRON");
  const { uniqid } = await shop.live.connect("btcpay", btcpay.credentials);
  const order = await shop.live.invoice("USDT");
  assert.deepEqual([order.gateway, order.payment_step.type], ["USDT:TRC20", "transfer"]);

  btcpay.methods.push("USDT-ETHEREUM");
  await shop.live.call("PATCH", `/gateways/${uniqid}`, { credentials: {} });

  assertHas(await shop.live.invoice("USDT"), { gateway: null, gateways_available: ["USDT:ERC20", "USDT:TRC20"] });
});

test("only the buyer learns where to claim a refund of the operator's coins", async (t) => {
  const { shop, btcpay } = await start(t);
  await shop.connectOperator("btcpay", btcpay.credentials);
  const order = await shop.invoice("BITCOIN_LN");
  btcpay.pay(btcpay.invoiceOf(order));
  await btcpay.deliver();
  assert.equal(await shop.status(order), "COMPLETED");

  const refund = await shop.refund(order);

  const [id] = btcpay.pullPayments.keys();
  assertHas(refund, { status: "pending", claim_url: null });
  assert.ok(!JSON.stringify([refund, await shop.order(order)]).includes(id));
  assert.ok((await shop.mailAbout(order)).some((text) => text.includes(`/pull-payments/${id}`)));
});

test("the operator's store waits for a confirmation, whatever the seller or the store has chosen", async (t) => {
  const { shop, btcpay } = await start(t);
  await shop.connectOperator("btcpay", btcpay.credentials);
  const product = { type: "SERVICE", title: "A lesson", price: 20, currency: "USD", crypto_confirmations_needed: 0 };
  const { uniqid } = await shop.call("POST", "/products", product);

  for (const [speedPolicy, fields, needed] of [
    ["MediumSpeed", { confirmations: 0 }, 1],
    ["MediumSpeed", { product_id: uniqid }, 1],
    ["HighSpeed", {}, 1],
    ["HighSpeed", { confirmations: 2 }, 2],
    ["LowSpeed", {}, 6],
  ]) {
    btcpay.speedPolicy = speedPolicy;
    const order = await shop.invoice("BITCOIN", fields);
    btcpay.pay(btcpay.invoiceOf(order));
    await btcpay.deliver();
    assertHas(await shop.order(order), { status: "WAITING_FOR_CONFIRMATIONS", crypto_confirmations_needed: needed });

    btcpay.mine(btcpay.invoiceOf(order), needed);
    await btcpay.deliver();
    assert.equal(await shop.status(order), "COMPLETED");
  }
});

for (const holder of ["seller", "operator"]) {
  test(`marking an order paid keeps the coins in the ${holder}'s store`, async (t) => {
    const { shop, btcpay } = await start(t);
    await (holder === "seller" ? shop.connect : shop.connectOperator).call(shop, "btcpay", btcpay.credentials);
    const notified = async (order) => {
      await btcpay.deliver();
      return shop.order(order);
    };
    /** An order of 20.00, of which a share has been sent. */
    const sent = async (share) => {
      const order = await shop.invoice("BITCOIN", { value: "20.00" });
      btcpay.pay(btcpay.invoiceOf(order), share);
      await notified(order);
      return [order, btcpay.invoiceOf(order)];
    };
    const markPaid = async ({ uniqid }) => (await shop.call("PUT", `/payments/${uniqid}`)).order;
    /** The coins that the operator holds for an order: as the seller's, and as nobody's. */
    const assertBooked = async (order, sellers, unmatched) => {
      const { commission } = await shop.order(order);
      const { entries } = await shop.call("GET", "/balance/statement");
      const postings = entries.filter(({ reference }) => reference === order.uniqid).flatMap((entry) => entry.postings);
      const sum = (name) => postings.reduce((all, { account, amount }) => all + (account === name ? amount : 0), 0);
      const expected = holder === "operator" ? [sellers, unmatched] : [0, 0];
      assert.deepEqual([sum("seller") + commission.amount, sum("unmatched")], expected);
    };

    await t.test("a part stays on the order, counts once it is confirmed, and is not flagged at expiry", async () => {
      const [order, invoice] = await sent(0.75);
      assertHas(await markPaid(order), { status: "COMPLETED", gateway: "BITCOIN", crypto_received: 0.0003 });
      await assertBooked(order, 0, 0);

      btcpay.mine(invoice, 1);
      btcpay.expire(invoice);
      await notified(order);
      await shop.advance(HOUR);

      assertHas(await shop.order(order), { gateway: "BITCOIN", crypto_received: 0.0003, unmatched_payments: [] });
      assert.equal((await shop.charge(order)).status, "accepted");
      await assertBooked(order, 1500, 0);
    });

    await t.test("all of it, marked paid before its confirmation, is no second payment", async () => {
      const [order, invoice] = await sent(1);
      await markPaid(order);
      btcpay.mine(invoice, 1);

      assertHas(await notified(order), { gateway: "BITCOIN", crypto_received: 0.0004, unmatched_payments: [] });
      await assertBooked(order, 2000, 0);
    });

    await t.test("coins that were flagged count after all, unless they are being returned", async () => {
      for (const isReturned of [false, true]) {
        const [order, invoice] = await sent(0.25);
        btcpay.mine(invoice, 1);
        btcpay.expire(invoice);
        const [{ uniqid }] = (await notified(order)).unmatched_payments;
        if (isReturned) await shop.refund(order, { unmatched_payment: uniqid });
        await markPaid(order);
        await shop.advance(HOUR);

        assert.deepEqual(flagged(await shop.order(order)), ["COMPLETED", isReturned ? [500] : []]);
        await assertBooked(order, isReturned ? 0 : 500, isReturned ? 500 : 0);
      }
    });

    await t.test("coins sent afterwards are flagged, and coins that are replaced never count", async () => {
      const [order, invoice] = await sent(0.25);
      const [cheated, replaced] = await sent(0.25);
      await Promise.all([markPaid(order), markPaid(cheated)]);
      btcpay.pay(invoice, 0.75);
      btcpay.mine(invoice, 1);
      btcpay.replacePayment(replaced);

      assert.deepEqual(flagged(await notified(order)), ["COMPLETED", [1500]]);
      await assertBooked(order, 500, 1500);
      await assertBooked(cheated, 0, 0);
    });
  });
}
