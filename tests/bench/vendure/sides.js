// The systems that are compared, each started with the same catalogue.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { STOCK } from "../support/catalogue.js";
import { freePort } from "../support/http.js";
import { sum } from "../support/load.js";
import { Child } from "../support/processes.js";
import { scratchFolder } from "../support/project.js";
import { startEmulators, startStack } from "../support/stack.js";
import { Storefront } from "../support/storefront.js";
import { startPostgresql } from "./postgresql.js";

/**
 * @typedef {object} Side
 * @property {Storefront} storefront
 * @property {Record<string, number>} pids Its processes, by the names that the report gives them.
 * @property {string} storage
 * @property {() => Promise<unknown>} settle Waits for background work.
 * @property {(orders: number) => Promise<void>} audit Fails unless it has stored that many sales, each in full.
 */

/** @param {number} products @returns {Promise<Side>} */
export async function startVendure(products) {
  const [database, port] = [await startPostgresql(), await freePort()];
  const env = {
    NODE_ENV: "production",
    VENDURE_DISABLE_TELEMETRY: "true",
    DATABASE_URL: database.url,
    PORT: String(port),
    PRODUCTS: String(products),
  };
  const script = fileURLToPath(new URL("server.js", import.meta.url));
  const server = new Child(process.execPath, [script], { env, cwd: scratchFolder() });
  await server.ready();
  const settings = ["fsync", "synchronous_commit"].map((name) => `\`${name}=${database.value(`show ${name}`)}\``);
  /** @param {string} [token] @returns {import("../support/http.js").Headers} */
  const headersFor = (token) => (token ? { authorization: `Bearer ${token}` } : {});
  return {
    storefront: new Storefront(`http://127.0.0.1:${port}`, "/shop-api", headersFor),
    pids: { Node: server.pid, PostgreSQL: database.pid },
    storage: `PostgreSQL ${database.value("show server_version").split(" ")[0]}, with ${settings.join(" and ")}`,
    // With no plugins, a checkout leaves no job.
    settle: async () => {},
    async audit(orders) {
      assert.equal(Number(database.value(`select count(*) from "order" where state = 'PaymentSettled'`)), orders);
      assert.equal(Number(database.value(`select sum("stockAllocated") from stock_level`)), orders);
    },
  };
}

/** @param {number} products @param {"together" | "apart"} layout Where the emulators run. @returns {Promise<Side>} */
export async function startTillgate(products, layout) {
  const emulators = layout === "apart" ? await startEmulators() : undefined;
  const stack = await startStack(emulators?.url);
  const shop = await stack.openShop();
  await shop.stock(products);
  return {
    storefront: shop.storefront,
    pids: emulators ? { functions: stack.pid, emulators: emulators.pid } : { "functions and emulators": stack.pid },
    storage: "a DynamoDB emulator on SQLite",
    settle: () => stack.settle(),
    async audit(orders) {
      /** @type {{stock: number}[]} */
      const listed = (await shop.call("GET", "/products")).products;
      assert.equal(sum(listed.map(({ stock }) => STOCK - stock)), orders);
      // The invoice's mail is the last of an order's jobs.
      const mail = readFileSync(join(stack.data, "mail.jsonl"), "latin1");
      assert.equal(new Set(mail.match(/invoice-\d+\.pdf/g)).size, orders);
    },
  };
}
