import assert from "node:assert/strict";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { asSeller, drawn, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import { addProduct, cardOf, placeShipped, refused, rowOf, sendDialog, shows } from "./support/selling.js";

/** On hand, held, owed and for sale. */
function figuresOf(row) {
  const labels = ["On hand", "Held", "Owed", "For sale"];
  return Promise.all(labels.map((label) => row.locator(`[data-label="${label}"]`).textContent()));
}

test("a seller keeps track of stock", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  const [main, dialog] = [page.locator("#page"), page.locator("dialog[open]")];
  const [stock, log] = [cardOf(page, "Stock"), cardOf(page, "Stock movements")];
  const read = async (id) => (await stack.call("GET", `/products/${id}`)).product;
  const large = `Large ${MARKUP}`;
  const price_variants = [
    { title: "Small", price: 5, sku: "SHIRT-S" },
    { title: large, price: 8, on_hand: 5, description: "Roomy" },
  ];
  const shirt = await addProduct(stack, { type: "PHYSICAL", title: "Shirt", on_hand: 10, price_variants });
  const order = (variant, quantity) =>
    placeShipped(stack, { product_id: shirt, quantity, product_variants: { [shirt]: variant } });
  await order("Small", 1);
  await order(large, 2);
  const paid = await order(large, 1);
  await stack.call("PUT", `/payments/${paid.uniqid}`);

  await t.test("sees what is on hand, held, owed and for sale, by variant", async () => {
    await visit(page, "/products");
    assert.deepEqual(await figuresOf(rowOf(page, "Shirt")), ["15", "3", "1", "11"]);
    assert.deepEqual(await figuresOf(rowOf(page, large)), ["5", "2", "1", "2"]);

    await visit(page, `/products/${shirt}`);
    assert.deepEqual(await figuresOf(rowOf(stock, "The product's own")), ["10", "1", "0", "9"]);
    assert.deepEqual(await figuresOf(rowOf(stock, "Small")), ["The product's", "1", "0", "The product's"]);
    assert.deepEqual(await figuresOf(rowOf(stock, large)), ["5", "2", "1", "2"]);
  });

  await t.test("counts a variant, and is warned that it is short", async () => {
    await visit(page, `/products/${shirt}`);
    await press(page, "Count stock");
    await fill(dialog, { "Stock of": `${large} (5 on hand)`, "Units on the shelf": "-1", Note: `Audit ${MARKUP}` });
    await refused(dialog, "Units on the shelf", "must be 0 or more");
    await inspect(page, "console-stock-count");
    await fill(dialog, { "Units on the shelf": "2" });
    await sendDialog(page);

    await shows(page.locator("#toasts"), "Holds that no longer fit cannot be paid.");
    await shows(main, `${large} is 1 unit short: 2 on hand, but 2 held and 1 owed.`);
    await shows(
      rowOf(log, "The stock was counted").first(),
      `Audit ${MARKUP}`,
      large,
      "now written off",
      /^3$/,
      /^You$/,
    );
    const [small, counted] = (await read(shirt)).price_variants;
    assert.deepEqual([small.sku, small.on_hand, counted.description, counted.on_hand], ["SHIRT-S", -1, "Roomy", 2]);
    await inspect(page, "console-stock-short");
    await press(page, "Dismiss");
    await visit(page, "/products");
    for (const name of ["Shirt", large]) await shows(rowOf(page, name), /^Short$/);
    await page.setViewportSize({ width: 820, height: 800 });
    assert.ok(await main.locator(".listing").evaluate((list) => list.scrollWidth <= list.clientWidth), "on a tablet");
    await inspect(page, "console-products-short");
  });

  await t.test("adjusts stock, by no more than is there", async () => {
    await visit(page, `/products/${shirt}`);
    await press(page, "Adjust stock");
    await fill(dialog, { "Stock of": `${large} (2 on hand)`, "Units to add or remove": "-3" });
    expectRefusal(page, 400);
    await refused(dialog, "Units to add or remove", "more than the 2 on hand");
    await fill(dialog, { "Units to add or remove": "+4" });
    await sendDialog(page);
    await throughDialog(page, "Adjust stock", { "Units to add or remove": "-2", Note: "Moths" });

    assert.deepEqual(await figuresOf(rowOf(stock, large)), ["6", "2", "1", "3"]);
    assert.deepEqual(await figuresOf(rowOf(stock, "The product's own")), ["8", "1", "0", "7"]);
    await shows(rowOf(log, "Moths"), "The stock was adjusted");
    assert.doesNotMatch(await main.textContent(), /short/i);
  });

  await t.test("hears of a shipment made during a count, and keeps a variant added during it", async () => {
    await visit(page, `/products/${shirt}`);
    await press(page, "Count stock");
    await fill(dialog, { "Stock of": `${large} (6 on hand)`, "Units on the shelf": "7" });
    await stack.call("POST", `/orders/${paid.uniqid}/shipments`, {});
    const variants = [
      { title: "Small", price: 6 },
      { title: large, price: 8 },
      { title: "Huge", price: 9 },
    ];
    await stack.call("PATCH", `/products/${shirt}`, { price_variants: variants });
    expectRefusal(page, 412);
    await press(dialog, "Save");
    await shows(dialog, `It is now: ${large} (5 on hand).`);
    await press(dialog, "Save anyway");
    await shows(rowOf(stock, large), /^7$/);

    const saved = (await read(shirt)).price_variants.map(({ price, on_hand }) => [price, on_hand]);
    assert.deepEqual(saved, [
      [6, -1],
      [8, 7],
      [9, -1],
    ]);
  });

  await t.test("pages through the movements, and follows one to its order", async () => {
    for (let n = 0; n < 10; n += 1) await stack.call("PATCH", `/products/${shirt}`, { stock_adjustment: 1 });
    await visit(page, `/products/${shirt}`);
    assert.equal(await rowOf(log, "An API key").count(), 10);
    await press(log, "Show more");
    await shows(rowOf(log, "An order was paid"), "Was held, now owed");
    await log.getByRole("link", { name: "An order was paid" }).click();
    await page.waitForURL(new RegExp(paid.uniqid));
    await drawn(page);
  });

  await t.test("begins to count what was unlimited, and cannot count serials", async () => {
    await visit(page, `/products/${await addProduct(stack, { title: "Lesson" })}`);
    assert.deepEqual(await figuresOf(rowOf(stock, "Lesson")), ["Not counted", "0", "0", "Unlimited"]);
    assert.deepEqual(await stock.getByRole("button").allTextContents(), ["Count stock"]);
    await throughDialog(page, "Count stock", { "Units on the shelf": "3" });
    assert.deepEqual(await figuresOf(rowOf(stock, "Lesson")), ["3", "0", "0", "3"]);

    await visit(page, `/products/${await addProduct(stack, { title: "Key", type: "SERIALS", serials: ["A", "B"] })}`);
    assert.deepEqual(await figuresOf(rowOf(stock, "Key")), ["2", "0", "0", "2"]);
    assert.equal(await stock.getByRole("button").count(), 0);
  });
});
