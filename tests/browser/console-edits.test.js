import assert from "node:assert/strict";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { asSeller, drawn, fill, press, startStack, visit } from "./support/people.js";
import { addProduct, place, rowOf, sendDialog, shows } from "./support/selling.js";

test("a seller's edits destroy nothing unseen", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  const [main, dialog, toasts] = ["#page", "dialog[open]", "#toasts"].map((selector) => page.locator(selector));
  const read = async (id) => (await stack.call("GET", `/products/${id}`)).product;
  const saved = async (title) => {
    await page.getByRole("heading", { level: 1, name: title, exact: true }).waitFor();
    await drawn(page);
  };
  const heedWarning = async (text) => {
    await shows(toasts, text);
    await press(toasts, "Dismiss");
  };

  await t.test("the editor sets what is on hand, and sends only the figures that were changed", async () => {
    const price_variants = [
      { title: "Small", price: 5, on_hand: 4 },
      { title: "Large", price: 8, on_hand: 6 },
    ];
    const id = await addProduct(stack, { title: "Seat", on_hand: 9, price_variants });
    await place(stack, { product_id: id, quantity: 3, product_variants: { [id]: "Large" } });
    await visit(page, `/products/${id}/edit`);
    assert.equal(await main.getByLabel("Variant's stock on hand").last().inputValue(), "6");
    await fill(main, { "Variant's stock on hand": "5" });
    const sent = page.waitForRequest((request) => request.method() === "PATCH");
    await press(main, "Save");
    await saved("Seat");

    const body = (await sent).postDataJSON();
    assert.deepEqual(Object.keys(body), ["price_variants"]);
    assert.deepEqual(
      body.price_variants.flatMap(({ on_hand, stock }) => on_hand ?? stock ?? []),
      [5],
    );
    assert.equal((await read(id)).price_variants[1].stock, 2);
  });

  await t.test("a stale editor says what has changed, and keeps what was typed", async () => {
    const small = { title: "Small", price: 5 };
    const id = await addProduct(stack, { title: "Class", price_variants: [small] });
    await visit(page, `/products/${id}/edit`);
    await fill(main, { Title: "Mine", "Variant's price": "6" });
    const price_variants = [small, { title: "Large", price: 8, on_hand: 3 }];
    await stack.call("PATCH", `/products/${id}`, { title: "Theirs", description: "Newer", price_variants });

    expectRefusal(page, 412);
    await press(main, "Save");
    await shows(dialog, "Changed meanwhile: “Title”, “Description”, “Variants”.", "replaces “Title”, “Variants” with");
    await inspect(page, "console-product-stale");
    await press(dialog, "Cancel");
    await shows(main, "This product has changed since you opened it, so nothing was saved.");
    assert.equal(await main.getByLabel("Title", { exact: true }).inputValue(), "Mine");
    assert.equal((await read(id)).title, "Theirs");

    expectRefusal(page, 412);
    await press(main, "Save");
    await press(dialog, "Save anyway");
    await saved("Mine");
    const { description, price_variants: variants } = await read(id);
    assert.deepEqual([description, variants[0].price, variants[1].on_hand], ["Newer", 6, 3]);
  });

  await t.test("removing a variant with serials, or leaving serials, asks first", async () => {
    const price_variants = [
      { title: MARKUP, price: 5, serials: ["A", "B"] },
      { title: "Team", price: 8, serials: ["C", "D", "E"] },
    ];
    const id = await addProduct(stack, { type: "SERIALS", title: "Key", price_variants });
    await visit(page, `/products/${id}/edit`);
    assert.equal(await main.getByLabel("Variant's stock on hand").filter({ visible: true }).count(), 0);
    await press(main, "Remove this variant");
    await fill(main, { Type: "Service" });
    await press(main, "Save");
    await shows(
      dialog,
      `The variant ${MARKUP} is removed, with its 2 unsold serials.`,
      "3 unsold serials will no longer",
    );
    await inspect(page, "console-product-losses");
    await press(dialog, "Cancel");
    await shows(main, "Nothing was saved.");
    assert.equal((await read(id)).price_variants.length, 2);

    await press(main, "Save");
    await press(dialog, "Save and lose it");
    await saved("Key");
    await heedWarning(`${MARKUP}, with 2 unsold serials`);
  });

  await t.test("turning to serials asks first, with the figures of that moment", async () => {
    const id = await addProduct(stack, { title: "Ticket", on_hand: 5 });
    await visit(page, `/products/${id}/edit`);
    await place(stack, { product_id: id, quantity: 2 });
    await fill(main, { Type: "Serials" });
    await press(main, "Save");
    await shows(dialog, "The stock of 5 units is written off", "lose their hold on 2 units");
    await press(dialog, "Save and lose it");
    await saved("Ticket");
    await heedWarning("has been written off");
  });

  await t.test("deleting a product names its stock, and is refused if that is no longer true", async () => {
    const id = await addProduct(stack, { title: "Poster", on_hand: 4 });
    await visit(page, `/products/${id}`);
    await press(page, "Delete");
    await shows(dialog, "Its stock of 4 units goes with it.");
    await stack.call("PATCH", `/products/${id}`, { stock_adjustment: 20 });
    expectRefusal(page, 412);
    await press(dialog, "Delete");
    await shows(dialog, "so it was not deleted");
    await press(dialog, "Cancel");
    await drawn(page);

    await press(main, "Delete");
    await shows(dialog, "Its stock of 24 units goes with it.");
    await sendDialog(page);
    await heedWarning("deleted together with its stock of 24 units");
  });

  const product_id = await addProduct(stack, { type: "SERIALS", title: "App", serials: ["X"] });
  const priced = { price: 1, currency: "USD" };
  // Each has its page, its path in the API, a new record, a rival's edit, and what the seller types.
  for (const [view, path, record, rival, typed] of [
    ["/coupons", "/coupons", { code: "RIVAL", discount_value: 5 }, { max_uses: 7 }, { Code: "MINE" }],
    ["/products/categories", "/categories", { title: "RIVAL" }, { sort_priority: 7 }, { Title: "MINE" }],
    ["/products/groups", "/groups", { title: "RIVAL" }, { sort_priority: 7 }, { Title: "MINE" }],
    ["/products/addons", "/addons", { title: "RIVAL", description: "A", ...priced }, { price: 7 }, { Title: "MINE" }],
    [
      "/products/licences",
      "/licenses",
      { key: "RIVAL", product_id },
      { customer_email: "a@example.com" },
      { Machine: "MINE" },
    ],
    ["/shipping", "/shipping-methods", { name: "RIVAL", amount: 1, currency: "USD" }, { amount: 7 }, { Name: "MINE" }],
    ["/shipping/tax", "/tax-rates", { country: "US", region: "Utah", rate: 0.1 }, { rate: 0.2 }, { Region: "Ohio" }],
    ["/blacklists", "/blacklists", { type: "ISP", data: "RIVAL" }, { note: "Newer" }, { Value: "MINE" }],
    ["/blacklists/allowed", "/whitelists", { type: "ISP", data: "RIVAL" }, { note: "Newer" }, { Value: "MINE" }],
  ]) {
    await t.test(`a stale edit in ${path} is stopped, and then keeps the newer one`, async () => {
      const own = `${path}/${(await stack.call("POST", path, record)).uniqid}`;
      await visit(page, view);
      await press(rowOf(page, /RIVAL|Utah/i), "Edit");
      await fill(dialog, typed);
      await stack.call("PATCH", own, rival);
      expectRefusal(page, 412);
      await press(dialog, "Save");
      await shows(dialog, "has changed since you opened it", "Saving anyway keeps those changes");
      await press(dialog, "Save anyway");
      await shows(main, Object.values(typed)[0]);

      const [after] = Object.values(await stack.call("GET", own));
      assert.deepEqual({ ...after, ...rival }, after);
    });
  }
});
