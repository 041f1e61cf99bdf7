// What each function is asked first, and how its answer is checked.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { product } from "../support/catalogue.js";
import { repeat } from "../support/load.js";
import { ROOT } from "../support/project.js";
import { DOCUMENTS } from "../support/storefront.js";
import { getItem } from "../support/table.js";

/**
 * @typedef {object} Case
 * @property {string} name
 * @property {string} [resource] The function's name in the template. The Node function has none.
 * @property {(round: number) => object} event
 * @property {(answer: any, round: number) => void | Promise<void>} check
 */

/** @param {string} name */
const sample = (name) => JSON.parse(readFileSync(join(ROOT, `events/${name}.json`), "utf8"));

/** @param {string} path @param {import("../support/http.js").Headers} headers @param {object} [body] */
function httpEvent(path, headers, body) {
  const event = sample("adapter-search");
  Object.assign(event.headers, { "content-type": "application/json" }, headers);
  Object.assign(event.requestContext.http, { method: body ? "POST" : "GET", path });
  return { ...event, rawPath: path, rawQueryString: "", body: JSON.stringify(body) };
}

/** @param {{statusCode: number, body: string}} answer */
function dataOf({ statusCode, body }) {
  assert.equal(statusCode, 200, body);
  return JSON.parse(body).data;
}

/** @param {string} body */
const messageEvent = (body) => ({ Records: [{ ...sample("jobs-message").Records[0], body }] });

/**
 * Stores what the cases need, with one waiting delivery and one paid order for each round.
 * @param {object} setting
 * @param {import("../support/stack.js").Stack} setting.stack
 * @param {string} setting.emulators
 * @param {import("./services.js").Services} setting.services
 * @param {import("../support/receiver.js").Receiver} setting.receiver
 * @param {number} rounds
 * @returns {Promise<Case[]>}
 */
export async function prepareCases({ stack, emulators, services, receiver }, rounds) {
  const shop = await stack.openShop();
  const [[id], { name, slug, price }, callback] = [await shop.stock(1), product(0), await shop.priceCallback(0)];
  await repeat(rounds, 1, async () => shop.call("PUT", `/payments/${await shop.place(id)}`));
  await receiver.subscribe(shop, ["order.paid"]);
  await repeat(rounds, 1, () => shop.call("POST", "/events/samples", { type: "order.paid" }));
  for (const fanOut of services.take("fan-out")) await stack.invoke("webhooks", messageEvent(fanOut));
  const [deliveries, goods] = [services.take("deliver"), services.take("deliver-goods")];
  assert.deepEqual([deliveries.length, goods.length], [rounds, rounds]);

  /** @param {string} pk */
  const keyOf = (pk) => ({ pk: { S: pk }, sk: { S: "-" } });
  /** @param {string[]} jobs @returns {Pick<Case, "event" | "check">} */
  const running = (jobs) => ({
    event: (round) => messageEvent(jobs[round]),
    async check(answer, round) {
      assert.deepEqual(answer, { batchItemFailures: [] });
      assert.equal(await getItem(emulators, keyOf(jobs[round])), undefined, "the job is not done");
    },
  });
  const limiter = keyOf(`${shop.seller}/sandbox/gate/-`);
  return [
    { name: "Node 20: one `GetItem`", event: () => limiter, check: (item) => assert.deepEqual(item.pk, limiter.pk) },
    {
      name: "`api`: a product",
      resource: "ApiFunction",
      event: () => httpEvent(`/sandbox/v1/products/${id}`, shop.headers),
      check: (answer) => assert.equal(dataOf(answer).product.title, name),
    },
    {
      name: "`adapter`: a product, by REST",
      resource: "AdapterFunction",
      event: () => httpEvent(`/sandbox/v1/commerce/products/${id}`, shop.headers),
      check: (answer) => assert.equal(dataOf(answer).title, name),
    },
    {
      name: "`adapter`: a product, by the Shop API",
      resource: "AdapterFunction",
      event: () => httpEvent("/sandbox/shop-api", shop.headers, { query: DOCUMENTS.Product, variables: { slug } }),
      check: (answer) => assert.equal(dataOf(answer).product.name, name),
    },
    {
      name: "`callbacks`: a signed price request",
      resource: "CallbacksFunction",
      event: () => httpEvent(callback.path, callback.headers, callback.document),
      check: (answer) => assert.equal(dataOf(answer).unit_amount_cents, price),
    },
    {
      name: "`webhooks`: a delivery over TLS",
      resource: "WebhooksFunction",
      event: running(deliveries).event,
      async check(answer, round) {
        await running(deliveries).check(answer, round);
        assert.equal(await receiver.count(), round + 1);
      },
    },
    { name: "`jobs`: a paid order's goods", resource: "JobsFunction", ...running(goods) },
  ];
}
