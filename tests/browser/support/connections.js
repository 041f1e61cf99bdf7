// Stand-ins and steps for the tests of the pages about connections and money.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { atEnd } from "../../interop/support/ending.js";
import { MARKUP } from "./browser.js";
import { drawn, send } from "./people.js";
import { settle } from "./selling.js";

export const DAY = 86_400;
export const FAILURES_THAT_OPEN = 31;
const BACKOFF = [30, 120, 600, 3600, DAY / 4, DAY];

/** Moves the clock past the last retry of whatever is failing, which also ends every session. */
export async function exhaustRetries(stack) {
  await settle(stack);
  for (const wait of BACKOFF) await settle(stack, wait);
}

/** A server on loopback that records each request, and answers `status` with `MARKUP`, or with what `routes` gives. */
export async function startServer(t, status = 200, routes = {}) {
  const state = { status, received: [] };
  const server = createServer(async (request, response) => {
    state.received.push({ headers: request.headers, body: await text(request) });
    const answer = routes[`${request.method} ${request.url.split("?")[0]}`];
    response.writeHead(answer ? 200 : state.status).end(answer ? JSON.stringify(answer) : MARKUP);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(t, () => server.close().closeAllConnections());
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}

/** As much of Stripe as connecting it and saving a card need. Its Checkout page is `/card` on the same server. */
export async function startStripe(t) {
  const card = { brand: "visa", last4: "4242", exp_month: 4, exp_year: 2099 };
  const routes = {
    "GET /v1/account": { id: "acct_1" },
    "GET /v1/payment_intents": { data: [] },
    "GET /v1/accounts/acct_2": { id: "acct_2" },
    "POST /v1/customers": { id: "cus_1" },
    "GET /v1/checkout/sessions/cs_1": { setup_intent: { status: "succeeded", payment_method: { id: "pm_1", card } } },
    "GET /card": {},
    "GET /favicon.ico": {},
  };
  const stripe = await startServer(t, 404, routes);
  routes["POST /v1/checkout/sessions"] = { id: "cs_1", url: `${stripe.url}/card` };
  return stripe;
}

/** The `data` of an operation of the operator's. */
export async function asAdmin(stack, query, variables) {
  const headers = { authorization: `Bearer ${stack.adminToken}` };
  const body = JSON.stringify({ query, variables });
  const { data, errors } = await (await fetch(`${stack.url}/admin-api`, { method: "POST", headers, body })).json();
  if (errors) throw new Error(errors[0].message);
  return data;
}

/** Points a provider's address at a stand-in. */
export function standIn(stack, provider, environment, { url }) {
  const query = "mutation ($input: SetGatewayBaseUrlInput!) { setGatewayBaseUrl(input: $input) { url } }";
  return asAdmin(stack, query, { input: { provider, environment, url } });
}

export async function demoSeller(stack) {
  return (await asAdmin(stack, "{ sellers { id } }")).sellers.at(-1).id;
}

/** The status with which a sandbox key is answered. */
export async function statusWith(stack, key) {
  return (await fetch(`${stack.url}/sandbox/v1/products`, { headers: { authorization: `Bearer ${key}` } })).status;
}

/** Follows the first link in the page whose name holds `name`, and waits for the page that it leads to. */
export async function open(page, name) {
  const heading = await page.locator("#page h1").elementHandle();
  await page.locator("#page").getByRole("link", { name }).first().click();
  await heading.waitForElementState("hidden");
  await drawn(page);
}

/** Sends the open dialog's form, which must succeed and show a secret. */
export function sendForSecret(page) {
  return send(page.locator("dialog[open]:has(form)"));
}
