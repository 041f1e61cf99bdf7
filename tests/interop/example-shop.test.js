// Buys from the shop of examples/shop. Every sum was worked out by hand, as the comments show. Amounts are in cents.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { ROOT } from "./support/project.js";
import { startStack } from "./support/stack.js";

const at = (address_country, postal_code, more = {}) => ({
  full_name: "Ann Example",
  street_address: "1 Example Street",
  address_locality: "Town",
  postal_code,
  address_country,
  ...more,
});

/** `taxes` are each a name, a rate, a base and an amount. */
const SALES = [
  {
    // 5000 + 2140, less 10%, is 4500 + 1926. 1,200 g go for 690.
    // (4500 + 690) × 19/119 = 828.66, and 1926 × 7/107 = 126.
    currency: "EUR",
    cart: { "TEE-M-NAVY": 2, ATLAS: 1 },
    codes: ["WELCOME10"],
    method: "Parcel in the EU",
    address: at("DE", "53111"),
    total: 7116,
    taxes: [
      ["VAT", 0.07, 1800, 126],
      ["VAT", 0.19, 4361, 829],
    ],
  },
  {
    // On sale at 4800, and 600 g go for 490.
    currency: "EUR",
    cart: { HOODIE: 1 },
    method: "Parcel in the EU",
    address: at("ES", "35001"),
    total: 5290,
    taxes: [["Canary Islands", 0, 5290, 0]],
  },
  {
    // One pair of three is free, and 950 g go for 490. A consumer would pay 1200 + 490 + 2140 = 3830,
    // with 1690 × 20/120 = 281.67 and 2140 × 5.5/105.5 = 111.56 in it. A business pays 3830 − 282 − 112.
    currency: "EUR",
    cart: { SOCKS: 3, ATLAS: 1 },
    method: "Parcel in the EU",
    address: at("FR", "69001", { company: "Exemple SARL", tax_id: "FR40303265045" }),
    total: 3436,
    taxes: [["Reverse charge", 0, 3436, 0]],
  },
  {
    // 2150 + 1800 + 800, with (2150 + 800) × 20/120 = 491.67.
    currency: "GBP",
    cart: { "TEE-M-NAVY": 1, ATLAS: 1 },
    method: "Parcel to the UK",
    address: at("GB", "LS1 4AP"),
    total: 4750,
    taxes: [
      ["VAT", 0, 1800, 0],
      ["VAT", 0.2, 2458, 492],
    ],
  },
  {
    // 2700 + 5200 + 1200 = 9100, to which 6.25% = 568.75 and 4% = 364 are added.
    currency: "USD",
    cart: { "TEE-M-NAVY": 1, HOODIE: 1 },
    method: "Parcel to the US",
    address: at("US", "60601", { address_region: "Illinois" }),
    total: 10_033,
    taxes: [
      ["State tax", 0.0625, 9100, 569],
      ["City tax", 0.04, 9100, 364],
    ],
  },
  {
    // 5 × 1070 = 5350, less 10%, is 4815, and the 690 for 1,500 g are waived. 4815 × 4/104 = 185.19.
    currency: "EUR",
    cart: { TEA: 5 },
    codes: ["FREESHIP", "WELCOME10"],
    method: "Parcel in the EU",
    address: at("ES", "28001"),
    total: 4815,
    taxes: [["VAT", 0.04, 4630, 185]],
  },
  {
    // Taxed in Berlin, where it is handed over: 1070 × 7/107 = 70.
    currency: "EUR",
    cart: { TEA: 1 },
    method: "Pickup in Berlin",
    total: 1070,
    taxes: [["VAT", 0.07, 1000, 70]],
  },
];

const REFUNDS = [
  // The atlas, at what was paid for it.
  { sale: 0, line: "li_2", total: 1926, taxes: [["VAT", 0.07, 1800, 126]] },
  // The hoodie, with 569 × 5200/9100 = 325.14 and 364 × 5200/9100 = 208.
  {
    sale: 4,
    line: "li_2",
    total: 5733,
    taxes: [
      ["State tax", 0.0625, 5200, 325],
      ["City tax", 0.04, 5200, 208],
    ],
  },
];

const REPORT = [
  ["DE", null, "VAT", 0.07, "EUR", 1800 + 1000 - 1800, 126 + 70 - 126],
  ["DE", null, "VAT", 0.19, "EUR", 4361, 829],
  ["ES", null, "Canary Islands", 0, "EUR", 5290, 0],
  ["ES", null, "VAT", 0.04, "EUR", 4630, 185],
  ["FR", null, "Reverse charge", 0, "EUR", 3436, 0],
  ["GB", null, "VAT", 0, "GBP", 1800, 0],
  ["GB", null, "VAT", 0.2, "GBP", 2458, 492],
  ["US", "IL", "City tax", 0.04, "USD", 9100 - 5200, 364 - 208],
  ["US", "IL", "State tax", 0.0625, "USD", 9100 - 5200, 569 - 325],
];

async function variantOf(stack, sku, currency) {
  const { products } = await stack.call("GET", `/commerce/products?query=${sku}&currency=${currency}`);
  return products.flatMap(({ variants }) => variants).find((variant) => variant.sku === sku).id;
}

/** Returns the id of the paid order. */
async function buy(stack, { currency, cart, codes = [], method, address }, email) {
  const line_items = [];
  for (const [sku, quantity] of Object.entries(cart)) {
    line_items.push({ item: { id: await variantOf(stack, sku, currency) }, quantity });
  }
  const { id } = await stack.call("POST", "/commerce/checkouts", { currency, line_items, buyer: { email } });
  const checkout = `/commerce/checkouts/${id}`;
  for (const code of codes) await stack.call("POST", `${checkout}/discounts`, { code });
  const chosen = (await stack.call("GET", `${checkout}/fulfillment-methods`)).find(({ name }) => name === method);
  await stack.call("PUT", `${checkout}/fulfillment`, { fulfillment_method_id: chosen.id, shipping_address: address });
  const order = await stack.call("POST", `${checkout}/complete`);
  await stack.call("POST", `/payments/${order.id}/charge`, { gateway: "SANDBOX", payment_source_token: "tok_ok" });
  return order.id;
}

const taxesOf = ({ tax_lines }) => tax_lines.map(({ name, rate, base, amount }) => [name, rate, base, amount]);

test("the example shop's invoices, credit notes and tax report have the sums that were worked out by hand", async (t) => {
  const stack = await startStack(t);
  const env = { ...process.env, TILLGATE_URL: stack.url, TILLGATE_KEY: stack.key };
  const setUp = () => promisify(execFile)(process.execPath, [join(ROOT, "examples/shop/setup.js")], { env });
  await setUp();
  await setUp();
  const detailsOf = async (order) => (await stack.call("GET", `/orders/${order}/details`)).details;
  const read = async ({ uniqid }) => (await stack.call("GET", `/invoices/${uniqid}`)).invoice;

  const orders = [];
  for (const [index, sale] of SALES.entries()) {
    orders.push(await buy(stack, sale, `buyer${index}@example.com`));
    const details = await detailsOf(orders[index]);
    const invoice = await read(details.invoice);
    assert.deepEqual(
      [details.invoice_number, details.totals.total, taxesOf(details)],
      [index + 1, sale.total, sale.taxes],
    );
    assert.deepEqual([invoice.currency, invoice.total, taxesOf(invoice)], [sale.currency, sale.total, sale.taxes]);
    const ofLines = invoice.lines.reduce((sum, { amount }) => sum + amount, 0);
    assert.equal(ofLines, invoice.tax_included ? invoice.total : invoice.net);
    assert.deepEqual(
      [invoice.seller.company, invoice.buyer.tax_id],
      ["Kite & Quill GmbH", sale.address?.tax_id ?? null],
    );
  }

  for (const [index, { sale, line, total, taxes }] of REFUNDS.entries()) {
    await stack.call("POST", `/orders/${orders[sale]}/refunds`, { lines: [{ id: line, quantity: 1 }] });
    await stack.advanceClock(0);
    const note = await read((await detailsOf(orders[sale])).credit_notes[0]);
    assert.deepEqual([note.number, note.corrects, note.total, taxesOf(note)], [index + 1, sale + 1, total, taxes]);
  }

  const { rows } = await stack.call("GET", "/reports/tax");
  const columns = ["country", "region", "name", "rate", "currency", "base", "amount"];
  assert.deepEqual(
    rows.map((row) => columns.map((column) => row[column])),
    REPORT,
  );
  // Four were sold from the one stock, in three currencies.
  const { id } = await stack.call("GET", "/commerce/products/organic-t-shirt");
  const { price_variants } = (await stack.call("GET", `/products/${id}`)).product;
  assert.equal(price_variants.find(({ sku }) => sku === "TEE-M-NAVY").stock, 16);
});
