// A new shop's sale: its products and coupon, the orders that buyers make, and the check that its counts are exact.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { product } from "../support/catalogue.js";
import { send } from "../support/http.js";
import { repeat } from "../support/load.js";

/** @typedef {"PHYSICAL" | "SERIALS"} ProductType */
/** @typedef {{type: ProductType, products: number, units: number, hasCoupon: boolean}} Offer `units` is for each product. */
/** @typedef {{id: string, productIndex: number, began: number, ended: number}} Order */

const COUPON = { code: "RUSH", discount_value: 10, max_uses: 1_000_000 };
/** A request that is still getting 503s after so long fails the benchmark, which would otherwise never end. */
const PATIENCE_SECONDS = 300;

/** @param {number} productIndex @param {number} units */
const serialsOf = (productIndex, units) => Array.from({ length: units }, (_, unit) => `${productIndex}-${unit}`);

/** @param {import("../support/stack.js").Stack} stack @param {Offer} offer */
export async function openSale(stack, offer) {
  const { type, products, units, hasCoupon } = offer;
  const shop = await stack.openShop();
  // Shipping and tax, without the catalogue's own products.
  await shop.stock(0);
  const productIds = await repeat(products, 4, async (index) => {
    const { name, sku, price } = product(index);
    const stock = type === "SERIALS" ? { serials: serialsOf(index, units) } : { stock: units };
    return (await shop.call("POST", "/products", { type, title: name, sku, price: price / 100, ...stock })).uniqid;
  });
  const couponId = hasCoupon ? (await shop.call("POST", "/coupons", COUPON)).uniqid : undefined;
  return new Sale(shop, offer, productIds, couponId);
}

export class Sale {
  #shop;
  #offer;
  #productIds;
  #couponId;
  /** Those that were placed and paid. @type {Order[]} */
  orders = [];
  /** How many answers were a 503. */
  busyAnswers = 0;

  /**
   * @param {import("../support/stack.js").Shop} shop
   * @param {Offer} offer
   * @param {string[]} productIds
   * @param {string} [couponId]
   */
  constructor(shop, offer, productIds, couponId) {
    this.#shop = shop;
    this.#offer = offer;
    this.#productIds = productIds;
    this.#couponId = couponId;
  }

  /** A new buyer orders one unit and pays. Returns false if it was out of stock. @param {number} productIndex */
  async buy(productIndex) {
    const began = performance.now();
    const placed = await this.#request("POST", "/payments", {
      email: `${randomUUID()}@example.com`,
      product_id: this.#productIds[productIndex],
      quantity: 1,
      ...(this.#offer.hasCoupon && { coupon_code: COUPON.code }),
      ...(this.#offer.type === "PHYSICAL" && this.#shop.delivery()),
    });
    if (placed.status === 409 && JSON.parse(placed.body).code === "out_of_stock") return false;
    assert.equal(placed.status, 200, `placing an order answered ${placed.status}: ${placed.body}`);

    const id = JSON.parse(placed.body).data.uniqid;
    const paid = await this.#request("PUT", `/payments/${id}`);
    assert.equal(paid.status, 200, `paying an order answered ${paid.status}: ${paid.body}`);
    this.orders.push({ id, productIndex, began, ended: performance.now() });
    return true;
  }

  /**
   * The first answer that is not a 503. Each repeat has the same key, and waits as `Retry-After` asks.
   * @param {string} method
   * @param {string} path
   * @param {object} [input]
   */
  async #request(method, path, input) {
    const headers = { ...this.#shop.headers, "content-type": "application/json", "idempotency-key": randomUUID() };
    const deadline = performance.now() + PATIENCE_SECONDS * 1000;
    while (performance.now() < deadline) {
      const answer = await send(this.#shop.url, method, `/sandbox/v1${path}`, headers, JSON.stringify(input));
      if (answer.status !== 503) return answer;
      this.busyAnswers++;
      await sleep(1000 * Number(answer.headers["retry-after"] ?? 0));
    }
    assert.fail(`${method} ${path} answered 503 for ${PATIENCE_SECONDS} s`);
  }

  /** Fails unless the API's counts are those of the orders made. Jobs count the sales, so they must have ended. */
  async checkExactness() {
    for (const [index, id] of this.#productIds.entries()) {
      const orders = this.orders.filter((order) => order.productIndex === index);
      const { stock, sold_count } = (await this.#shop.call("GET", `/products/${id}`)).product;
      assert.deepEqual({ stock, sold_count }, { stock: this.#offer.units - orders.length, sold_count: orders.length });
      if (this.#offer.type === "SERIALS") await this.#checkSerials(index, orders);
    }
    if (this.#couponId) {
      const { used } = (await this.#shop.call("GET", `/coupons/${this.#couponId}`)).coupon;
      assert.equal(used, this.orders.length, `the coupon shows ${used} uses for ${this.orders.length} orders`);
    }
  }

  /** Each order has one of its product's serials, which no other has. @param {number} productIndex @param {Order[]} orders */
  async #checkSerials(productIndex, orders) {
    const unsold = new Set(serialsOf(productIndex, this.#offer.units));
    await repeat(orders.length, 4, async (index) => {
      const { id } = orders[index];
      const { serials } = (await this.#shop.call("GET", `/orders/${id}`)).order;
      assert.equal(serials.length, 1, `${id} has ${serials.length} serials`);
      assert.ok(unsold.delete(serials[0]), `${id} has ${serials[0]}, which another buyer has or was never stocked`);
    });
  }
}
