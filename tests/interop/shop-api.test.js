// A guest checkout's documents are valid against Vendure's own schema, and run unchanged on every store.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { GraphQLClient } from "graphql-request";
import { startStack } from "./support/stack.js";
import { STORES } from "./support/stores.js";

// The same copy of graphql as Vendure loads, as the types of two copies do not mix.
const require = createRequire(import.meta.url);
const graphql = require("graphql");

const DOCUMENT = graphql.parse(readFileSync(new URL("guest-checkout.graphql", import.meta.url), "utf8"));
const OPERATIONS = graphql.separateOperations(DOCUMENT);
const ADDRESS = { streetLine1: "1 Main St", city: "Salem", postalCode: "97301", countryCode: "US" };

/** Built by Vendure's own code from its default configuration, with no server. */
function vendureSchema() {
  process.env.VENDURE_DISABLE_TELEMETRY = "true";
  const { defaultConfig } = require("@vendure/core");
  const { buildSchemaFromVendureConfig } = require("@vendure/core/dist/api/config/get-final-vendure-schema.js");
  const folders = ["common", "shop-api"].map((name) =>
    join(dirname(require.resolve("@vendure/core")), "api/schema", name),
  );
  const files = folders.flatMap((folder) =>
    readdirSync(folder).map((file) => readFileSync(join(folder, file), "utf8")),
  );
  return buildSchemaFromVendureConfig(graphql.buildSchema(files.join("\n")), defaultConfig, "shop");
}

function connect(stack) {
  return new GraphQLClient(`${stack.url}/sandbox/shop-api`, { headers: { authorization: `Bearer ${stack.key}` } });
}

/** Runs an operation by name within one session, and returns its one field. */
function storefront(stack, ran = new Set()) {
  const client = connect(stack);
  return async (name, variables) => {
    ran.add(name);
    const { data, headers } = await client.rawRequest(graphql.print(OPERATIONS[name]), variables);
    if (headers.has("vendure-auth-token")) client.setHeader("vendure-auth-token", headers.get("vendure-auth-token"));
    return Object.values(data)[0];
  };
}

test("the documents are valid against Vendure's schema, and one with a field that it lacks is not", () => {
  const schema = vendureSchema();
  assert.deepEqual(graphql.validate(schema, DOCUMENT), []);
  assert.equal(graphql.validate(schema, graphql.parse("{ activeOrder { permalinkUrl } }")).length, 1);
});

test("every field, argument and union here is as Vendure has it, but for the documented additions", async (t) => {
  const theirs = vendureSchema();
  const ours = graphql.buildClientSchema(await connect(await startStack(t)).request(graphql.getIntrospectionQuery()));
  const signature = (field) =>
    field && `(${(field.args ?? []).map((arg) => `${arg.name}: ${arg.type}`)}): ${field.type}`;
  const members = (type) => type.getTypes().map(String).sort();
  const differences = [];
  for (const type of Object.values(ours.getTypeMap()).filter(({ name }) => !/^(__|Sellub)/.test(name))) {
    const other = theirs.getType(type.name);
    assert.ok(other, `Vendure has no ${type.name}`);
    if (graphql.isUnionType(type))
      assert.deepEqual(
        members(type).filter((name) => !name.startsWith("Sellub")),
        members(other),
      );
    for (const field of Object.values(type.getFields?.() ?? {})) {
      if (signature(field) !== signature(other.getFields()[field.name])) differences.push(`${type.name}.${field.name}`);
    }
  }
  assert.deepEqual(differences, ["Order.orderId", "Order.warnings", "Order.permalinkUrl"]);
});

for (const [store, start] of Object.entries(STORES)) {
  test(`a guest checks out on ${store}`, async (t) => {
    const [stack, ran] = [await start(t), new Set()];
    const run = storefront(stack, ran);
    const isBuiltIn = store === "the built-in store";
    const unsupported = (error) => error.response.errors[0].extensions.code === "NOT_SUPPORTED_BY_BACKEND";

    const listed = await run("Products", { options: { skip: 1, take: 2, sort: { name: "ASC" } } });
    assert.deepEqual([listed.totalItems, listed.items.map(({ slug }) => slug)], [3, ["coffee-beans", "enamel-mug"]]);
    const found = await run("Search", { input: { term: "beans", groupByProduct: true } });
    assert.deepEqual(found.items, [
      { productName: "Coffee beans", slug: "coffee-beans", priceWithTax: { min: 900, max: 2900 } },
    ]);
    const [mug] = (await run("Product", { slug: "enamel-mug" })).variants;
    const [beans] = (await run("Product", { slug: "coffee-beans" })).variants;
    assert.deepEqual([mug.price, mug.currencyCode, mug.stockLevel], [1250, "USD", "IN_STOCK"]);
    assert.equal(await run("ActiveOrder"), null);

    await run("Add", { id: mug.id, quantity: 1 });
    const { lines, code } = await run("Add", { id: beans.id, quantity: 1 });
    assert.deepEqual(
      lines.map((line) => line.productVariant.product.slug),
      ["enamel-mug", "coffee-beans"],
    );
    assert.equal((await run("Adjust", { id: lines[0].id, quantity: 2 })).totalWithTax, 3400);
    assert.equal((await run("Remove", { id: lines[1].id })).totalWithTax, 2500);
    assert.equal((await run("ApplyCoupon", { code: "NONE" })).errorCode, "COUPON_CODE_INVALID_ERROR");
    await run("ApplyCoupon", { code: "DEMO10" });
    if (isBuiltIn) assert.equal((await run("RemoveCoupon", { code: "DEMO10" })).totalWithTax, 2500);
    else await assert.rejects(run("RemoveCoupon", { code: "DEMO10" }), unsupported);
    assert.deepEqual((await run("ApplyCoupon", { code: "DEMO10" })).discounts, [
      { description: "DEMO10", amountWithTax: -250 },
    ]);

    assert.equal((await run("Transition", { state: "ArrangingPayment" })).errorCode, "ORDER_STATE_TRANSITION_ERROR");
    await run("BillTo", { input: ADDRESS });
    await run("Customer", { input: { firstName: "Test", lastName: "Buyer", emailAddress: "buyer@example.com" } });
    await run("ShipTo", { input: ADDRESS });
    const standard = (await run("ShippingMethods")).find(({ name }) => name === "Standard");
    await run("ShipBy", { ids: [standard.id] });
    const placed = await run("Transition", { state: "ArrangingPayment" });
    assert.deepEqual(
      [
        placed.state,
        placed.code,
        placed.subTotalWithTax,
        placed.shippingWithTax,
        placed.totalWithTax,
        placed.couponCodes,
      ],
      ["ArrangingPayment", code, 2250, 500, 2750, ["DEMO10"]],
    );

    const payment = { input: { method: "sandbox", metadata: {} } };
    assert.deepEqual(
      (await run("PaymentMethods")).map(({ code }) => code),
      isBuiltIn ? ["sandbox"] : [],
    );
    if (isBuiltIn)
      assert.deepEqual((await run("Pay", payment)).payments, [{ method: "sandbox", amount: 2750, state: "Settled" }]);
    else await assert.rejects(run("Pay", payment), unsupported);
    const confirmed = await storefront(stack, ran)("OrderByCode", { code });
    assert.deepEqual(
      [confirmed.state, confirmed.totalWithTax],
      [isBuiltIn ? "PaymentSettled" : "ArrangingPayment", 2750],
    );
    assert.deepEqual(
      (await stack.call("GET", "/orders")).orders.map(({ total }) => total),
      [27.5],
    );
    assert.deepEqual([...ran].sort(), Object.keys(OPERATIONS).sort());
  });
}
