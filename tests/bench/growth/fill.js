// Fills a shop: a sample through the API, and the rest as copies of the sample's items.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { KINDS, product } from "../support/catalogue.js";
import { repeat } from "../support/load.js";
import { allPages, dynamodb, TABLE } from "../support/table.js";

/** @typedef {{products: number, orders: number, sample: number}} Size `sample` of the orders are real. */

const ONE_UNPAID_IN = 10;
/** The emulator syncs its file once for a transaction, but once for each item of a batch. */
const ITEMS_AT_ONCE = 100;
const DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const TIME_DIGITS = 10;

/** The id as if it had been made at `time`. Its end, which picks its shard, stays. @param {string} id @param {number} time */
function madeAt(id, time) {
  const digits = [...time.toString(32).padStart(TIME_DIGITS, "0")].map((digit) => DIGITS[Number.parseInt(digit, 32)]);
  const start = id.indexOf("_") + 1;
  return id.slice(0, start) + digits.join("") + id.slice(start + TIME_DIGITS);
}

/** As the key of its own item has it. @param {number} index */
const hashedSlug = (index) => createHash("sha256").update(product(index).slug).digest("hex").slice(0, 32);

/**
 * Writes `copyOf(index)` for each index from `first` to before `end`. Returns how many items that was.
 * @param {string} emulators
 * @param {number} first
 * @param {number} end
 * @param {(index: number) => string[]} copyOf Items, as JSON.
 */
async function writeCopies(emulators, first, end, copyOf) {
  let [next, written] = [first, 0];
  /** @type {string[]} */
  const items = [];
  await repeat(3, 3, async () => {
    while (next < end || items.length > 0) {
      while (next < end && items.length < ITEMS_AT_ONCE) items.push(...copyOf(next++));
      const puts = items
        .splice(0, ITEMS_AT_ONCE)
        .map((item) => ({ Put: { TableName: TABLE, Item: JSON.parse(item) } }));
      written += puts.length;
      await dynamodb(emulators, "TransactWriteItems", { TransactItems: puts });
    }
  });
  return written;
}

/**
 * @param {import("../support/stack.js").Stack} stack
 * @param {string} emulators
 * @param {Size} size
 */
export async function fill(stack, emulators, size) {
  const [shop, began] = [await stack.openShop(), Date.now()];
  const products = await shop.stock(KINDS);
  const orders = await repeat(size.sample, 4, async (index) => {
    const order = await shop.place(products[index % KINDS]);
    if (index % ONE_UNPAID_IN > 0) await shop.call("PUT", `/payments/${order}`);
    return order;
  });
  await stack.settle();

  const stored = (await allPages(emulators, "Scan", {})).flatMap((page) => page.Items);
  /** The items that have one of `names` in their key. @param {string[]} names */
  const itemsOf = (...names) => {
    const items = stored.filter(({ pk, sk }) => names.some((name) => `${pk.S} ${sk.S}`.includes(name)));
    assert.ok(items.length > 0, `no item has ${names} in its key`);
    return items.map((item) => JSON.stringify(item));
  };
  const productItems = products.map((id, index) => itemsOf(id, product(index).serial, hashedSlug(index)));
  const orderItems = orders.map((id) => itemsOf(id));

  /** A second apart, and older than everything real. @param {string} id @param {number} index */
  const idOfCopy = (id, index) => madeAt(id, began - 1000 * index);
  const ofProducts = await writeCopies(emulators, KINDS, size.products, (index) => {
    const [id, { serial }] = [products[index % KINDS], product(index % KINDS)];
    const [newId, newSerial] = [idOfCopy(id, index), product(index).serial];
    const [slug, newSlug] = [hashedSlug(index % KINDS), hashedSlug(index)];
    return productItems[index % KINDS].map((item) =>
      item.replaceAll(id, newId).replaceAll(serial, newSerial).replaceAll(slug, newSlug),
    );
  });
  const ofOrders = await writeCopies(emulators, size.sample, size.orders, (index) => {
    const id = orders[index % size.sample];
    return orderItems[index % size.sample].map((item) => item.replaceAll(id, idOfCopy(id, index)));
  });
  const oldest = idOfCopy(orders[(size.orders - 1) % size.sample], size.orders - 1);
  assert.equal((await shop.call("GET", `/orders/${oldest}`)).order.uniqid, oldest);
  return { shop, items: stored.length + ofProducts + ofOrders };
}
