import assert from "node:assert/strict";
import { test } from "node:test";
import { expectRefusal, inspect, MARKUP, openPage } from "./support/browser.js";
import { openBranch, openShop } from "./support/buying.js";
import { fill, press } from "./support/people.js";

test("a shopper finds a product, mends a refused form and gets to the payment", async (t) => {
  const [shop, page] = await Promise.all([openShop(t), openPage(t)]);
  const addon = await shop.add("/addons", { title: `Wrapping ${MARKUP}`, description: MARKUP, price: 2 });
  const product = await shop.product({
    ...{ type: "PHYSICAL", title: `Teapot ${MARKUP}`, description: MARKUP, warranty_text: MARKUP, addons: [addon] },
    price_variants: [
      { title: "Small", price: 20, stock: 0 },
      { title: MARKUP, description: MARKUP, price: 30, stock: 8 },
    ],
    volume_discounts: [{ type: "PERCENTAGE", value: 10, quantity: 2 }],
    custom_fields: [{ name: "Card text", type: "largetextbox", default: MARKUP }],
    terms_of_service: MARKUP,
  });
  await shop.product({ title: "Tasting", on_hold: true });
  await page.goto(shop.home);
  for (const name of ["front.png", "side.png"]) {
    await shop.call("POST", `/products/${product}/images`, {
      file_id: await shop.upload(name, await page.screenshot()),
    });
  }

  await page.reload();
  await inspect(page, "shop");
  await page.getByRole("searchbox").fill(`${MARKUP} nothing`);
  await press(page, "Search");
  await page.getByText(`Nothing matches “${MARKUP} nothing”`).waitFor();
  await page.getByRole("searchbox").fill("teap");
  await press(page, "Search");
  await page.getByRole("link", { name: `Teapot ${MARKUP}` }).click();
  await page.getByRole("img", { name: "Picture 1" }).evaluate((image) => image.decode());
  assert.ok(await page.getByLabel("Small").isDisabled());

  await page.getByLabel("Wrapping").check();
  await page.getByText("Add a coupon").click();
  await fill(page, { Quantity: "2", Email: "ann@example.com", "Full name": MARKUP, Address: MARKUP, City: "Bonn" });
  await fill(page, { Country: "Germany", "Coupon code": MARKUP, "I accept the terms": true });
  expectRefusal(page, 404);
  await press(page, "Continue to payment");
  await page.locator("[name=coupon][aria-invalid=true]:focus").waitFor();
  assert.equal(await page.getByLabel("Card text").inputValue(), MARKUP);
  await inspect(page, "product");
  await fill(page, { "Coupon code": "DEMO10" });
  await page.keyboard.press("Enter");

  await page.getByRole("row", { name: "Total $57.20", exact: true }).waitFor();
  assert.equal(await page.getByLabel("I accept the terms").count(), 0);
  await inspect(page, "pay-summary");
});

test("a subscription is bought with no JavaScript", async (t) => {
  const [shop, page] = await Promise.all([openShop(t), openPage(t, { javaScriptEnabled: false })]);
  const club = { type: "SUBSCRIPTION", subtype: "SERIALS", serials: ["KEY-1"], recurring_interval: "MONTH" };

  await page.goto(`${shop.home}/${await shop.product(club)}`);
  await page.getByLabel("Email").fill("ann@example.com");
  await press(page, "Subscribe");
  await page.getByText("Add a coupon").click();
  await page.getByLabel("Coupon code").fill("DEMO10");
  await press(page, "Apply");
  await page.getByRole("row", { name: "Total 18.00 USD", exact: true }).waitFor();
  await press(page, "Pay with the test gateway");

  await page.getByText("KEY-1").waitFor();
  assert.equal((await shop.call("GET", "/subscriptions")).subscriptions[0].status, "ACTIVE");
});

test("a shop's name is text on its pages, and a failed or cancelled order says what to do next", async (t) => {
  const [demo, page] = await Promise.all([openShop(t), openPage(t)]);
  const shop = await openBranch(demo, MARKUP);
  const lesson = { type: "SERVICE", title: "Lesson", description: "", price: 20 };
  const shows = async (words, name) => {
    await page.getByText(words).waitFor();
    assert.ok((await page.title()).endsWith(MARKUP));
    await inspect(page, name);
  };

  await page.goto(shop.home);
  await shows("Nothing is on sale here yet", "shop-empty");
  const { uniqid: product_id } = await shop.call("POST", "/products", lesson);
  const order = await shop.call("POST", "/payments", { product_id, email: "ann@example.com" });
  await shop.call("POST", `/payments/${order.uniqid}/charge`, {
    gateway: "SANDBOX",
    payment_source_token: "tok_decline",
  });
  await page.goto(order.url);
  await shows("The test card was declined. Try again", "pay-failed");
  await shop.call("DELETE", `/payments/${order.uniqid}`);
  await shows("This order was cancelled", "pay-voided");

  await shop.call("PUT", `/products/${product_id}`, { on_hold: true });
  await page.getByRole("link", { name: "Place a new order" }).click();
  await shows("Not on sale just now", "product-held");
  expectRefusal(page, 404);
  await page.goto(`${shop.home}/${encodeURIComponent(MARKUP)}`);
  await inspect(page, "not-found");
});

test("a shopper chooses a state from the list of their country", async (t) => {
  const [shop, page] = await Promise.all([openShop(t), openPage(t)]);
  await shop.add("/tax-rates", { country: "US", region: "FL", rate: 0.06 });
  await shop.add("/tax-rates", { country: "CA", region: "QC", rate: 0.15 });
  await page.goto(`${shop.home}/${await shop.product({ type: "PHYSICAL", price: 100 })}`);
  const [list, other] = [page.locator("#region"), page.locator("#other_region")];
  await fill(page, { Email: "ann@example.com", "Full name": "Ann", Address: "1 Main St", City: "Miami" });

  await fill(page, { Country: "Germany" });
  assert.deepEqual([await list.isVisible(), await other.isVisible()], [false, true]);
  await fill(page, { Country: "Canada" });
  await list.selectOption("Quebec");
  await fill(page, { Country: "United States" });
  assert.deepEqual([await list.inputValue(), await other.isVisible()], ["", false]);
  assert.equal(await list.getByRole("option", { name: "Quebec" }).count(), 0);
  expectRefusal(page, 400);
  await press(page, "Continue to payment");
  await page.locator("#region[aria-invalid=true]:focus").waitFor();
  await inspect(page, "product-state");

  await list.selectOption("Florida");
  await press(page, "Continue to payment");
  await page.getByText("$6.00").waitFor();
});
