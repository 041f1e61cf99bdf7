// Pays through localstripe, which someone else wrote, and holds our parameters to the types of Stripe's own SDK.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { atEnd } from "./support/ending.js";
import { ROOT } from "./support/project.js";
import { startStack } from "./support/stack.js";

const PYTHON = process.env.TILLGATE_PYTHON ?? "python3";
const RUNNERS = join(ROOT, "tests/interop/runners");
const CREDENTIALS = { secret_key: "sk_test_local", publishable_key: "pk_test_local", webhook_secret: "whsec_local" };

async function startLocalstripe(t) {
  const child = spawn(PYTHON, [join(RUNNERS, "serve_localstripe.py")], { stdio: ["ignore", "pipe", "inherit"] });
  const closed = once(child, "close");
  atEnd(t, () => child.kill("SIGKILL") && closed);
  const [url] = await once(createInterface(child.stdout), "line", { signal: AbortSignal.timeout(60_000) });
  const call = async (path, form) => {
    const headers = { authorization: `Bearer ${CREDENTIALS.secret_key}` };
    const options = form ? { method: "POST", body: new URLSearchParams(form) } : {};
    return JSON.parse((await (await fetch(url + path, { headers, ...options })).text()) || "null");
  };
  return { url, call };
}

/** Passes each event on to `target`, first with a byte added and then as it came, and notes both statuses. */
async function startRelay(t, target) {
  const passed = [];
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const headers = { "stripe-signature": request.headers["stripe-signature"] };
    const send = async (body) => (await fetch(target, { method: "POST", headers, body })).status;
    const { type, data } = JSON.parse(body);
    const statuses = [await send(`${body} `).catch(String), await send(body).catch(String)];
    passed.push({ type, id: data.object.id, statuses });
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(t, () => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, passed };
}

async function eventually(what, look) {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; await pause(50)) {
    const found = await look();
    if (found) return found;
  }
  assert.fail(`gave up waiting for ${what}`);
}

test("a shop is paid through localstripe", async (t) => {
  const [stack, stripe] = await Promise.all([startStack(t), startLocalstripe(t)]);
  await stack.admin(`mutation {
    setGatewayBaseUrl(input: { provider: "stripe", environment: sandbox, url: "${stripe.url}" }) { url } }`);
  const { gateway } = await stack.call("POST", "/gateways", { provider: "stripe", credentials: CREDENTIALS });
  const relay = await startRelay(t, gateway.notice_url);
  await stripe.call("/_config/webhooks/tillgate", { url: relay.url, secret: CREDENTIALS.webhook_secret });

  /** Tokenizes a card, as the shopper's browser would. */
  function enter(number) {
    const card = { "card[number]": number, "card[exp_month]": "12", "card[exp_year]": "2099", "card[cvc]": "123" };
    return stripe.call("/v1/payment_methods", { type: "card", ...card });
  }

  /** Makes an invoice, and confirms its intent with a card as the shopper's browser would. */
  async function pay(number) {
    const body = { title: "Lesson", value: 19.99, currency: "USD", email: "buyer@example.com" };
    const { invoice } = await stack.call("POST", "/payments", { ...body, gateway: "STRIPE", white_label: true });
    const [id] = invoice.stripe_client_secret.split("_secret_");
    const path = `/v1/payment_intents/${id}`;
    await stripe.call(path, { payment_method: (await enter(number)).id });
    return {
      id,
      order: invoice.uniqid,
      confirmed: await stripe.call(`${path}/confirm`, {}),
      authenticate: (success) =>
        stripe.call(`${path}/_authenticate`, { client_secret: invoice.stripe_client_secret, success }),
    };
  }

  /** Waits until the order and its intent have these statuses. */
  const reaches = ({ id, order }, ...expected) =>
    eventually(expected.join(" and "), async () => {
      const { status } = (await stack.call("GET", `/orders/${order}`)).order;
      return status === expected[0] && (await stripe.call(`/v1/payment_intents/${id}`)).status === expected[1];
    });

  async function assertEventArrives({ id }, type) {
    const event = await eventually(type, () => relay.passed.find((event) => event.id === id && event.type === type));
    assert.deepEqual(event.statuses, [401, 200]);
  }

  await t.test("a card is authorized, captured, and refunded in two parts and no more", async () => {
    const payment = await pay("4242424242424242");
    assert.deepEqual([payment.confirmed.status, payment.confirmed.amount], ["requires_capture", 1999]);
    // localstripe sends no event for an authorization, so Tillgate has to ask.
    await stack.advanceClock(60);
    await reaches(payment, "COMPLETED", "succeeded");
    await assertEventArrives(payment, "payment_intent.succeeded");

    const refund = (body) => stack.call("POST", `/orders/${payment.order}/refunds`, body);
    await refund({ amount: 500 });
    await refund({});
    await assert.rejects(refund({ amount: 1 }), /left to refund/);

    await reaches(payment, "REFUNDED", "succeeded");
    const { data } = await stripe.call(`/v1/refunds?payment_intent=${payment.id}`);
    assert.deepEqual(data.map(({ amount }) => amount).sort(), [1499, 500]);
  });

  await t.test("a decline leaves the order unpaid, with its reason", async () => {
    const payment = await pay("4000000000000341");

    await assertEventArrives(payment, "payment_intent.payment_failed");
    const read = async () => (await stack.call("GET", `/payments/${payment.order}/charge`)).charge.message;
    assert.match(await eventually("the reason", read), /declined/);
    await reaches(payment, "PENDING", "requires_payment_method");
  });

  await t.test("3-D Secure holds the payment back until the shopper passes it", async () => {
    const [passing, failing] = [await pay("4000002760003184"), await pay("4000002760003184")];
    await stack.advanceClock(60);
    await reaches(passing, "PENDING", "requires_action");

    await passing.authenticate(true);
    await failing.authenticate(false);
    await stack.advanceClock(60);

    await reaches(passing, "COMPLETED", "succeeded");
    await reaches(failing, "PENDING", "requires_payment_method");
  });

  await t.test("a card's token from Commerce Layer is authorized, though localstripe lacks an option", async () => {
    const { callback } = await stack.call("POST", "/callbacks", { kind: "payment", shared_secret: "test-secret" });
    const document = JSON.parse(readFileSync(join(ROOT, "events/commercelayer/payment-authorize.json"), "utf8"));
    document.data.attributes.payment_source_token = (await enter("4242424242424242")).id;
    const body = JSON.stringify(document);
    const headers = { "x-commercelayer-signature": createHmac("sha256", "test-secret").update(body).digest("base64") };

    await eventually("the authorization", async () => {
      const answer = await fetch(`${callback.url}/authorize`, { method: "POST", headers, body });
      assert.ok(answer.ok, await answer.text());
      return answer.status === 200;
    });
  });

  await t.test("voiding the order cancels its intent", async () => {
    const payment = await pay("4000002760003184");

    await stack.call("DELETE", `/payments/${payment.order}`);

    await reaches(payment, "VOIDED", "canceled");
  });
});

test("every parameter that the Stripe stand-in accepts is in the types of PyPI stripe, at our version", () => {
  const listed = JSON.parse(readFileSync(join(ROOT, "tests/suite/money/gateways/stripe_parameters.json"), "utf8"));
  const dropped = ["payment_method_types[0]", "payment_method_options[card][nonsense]"];
  listed.calls["POST /v1/payment_intents"].parameters.push(...dropped);

  const verdict = execFileSync(PYTHON, [join(RUNNERS, "stripe_types.py")], { input: JSON.stringify(listed) });

  const unknown = dropped.map((name) => `POST /v1/payment_intents ${name}`);
  assert.deepEqual(JSON.parse(verdict), { version: listed.version, unknown });
});
