// Steps that the tests of the seller's pages share.

import assert from "node:assert/strict";
import { drawn, send } from "./people.js";

export { settle } from "../../interop/support/clock.js";

export async function addProduct(stack, fields) {
  return (await stack.call("POST", "/products", { type: "SERVICE", price: 10, ...fields })).uniqid;
}

export async function place(stack, payment) {
  const body = { email: "buyer@example.com", white_label: true, ...payment };
  return (await stack.call("POST", "/payments", body)).invoice;
}

/** An order for physical goods, by the demo shop's shipping method. */
export async function placeShipped(stack, payment) {
  const [method] = (await stack.call("GET", "/shipping-methods")).shipping_methods;
  const shipping_address = {
    full_name: "Ann",
    street_address: "1 Rue",
    address_locality: "Lyon",
    address_country: "FR",
  };
  return place(stack, { fulfillment_method_id: method.uniqid, shipping_address, ...payment });
}

export async function sell(stack, payment) {
  const order = await place(stack, payment);
  await stack.call("PUT", `/payments/${order.uniqid}`);
  return order;
}

/** What the buyer of an order can do, such as `feedback`. */
export function asBuyer(stack, order, deed, body) {
  return stack.call("POST", `/shopper/orders/${order.permalink_url.split("/").pop()}/${deed}`, body);
}

/** Waits until `scope` shows each of the texts. */
export async function shows(scope, ...texts) {
  for (const text of texts) await scope.getByText(text).filter({ visible: true }).first().waitFor();
}

export function cardOf(page, title) {
  return page.locator("section.card").filter({ has: page.getByRole("heading", { name: title, exact: true }) });
}

export function rowOf(page, text) {
  return page.getByRole("row").filter({ hasText: text });
}

export async function follow(page, name, heading) {
  await page.locator("#page").getByRole("link", { name, exact: true }).first().click();
  await page.getByRole("heading", { level: 1, name: heading, exact: true }).waitFor();
  await drawn(page);
}

/** Sends a form that must be refused, and checks that the field is marked and keeps its input. */
export async function refused(scope, label, problem) {
  const field = scope.getByLabel(label, { exact: true }).filter({ visible: true }).last();
  const typed = await field.inputValue();
  await scope.locator("form button.primary").click();
  await scope.locator(".problem").filter({ hasText: problem }).waitFor();
  assert.deepEqual([await field.getAttribute("aria-invalid"), await field.inputValue()], ["true", typed]);
}

export async function sendDialog(page) {
  await send(page.locator("dialog[open]"));
  await drawn(page);
}
