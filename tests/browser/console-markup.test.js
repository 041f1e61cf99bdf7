import assert from "node:assert/strict";
import { test } from "node:test";
import { MARKUP } from "./support/browser.js";
import { asAdmin, demoSeller, startServer } from "./support/connections.js";
import { asOperator, asSeller, startStack, visit } from "./support/people.js";
import { addProduct, asBuyer, place, sell, settle, shows } from "./support/selling.js";

/** Each field holds its own name before the markup, so that it can be told from the others on a page. */
const text = (subject, name) => `${subject}.${name} ${MARKUP}`;
const marked = (subject, names) => Object.fromEntries(names.split(" ").map((name) => [name, text(subject, name)]));

/** What a seller types, and must find again on some page. */
const TYPED = {
  product: marked("product", "title description sku delivery_text service_text terms_of_service warranty_text"),
  variant: marked("variant", "title description sku"),
  question: marked("question", "name placeholder default"),
  file: marked("file", "title watermark_text"),
  addon: marked("addon", "title"),
  category: marked("category", "title"),
  group: marked("group", "title"),
  licence: marked("licence", "key hardware_id"),
  coupon: marked("coupon", "code"),
  method: marked("method", "name description"),
  premises: marked("premises", "street_address address_locality address_region"),
  customer: marked("customer", "name surname street_address additional_address_info city state"),
  blocked: marked("blocked", "data note"),
  allowed: marked("allowed", "data note"),
  count: marked("count", "stock_note"),
  shipment: marked("shipment", "carrier tracking_number"),
  refund: marked("refund", "reason"),
  request: marked("request", "title"),
  answer: marked("answer", "reply"),
  endpoint: marked("endpoint", "description"),
  shop: marked("shop", "name"),
};
/** What a shopper types. */
const GIVEN = {
  address: marked("address", "full_name street_address extended_address address_locality address_region"),
  form: marked("form", "answer"),
  query: marked("query", "title message"),
  feedback: marked("feedback", "message"),
  dispute: marked("dispute", "message"),
};

async function fillShop(stack, receiver) {
  const add = async (path, body) => (await stack.call("POST", path, body))?.uniqid;
  await add("/webhooks", { ...TYPED.endpoint, url: receiver.url, events: ["order.paid"] });
  const addon = await add("/addons", { ...TYPED.addon, description: MARKUP, price: 1, currency: "USD" });
  const product = await addProduct(stack, {
    ...TYPED.product,
    price_variants: [{ ...TYPED.variant, price: 10 }],
    custom_fields: [{ ...TYPED.question, type: "text" }],
    addons: [addon],
  });
  await addProduct(stack, { ...TYPED.file, type: "FILE", watermark_enabled: true });
  const mug = await addProduct(stack, { type: "PHYSICAL", title: MARKUP, stock: 5 });
  await stack.call("PATCH", `/products/${mug}`, { ...TYPED.count, on_hand: 6 });
  const key = await addProduct(stack, { type: "SERIALS", title: MARKUP, serials: [MARKUP], licensing_enabled: true });
  const club = await addProduct(stack, { type: "SUBSCRIPTION", title: MARKUP, recurring_interval: "MONTH" });
  await add("/categories", TYPED.category);
  await add("/groups", TYPED.group);
  await add("/licenses", { ...TYPED.licence, product_id: key });
  await add("/coupons", { ...TYPED.coupon, discount_value: 5 });
  await add("/tax-rates", { country: "US", region: "<FL>", rate: 0.1 });
  await stack.call("PATCH", "/settings", { address: { ...TYPED.premises, address_country: "DE" } });
  await add("/blacklists", { ...TYPED.blocked, type: "ISP" });
  await add("/whitelists", { ...TYPED.allowed, type: "ISP" });
  await add("/customers", { ...TYPED.customer, email: "ann@example.com" });
  const [customer] = (await stack.call("GET", "/customers")).customers;
  await add("/subscriptions", { product_id: club, customer_id: customer.id });

  const order = await place(stack, {
    email: customer.email,
    cart: { products: [{ uniqid: product }, { uniqid: mug }] },
    product_variants: { [product]: TYPED.variant.title },
    coupon_code: TYPED.coupon.code,
    fulfillment_method_id: await add("/shipping-methods", { ...TYPED.method, amount: 500, currency: "USD" }),
    shipping_address: { ...GIVEN.address, address_country: "FR" },
    custom_fields: { [TYPED.question.name]: GIVEN.form.answer },
  });
  await add(`/payments/${order.uniqid}/charge`, { gateway: "SANDBOX", payment_source_token: "fine" });
  await settle(stack);
  await add(`/orders/${order.uniqid}/shipments`, TYPED.shipment);
  await add(`/orders/${order.uniqid}/refunds`, { ...TYPED.refund, amount: 100 });
  await asBuyer(stack, order, "feedback", { ...GIVEN.feedback, score: 2, product_id: product });
  await add(`/queries/reply/${(await asBuyer(stack, order, "queries", GIVEN.query)).uniqid}`, TYPED.answer);
  const request = await sell(stack, { ...TYPED.request, value: 5, currency: "USD" });
  await asBuyer(stack, request, "dispute", { ...GIVEN.dispute, reason: "OTHER" });
  await settle(stack);
}

/**
 * Follows the console's links, and returns all that it read. `openPage` fails the test if any of it was parsed.
 * Events and deliveries are many and alike, so one of each is enough.
 */
async function readEveryPage(page) {
  const kind = (path) => path.replace(/\?.*/, "").replace(/\b(evt|dlv)_\w+/g, "$1");
  const paths = new Map([["", ""]]);
  let read = "";
  for (const path of paths.values()) {
    await visit(page, path);
    const { shown, links } = await page.evaluate(() => {
      const body = document.body.cloneNode(true);
      // A payload would repeat every field, and hide a page that mangles one.
      for (const payload of body.querySelectorAll("pre")) payload.remove();
      const typed = [...document.querySelectorAll("input, textarea")].map(({ value }) => value);
      const links = [...document.querySelectorAll("a[href^='#/sandbox/']")].map(({ hash }) => hash);
      return { shown: [body.textContent, ...typed].join("\n"), links };
    });
    assert.doesNotMatch(shown, /This page did not load|There is nothing here|\[object |undefined|NaN/, path);
    read += shown;
    for (const link of links.map((hash) => hash.replace("#/sandbox", "")))
      if (!paths.has(kind(link))) paths.set(kind(link), link);
  }
  return read;
}

const missingFrom = (read, subjects) => subjects.flatMap(Object.values).filter((typed) => !read.includes(typed));

test("whatever is typed stays text, and stays with its seller", async (t) => {
  const [stack, receiver] = await Promise.all([startStack(t), startServer(t)]);
  await fillShop(stack, receiver);
  const demo = await demoSeller(stack);
  const addShop = "mutation ($demo: ID!, $name: String!) { createShop(sellerId: $demo, name: $name) { id } }";
  await asAdmin(stack, addShop, { demo, ...TYPED.shop });
  const rival = { ...marked("seller", "name"), email: "rival@example.com" };
  await asAdmin(stack, "mutation ($input: CreateSellerInput!) { createSeller(input: $input) { id } }", {
    input: rival,
  });

  await t.test("on every page of the seller's", async (t) => {
    const read = await readEveryPage(await asSeller(t, stack));

    assert.deepEqual(missingFrom(read, [...Object.values(TYPED), ...Object.values(GIVEN)]), []);
  });

  await t.test("on every page of the operator's", async (t) => {
    const read = await readEveryPage(await asOperator(t, stack));

    assert.deepEqual(missingFrom(read, [TYPED.shop, rival]), []);
  });

  await t.test("and another seller's cookie opens none of it", async (t) => {
    const page = await asSeller(t, stack, { email: rival.email });
    const csrf = await page.locator("body").getAttribute("data-csrf");
    const cookie = (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join("; ");
    const get = (path, headers) =>
      fetch(`${stack.url}/sandbox/v1/${path}`, { headers: { cookie, "x-csrf-token": csrf, ...headers } });
    const lists = ["orders", "products", "customers", "subscriptions", "coupons", "queries", "webhooks", "events"];

    for (const list of lists) {
      const [{ uniqid, id }] = Object.values(await stack.call("GET", `/${list}`)).find(Array.isArray);
      await stack.call("GET", `/${list}/${uniqid ?? id}`);
      assert.equal((await get(`${list}/${uniqid ?? id}`)).status, 404, list);
      assert.deepEqual(Object.values((await (await get(list)).json()).data).find(Array.isArray), [], list);
    }
    assert.equal((await get("orders", { "x-sellix-merchant": TYPED.shop.name })).status, 404);
    await visit(page, `/sellers/${demo}`);
    await shows(page, "There is nothing here", rival.name);
  });
});
