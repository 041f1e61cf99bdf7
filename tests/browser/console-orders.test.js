import assert from "node:assert/strict";
import { test } from "node:test";
import { startReceiver } from "../interop/support/receiver.js";
import { BACKENDS } from "../interop/support/stores.js";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { startServer } from "./support/connections.js";
import { asSeller, drawn, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import {
  addProduct,
  asBuyer,
  cardOf,
  follow,
  place,
  refused,
  rowOf,
  sell,
  sendDialog,
  settle,
  shows,
} from "./support/selling.js";

const ADDRESS = { full_name: MARKUP, street_address: MARKUP, address_locality: "Lyon", address_country: "FR" };

test("a seller works on orders", async (t) => {
  const [stack, receiver] = await Promise.all([startStack(t), startReceiver(t)]);
  const page = await asSeller(t, stack);
  const read = async ({ uniqid }) => (await stack.call("GET", `/orders/${uniqid}`)).order;
  const dialog = page.locator("dialog[open]");
  await stack.call("POST", "/webhooks", { url: receiver.url, events: ["order.paid"] });
  const key = await addProduct(stack, { type: "SERIALS", title: `Key ${MARKUP}`, serials: [`1 ${MARKUP}`, "SECOND"] });
  const mug = await addProduct(stack, { type: "PHYSICAL", title: "Mug", sku: "MUG", price: 12, stock: 10 });
  const order = await place(stack, {
    email: "ann@example.com",
    cart: { products: [{ uniqid: key }, { uniqid: mug, unit_quantity: 3 }] },
    coupon_code: "DEMO10",
    fulfillment_method_id: (await stack.call("GET", "/shipping-methods")).shipping_methods[0].uniqid,
    shipping_address: ADDRESS,
    custom_fields: { [MARKUP]: MARKUP },
    fraud_shield: { ip: "192.0.2.7", user_agent: `curl/8 ${MARKUP}` },
  });
  for (const payment_source_token of ["decline", "fine"]) {
    await stack.call("POST", `/payments/${order.uniqid}/charge`, { gateway: "SANDBOX", payment_source_token });
    await settle(stack);
  }

  await t.test("ships, replaces and refunds, and sees it all on the timeline", async () => {
    await visit(page, `/orders/${order.uniqid}`);
    await press(page, "Ship");
    await fill(dialog, { "Units of Mug": "4", Carrier: MARKUP, "Tracking number": MARKUP });
    await refused(dialog, "Units of Mug", "must be from 0 to 3");
    await inspect(page, "console-order-ship");
    await fill(dialog, { "Units of Mug": "2" });
    await sendDialog(page);
    await throughDialog(page, "Mark as delivered");
    await throughDialog(page, "Replace");
    await shows(cardOf(page, "Goods"), `1 ${MARKUP}`, "SECOND");

    await press(page, "Refund");
    await fill(dialog, {
      "What to refund": "Some items",
      "Units of Mug": "1",
      "Put the units back in stock": true,
      Reason: MARKUP,
    });
    await inspect(page, "console-order-refund");
    await sendDialog(page);
    await shows(cardOf(page, "Refunds"), "$10.80", MARKUP);
    assert.equal((await stack.call("GET", `/products/${mug}`)).product.stock, 8);
    const timeline = cardOf(page, "Timeline");
    await shows(
      timeline,
      "A payment failed.",
      "A payment succeeded.",
      "A shipment arrived.",
      "$10.80 succeeded",
      "HTTP 200",
    );
    assert.match(await timeline.getByRole("link", { name: receiver.url }).getAttribute("href"), /\/webhooks\/whk_/);
    for (const title of ["Buyer", "Custom fields", "Risk", "Shipments"]) await shows(cardOf(page, title), MARKUP);
    await inspect(page, "console-order");

    await throughDialog(page, "Refund", { "What to refund": "An amount", "Amount in USD": "0.50" });
    assert.equal((await read(order)).amount_refunded, 1130);
    await throughDialog(page, "Refund");
    assert.equal((await read(order)).status, "REFUNDED");
  });

  await t.test("delivers missing goods by hand, and answers a dispute", async () => {
    const broken = await startServer(t, 500);
    const lesson = await addProduct(stack, { type: "DYNAMIC", title: "Lesson", dynamic_webhook: broken.url });
    const late = await place(stack, { product_id: lesson, email: "bob@example.com" });
    await visit(page, `/orders/${late.uniqid}`);
    await throughDialog(page, "Mark as paid");
    await settle(stack);
    await asBuyer(stack, late, "dispute", { reason: "OTHER", message: MARKUP });
    await visit(page, `/orders/${late.uniqid}`);
    await throughDialog(page, "Reply", { "Your reply": `Sorry ${MARKUP}` });
    await shows(page, "Lesson was not delivered", `Sorry ${MARKUP}`);
    await inspect(page, "console-order-disputed");

    await throughDialog(page, "Deliver by hand", { Text: MARKUP });
    await throughDialog(page, "Resolve", { Outcome: "In my favour" });
    const { status, dynamic_response, paypal_dispute } = await read(late);
    assert.deepEqual(
      [status, dynamic_response, paypal_dispute.outcome],
      ["COMPLETED", MARKUP, "RESOLVED_SELLER_FAVOUR"],
    );
  });

  await t.test("requests a payment and voids it, and finds orders by status, buyer and id", async () => {
    await sell(stack, { title: "Advice", value: 80, currency: "EUR" });
    await visit(page, "/orders");
    await throughDialog(page, "Request a payment", {
      "Buyer's email address": "cy@example.com",
      "What it is for": MARKUP,
      Amount: "7",
    });
    await page.getByRole("heading", { name: "$7.00" }).waitFor();
    await throughDialog(page, "Void");
    await follow(page, "Orders", "Orders");
    await shows(rowOf(page, "cy@example.com"), "Voided", MARKUP);
    await inspect(page, "console-orders");

    const found = async (values) => {
      await fill(page, values);
      await press(page, "Search");
      await drawn(page);
      return page.locator("[data-label=Buyer]").allTextContents();
    };
    assert.deepEqual(await found({ Show: "Paid" }), ["buyer@example.com", "bob@example.com"]);
    assert.deepEqual(await found({ "Buyer or order ID": "BOB@" }), ["bob@example.com"]);
    assert.deepEqual(await found({ "Buyer or order ID": order.uniqid }), ["ann@example.com"]);
    expectRefusal(page, 404);
    assert.deepEqual(await found({ "Buyer or order ID": "ord_0" }), []);
    await shows(page, "No order matches");
  });

  await t.test("marks a backend's order paid, which counts as a sale", async (t) => {
    const { url, secret } = await BACKENDS["the Node example"](t);
    await stack.call("PUT", "/backend", { endpoint_url: url });
    await stack.call("POST", "/backend/rotate-secret", { secret });
    const call = (method, path, body) => stack.call(method, `/commerce${path}`, body);
    const [found] = (await call("GET", "/products?query=mug")).products;
    const [{ id }] = (await call("GET", `/products/${encodeURIComponent(found.id)}`)).variants;
    const created = await call("POST", "/checkouts", { currency: "USD" });
    const checkout = `/checkouts/${encodeURIComponent(created.id)}`;
    await call("POST", `${checkout}/line-items`, { line_items: [{ item: { id }, quantity: 2 }] });
    await call("PUT", `${checkout}/buyer`, { buyer: { email: "dee@example.com" } });
    const [method] = await call("GET", `${checkout}/fulfillment-methods`);
    const shipping_address = { ...ADDRESS, postal_code: "97301", address_country: "US" };
    await call("PUT", `${checkout}/fulfillment`, { fulfillment_method_id: method.id, shipping_address });
    await call("POST", `${checkout}/complete`);
    const paidOrders = async () => {
      const { sales } = (await stack.call("GET", "/overview")).overview;
      return sales.flatMap(({ days }) => days).reduce((sum, { orders }) => sum + orders, 0);
    };
    const before = await paidOrders();

    await visit(page, "/orders");
    await rowOf(page, "dee@example.com").getByRole("link").click();
    await throughDialog(page, "Mark as paid");

    await shows(page, "This order is on your backend", "Enamel mug", "$12.50");
    assert.equal(await paidOrders(), before + 1);
    await inspect(page, "console-order-backend");
  });
});
