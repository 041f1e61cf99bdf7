import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { FAILURES_THAT_OPEN, open, sendForSecret, startServer, statusWith } from "./support/connections.js";
import { asSeller, fill, press, startStack, takeSecret, throughDialog, visit } from "./support/people.js";
import { cardOf, refused, rowOf, sendDialog, shows } from "./support/selling.js";

test("a seller connects a backend, sees its circuit open, and resets it", async (t) => {
  const [stack, server] = await Promise.all([startStack(t), startServer(t, 500)]);
  const page = await asSeller(t, stack);
  const dialog = page.locator("dialog[open]");
  const search = () =>
    fetch(`${stack.url}/sandbox/v1/commerce/products`, { headers: { authorization: `Bearer ${stack.key}` } });
  await visit(page, "/backend");
  await inspect(page, "backend-none");

  await press(page, "Connect a backend");
  await fill(dialog, { URL: server.url, Retries: "9" });
  expectRefusal(page, 400);
  await refused(dialog, "Retries", "5");
  await fill(dialog, { Retries: "0" });
  await sendForSecret(page);
  assert.match(await takeSecret(page), /^adsec_/);
  for (let call = 0; call <= FAILURES_THAT_OPEN; call += 1) await search();
  assert.equal(server.received.length, FAILURES_THAT_OPEN);

  await visit(page, "/backend");
  await shows(page, "Circuit open", "31 calls in a row have failed");
  await inspect(page, "backend");
  await press(page, "Show more");
  await cardOf(page, "Call log").getByRole("row").nth(FAILURES_THAT_OPEN).waitFor();
  await press(page, "Reset circuit");
  await shows(page, "Healthy");
  await search();
  assert.equal(server.received.length, FAILURES_THAT_OPEN + 1);

  await throughDialog(page, "Edit", { "Also log the calls that go well": true });
  await shows(page, "All calls");
  await throughDialog(page, "Rotate secret", { Secret: "the backend's own secret" });
  assert.equal(await takeSecret(page), "the backend's own secret");
  await throughDialog(page, "Disconnect");
  assert.equal((await search()).status, 200);

  await open(page, "Merchant endpoints");
  await throughDialog(page, "Add a merchant endpoint", { Description: MARKUP });
  const secret = await takeSecret(page);
  await throughDialog(page, "Rotate secret");
  assert.notEqual(await takeSecret(page), secret);
  await throughDialog(page, "Edit", { Enabled: false });
  await shows(rowOf(page, MARKUP), "Disabled", "Old secret until", `${stack.url}/sandbox/merchant/`);
  await inspect(page, "merchant-endpoints");
  await throughDialog(page, "Delete");
  await shows(page, "No merchant endpoints yet");
});

test("a seller puts a callback in front of a function, and reads both call logs", async (t) => {
  const [stack, server] = await Promise.all([startStack(t), startServer(t, 500)]);
  const page = await asSeller(t, stack);
  const dialog = page.locator("dialog[open]");
  await visit(page, "/resources");
  await throughDialog(page, "Add a function", { Kind: "Tax", URL: `${server.url}/tax` });
  await takeSecret(page);
  await throughDialog(page, "Rotate secret");
  const functionSecret = await takeSecret(page);
  await throughDialog(page, "Edit", { "Use it in the built-in checkout": false });
  await shows(page, "Callbacks only");

  await visit(page, "/callbacks");
  await press(page, "Add a callback");
  await fill(dialog, { Kind: "Tax", Reference: MARKUP, "Answered by": `${server.url}/tax`, Fallback: MARKUP });
  await refused(dialog, "Fallback", "must be a JSON object");
  await inspect(page, "callback-form");
  await fill(dialog, { Fallback: '{"tax_rate": 0.2}' });
  await sendDialog(page);
  await shows(page, "Needs its secret", MARKUP);
  await throughDialog(page, "Edit", { "Shared secret": "from Commerce Layer" });

  const url = await cardOf(page, "URL").locator("code").textContent();
  const body = JSON.stringify({ data: { id: "1", type: "orders", attributes: { currency_code: "USD" } } });
  const sign = (secret) => createHmac("sha256", secret).update(body).digest("base64");
  const headers = { "x-commercelayer-signature": sign("from Commerce Layer"), "x-commercelayer-traceid": MARKUP };
  assert.deepEqual((await (await fetch(url, { method: "POST", headers, body })).json()).data, { tax_rate: 0.2 });
  assert.equal(server.received[0].headers["x-commercelayer-signature"], sign(functionSecret));
  await open(page, "Callbacks");
  await inspect(page, "callbacks");
  await open(page, "Tax");
  await shows(cardOf(page, "Call log"), MARKUP);
  await inspect(page, "callback");
  await throughDialog(page, "Edit", { Fallback: "" });
  assert.equal((await stack.call("GET", "/callbacks")).callbacks[0].fallback, null);

  await open(page, "Your function");
  await shows(page, "The last call failed", "500");
  await inspect(page, "resource");
  await press(page, "Reset circuit");
  await shows(page, "Healthy");
  await open(page, "External resources");
  await inspect(page, "resources");
  await open(page, "Tax");
  await throughDialog(page, "Delete");
  await shows(page, "No functions yet");
  await visit(page, "/callbacks");
  await shows(page, "A deleted function");
  await open(page, "Tax");
  await throughDialog(page, "Delete");
  await shows(page, "No callbacks yet");
});

test("a seller issues, rotates and revokes a key, and is told why not once the plan is cancelled", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  await visit(page, "/keys");

  await throughDialog(page, "Issue a key", { Scope: "Partner" });
  const first = await takeSecret(page);
  await throughDialog(page, "Rotate", { "The old one stops working": "In 7 days" }, rowOf(page, "Partner"));
  const second = await takeSecret(page);
  assert.deepEqual([await statusWith(stack, first), await statusWith(stack, second)], [200, 200]);
  await inspect(page, "keys");
  await throughDialog(page, "Revoke", {}, rowOf(page, "Expires"));
  assert.deepEqual([await statusWith(stack, first), await statusWith(stack, second)], [401, 200]);

  await visit(page, "/balance/plan");
  await open(page, "Switch to live");
  await throughDialog(page, "Cancel plan");
  assert.equal(await statusWith(stack, second), 403);
  await visit(page, "/keys");
  await shows(page, "API keys need the Commerce API plan", "Paused");
  assert.equal(await page.getByRole("button", { name: /Issue|Rotate/ }).count(), 0);
  await inspect(page, "keys-refused");
});
