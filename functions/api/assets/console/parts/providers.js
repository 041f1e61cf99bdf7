// The payment providers, and the credentials that each asks for.

import { here } from "../kit/place.js";

/** @import { Field } from "../kit/fields.js" */

/**
 * @typedef {object} Provider
 * @property {string} id
 * @property {string} name
 * @property {string} serves
 * @property {string} setUp
 * @property {Field[]} credentials Named as under `credentials`.
 * @property {{ credential: string, advice: string }} [notices] What lets the provider's notices be verified.
 */

/**
 * A key of Stripe's begins with its kind and its mode, and the two keys are easily swapped.
 * @param {string[]} kinds
 */
function stripeKey(...kinds) {
  return (/** @type {string} */ key) => {
    const prefixes = kinds.map((kind) => `${kind}_${here().environment === "live" ? "live" : "test"}_`);
    return !prefixes.some((prefix) => key.startsWith(prefix)) && `must begin with ${prefixes.join(" or ")}`;
  };
}

/** @type {Provider[]} */
export const PROVIDERS = [
  {
    id: "stripe",
    name: "Stripe",
    serves: "Cards, wallets, bank methods and Cash App.",
    setUp: "Copy the keys from Stripe's dashboard: test keys for the sandbox, and live keys otherwise.",
    credentials: [
      {
        name: "publishable_key",
        label: "Publishable key",
        placeholder: "pk_…",
        required: true,
        check: stripeKey("pk"),
      },
      { name: "secret_key", label: "Secret key", type: "secret", required: true, check: stripeKey("sk", "rk") },
      {
        name: "webhook_secret",
        label: "Webhook signing secret",
        type: "secret",
        hint: "Stripe makes it when you add the notice URL, which you get after connecting.",
      },
    ],
    notices: {
      credential: "webhook_secret",
      advice:
        "At Stripe, add a webhook endpoint for the notice URL, with payment_intent.*, refund.* and charge.dispute.*. " +
        "Then save its signing secret here.",
    },
  },
  {
    id: "paypal",
    name: "PayPal",
    serves: "PayPal accounts.",
    setUp: "Create a REST app in PayPal's developer dashboard, with the features for payments and disputes.",
    credentials: [
      { name: "client_id", label: "Client ID", required: true },
      { name: "client_secret", label: "Client secret", type: "secret", required: true },
      { name: "webhook_id", label: "Webhook ID", hint: "Only if you have added the webhook yourself." },
    ],
    notices: {
      credential: "webhook_id",
      advice: "At PayPal, add a webhook for the notice URL, with all events. Then save its ID here.",
    },
  },
  {
    id: "btcpay",
    name: "BTCPay Server",
    serves: "Bitcoin, Lightning and the store's other coins.",
    setUp:
      "Create an API key that can view the store's settings, create and view invoices, create non-approved pull " +
      "payments and modify webhooks.",
    credentials: [
      { name: "url", label: "Server URL", type: "url", placeholder: "https://pay.example.com", required: true },
      { name: "store_id", label: "Store ID", required: true },
      { name: "api_key", label: "API key", type: "secret", required: true },
      {
        name: "webhook_secret",
        label: "Webhook secret",
        type: "secret",
        hint: "Only if you have added the webhook yourself.",
      },
    ],
    notices: {
      credential: "webhook_secret",
      advice: "In the store, add a webhook for the notice URL, with all events. Then save its secret here.",
    },
  },
  {
    id: "manual",
    name: "Manual payments",
    serves: "Bank transfer or cash.",
    setUp: "The shopper reads your instructions, and you mark the order paid when the money has come.",
    credentials: [
      {
        name: "instructions",
        label: "Instructions",
        type: "textarea",
        required: true,
        hint: "{total} and {order} become the order's total and id.",
      },
    ],
  },
];
