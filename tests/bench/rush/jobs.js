// Ends a case's jobs. `Stack.settle` is not enough here: a job that keeps losing conflicts is put off for 30 s or more,
// and the stack is idle meanwhile, with sales still uncounted.

import assert from "node:assert/strict";
import { call } from "../support/http.js";
import { sum } from "../support/load.js";
import { allPages } from "../support/table.js";

/** More than the pause after any of a job's first four attempts. */
const SKIP_SECONDS = 300;
const MAX_SKIPS = 10;

/** In an idle stack, a job that has been attempted and is still there has been put off. @param {string} emulators */
async function countPutOff(emulators) {
  const pages = await allPages(emulators, "Scan", {
    FilterExpression: "attribute_exists(due_at) AND attribute_exists(attempts)",
    Select: "COUNT",
  });
  return sum(pages.map((page) => page.Count));
}

/**
 * Waits for the jobs, and moves the clock on for those that were put off. Returns how many of those there were.
 * @param {import("../support/stack.js").Stack} stack
 * @param {string} emulators
 */
export async function finishJobs(stack, emulators) {
  await stack.settle();
  const putOff = await countPutOff(emulators);
  let left = putOff;
  for (let skips = 0; left > 0; skips++) {
    assert.ok(skips < MAX_SKIPS, `${left} jobs keep failing`);
    await call(stack.url, "POST", "/_dev/clock", {}, { advance_seconds: SKIP_SECONDS });
    await stack.settle();
    left = await countPutOff(emulators);
  }
  return putOff;
}
