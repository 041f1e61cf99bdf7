import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { asSeller, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import { cardOf, refused, rowOf, sendDialog, shows } from "./support/selling.js";

/** Shows the next import or export once as it was when it began, as a busy queue would leave it. */
async function delayNextJob(page, begins, read) {
  const begun = page.waitForResponse((answer) => answer.request().method() === "POST" && begins.test(answer.url()));
  await page.route(read, async (route) => route.fulfill({ json: await (await begun).json() }), { times: 1 });
}

test("a seller sets up a store", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  const [main, dialog] = [page.locator("#page"), page.locator("dialog[open]")];
  const newest = async (path) => Object.values(await stack.call("GET", path)).find(Array.isArray)[0];

  await t.test("adds, edits and deletes coupons", async () => {
    await visit(page, "/coupons");
    await press(page, "Add coupon");
    await fill(dialog, {
      Code: "demo10",
      Kind: "A fixed amount",
      Discount: "5",
      "Most uses": "3",
      Expires: "2099-01-31T12:00",
      "Enamel mug": true,
    });
    expectRefusal(page, 409);
    await refused(dialog, "Code", "already that of another coupon");
    await inspect(page, "console-coupon-refused");
    await fill(dialog, { Code: MARKUP, Currency: "USD – US Dollar" });
    await sendDialog(page);
    await shows(rowOf(page, MARKUP), "$5.00 off", "1 product", "0 of 3", "Jan 31, 2099");
    await inspect(page, "console-coupons");

    await throughDialog(page, "Edit", { "Most uses": "", Expires: "" }, rowOf(page, MARKUP));
    const { max_uses, expire_at, products_count } = await newest("/coupons");
    assert.deepEqual([max_uses, expire_at, products_count], [-1, null, 1]);
    await throughDialog(page, "Delete", {}, rowOf(page, MARKUP));
    assert.equal((await newest("/coupons")).code, "DEMO10");
  });

  await t.test("sets shipping in minor units, and tax as a fraction", async () => {
    await visit(page, "/shipping");
    await press(page, "Add shipping method");
    await fill(dialog, {
      Name: MARKUP,
      Description: MARKUP,
      Price: "700",
      Currency: "JPY – Japanese Yen",
      "Search in Countries": "jap",
      Japan: true,
    });
    await inspect(page, "console-shipping-new");
    await sendDialog(page);
    const { amount, countries } = await newest("/shipping-methods");
    assert.deepEqual([amount, countries], [700, ["JP"]]);
    await shows(rowOf(page, MARKUP), "¥700");
    await inspect(page, "console-shipping");

    await visit(page, "/shipping/tax");
    await shows(page, "No tax rates yet");
    await press(page, "Add tax rate");
    await fill(dialog, { Country: "United States", Region: MARKUP, Percentage: "7.25" });
    expectRefusal(page, 400);
    await refused(dialog, "Region", "must be the code or the name of one region");
    await inspect(page, "console-tax-refused");
    await fill(dialog, { Region: "California" });
    await sendDialog(page);
    assert.equal((await newest("/tax-rates")).rate, 0.0725);
    await shows(rowOf(page, "California"), "7.25%");
    await shows(page, "Tax is not worked out for an order with no address");
    await inspect(page, "console-tax");
  });

  await t.test("is warned of an order without tax, and of what version 0.1.0 stored", async () => {
    const payment = { email: "ann@example.com", title: "Advice", value: 10, currency: "USD" };
    await visit(page, `/orders/${(await stack.call("POST", "/payments", payment)).uniqid}`);
    await shows(page, "The tax was not worked out");
    await inspect(page, "console-order-untaxed");

    // The API no longer makes such records.
    const asStored = (path, plural, fields) =>
      page.route(path, async (route) => {
        const json = await (await route.fetch()).json();
        Object.assign(json.data[plural][0], fields);
        await route.fulfill({ json });
      });
    await asStored(/\/v1\/coupons(\?|$)/, "coupons", { discount_type: "FIXED", currency: null });
    await asStored(/\/v1\/tax-rates(\?|$)/, "tax_rates", { region: MARKUP, warning: `"${MARKUP}" is no region` });
    await visit(page, "/coupons");
    await shows(rowOf(page, "DEMO10"), "No currency");
    await inspect(page, "console-coupon-warning");
    await visit(page, "/shipping/tax");
    await shows(rowOf(page, MARKUP), "is no region");
    await inspect(page, "console-tax-warning");
    await page.unrouteAll();
  });

  await t.test("says where a pickup is handed over", async () => {
    await visit(page, "/shipping");
    await press(page, "Add shipping method");
    await fill(dialog, { Name: "Counter", Price: "0", Kind: "Pickup", Country: "Italy", City: "Turin" });
    await sendDialog(page);
    const { pickup_address } = await newest("/shipping-methods");
    assert.deepEqual(pickup_address, { address_country: "IT", address_locality: "Turin" });
  });

  await t.test("sees how a file's accents were read before importing it", async () => {
    const buffer = Buffer.from("type,title,price\nSERVICE,Crème brûlée,5\n", "latin1");
    await visit(page, "/transfers");
    await press(page, "Import");
    await dialog.getByLabel("CSV file").setInputFiles({ name: "products.csv", mimeType: "text/csv", buffer });
    await sendDialog(page);
    await shows(cardOf(page, "What the file would do"), "windows-1252", "Crème brûlée");
  });

  await t.test("sees a file's problems by row, then its changes, imports it and exports it again", async () => {
    const check = async (price) => {
      const csv = `sku,type,title,price,colour\nMUG-1,,,13,red\nPEN,SERVICE,"${MARKUP.replaceAll('"', '""')}",${price},\n`;
      await press(page, "Import");
      await dialog
        .getByLabel("CSV file")
        .setInputFiles({ name: "products.csv", mimeType: "text/csv", buffer: Buffer.from(csv) });
    };
    await visit(page, "/transfers");
    await check("<x-injected>");
    await inspect(page, "console-import-new");
    await delayNextJob(page, /\/products\/import\?/, /\/v1\/imports\/(?!uploads)/);
    await sendDialog(page);
    await shows(cardOf(page, "Problems").getByRole("row").last(), /^Row 3$/, /^price$/);
    await inspect(page, "console-import-failed");

    await check("2");
    await sendDialog(page);
    await shows(page, "Nothing has changed yet", MARKUP, "have no effect: colour");
    assert.notEqual((await newest("/products")).title, MARKUP);
    await inspect(page, "console-import-checked");
    await throughDialog(page, "Import these rows");
    await shows(page, "What was done");
    assert.equal((await newest("/products")).title, MARKUP);

    await visit(page, "/transfers");
    await inspect(page, "console-transfers");
    await delayNextJob(page, /\/exports$/, /\/v1\/exports\//);
    await throughDialog(page, "Export", { "What to export": "Products" });
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    assert.match(await readFile(await download.path(), "utf8"), /x-injected/);
    await inspect(page, "console-export");
  });

  await t.test("changes settings, adds a shop and turns to it", async () => {
    await visit(page, "/settings");
    await fill(main, { "Prices include tax": true, "Minutes to hold stock": "45" });
    await fill(main, { Currency: "EUR – Euro", "Time zone": "Europe/Rome", Country: "Italy" });
    await press(main, "Save");
    await shows(page, "The settings have been saved.");
    const { settings } = await stack.call("GET", "/settings");
    assert.deepEqual([settings.prices_include_tax, settings.stock_hold_minutes], [true, 45]);
    const { currency, time_zone, address } = settings;
    assert.deepEqual([currency, time_zone, address], ["EUR", "Europe/Rome", { address_country: "IT" }]);
    await throughDialog(page, "Add shop", { Name: MARKUP });
    await shows(cardOf(page, "Shops"), MARKUP);
    await inspect(page, "console-settings");

    await page.getByLabel("Shop", { exact: true }).selectOption(MARKUP);
    await visit(page, "/products");
    await shows(page, "No products yet");
    await inspect(page, "console-products-empty");
  });
});
