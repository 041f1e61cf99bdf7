import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { exhaustRetries, open, sendForSecret, startServer } from "./support/connections.js";
import { asSeller, fill, press, startStack, takeSecret, throughDialog, visit } from "./support/people.js";
import { cardOf, refused, rowOf, sendDialog, shows } from "./support/selling.js";

function isSignedBy({ headers, body }, secret) {
  const signed = `${headers["sellub-event-id"]}.${headers["sellub-timestamp"]}.${body}`;
  return headers["sellub-signature"].includes(createHmac("sha256", secret).update(signed).digest("hex"));
}

test("a seller adds an endpoint, tests it, rotates its secret, edits, disables and deletes it", async (t) => {
  const [stack, receiver] = await Promise.all([startStack(t), startServer(t)]);
  const page = await asSeller(t, stack);
  const dialog = page.locator("dialog[open]");
  const saved = async () => (await stack.call("GET", "/webhooks")).webhooks[0];
  await visit(page, "/webhooks");
  await shows(page, "No endpoints yet");

  await press(page, "Add an endpoint");
  await fill(dialog, { URL: MARKUP, Description: MARKUP, "order.*": true, "product.created": true });
  expectRefusal(page, 400);
  await refused(dialog, "URL", "URL");
  await inspect(page, "webhook-form");
  await fill(dialog, { URL: `${receiver.url}/hooks` });
  await sendForSecret(page);
  await inspect(page, "webhook-secret");
  const secret = await takeSecret(page);
  await shows(page, MARKUP, "order.*, product.created");
  assert.ok(!(await page.content()).includes(secret));

  await throughDialog(page, "Rotate secret", { "The old one stops working": "In 1 hour" });
  const successor = await takeSecret(page);
  await shows(page, "The previous secret is in use until");
  await press(page, "Send a test event");
  await fill(dialog, { "Event type": "order.paid" });
  await press(dialog, "Send");
  await shows(dialog, MARKUP, "tillgate-test: true");
  const [sample] = receiver.received;
  assert.equal(sample.headers["sellub-event"], "order.paid");
  assert.ok(secret !== successor && isSignedBy(sample, secret) && isSignedBy(sample, successor));
  await inspect(page, "webhook-simulator");
  await page.keyboard.press("Escape");

  await throughDialog(page, "Edit", { Format: "Sellix", "order:disputed": false });
  const translated = ["created", "paid", "cancelled", "updated", "partial"].map((name) => `order:${name}`);
  assert.deepEqual((await saved()).events, [...translated, "product:created"]);
  await throughDialog(page, "Disable");
  await shows(page, "on request");
  await open(page, "Webhooks");
  await shows(rowOf(page, MARKUP), "Disabled", "Sellix");
  await inspect(page, "webhooks");
  await open(page, receiver.url);
  await press(page, "Enable");
  await shows(page, /^Enabled$/);
  await throughDialog(page, "Delete");
  await shows(page, "No endpoints yet");

  await open(page, "Shop secret");
  await throughDialog(page, "Reveal");
  assert.ok((await takeSecret(page)).length >= 16);
  await press(page, "Use your own");
  await fill(dialog, { Secret: "short" });
  expectRefusal(page, 400);
  await refused(dialog, "Secret", "from 16 to 255");
  await fill(dialog, { Secret: "a secret that is long enough", "The old one stops working": "In 24 hours" });
  await sendDialog(page);
  await shows(page, "The previous secret is in use until");
  assert.equal(await page.getByRole("button", { name: "Reveal" }).count(), 0);
  await inspect(page, "webhook-shop-secret");
});

test("a seller reads a dead delivery's attempts, replays it, and recovers the rest", async (t) => {
  const [stack, receiver] = await Promise.all([startStack(t), startServer(t, 503)]);
  const { webhook } = await stack.call("POST", "/webhooks", { url: receiver.url, description: "Fulfilment" });
  await stack.call("POST", "/categories", { title: MARKUP });
  await stack.call("POST", "/coupons", { code: "LATE", discount_value: 5 });
  await exhaustRetries(stack);
  const page = await asSeller(t, stack);

  await visit(page, `/webhooks/${webhook.uniqid}`);
  await open(page, "Delivered");
  await shows(page, "No delivered deliveries");
  await open(page, "Dead");
  await open(page, "category.created");
  await page.getByText("Attempt 1", { exact: true }).click();
  const first = receiver.received.find(({ headers }) => headers["sellub-event"] === "category.created");
  await shows(page.locator("details").last(), MARKUP, first.headers["sellub-signature"], first.body);
  await inspect(page, "delivery");

  receiver.status = 200;
  await throughDialog(page, "Replay");
  await shows(page, "Attempt 8", /^Delivered$/);
  assert.equal(receiver.received.at(-1).body, first.body);

  await visit(page, `/webhooks/${webhook.uniqid}`);
  await throughDialog(page, "Recover");
  await shows(cardOf(page, "Recoveries"), "Completed");
  await shows(rowOf(page, "coupon.created"), "Delivered");
  assert.equal(receiver.received.filter(({ body }) => body === first.body).length, 8);
  await inspect(page, "webhook");
  await visit(page, "/webhooks/deliveries");
  await inspect(page, "deliveries");

  await visit(page, "/events");
  await throughDialog(page, "Emit a sample", { "Event type": "payout.failed" });
  await shows(page.getByRole("table"), "payout.failed");
  await inspect(page, "events");
  await fill(page, { Type: "category.*" });
  await press(page, "Search");
  await rowOf(page, "payout.failed").waitFor({ state: "detached" });
  await open(page, "category.created");
  await shows(cardOf(page, "Payload"), "<x-injected>&amp;");
  await throughDialog(page, "Replay");
  await rowOf(page, "Delivered").getByRole("cell", { name: "9", exact: true }).waitFor();
  await inspect(page, "event");
});
