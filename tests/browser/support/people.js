// Signing in, and getting about the console.

import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { addressAnnounced, openPage, PATIENCE_MS } from "./browser.js";

export { startStack } from "../../interop/support/stack.js";

/** Waits for something that another process does. */
export async function eventually(what, look) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const found = await look();
    if (found) return found;
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await pause(50);
  }
}

export async function signInLinks(stack, email) {
  const mails = await (await fetch(`${stack.url}/_dev/mail`)).json();
  return mails.filter(({ to }) => to === email).flatMap(({ text }) => text.match(/^http.*\/sign-in\/.*$/m) ?? []);
}

/** Signs in at `/console` or `/portal`, by the link in the mail. */
export async function signIn(page, stack, site, email) {
  const known = (await signInLinks(stack, email)).length;
  await page.goto(stack.url + site);
  await page.getByLabel("Email address").fill(email);
  await page.getByRole("button", { name: "Mail me a link" }).click();
  await page.getByRole("heading", { name: "Check your mail" }).waitFor();
  await page.goto(await eventually("a sign-in link", async () => (await signInLinks(stack, email))[known]));
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.waitForURL(stack.url + site);
}

/** The console of the seller at that address, who is the demo seller by default. */
export async function asSeller(t, stack, { email = "demo@example.com", ...options } = {}) {
  const page = await openPage(t, options);
  await signIn(page, stack, "/console", email);
  await drawn(page);
  return page;
}

export async function signInAsOperator(page, stack) {
  await page.goto(`${stack.url}/console/operator`);
  await page.getByLabel("Admin token").fill(stack.adminToken);
  await page.getByRole("button", { name: "Sign in" }).click();
  await drawn(page);
}

export async function asOperator(t, stack) {
  const page = await openPage(t);
  await signInAsOperator(page, stack);
  return page;
}

/** Waits until the console shows the page that the address names. */
export async function drawn(page) {
  await addressAnnounced(page);
  await page.locator("#page:not([aria-busy]) h1").waitFor();
}

/** Opens a page of the console, such as `/orders`, and waits until it is drawn. */
export async function visit(page, path, environment = "sandbox") {
  await page.evaluate((hash) => {
    history.pushState(null, "", hash);
    dispatchEvent(new Event("hashchange"));
  }, `#/${environment}${path}`);
  await drawn(page);
}

/** Opens a section by its link in the menu. */
export async function choose(page, section) {
  await page.locator("#links").getByRole("link", { name: section, exact: true }).click();
  await page.getByRole("heading", { level: 1, name: section, exact: true }).waitFor();
  await drawn(page);
}

/** Fills fields by their labels: text, an option's label, or true and false for a checkbox. */
export async function fill(scope, values) {
  for (const [label, value] of Object.entries(values)) {
    const field = scope.getByLabel(label, { exact: true }).filter({ visible: true }).last();
    if (typeof value === "boolean") await field.setChecked(value);
    else if (await field.evaluate((element) => element.tagName === "SELECT"))
      await field.selectOption({ label: value });
    else await field.fill(value);
  }
}

export function press(scope, name) {
  return scope.getByRole("button", { name, exact: true }).first().click();
}

/** Presses a button, fills the dialog that it opens, and sends it. */
export async function throughDialog(page, opener, values = {}, scope = page) {
  await press(scope, opener);
  const dialog = page.locator("dialog[open]:has(form)");
  await fill(dialog, values);
  await send(dialog);
  await drawn(page);
}

/** Sends a dialog's form, and fails at once with its words if it is refused. */
export async function send(dialog) {
  const element = await dialog.elementHandle();
  await dialog.locator("form button.primary").click();
  const outcome = await dialog.page().waitForFunction((sent) => {
    if (!sent.isConnected) return "accepted";
    return sent.querySelector("[role=alert]:not([hidden])")?.textContent;
  }, element);
  assert.equal(await outcome.jsonValue(), "accepted");
}

/** Reads the secret that is being shown, and closes its dialog. */
export async function takeSecret(page) {
  const secret = await page.locator("dialog .secret code").textContent();
  await press(page.locator("dialog:has(.secret)"), "Done");
  await page.locator("dialog").waitFor({ state: "detached" });
  await drawn(page);
  return secret;
}
