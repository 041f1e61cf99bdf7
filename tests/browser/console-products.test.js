import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP } from "./support/browser.js";
import { asSeller, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import { addProduct, cardOf, follow, refused, rowOf, sell, sendDialog, shows } from "./support/selling.js";

test("a seller keeps a catalogue", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  const [main, dialog] = [page.locator("#page"), page.locator("dialog[open]")];
  const read = async (id) => (await stack.call("GET", `/products/${id}`)).product;
  const save = async (title) => {
    await main.locator("form button.primary").click();
    await page.getByRole("heading", { level: 1, name: title, exact: true }).waitFor();
    return read(page.url().split("/").pop());
  };
  const upload = async (button, name, buffer) => {
    await press(page, button);
    await dialog
      .getByLabel("File", { exact: true })
      .setInputFiles({ name, mimeType: "application/octet-stream", buffer });
  };

  await t.test("adds a product of serials, with variants and custom fields, and stocks it", async () => {
    await visit(page, "/products/new");
    await fill(main, {
      Title: MARKUP,
      Description: MARKUP,
      Price: "29",
      Serials: `A-1\n${MARKUP}`,
      Terms: MARKUP,
      Unlisted: true,
    });
    await press(main, "Add a variant");
    await fill(main, { "Variant's title": `Team ${MARKUP}`, "Variant's price": "99.999" });
    await press(main, "Add a custom field");
    await fill(main, { "Field's name": MARKUP, Required: true, "Days of warranty": "30" });
    expectRefusal(page, 400);
    await refused(main, "Variant's price", "at most 2 decimals");
    await inspect(page, "console-product-new");
    await fill(main, { "Variant's price": "99" });
    const product = await save(MARKUP);
    const { serials, unlisted, warranty, price_variants, custom_fields } = product;
    assert.deepEqual(
      [serials, unlisted, warranty, price_variants[0].price, custom_fields[0].required],
      [["A-1", MARKUP], true, 30 * 86_400, 99, true],
    );
    const link = `${stack.url}/sandbox/shop/${(await stack.call("GET", "/shops")).shops[0].uniqid}/${product.uniqid}`;
    await shows(cardOf(page, "Sell it"), `<a href="${link}" data-tillgate>`);

    await upload("Add image", "cover.png", await page.screenshot({ clip: { x: 0, y: 0, width: 200, height: 200 } }));
    await sendDialog(page);
    await page.getByAltText("Image 1").evaluate((image) => image.decode());
    await inspect(page, "console-product");

    await follow(page, "View serials", "Serials");
    await throughDialog(page, "Add serials", { Serials: "A-1\nA-2" });
    await shows(page, "Added 1 serial, and left out 1 duplicate.");
    await throughDialog(page, "Remove", {}, rowOf(page, "A-1"));
    assert.deepEqual(await main.locator("td code").allTextContents(), [MARKUP, "A-2"]);
    await inspect(page, "console-serials");
    await throughDialog(page, "Add serials", { Serials: Array.from({ length: 99 }, (_, n) => `B-${n}`).join("\n") });
    await press(page, "Show more");
    await shows(main, "B-98");
    assert.equal(await main.locator("td code").count(), 101);
  });

  await t.test("edits a product without undoing the sales made meanwhile", async () => {
    const price_variants = [
      { title: "Small", price: 5, stock: 4 },
      { title: "Large", price: 8 },
    ];
    const custom_fields = [{ name: "tier", type: "hidden", default: 2 }];
    const id = await addProduct(stack, { title: "Lesson", stock: 9, max_quantity: 5, price_variants, custom_fields });
    const before = await read(id);
    await visit(page, `/products/${id}/edit`);
    for (const variant of ["Small", "Large"])
      await sell(stack, { product_id: id, product_variants: { [id]: variant } });
    await main.getByLabel("Variant's title").first().fill("Tiny");
    await fill(main, { Title: "Workshop", "Most in an order": "", Placeholder: "Any" });

    const after = await save("Workshop");

    assert.deepEqual([after.stock, after.quantity_max, after.custom_fields[0].default], [8, -1, 2]);
    assert.deepEqual(after.price_variants[0], { ...before.price_variants[0], title: "Tiny", stock: 3, on_hand: 3 });
    await throughDialog(page, "Delete");
    await shows(page, "All products");
    assert.equal(await rowOf(page, "Workshop").count(), 0);
  });

  await t.test("puts an image first without dropping one that was added meanwhile", async () => {
    const id = await addProduct(stack, { title: "Print" });
    const image = await page.screenshot({ clip: { x: 0, y: 0, width: 20, height: 20 } });
    const addImage = async () => {
      const { uniqid, upload: link } = await stack.call("POST", "/files", { name: "a.png", size: image.length });
      await fetch(link.url, { method: link.method, headers: link.headers, body: image });
      await stack.call("POST", `/products/${id}/images`, { file_id: uniqid });
    };
    await addImage();
    await addImage();
    await visit(page, `/products/${id}`);
    await addImage();
    const [first, second, third] = (await read(id)).image_urls;

    await press(page, "Put first");

    await page.getByAltText("Image 3").waitFor();
    assert.deepEqual((await read(id)).image_urls, [second, first, third]);
  });

  await t.test("uploads the file of a subscription, and downloads it again", async () => {
    await visit(page, "/products/new");
    await fill(main, {
      Title: "Magazine",
      Price: "4",
      Type: "Subscription",
      "Billed by the": "Week",
      "Each invoice delivers": "File",
    });
    await save("Magazine");
    await shows(page, "Needs a file", "$4.00 / week");
    await upload("Add image", "notes.txt", Buffer.from("No picture"));
    expectRefusal(page, 400);
    await refused(dialog, "File", "PNG");
    await press(dialog, "Cancel");
    await upload("Upload file", `${MARKUP}.txt`, Buffer.from("Issue one"));
    await sendDialog(page);
    await shows(cardOf(page, "File"), "x-injected");
    await inspect(page, "console-product-file");

    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    assert.equal(await readFile(await download.path(), "utf8"), "Issue one");
    await visit(page, "/products");
    await inspect(page, "console-products");
  });

  await t.test("keeps categories, groups, add-ons and licences", async () => {
    await visit(page, "/products/groups");
    await throughDialog(page, "Add group", { Title: "Drinks", "Coffee beans": true });
    await inspect(page, "console-groups");
    await visit(page, "/products/categories");
    await throughDialog(page, "Edit", { Title: MARKUP, "Enamel mug": false, Drinks: true });
    await shows(main, MARKUP);
    const [category] = (await stack.call("GET", "/categories")).categories;
    assert.deepEqual(
      [...category.products_bound, ...category.groups_bound].map(({ title }) => title),
      ["Coffee beans", "Drinks"],
    );
    await inspect(page, "console-categories");

    await visit(page, "/products/addons");
    await throughDialog(page, "Add add-on", { Title: MARKUP, "Price for each unit": "2.5" });
    await shows(rowOf(page, MARKUP), "$2.50");
    await inspect(page, "console-addons");
    await visit(page, "/products/licences");
    await throughDialog(page, "Add licence", { Key: MARKUP, Machine: MARKUP });
    await throughDialog(page, "Edit", { Revoked: true, Machine: "" });
    await shows(rowOf(page, MARKUP), "Revoked");
    assert.equal((await stack.call("GET", "/licenses")).licenses[0].hardware_id, null);
    await inspect(page, "console-licences");
  });
});
