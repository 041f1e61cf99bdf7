import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { asSeller, choose, drawn, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import { cardOf, follow, refused, rowOf, sendDialog, settle, shows } from "./support/selling.js";

const GIF = {
  name: "shirt.gif",
  mimeType: "image/gif",
  buffer: Buffer.from("R0lGODlhAQABAIAAAMDAwAAAACwAAAAAAQABAAACAkQBADs=", "base64"),
};

test("a seller sells clothes abroad", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  const [main, dialog] = [page.locator("#page"), page.locator("dialog[open]")];
  const newest = async (path) => Object.values(await stack.call("GET", path)).find(Array.isArray)[0];
  const save = async (button) => {
    await press(main.locator("form"), button);
    await page.getByRole("heading", { level: 1, name: "Shirt" }).waitFor();
    await drawn(page);
  };

  await t.test("names the business, and says which prices include tax", async () => {
    await visit(page, "/invoices");
    await shows(page, "put your legal name and address", "No invoices");
    await visit(page, "/settings");
    await fill(main, {
      "Legal name": MARKUP,
      "Tax ID": "DE123456789",
      Country: "Germany",
      "GBP – British Pound": true,
      "Businesses in other EU states pay the net price": true,
    });
    await inspect(page, "console-settings-invoices");
    await press(main, "Save");
    await shows(page, "The settings have been saved");
    const { legal_name, tax_inclusive_currencies, reverse_charge } = (await stack.call("GET", "/settings")).settings;
    assert.deepEqual([legal_name, tax_inclusive_currencies, reverse_charge], [MARKUP, ["GBP"], true]);
  });

  await t.test("adds a product with options, a sale and a second currency", async () => {
    await visit(page, "/products/new");
    await fill(main, { Title: "Shirt", Type: "Physical", Price: "25", "Sale price": "20", "Weight in grams": "200" });
    await press(main, "Add a currency");
    await fill(main, { "Currency's code": "gbp", "Price in it": "21.60", "Tax category": "clothes", Metadata: "{" });
    await press(main, "Add an option");
    await fill(main, { "Option's name": "Size", "Option's values": "S\nM" });
    await press(main, "Add an option");
    await fill(main, { "Option's name": "Colour", "Option's values": MARKUP });
    await press(main, "Add an attribute");
    await fill(main, { "Attribute's name": "Brand", "Attribute's values": MARKUP });
    await refused(main, "Metadata", "must be JSON");
    await fill(main, { Metadata: '{"shelf": 2}' });
    await save("Add product");

    const { prices, sale_price, price_variants, attributes, metadata } = await newest("/products");
    assert.deepEqual(
      [prices, sale_price, attributes, metadata],
      [{ GBP: 21.6 }, 20, { Brand: [MARKUP] }, { shelf: 2 }],
    );
    assert.deepEqual(
      price_variants.map(({ title }) => title),
      [`S / ${MARKUP}`, `M / ${MARKUP}`],
    );
  });

  await t.test("changes one variant, and both follow the product's price", async () => {
    const [before] = (await newest("/products")).price_variants;
    await follow(page, "Edit", "Edit product");
    await main.getByLabel("Option's values").first().fill("S\nL");
    await fill(main, { Size: "L", "Show its sale, currencies, weight and tax": true, "Sale price": "", Price: "26" });
    await fill(main, { "Variant's weight in grams": "260", "Variant's sale price": "19" });
    await inspect(page, "console-product-options");
    await save("Save");

    const { price_variants, sale_price } = await newest("/products");
    const [small, large] = price_variants;
    assert.deepEqual([small, large.price, sale_price], [{ ...before, price: 26 }, 26, null]);
    assert.deepEqual([large.title, large.weight_grams, large.sale_price], [`L / ${MARKUP}`, 260, 19]);
  });

  await t.test("describes an image, and puts a category with one inside another", async () => {
    await press(page, "Add image");
    await dialog.getByLabel("File").setInputFiles(GIF);
    await fill(dialog, { "Alternative text": "Front", [`L / ${MARKUP}`]: true });
    await inspect(page, "console-image-new");
    await sendDialog(page);
    await throughDialog(page, "Describe", { "Alternative text": MARKUP });
    const { images, price_variants } = await newest("/products");
    assert.deepEqual([images[0].alt_text, images[0].variant_ids], [MARKUP, [price_variants[1].id]]);
    await inspect(page, "console-product-with-options");

    await visit(page, "/products/categories");
    await press(page, "Add category");
    await dialog.getByLabel("Image", { exact: true }).setInputFiles(GIF);
    await fill(dialog, { Title: "Aprons", Within: "Kitchen", Description: MARKUP, "Alternative text": "A hook" });
    await inspect(page, "console-category-new");
    await sendDialog(page);
    const { slug, parent_id, image } = await newest("/categories");
    assert.deepEqual([slug, typeof parent_id, image.alt_text], ["aprons", "string", "A hook"]);
    await throughDialog(page, "Edit", { Within: "None", "Remove the image": true }, rowOf(page, "Aprons"));
    const edited = await newest("/categories");
    assert.deepEqual([edited.parent_id, edited.image], [null, null]);
  });

  await t.test("adds an offer, postage by weight and a rate for one category", async () => {
    await visit(page, "/coupons");
    await press(page, "Add coupon");
    await fill(dialog, {
      Name: MARKUP,
      "Applies with no code being typed": true,
      Currency: "GBP – British Pound",
      "For goods of at least": "50.50",
      "Buy quantity": "2",
    });
    expectRefusal(page, 400);
    await refused(dialog, "Get quantity", "is required");
    await fill(dialog, { "Get quantity": "1", "Most uses by one mail address": "1" });
    await inspect(page, "console-offer-new");
    await sendDialog(page);
    await shows(rowOf(page, MARKUP), "Automatic", "100% off", "From £50.50");
    await inspect(page, "console-offers");

    await visit(page, "/shipping");
    await press(page, "Add shipping method");
    await fill(dialog, {
      Name: "Parcel",
      Price: "9",
      Currency: "GBP – British Pound",
      "Free for goods of at least": "100",
    });
    await press(dialog, "Add a weight");
    await fill(dialog, { "Up to grams": "1000", "Price at that weight": "4.80" });
    await inspect(page, "console-shipping-weights");
    await sendDialog(page);
    await throughDialog(page, "Edit", { "Free for goods of at least": "" }, rowOf(page, "Parcel"));
    const { weight_rates, free_above } = await newest("/shipping-methods");
    assert.deepEqual([weight_rates, free_above], [[{ up_to_grams: 1000, amount: 480 }], null]);

    await visit(page, "/shipping/tax");
    await press(page, "Add tax rate");
    await fill(dialog, {
      Country: "United Kingdom",
      Percentage: "20",
      Name: MARKUP,
      Category: "clothes",
      "Postal codes": "LS*",
    });
    await inspect(page, "console-tax-new");
    await sendDialog(page);
    await shows(rowOf(page, MARKUP), "LS*", "clothes", "20%");
  });

  await t.test("finds an order's invoice, its credit note and its tax", async () => {
    const { uniqid: product, price_variants } = await newest("/products");
    const { uniqid: order } = await stack.call("POST", "/payments", {
      email: "ann@example.com",
      currency: "GBP",
      product_id: product,
      product_variants: { [product]: price_variants[0].title },
      quantity: 3,
      fulfillment_method_id: (await newest("/shipping-methods")).uniqid,
      shipping_address: {
        company: MARKUP,
        street_address: "1 Row",
        address_locality: "Leeds",
        postal_code: "LS1 4AP",
        address_country: "GB",
      },
    });
    await stack.call("PUT", `/payments/${order}`);
    await stack.call("POST", `/orders/${order}/refunds`, { amount: 1200 });
    await settle(stack);

    await visit(page, `/orders/${order}`);
    await shows(cardOf(page, "Items"), `Discount (${MARKUP})`, "-£21.60", `${MARKUP} 20%, included`, "£7.20", "£48.00");
    await shows(cardOf(page, "Invoices"), "Invoice 1", "Credit note C-1");
    await inspect(page, "console-order-invoiced");

    await choose(page, "Invoices and tax");
    await shows(rowOf(page, "Credit note C-1"), "-£12.00");
    await inspect(page, "console-invoices");
    const [pdf] = await Promise.all([page.waitForEvent("download"), press(page, "PDF of Invoice 1")]);
    assert.equal(pdf.suggestedFilename(), "invoice-1.pdf");

    await visit(page, "/invoices/tax");
    await shows(rowOf(page, "United Kingdom"), "£27.00", "£5.40");
    await inspect(page, "console-tax-report");
    const [csv] = await Promise.all([page.waitForEvent("download"), press(page, "Export CSV")]);
    assert.match(await readFile(await csv.path(), "utf8"), /GBP,27\.00,5\.40/);
  });

  await t.test("checks another shop's export", async () => {
    await visit(page, "/transfers");
    await press(page, "Import");
    await dialog
      .getByLabel("CSV file")
      .setInputFiles(new URL("../fixtures/exports/shopify.csv", import.meta.url).pathname);
    await inspect(page, "console-import-foreign");
    await sendDialog(page);
    await settle(stack);
    await shows(page, "An export from Shopify", "What does not come over as it is", "sku SHIRT-S, price 25.5, stock 4");
    await inspect(page, "console-import-variants");
  });
});
