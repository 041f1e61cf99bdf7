// Tillgate's local stack, and a seller's shop on it.

import { createHmac, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { product, SHIPPING, STOCK, TAX_PERCENT } from "./catalogue.js";
import { call, graphql } from "./http.js";
import { repeat, waitFor } from "./load.js";
import { Child } from "./processes.js";
import { built, ROOT, scratchFolder } from "./project.js";
import { Storefront } from "./storefront.js";

/** @param {string} data @param {string[]} args */
async function launch(data, args) {
  const child = new Child(built("TILLGATE_BIN"), [...args, "--port", "0", "--data", data, "--json"]);
  return { child, ready: await child.ready() };
}

/** The emulators in a process of their own. */
export async function startEmulators(data = scratchFolder()) {
  const { child, ready } = await launch(data, ["emulators"]);
  return { url: String(ready.url), pid: child.pid, stop: child.stop };
}

/** @param {string} [awsEndpoint] Without one, the emulators are in the stack's process. */
export async function startStack(awsEndpoint, data = scratchFolder()) {
  const { child, ready } = await launch(data, awsEndpoint ? ["dev", "--aws-endpoint", awsEndpoint] : ["dev"]);
  return new Stack(child, data, ready.url, ready.admin_token);
}

export class Stack {
  /** @param {Child} child @param {string} data @param {string} url @param {string} adminToken */
  constructor(child, data, url, adminToken) {
    this.pid = child.pid;
    this.stop = child.stop;
    this.data = data;
    this.url = url;
    this.adminToken = adminToken;
  }

  /** @param {string} query @param {object} variables */
  async #admin(query, variables) {
    const headers = { authorization: `Bearer ${this.adminToken}` };
    return (await graphql(this.url, "/admin-api", headers, query, variables)).data.result;
  }

  /** The sandbox of a new seller, with Growth's 25 webhooks in flight and the highest rate limit. */
  async openShop() {
    const create = "mutation($input: CreateSellerInput!) { result: createSeller(input: $input) { id } }";
    const { id } = await this.#admin(create, { input: { name: "Bench", email: `${randomUUID()}@example.com` } });
    const setPlan = "mutation($input: SetSellerPlanInput!) { result: setSellerPlan(input: $input) { id } }";
    const plan = { sellerId: id, plan: "COMMERCE_API", variant: "ENTERPRISE", requestsPerMinute: 1_000_000 };
    await this.#admin(setPlan, { input: plan });
    const issue = `mutation($id: ID!) {
      result: sellubIssueApiKey(sellerId: $id, environment: sandbox, scope: owner) { plaintextKey }
    }`;
    return new Shop(this.url, id, (await this.#admin(issue, { id })).plaintextKey);
  }

  /** Hands a function a Lambda event. @param {string} name @param {object} event */
  async invoke(name, event) {
    return (await call(this.url, "POST", `/_dev/invoke/${name}`, {}, event)).json;
  }

  /** Waits until no job is due or running. It also sweeps, so it belongs outside what is measured. */
  settle() {
    const isIdle = async () => (await call(this.url, "POST", "/_dev/clock", {}, { advance_seconds: 0 })).json.idle;
    return waitFor("the stack's jobs to end", isIdle);
  }
}

export class Shop {
  /** @param {string} url @param {string} seller @param {string} key */
  constructor(url, seller, key) {
    this.url = url;
    this.seller = seller;
    this.key = key;
    this.headers = { authorization: `Bearer ${key}` };
    this.storefront = new Storefront(url, "/sandbox/shop-api", (token) =>
      token ? { ...this.headers, "vendure-auth-token": token } : this.headers,
    );
  }

  /**
   * The `data` of a call under /sandbox/v1, which must succeed.
   * @param {string} method
   * @param {string} path
   * @param {object} [body]
   * @param {import("./http.js").Headers} [headers]
   */
  async call(method, path, body, headers) {
    return (await call(this.url, method, `/sandbox/v1${path}`, { ...this.headers, ...headers }, body)).json.data;
  }

  /** @param {number} index @returns {Promise<string>} */
  async addProduct(index) {
    const { name, description, sku, price } = product(index);
    const draft = { type: "PHYSICAL", title: name, description, sku, price: price / 100, stock: STOCK };
    return (await this.call("POST", "/products", draft)).uniqid;
  }

  /** Sets up shipping, tax and the catalogue's first products, and returns their ids. @param {number} count */
  async stock(count) {
    const method = await this.call("POST", "/shipping-methods", {
      name: "Standard",
      amount: SHIPPING,
      currency: "USD",
    });
    await this.call("POST", "/tax-rates", { country: "US", rate: TAX_PERCENT / 100 });
    /** @type {string} */
    this.shippingMethod = method.uniqid;
    return repeat(count, 4, (index) => this.addProduct(index));
  }

  /** The fields by which an order has physical goods shipped. `stock` must have been called. */
  delivery() {
    return { fulfillment_method_id: this.shippingMethod, shipping_address: ADDRESS };
  }

  /** Places an order for one unit in one request, and returns its id. @param {string} id @param {import("./http.js").Headers} [headers] */
  async place(id, headers) {
    const order = { email: `${randomUUID()}@example.com`, product_id: id, quantity: 1, ...this.delivery() };
    return String((await this.call("POST", "/payments", order, headers)).uniqid);
  }

  /** Makes a price callback, and returns Commerce Layer's request to it for a product. @param {number} index */
  async priceCallback(index) {
    const secret = randomUUID();
    const { callback } = await this.call("POST", "/callbacks", { kind: "price", shared_secret: secret });
    const document = JSON.parse(readFileSync(join(ROOT, "events/commercelayer/price.json"), "utf8"));
    document.data.attributes.sku_code = product(index).sku;
    const signature = createHmac("sha256", secret).update(JSON.stringify(document)).digest("base64");
    return { path: new URL(callback.url).pathname, headers: { "x-commercelayer-signature": signature }, document };
  }
}

export const ADDRESS = { street_address: "1 Main St", address_locality: "Salem", address_country: "US" };
