// A stand-in for PayPal: one app of one merchant. Its methods play the shopper, and PayPal's own staff.

import { createHmac, randomUUID } from "node:crypto";
import { loadContract } from "./openapi.js";
import { newId, Refusal, StandIn } from "./stand-in.js";

export const CREDENTIALS = { client_id: "stand-in-client", client_secret: "stand-in-client-secret" };
export const MERCHANT = "MERCHANT23456";
export const contract = loadContract("paypal");

const TOKEN = "POST /v1/oauth2/token";
export const CREATE = "POST /v2/checkout/orders";
export const CONFIRM = "POST /v2/checkout/orders/:id/confirm-payment-source";
export const CAPTURE = "POST /v2/checkout/orders/:id/capture";
export const REFUND = "POST /v2/payments/captures/:id/refund";

const DECIMALS = { EUR: 2, GBP: 2, PLN: 2, USD: 2, HUF: 0, JPY: 0, TWD: 0 };
const AUTOMATIC = "ORDER_COMPLETE_ON_PAYMENT_APPROVAL";
const cents = ({ value }) => Math.round(Number(value) * 100);
const now = () => new Date().toISOString();

const unprocessable = (issue) => new Refusal(422, { name: "UNPROCESSABLE_ENTITY", details: [{ issue }] });
const missing = () => new Refusal(404, { name: "RESOURCE_NOT_FOUND" });
const failure = (status, name) => new Refusal(status, { name, message: "The stand-in refuses.", debug_id: newId() });

function checkMoney({ currency_code, value }) {
  if (!(currency_code in DECIMALS)) throw unprocessable("CURRENCY_NOT_SUPPORTED");
  if ((value.split(".")[1]?.length ?? 0) > DECIMALS[currency_code]) throw unprocessable("DECIMAL_PRECISION");
}

export class Paypal extends StandIn {
  orders = new Map();
  disputes = new Map();
  webhooks = [];
  tokens = new Set();
  /** By `PayPal-Request-Id`. Clearing it is what 6 hours do. */
  remembered = new Map();
  mayReadDisputes = true;
  /** The status of the next capture, or the issue that refuses it. */
  nextCapture = "COMPLETED";
  nextRefund = "COMPLETED";
  #signingKey = randomUUID();

  constructor() {
    super(contract, [TOKEN]);
  }

  authenticate({ route, headers }) {
    if (route !== TOKEN && !this.tokens.has(headers.authorization)) throw new Refusal(401, { error: "invalid_token" });
  }

  routes = {
    [TOKEN]: ({ headers, raw }) => {
      const basic = `Basic ${btoa(`${CREDENTIALS.client_id}:${CREDENTIALS.client_secret}`)}`;
      if (headers.authorization !== basic) throw new Refusal(401, { error: "invalid_client" });
      if (raw !== "grant_type=client_credentials") throw new Refusal(400, { error: "unsupported_grant_type" });
      const access_token = newId();
      this.tokens.add(`Bearer ${access_token}`);
      return [200, { access_token, token_type: "Bearer", expires_in: 32400 }];
    },
    [CREATE]: (request) => this.#once(request, () => this.#create(request.body)),
    "GET /v2/checkout/orders/:id": (_, id) => [200, this.#order(id)],
    [CONFIRM]: ({ body }, id) => {
      if (body.processing_instruction !== AUTOMATIC) throw unprocessable(AUTOMATIC);
      const [[bank, { name, country_code }]] = Object.entries(body.payment_source);
      const links = [{ rel: "payer-action", href: `${this.url}/payment/${bank}?token=${id}`, method: "GET" }];
      const changes = { payment_source: { [bank]: { name, country_code } }, processing_instruction: AUTOMATIC, links };
      return [200, Object.assign(this.#order(id), changes, { status: "PAYER_ACTION_REQUIRED" })];
    },
    [CAPTURE]: (request, id) => this.#once(request, () => this.capture(id)),
    [REFUND]: (request, id) => this.#once(request, () => this.refund(this.#orderOfCapture(id).id, request.body)),
    "GET /v1/customer/disputes": ({ query }) => {
      if (!this.mayReadDisputes) throw failure(403, "NOT_AUTHORIZED");
      const capture = query.get("disputed_transaction_id");
      const about = (dispute) => !capture || dispute.disputed_transactions[0].seller_transaction_id === capture;
      const after = Date.parse(query.get("update_time_after") ?? 0);
      const all = [...this.disputes.values()].filter(about).filter((it) => Date.parse(it.update_time) > after);
      const start = Number(query.get("next_page_token") ?? 0);
      const end = start + Number(query.get("page_size") ?? 10);
      const items = all
        .toReversed()
        .slice(start, end)
        .map(({ dispute_id, status }) => ({ dispute_id, status }));
      const next = { rel: "next", href: `${this.url}/v1/customer/disputes?next_page_token=${end}`, method: "GET" };
      return [200, items.length > 0 ? { items, links: end < all.length ? [next] : undefined } : {}];
    },
    "GET /v1/customer/disputes/:id": (_, id) => [200, this.disputes.get(id)],
    "GET /v1/notifications/webhooks": () => [200, { webhooks: this.webhooks }],
    "POST /v1/notifications/webhooks": ({ body }) => {
      if (this.webhooks.some(({ url }) => url === body.url)) throw failure(400, "WEBHOOK_URL_ALREADY_EXISTS");
      this.webhooks.push({ id: newId(), ...body });
      return [201, this.webhooks.at(-1)];
    },
    "GET /v1/notifications/webhooks/:id": (_, id) => {
      const webhook = this.webhooks.find((webhook) => webhook.id === id);
      if (!webhook) throw failure(404, "INVALID_RESOURCE_ID");
      return [200, webhook];
    },
    "POST /v1/notifications/verify-webhook-signature": ({ body, raw }) => {
      const event = raw.match(/"webhook_event":(.*)}$/s)[1];
      const signature = this.#sign(body.transmission_id, body.transmission_time, body.webhook_id, event);
      return [200, { verification_status: signature === body.transmission_sig ? "SUCCESS" : "FAILURE" }];
    },
  };

  unit(id) {
    return this.#order(id).purchase_units[0];
  }

  approve(id) {
    const order = Object.assign(this.#order(id), { status: "APPROVED" });
    if (order.payment_source.paypal) order.payment_source.paypal.email_address = "payer@example.com";
    this.#notify("CHECKOUT.ORDER.APPROVED", order);
  }

  capture(id) {
    const [order, unit, status] = [this.#order(id), this.unit(id), this.nextCapture];
    if (order.status === "COMPLETED") throw unprocessable("ORDER_ALREADY_CAPTURED");
    if (order.status !== "APPROVED") throw unprocessable("ORDER_NOT_APPROVED");
    this.nextCapture = "COMPLETED";
    if (!["COMPLETED", "PENDING"].includes(status)) throw unprocessable(status);
    const { amount } = unit;
    const seller_receivable_breakdown = { gross_amount: amount, paypal_fee: { ...amount, value: "1" } };
    order.status = "COMPLETED";
    unit.payments = { captures: [{ id: newId(), amount, seller_receivable_breakdown }] };
    this.decideCapture(id, status);
    return order;
  }

  decideCapture(id, status) {
    const capture = Object.assign(this.unit(id).payments.captures[0], { status });
    this.#notify(`PAYMENT.CAPTURE.${status}`, { ...capture, supplementary_data: { related_ids: { order_id: id } } });
  }

  /** Also what the seller does on PayPal's site. */
  refund(id, fields, event = "PAYMENT.CAPTURE.REFUNDED") {
    const [{ payments }, status] = [this.unit(id), this.nextRefund];
    const [capture] = payments.captures;
    checkMoney(fields.amount);
    this.nextRefund = "COMPLETED";
    if (!["COMPLETED", "PENDING"].includes(status)) throw unprocessable(status);
    const standing = (payments.refunds ?? []).filter((refund) => refund.status !== "FAILED");
    const total = standing.reduce((sum, refund) => sum + cents(refund.amount), cents(fields.amount));
    if (total > cents(capture.amount)) throw unprocessable("REFUND_AMOUNT_EXCEEDED");
    capture.status = total === cents(capture.amount) ? "REFUNDED" : "PARTIALLY_REFUNDED";
    const refund = { id: newId(), status, ...fields, links: [this.#up(capture)] };
    payments.refunds = [...(payments.refunds ?? []), refund];
    if (status === "COMPLETED") this.#notify(event, refund);
    return refund;
  }

  /** The shopper's bank takes the money back, with no dispute. */
  reverse(id) {
    const capture = Object.assign(this.unit(id).payments.captures[0], { status: "REFUNDED" });
    this.#notify("PAYMENT.CAPTURE.REVERSED", { id: newId(), links: [this.#up(capture)] });
  }

  openDispute(id, value = this.unit(id).amount.value) {
    const [capture] = this.unit(id).payments.captures;
    const dispute = {
      dispute_id: `PP-D-${newId()}`,
      disputed_transactions: [{ seller_transaction_id: capture.id }],
      update_time: now(),
      reason: "MERCHANDISE_OR_SERVICE_NOT_RECEIVED",
      status: "WAITING_FOR_SELLER_RESPONSE",
      dispute_life_cycle_stage: "CHARGEBACK",
      dispute_amount: { ...capture.amount, value },
      seller_response_due_date: "2031-01-01T00:00:00.000Z",
      messages: [{ posted_by: "BUYER", time_posted: now(), content: "Nothing came." }],
    };
    this.disputes.set(dispute.dispute_id, dispute);
    this.#notify("CUSTOMER.DISPUTE.CREATED", dispute);
    return dispute;
  }

  resolveDispute(dispute, outcome_code) {
    Object.assign(dispute, { status: "RESOLVED", update_time: now(), dispute_outcome: { outcome_code } });
    if (outcome_code === "RESOLVED_BUYER_FAVOUR") {
      dispute.dispute_outcome.amount_refunded = dispute.dispute_amount;
      const order = this.#orderOfCapture(dispute.disputed_transactions[0].seller_transaction_id);
      this.refund(order.id, { amount: dispute.dispute_amount });
    }
    this.#notify("CUSTOMER.DISPUTE.RESOLVED", dispute);
  }

  #create({ intent, purchase_units: [unit], payment_source }) {
    checkMoney(unit.amount);
    const id = newId();
    const rel = payment_source ? "payer-action" : "approve";
    this.orders.set(id, {
      id,
      intent,
      status: payment_source ? "PAYER_ACTION_REQUIRED" : "CREATED",
      payment_source: payment_source && { paypal: {} },
      purchase_units: [{ ...structuredClone(unit), payee: { merchant_id: MERCHANT } }],
      links: [{ rel, href: `${this.url}/checkoutnow?token=${id}`, method: "GET" }],
    });
    return this.orders.get(id);
  }

  /** Without `Prefer`, PayPal answers with little more than an id. */
  #once({ route, headers }, act) {
    const key = `${route} ${headers["paypal-request-id"] ?? newId()}`;
    if (!this.remembered.has(key)) this.remembered.set(key, act());
    const made = this.remembered.get(key);
    return [201, headers.prefer === "return=representation" ? made : { id: made.id, status: made.status }];
  }

  #order(id) {
    if (!this.orders.has(id)) throw missing();
    return this.orders.get(id);
  }

  #orderOfCapture(id) {
    return [...this.orders.values()].find((order) => order.purchase_units[0].payments?.captures[0].id === id);
  }

  #up(capture) {
    return { rel: "up", href: `${this.url}/v2/payments/captures/${capture.id}`, method: "GET" };
  }

  #sign(...parts) {
    return `s${createHmac("sha256", this.#signingKey).update(parts.join("|")).digest("base64")}`;
  }

  /** Indented, so that a receiver which parses the event and writes it again fails to verify it. */
  #notify(event_type, resource) {
    const event = { id: `WH-${newId()}`, event_version: "1.0", create_time: now(), event_type, resource };
    this.faults.push(...(contract?.component("/v1/notifications/webhooks", "event", event) ?? []));
    const [body, id, time] = [JSON.stringify(event, null, 1), randomUUID(), now()];
    for (const webhook of this.webhooks) {
      const headers = {
        "content-type": "application/json",
        "paypal-auth-algo": "SHA256withRSA",
        "paypal-cert-url": `${this.url}/v1/notifications/certs/CERT-1`,
        "paypal-transmission-id": id,
        "paypal-transmission-time": time,
        "paypal-transmission-sig": this.#sign(id, time, webhook.id, body),
      };
      this.outbox.push({ url: webhook.url, headers, body });
    }
  }
}
