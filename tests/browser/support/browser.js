// Chromium, with the checks that every page must pass.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { after } from "node:test";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { atEnd } from "../../interop/support/ending.js";

/** Were it ever parsed, it would make an element that `inspect` and `watchForMarkup` look for. */
export const MARKUP = `"'><x-injected>&amp;`;

/** Only a failing test waits this long, so it allows for a machine or a browser that stalls. */
export const PATIENCE_MS = 60_000;

const WIDE = { width: 1280, height: 800 };
const NARROW = { width: 360, height: 740 };
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

let launched;
after(async () => (await launched)?.close());

function browser() {
  launched ??= chromium.launch({
    executablePath: process.env.TILLGATE_CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: QUIET,
    // Chromium's sandbox does not start as root.
    chromiumSandbox: process.getuid?.() !== 0,
  });
  return launched;
}

/** Runs in every frame, so that markup is caught in a toast or a dialog that no test stops to look at. */
function watchForMarkup() {
  const observer = new MutationObserver(() => {
    const injected = document.querySelector("x-injected");
    if (injected) console.error(`A user's text was parsed: ${injected.parentElement.outerHTML.slice(0, 200)}`);
  });
  observer.observe(document, { childList: true, subtree: true });
}

/** Runs in every frame, and notes the last address that the page's scripts were told of. */
function watchAddress() {
  globalThis.announcedAddress = location.href;
  addEventListener("hashchange", () => {
    globalThis.announcedAddress = location.href;
  });
}

/** Chromium fires `hashchange` a moment after the address changes. Until then the old page shows, and is not busy. */
export function addressAnnounced(frame) {
  return frame.waitForFunction(() => globalThis.announcedAddress === location.href);
}

const troubles = new WeakMap();

/** A page in a browser profile of its own. `inspect` and the end of the test fail on anything in its console. */
export async function openPage(t, options = {}) {
  const profile = { viewport: WIDE, locale: "en-US", timezoneId: "UTC", reducedMotion: "reduce", ...options };
  const context = await (await browser()).newContext(profile);
  context.setDefaultTimeout(PATIENCE_MS);
  const trouble = { errors: [], expected: [] };
  context.on("weberror", (error) => trouble.errors.push(error.error().stack));
  context.on("console", (message) => {
    if (message.type() !== "error") return;
    const expected = trouble.expected.findIndex((status) => message.text().includes(`a status of ${status}`));
    if (expected >= 0) trouble.expected.splice(expected, 1);
    else trouble.errors.push(`${message.text()} at ${message.location().url}`);
  });
  // Nothing leaves this machine. A test that stands in for another host adds a route of its own, which comes first.
  await context.route(
    (url) => !["127.0.0.1", "localhost"].includes(url.hostname),
    (route) => route.abort(),
  );
  await context.addInitScript(watchForMarkup);
  await context.addInitScript(watchAddress);
  troubles.set(context, trouble);
  const page = await context.newPage();
  atEnd(t, async () => {
    await context.close();
    assert.deepEqual(trouble.errors, []);
  });
  return page;
}

/** Chromium logs every refusal as an error. This excuses the next one with that status. */
export function expectRefusal(page, status) {
  troubles.get(page.context()).expected.push(status);
}

/**
 * Checks what is on the screen, wide in light and narrow in dark: no console error, no serious finding by axe-core,
 * no sideways scrolling and no `MARKUP` taken as markup. With TILLGATE_SCREENSHOTS set to a folder, it saves both views.
 */
export async function inspect(page, name, frame = page.mainFrame()) {
  await frame.waitForLoadState();
  await addressAnnounced(frame);
  await frame.locator("[aria-busy=true]").waitFor({ state: "detached" });
  assert.equal(await frame.locator("x-injected").count(), 0, `${name} parses a user's text`);
  if (!(await frame.evaluate(() => "axe" in globalThis))) await frame.evaluate(axe.source);
  for (const [view, viewport, colorScheme] of [
    ["narrow", NARROW, "dark"],
    ["wide", WIDE, "light"],
  ]) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    const folder = process.env.TILLGATE_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}.${view}.png`), fullPage: true, caret: "initial" });
    const { findings, overflow } = await frame.evaluate(async () => {
      const options = { resultTypes: ["violations"], iframes: false, preload: false };
      const { violations } = await globalThis.axe.run(options);
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      const { scrollWidth, clientWidth } = document.documentElement;
      const findings = serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`));
      return { findings, overflow: scrollWidth - clientWidth };
    });
    assert.deepEqual(findings, [], `${name}, ${view}`);
    assert.ok(overflow <= 0, `${name}, ${view}, is ${overflow} px too wide`);
  }
  assert.deepEqual(troubles.get(page.context()).errors, [], name);
}
