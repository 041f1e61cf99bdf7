// How fast one product with one coupon sells beside many products, when transactions conflict as they do in DynamoDB.

import assert from "node:assert/strict";
import { percentile, repeat, repeatFor, sum } from "../support/load.js";
import { cpuTimes, ownCpuTime } from "../support/machine.js";
import { atLeast, atMost, figure, progress, table } from "../support/report.js";
import { startEmulators, startStack } from "../support/stack.js";
import { finishJobs } from "./jobs.js";
import { ConflictProxy, HOLD_MS, REFUSAL_MS } from "./proxy.js";
import { openSale } from "./sale.js";

const FULL = { rounds: 2, seconds: 30, sellOutUnits: 300 };
const QUICK = { rounds: 1, seconds: 5, sellOutUnits: 60 };
const CLIENTS = Number(process.env.TILLGATE_RUSH_CLIENTS || 16);
/** A timed case cannot sell out: an order takes at least one hold, so a client makes at most 150 in a round. */
const AMPLE_UNITS = 250 * CLIENTS;
const TARGET = 0.9;

/** @type {{name: string, type: import("./sale.js").ProductType}[]} */
const KINDS = [
  { name: "Counted", type: "PHYSICAL" },
  { name: "Serials", type: "SERIALS" },
];
const MANY = { name: "12 products", products: 12, hasCoupon: false };
const ONE = { name: "one product and coupon", products: 1, hasCoupon: true };

/** @typedef {{stack: import("../support/stack.js").Stack, emulators: string, proxy: ConflictProxy, cpuMs: () => number}} Rig */
/** @typedef {import("./sale.js").Sale} Sale */
/** @typedef {Awaited<ReturnType<typeof runCase>>} Run */

/** @returns {Promise<Rig>} */
async function startRig() {
  const emulators = await startEmulators();
  const proxy = new ConflictProxy(emulators.url);
  const stack = await startStack((await proxy.server).url);
  const pids = { functions: stack.pid, emulators: emulators.pid };
  return { stack, emulators: emulators.url, proxy, cpuMs: () => ownCpuTime() + sum(Object.values(cpuTimes(pids))) };
}

/**
 * Lets `buyers` loose on a new shop, waits for the jobs that follow, and checks the shop's counts. There is no warm-up,
 * since a product has to cope with a rush that it did not see coming.
 * @param {Rig} rig
 * @param {import("./sale.js").Offer} offer
 * @param {(sale: Sale) => Promise<unknown>} buyers
 */
async function runCase({ stack, emulators, proxy, cpuMs }, offer, buyers) {
  const sale = await openSale(stack, offer);
  await stack.settle();
  // Conflicts from setting up the shop must not be counted against its orders.
  await proxy.takeLosses();

  const began = performance.now();
  const cpuBefore = cpuMs();
  await buyers(sale);
  const ended = performance.now();
  const cores = (cpuMs() - cpuBefore) / (ended - began);

  const jobsPutOff = await finishJobs(stack, emulators);
  const losses = await proxy.takeLosses();
  await sale.checkExactness();
  return { began, ended, cores, jobsPutOff, orders: sale.orders, busyAnswers: sale.busyAnswers, ...losses };
}

/** How often each kind of item occurs for each order, the commonest first. @param {string[]} kinds @param {number} orders */
function perOrder(kinds, orders) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const kind of kinds) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const sorted = [...counts].sort(([, one], [, other]) => other - one);
  return Object.fromEntries(sorted.map(([kind, count]) => [kind, count / orders]));
}

/** @param {string} name @param {Run[]} runs */
function summarise(name, runs) {
  const latencies = runs.flatMap((run) => run.orders).map(({ began, ended }) => ended - began);
  const conflicts = runs.flatMap((run) => run.conflicts);
  const failedConditions = runs.flatMap((run) => run.failedConditions);
  return {
    name,
    orders: latencies.length,
    busyAnswers: sum(runs.map((run) => run.busyAnswers)),
    p50: percentile(latencies, 50),
    p99: percentile(latencies, 99),
    cores: sum(runs.map((run) => run.cores)) / runs.length,
    jobsPutOff: sum(runs.map((run) => run.jobsPutOff)),
    conflicts: perOrder(conflicts, latencies.length),
    failedConditions: perOrder(failedConditions, latencies.length),
  };
}

/** @param {Rig} rig @param {typeof KINDS[number]} kind @param {typeof FULL} size */
async function compare(rig, kind, { rounds, seconds }) {
  const sides = [MANY, ONE].map((side) => ({ ...side, runs: /** @type {Run[]} */ ([]) }));
  for (let round = 1; round <= rounds; round++) {
    for (const { name, products, hasCoupon, runs } of sides) {
      progress(`rush: ${kind.name.toLowerCase()}, ${name}, round ${round} of ${rounds}`);
      /** @param {Sale} sale */
      const buyers = (sale) =>
        repeatFor(seconds, CLIENTS, async (index) => {
          assert.ok(await sale.buy(index % products), "a product with ample stock answered out_of_stock");
        });
      runs.push(await runCase(rig, { type: kind.type, products, hasCoupon, units: AMPLE_UNITS }, buyers));
    }
  }

  // Orders that end after the round are left out of the rate, as fewer and fewer clients are competing by then.
  /** @param {Run} run */
  const rateOf = ({ began, orders }) => orders.filter(({ ended }) => ended <= began + seconds * 1000).length / seconds;
  const [many, one] = sides.map(({ name, runs }) => {
    const rates = runs.map(rateOf);
    return { ...summarise(`${kind.name}, ${name}`, runs), rates, perSecond: sum(rates) / rounds };
  });
  return { name: kind.name, many, one, ratio: one.perSecond / many.perSecond };
}

/** Each client buys until it is told that nothing is left. @param {Rig} rig @param {typeof KINDS[number]} kind @param {number} units */
async function sellOut(rig, kind, units) {
  progress(`rush: ${kind.name.toLowerCase()}, selling out ${units} units`);
  let firstRefusal = Number.POSITIVE_INFINITY;
  /** @param {Sale} sale */
  const buyUntilRefused = async (sale) => {
    while (await sale.buy(0)) assert.ok(sale.orders.length <= units, `more than ${units} units were sold`);
    firstRefusal = Math.min(firstRefusal, performance.now());
  };
  const offer = { type: kind.type, products: 1, hasCoupon: true, units };
  const run = await runCase(rig, offer, (sale) => repeat(CLIENTS, CLIENTS, () => buyUntilRefused(sale)));
  // `runCase` has checked that the stock is what these orders left, so it is 0.
  assert.equal(run.orders.length, units, `every buyer was refused after ${run.orders.length} of ${units} units`);
  return {
    ...summarise(`${kind.name}, selling out`, [run]),
    seconds: (run.ended - run.began) / 1000,
    // Nothing returns to stock here, so such an order shows that a buyer was refused while units were left.
    begunAfterRefusal: run.orders.filter(({ began }) => began > firstRefusal).length,
  };
}

/** @param {Record<string, number>} counts */
function byKind(counts) {
  const parts = Object.entries(counts).map(([kind, count]) => `${kind} ${figure(count)}`);
  return parts.join(", ") || "none";
}

/** @param {import("../support/report.js").Options} options @returns {Promise<import("../support/report.js").Result>} */
export async function measure({ quick }) {
  assert.ok(Number.isInteger(CLIENTS) && CLIENTS > 0, "TILLGATE_RUSH_CLIENTS must be a whole number above 0");
  const size = quick ? QUICK : FULL;
  const rig = await startRig();
  const comparisons = [];
  for (const kind of KINDS) comparisons.push(await compare(rig, kind, size));
  const sellOuts = [];
  for (const kind of KINDS) sellOuts.push(await sellOut(rig, kind, size.sellOutUnits));

  const cases = [...comparisons.flatMap(({ many, one }) => [many, one]), ...sellOuts];
  return {
    title: "A rush on one product",
    sections: [
      `${CLIENTS} clients each place an order and pay it, in a loop, for ${size.rounds} × ${size.seconds} s on each side. ` +
        `A transaction holds its items for ${HOLD_MS} ms, and a rival is refused after ${REFUSAL_MS} ms.`,
      table(
        ["Orders a second", MANY.name, "One product and coupon", "Ratio", "Target", "503s of the one", "Target"],
        comparisons.map(({ name, many, one, ratio }) => [
          ...[name, many.perSecond, one.perSecond, ratio, atLeast(TARGET, ratio)],
          ...[one.busyAnswers, atMost(0, one.busyAnswers)],
        ]),
      ),
      table(
        ["One product and coupon", "Units sold", "Seconds", "503s", "Orders begun after the first `out_of_stock`"],
        sellOuts.map((run) => [run.name, run.orders, run.seconds, run.busyAnswers, run.begunAfterRefusal]),
      ),
      table(
        ["Case", "Orders", "503s", "An order's p50 ms", "p99 ms", "Cores in use", "Jobs left put off"],
        cases.map((run) => [run.name, run.orders, run.busyAnswers, run.p50, run.p99, run.cores, run.jobsPutOff]),
      ),
      table(
        ["For each order, with its jobs", "Conflicts, by kind of item", "Failed conditions"],
        cases.map((run) => [run.name, byKind(run.conflicts), byKind(run.failedConditions)]),
      ),
    ],
    figures: { clients: CLIENTS, holdMs: HOLD_MS, ...size, comparisons, sellOuts },
  };
}
