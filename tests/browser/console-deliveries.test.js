import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { open, startServer } from "./support/connections.js";
import { asSeller, drawn, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import { refused, rowOf, sendDialog, settle, shows } from "./support/selling.js";

test("a seller gives an endpoint the secret that its receiver holds, and later another", async (t) => {
  const [stack, receiver] = await Promise.all([startStack(t), startServer(t)]);
  const page = await asSeller(t, stack);
  const dialog = page.locator("dialog[open]");
  async function assertSignedBy(secret) {
    await stack.call("POST", "/products", { type: "SERVICE", title: "Lesson", price: 10 });
    await settle(stack);
    const { headers, body } = receiver.received.at(-1);
    assert.equal(headers["x-sellix-signature"], createHmac("sha512", secret).update(body).digest("hex"));
  }
  await visit(page, "/webhooks");

  await press(page, "Add an endpoint");
  await fill(dialog, { URL: receiver.url, Format: "Sellix", Secret: "short" });
  expectRefusal(page, 400);
  await refused(dialog, "Secret", "from 16 to 255");
  await fill(dialog, { Secret: "the secret from Sellix" });
  await sendDialog(page);
  await shows(page, "Use your own secret");
  await drawn(page);
  await assertSignedBy("the secret from Sellix");

  await throughDialog(page, "Use your own secret", { Secret: "another secret from Sellix" });
  await assertSignedBy("another secret from Sellix");
});

test("a request for dynamic goods is in the log, with its answer and no way to replay it", async (t) => {
  const [stack, server] = await Promise.all([startStack(t), startServer(t)]);
  const fields = { type: "DYNAMIC", title: "Token", price: 10, dynamic_webhook: server.url };
  const product = await stack.call("POST", "/products", fields);
  const order = await stack.call("POST", "/payments", { product_id: product.uniqid, email: "ann@example.com" });
  await stack.call("PUT", `/payments/${order.uniqid}`);
  await settle(stack);
  const page = await asSeller(t, stack);
  const replays = () => page.getByRole("button", { name: "Replay" }).count();

  await visit(page, "/webhooks/deliveries");
  await shows(rowOf(page, "product.dynamic"), "Delivered");
  assert.equal(await replays(), 0);
  await open(page, "product.dynamic");
  await shows(page, MARKUP, "x-sellix-product-id");
  assert.equal(await replays(), 0);
  await inspect(page, "delivery-of-goods");
  await open(page, "evt_");
  assert.equal(await replays(), 0);
});
