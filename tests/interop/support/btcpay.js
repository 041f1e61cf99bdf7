// A stand-in for a BTCPay Server with one store. Its methods play the shopper, the chain and the store's owner.

import { createHmac } from "node:crypto";
import { loadContract } from "./openapi.js";
import { newId, Refusal, StandIn } from "./stand-in.js";

export const contract = loadContract("btcpay", { fragments: true });
export const [STORE, API_KEY] = ["Store1", "stand-in-api-key"];

const METHODS = "GET /api/v1/stores/:store/payment-methods";
export const CREATE = "POST /api/v1/stores/:store/invoices";
export const REFUND = "POST /api/v1/invoices/:id/refund";

/** What one coin costs, in any currency. */
export const RATE = 50_000;
const SATOSHIS = 100_000_000;
const CONFIRMATIONS = { HighSpeed: 0, MediumSpeed: 1, LowMediumSpeed: 2, LowSpeed: 6 };
const PREFIXES = {
  test: { "BTC-CHAIN": "tb1q", "BTC-LN": "lnbcrt1", "LTC-CHAIN": "tltc1q" },
  main: { "BTC-CHAIN": "bc1q", "BTC-LN": "lnbc1", "LTC-CHAIN": "ltc1q" },
};
const SCHEMES = { "BTC-CHAIN": "bitcoin", "BTC-LN": "lightning", "LTC-CHAIN": "litecoin", "XMR-CHAIN": "monero" };

const coins = (satoshis) => (satoshis / SATOSHIS).toFixed(8);
const sum = (payments) => payments.reduce((total, payment) => total + payment.satoshis, 0);
const seconds = () => Math.floor(Date.now() / 1000);
const decimals = (currency) =>
  new Intl.NumberFormat("en", { style: "currency", currency }).resolvedOptions().maximumFractionDigits;

export class Btcpay extends StandIn {
  network = "test";
  methods = ["BTC-CHAIN", "BTC-LN", "BTC-LNURL", "LTC-CHAIN", "DOGE-CHAIN"];
  /** The store's own setting, for an invoice that names none. */
  speedPolicy = "MediumSpeed";
  /** The permission that the key lacks, by the route that needs it. */
  lacks = {};
  invoices = new Map();
  pullPayments = new Map();
  webhooks = [];

  constructor() {
    super(contract, [METHODS]);
  }

  get credentials() {
    return { url: this.url, store_id: STORE, api_key: API_KEY };
  }

  authenticate({ route, path, headers }) {
    if (headers.authorization !== `token ${API_KEY}`) throw new Refusal(401, { code: "unauthenticated" });
    const foreign = route.includes(":store") && !path.includes(`/${STORE}/`);
    const lacked = foreign ? "btcpay.store.canviewstoresettings" : this.lacks[route];
    if (lacked) throw new Refusal(403, { code: "missing-permission", message: `The key lacks ${lacked}.` });
  }

  routes = {
    [METHODS]: () => [200, this.methods.map((paymentMethodId) => ({ paymentMethodId, enabled: true }))],
    [CREATE]: ({ body }) => [200, this.#show(this.#create(body))],
    "GET /api/v1/stores/:store/invoices": ({ query }) => {
      const found = [...this.invoices.values()].filter(({ metadata }) => metadata.orderId === query.get("orderId"));
      return [200, found.map((invoice) => this.#show(invoice))];
    },
    "GET /api/v1/invoices/:id": (_, id) => [200, this.#show(this.invoices.get(id))],
    "GET /api/v1/invoices/:id/payment-methods": (_, id) => {
      const invoice = this.invoices.get(id);
      return [200, invoice.checkout.paymentMethods.map((method) => this.#prompt(invoice, method))];
    },
    [REFUND]: ({ body }, id) => {
      if (body.payoutMethods.includes("XMR-CHAIN"))
        throw new Refusal(400, [{ path: "PayoutMethods", message: "The store cannot pay out XMR." }]);
      return [200, this.refund(id, body)];
    },
    "GET /api/v1/stores/:store/pull-payments": () => [
      200,
      [...this.pullPayments.values()].map(({ shown }) => shown).filter(({ archived }) => !archived),
    ],
    "GET /api/v1/pull-payments/:id": (_, id) => [200, this.pullPayments.get(id).shown],
    "GET /api/v1/pull-payments/:id/payouts": (_, id) => [200, this.pullPayments.get(id).payouts],
    "GET /api/v1/stores/:store/webhooks": () => [200, this.webhooks.map(({ id, url }) => ({ id, url }))],
    "POST /api/v1/stores/:store/webhooks": ({ body }) => {
      this.webhooks.push({ id: newId(), ...body });
      return [200, this.webhooks.at(-1)];
    },
    "PUT /api/v1/webhooks/:id": ({ body }, id) => {
      Object.assign(
        this.webhooks.find((webhook) => webhook.id === id),
        body,
      );
      return [200, { id, url: body.url }];
    },
  };

  /** The latest invoice of an order. */
  invoiceOf(order) {
    return [...this.invoices.values()].findLast(({ metadata }) => metadata.orderId === order.uniqid);
  }

  /** Sends a share of the price, and returns the transaction's hash. */
  pay(invoice, share = 1) {
    const hash = newId().toLowerCase();
    const final = invoice.checkout.paymentMethods[0].endsWith("-LN");
    const satoshis = Math.round(invoice.satoshis * share);
    invoice.payments.push({ id: final ? hash : `${hash}-0`, satoshis, blocks: final ? Infinity : 0 });
    this.#update(invoice, "InvoiceReceivedPayment");
    return hash;
  }

  mine(invoice, blocks) {
    for (const payment of invoice.payments) payment.blocks += blocks;
    this.#update(invoice, "InvoicePaymentSettled");
  }

  /** The shopper spends the same coins elsewhere before they confirm. */
  replacePayment(invoice) {
    invoice.payments.pop();
    this.#update(invoice, "InvoiceReceivedPayment");
  }

  expire(invoice) {
    invoice.status = invoice.status === "Processing" ? "Invalid" : "Expired";
    this.#update(invoice, `Invoice${invoice.status}`);
  }

  markSettled(invoice) {
    Object.assign(invoice, { status: "Settled", additionalStatus: "Marked" });
    this.#update(invoice, "InvoiceSettled");
  }

  /** Also what the owner does in BTCPay. */
  refund(invoiceId, { name = `Refund ${invoiceId}`, description = "", customAmount, customCurrency }) {
    const id = newId();
    const viewLink = `${this.url}/pull-payments/${id}`;
    const shown = { id, name, description, amount: customAmount, currency: customCurrency, archived: false, viewLink };
    this.pullPayments.set(id, { shown, payouts: [] });
    return shown;
  }

  /** The buyer has claimed all of a refund, and the payout has come this far. */
  payOut(pullPaymentId, state) {
    const pullPayment = this.pullPayments.get(pullPaymentId);
    const { amount: originalAmount, currency: originalCurrency } = pullPayment.shown;
    const id = pullPayment.payouts[0]?.id ?? newId();
    pullPayment.payouts = [{ id, pullPaymentId, originalAmount, originalCurrency, state }];
    this.#notify({ type: "PayoutUpdated", storeId: STORE, payoutId: id, pullPaymentId, payoutState: state });
  }

  #create({ amount, currency, metadata, checkout }) {
    const invoice = {
      id: newId(),
      amount,
      currency,
      metadata,
      checkout: { paymentMethods: this.methods, speedPolicy: this.speedPolicy, ...checkout },
      status: "New",
      additionalStatus: "None",
      satoshis: Math.ceil((Math.round(Number(amount) * 1000) * SATOSHIS) / 1000 / RATE),
      payments: [],
    };
    this.invoices.set(invoice.id, invoice);
    return invoice;
  }

  #isSettled(invoice, payment) {
    return payment.blocks >= CONFIRMATIONS[invoice.checkout.speedPolicy];
  }

  #update(invoice, type) {
    const { status, satoshis, payments } = invoice;
    const paid = sum(payments);
    const short = paid > 0 ? "PaidPartial" : "None";
    if (status === "Expired") invoice.additionalStatus = paid >= satoshis ? "PaidLate" : short;
    if (status === "New" || status === "Processing") {
      const confirmed = sum(payments.filter((payment) => this.#isSettled(invoice, payment)));
      invoice.status = confirmed >= satoshis ? "Settled" : paid >= satoshis ? "Processing" : "New";
      invoice.additionalStatus = paid > satoshis ? "PaidOver" : paid === satoshis ? "None" : short;
    }
    const moved = invoice.status !== status && invoice.status !== "New";
    for (const name of moved ? [type, `Invoice${invoice.status}`] : [type]) {
      const event = { type: name, storeId: STORE, invoiceId: invoice.id };
      this.faults.push(...(contract?.component("/api/v1/webhooks/{webhookId}", "WebhookInvoiceEvent", event) ?? []));
      this.#notify(event);
    }
  }

  #show({ satoshis, payments, ...invoice }) {
    const paidAmount = ((sum(payments) * RATE) / SATOSHIS).toFixed(decimals(invoice.currency));
    return { storeId: STORE, ...invoice, paidAmount, type: "Standard", checkoutLink: `${this.url}/i/${invoice.id}` };
  }

  #prompt(invoice, method) {
    const destination = `${PREFIXES[this.network][method] ?? "X"}${invoice.id.toLowerCase()}`;
    const due = coins(invoice.satoshis - sum(invoice.payments));
    return {
      paymentMethodId: method,
      currency: method.split("-")[0],
      destination,
      paymentLink: this.paymentLink ?? `${SCHEMES[method]}:${destination}?amount=${due}`,
      rate: `${RATE}`,
      amount: coins(invoice.satoshis),
      totalPaid: coins(sum(invoice.payments)),
      due,
      activated: true,
      payments: invoice.payments.map((payment) => ({
        id: payment.id,
        receivedDate: seconds(),
        value: coins(payment.satoshis),
        status: this.#isSettled(invoice, payment) ? "Settled" : "Processing",
        destination,
      })),
    };
  }

  #notify(event) {
    for (const { id, url, secret } of this.webhooks) {
      const body = JSON.stringify({ deliveryId: newId(), webhookId: id, timestamp: seconds(), ...event }, null, 2);
      const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
      this.outbox.push({ url, headers: { "content-type": "application/json", "btcpay-sig": signature }, body });
    }
  }
}
