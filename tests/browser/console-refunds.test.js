import assert from "node:assert/strict";
import { test } from "node:test";
import { CREDENTIALS, Paypal } from "../interop/support/paypal.js";
import { inspect, MARKUP } from "./support/browser.js";
import { standIn } from "./support/connections.js";
import { asSeller, fill, press, startStack, throughDialog, visit } from "./support/people.js";
import {
  addProduct,
  cardOf,
  place,
  placeShipped,
  refused,
  sell,
  sendDialog,
  settle,
  shows,
} from "./support/selling.js";

const RESTOCK = "Put the units back in stock";

test("a seller's refunds put back only what is there", async (t) => {
  const stack = await startStack(t);
  const page = await asSeller(t, stack);
  const [dialog, toasts] = [page.locator("dialog[open]"), page.locator("#toasts")];
  const title = `Mug ${MARKUP}`;
  const [UNITS, CAME_BACK] = [`Units of ${title}`, `Units of ${title} that came back`];
  const addMug = () => addProduct(stack, { type: "PHYSICAL", title, on_hand: 10 });
  const figures = async (id) => {
    const { on_hand, owed } = (await stack.call("GET", `/products/${id}`)).product;
    return { on_hand, owed };
  };
  const statusOf = async ({ uniqid }) => (await stack.call("GET", `/orders/${uniqid}`)).order.status;
  const actions = () => page.locator(".page-head").getByRole("button").allTextContents();
  /** Opens a paid order for three of ten mugs. */
  const openOrder = async ({ shipped }) => {
    const mug = await addMug();
    const order = await placeShipped(stack, { product_id: mug, quantity: 3 });
    await stack.call("PUT", `/payments/${order.uniqid}`);
    const [{ id }] = (await stack.call("GET", `/orders/${order.uniqid}/details`)).details.lines;
    await stack.call("POST", `/orders/${order.uniqid}/shipments`, { line_items: [{ id, quantity: shipped }] });
    await visit(page, `/orders/${order.uniqid}`);
    return { mug, order };
  };

  await t.test("a unit that came back is restocked, and the other is still owed", async () => {
    const { mug } = await openOrder({ shipped: 2 });
    await press(page, "Refund");
    await fill(dialog, { "What to refund": "Some items", [UNITS]: "1", [RESTOCK]: true, [CAME_BACK]: "2" });
    await refused(dialog, CAME_BACK, "no more than the 1 being refunded");
    await inspect(page, "console-refund-returned");
    await fill(dialog, { [CAME_BACK]: "1" });
    await sendDialog(page);

    assert.deepEqual(await figures(mug), { on_hand: 9, owed: 1 });
    await shows(page, "1 refunded · 1 to ship");
  });

  await t.test("shipped units that did not come back are not restocked", async () => {
    const { mug } = await openOrder({ shipped: 2 });
    await throughDialog(page, "Refund", { "What to refund": "Some items", [UNITS]: "2", [RESTOCK]: true });
    assert.deepEqual(await figures(mug), { on_hand: 8, owed: 0 });
  });

  for (const [shipped, back, on_hand] of [
    [3, 0, 7],
    [2, 0, 8],
    [2, 1, 9],
    [2, 2, 10],
  ]) {
    await t.test(`a full refund, with ${shipped} shipped and ${back} back, leaves ${on_hand} on hand`, async () => {
      const { mug, order } = await openOrder({ shipped });
      await throughDialog(page, "Refund", { [RESTOCK]: true, [CAME_BACK]: String(back) });

      assert.deepEqual([await figures(mug), await statusOf(order)], [{ on_hand, owed: 0 }, "REFUNDED"]);
      assert.deepEqual(await actions(), []);
    });
  }

  await t.test("restocking is not offered for serials alone, and says that it leaves them out", async () => {
    const key = await addProduct(stack, { type: "SERIALS", title: "Key", serials: ["A", "B"] });
    const seat = await addProduct(stack, { title: "Seat", on_hand: 5 });
    const alone = await sell(stack, { product_id: key });
    const mixed = await sell(stack, { cart: { products: [{ uniqid: key }, { uniqid: seat }] } });
    await settle(stack);
    await visit(page, `/orders/${alone.uniqid}`);
    await press(page, "Refund");
    await shows(dialog, "Reason");
    assert.equal(await dialog.getByLabel(RESTOCK).isVisible(), false);
    await press(dialog, "Cancel");

    await visit(page, `/orders/${mixed.uniqid}`);
    await throughDialog(page, "Refund", { [RESTOCK]: true });
    await shows(toasts, "Serials that the buyer has seen are not restocked.");
    await press(toasts, "Dismiss");
    assert.equal((await figures(seat)).on_hand, 5);
  });

  await t.test("an order that cost nothing is undone, with its stock", async () => {
    const seat = await addProduct(stack, { title: "Seat", on_hand: 2 });
    await stack.call("POST", "/coupons", { code: "FREE", discount_value: 100 });
    const order = await place(stack, { product_id: seat, quantity: 2, coupon_code: "FREE" });
    await settle(stack);
    await visit(page, `/orders/${order.uniqid}`);
    await press(page, "Undo");
    await fill(dialog, { [RESTOCK]: true });
    await inspect(page, "console-order-undo");
    await sendDialog(page);

    assert.deepEqual([await figures(seat), await statusOf(order)], [{ on_hand: 2, owed: 0 }, "REFUNDED"]);
    assert.deepEqual(await actions(), []);
  });

  await t.test("an unpaid order says until when its goods are reserved", async () => {
    const order = await placeShipped(stack, { product_id: await addMug() });
    const { held_until } = (await stack.call("GET", `/orders/${order.uniqid}/details`)).details;
    await visit(page, `/orders/${order.uniqid}`);

    const shown = cardOf(page, "Details").locator("dt:text-is('Reserved until') + dd time");
    assert.equal(await shown.getAttribute("datetime"), new Date(held_until * 1000).toISOString());
  });

  await t.test("nothing can be shipped or replaced while a full refund is pending", async (t) => {
    const paypal = await new Paypal().start(t);
    await standIn(stack, "paypal", "sandbox", paypal);
    await stack.call("POST", "/gateways", { provider: "paypal", credentials: CREDENTIALS });
    const order = await placeShipped(stack, { product_id: await addMug(), gateway: "PAYPAL" });
    paypal.approve(order.paypal_order_id);
    await paypal.deliver();
    await settle(stack);
    await visit(page, `/orders/${order.uniqid}`);
    assert.deepEqual(await actions(), ["Replace", "Refund", "Ship"]);

    paypal.down = true;
    await throughDialog(page, "Refund", { [RESTOCK]: true });
    await shows(cardOf(page, "Refunds"), "Pending");
    assert.deepEqual(await actions(), []);
  });
});
