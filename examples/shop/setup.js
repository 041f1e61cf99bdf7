// Sets up the shop of catalog.js, at TILLGATE_URL and with the owner's key in TILLGATE_KEY.

import { createHash } from "node:crypto";
import { BOOKS, CLOTHES, coupons, SETTINGS, SHIPPING_METHODS, TAX_RATES } from "./catalog.js";

const { TILLGATE_URL: url, TILLGATE_KEY: key } = process.env;
if (!url || !key) {
  console.error("Usage: TILLGATE_URL=URL TILLGATE_KEY=KEY node examples/shop/setup.js");
  process.exit(2);
}
const api = `${url}${key.startsWith("sk_test_") ? "/sandbox" : ""}/v1`;

/**
 * Each request is its own idempotency key, so a run that was cut short can simply be repeated.
 * @param {string} method
 * @param {string} path
 * @param {object} fields
 * @returns {Promise<string>} The id of what was made.
 */
async function send(method, path, fields) {
  const body = JSON.stringify(fields);
  const headers = {
    authorization: `Bearer ${key}`,
    "content-type": "application/json",
    "idempotency-key": createHash("sha256").update(`${path} ${body}`).digest("hex"),
  };
  const response = await fetch(api + path, { method, headers, body });
  const { data, message } = await response.json();
  if (!response.ok) throw new Error(`${method} ${path}: ${message}`);
  return data.uniqid;
}

/**
 * @param {string} path
 * @param {object[]} records
 */
async function createAll(path, records) {
  const ids = [];
  for (const record of records) ids.push(await send("POST", path, record));
  return ids;
}

/** @param {object[]} products */
const physical = (products) => products.map((product) => ({ type: "PHYSICAL", ...product }));

await send("PATCH", "/settings", SETTINGS);
await createAll("/tax-rates", TAX_RATES);
await createAll("/shipping-methods", SHIPPING_METHODS);
const [shirt, hoodie, socks] = await createAll("/products", physical(CLOTHES));
const books = await createAll("/products", physical(BOOKS));
const [clothes] = await createAll("/categories", [
  { title: "Clothes", products_bound: [socks] },
  { title: "Books", products_bound: books },
]);
await send("POST", "/categories", { title: "Tops", parent_id: clothes, products_bound: [shirt, hoodie] });
await createAll("/coupons", coupons(socks));
console.log(`${SETTINGS.legal_name} is open.`);
