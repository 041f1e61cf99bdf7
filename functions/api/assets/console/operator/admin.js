// What the operator's pages ask of the admin API. Aliases give its objects the REST API's names.

import { toMinor } from "../../format.js";
import { admin, Refusal } from "../kit/api.js";

/** @import { Json } from "../kit/dom.js" */

const PAGE_SIZE = 25;

export const PLAN = `plan variant status price: priceAtPurchase currency started_at: startDate expires_at: expiryDate
  ended_at: endDate failed_renewal_attempts: failedRenewalAttempts requests_per_minute: requestsPerMinute
  webhook_concurrency: webhookConcurrency`;

export const PAYOUT =
  "uniqid: id sellerId amount currency status method destination reference message created_at: createdAt";

/** The GraphQL type of each argument that the pages pass, other than `input`. */
const TYPES = {
  after: "ID",
  amount: "Int!",
  channel: "ChannelInput!",
  currency: "String!",
  days: "Int!",
  deliveryId: "ID!",
  direct: "Int",
  environment: "SellubKeyEnvironment!",
  eventId: "ID!",
  holdingDays: "Int",
  id: "ID!",
  keyId: "ID!",
  limit: "Int!",
  marketplace: "Int",
  name: "String!",
  number: "Int!",
  overlapSeconds: "Int",
  payoutId: "ID!",
  plan: "SellubPlan!",
  provider: "String!",
  rate: "Int",
  reason: "String!",
  reference: "String",
  returnUrl: "String!",
  scope: "SellubKeyScope",
  sellerId: "ID!",
  settings: "JSON!",
  shop: "String",
  text: "String!",
  variant: "SellubPlanVariant",
  webhookId: "ID",
};

/** @typedef {{ [name in keyof typeof TYPES | "input"]?: Json }} Arguments */

/**
 * @param {"query" | "mutation"} kind
 * @returns {(field: string, given?: Arguments, selection?: string) => Promise<Json>}
 */
function operation(kind) {
  return async (field, given = {}, selection = "") => {
    /** @type {Record<string, string>} */
    const types = { ...TYPES, input: `${field[0].toUpperCase()}${field.slice(1)}Input!` };
    const names = Object.entries(given).flatMap(([name, value]) => (value === undefined ? [] : name));
    /** @param {(name: string) => string} each */
    const list = (each) => (names.length > 0 ? `(${names.map(each).join(", ")})` : "");
    const [declared, passed] = [list((name) => `$${name}: ${types[name]}`), list((name) => `${name}: $${name}`)];
    return (await admin(`${kind}${declared} { ${field}${passed} ${selection && `{ ${selection} }`} }`, given))[field];
  };
}

/** Each runs one field, with its arguments as variables, and returns its value. */
export const read = operation("query");
export const change = operation("mutation");

/**
 * Loads a list whose rows have an `id` or a `uniqid`.
 * @param {string} field
 * @param {Arguments} given
 * @param {string} [selection]
 * @returns {import("../kit/table.js").Loader}
 */
export function adminList(field, given, selection) {
  return async (after) => {
    const rows = await read(field, { ...given, after, limit: PAGE_SIZE }, selection);
    const last = rows.at(-1);
    const cursor = last?.id ?? last?.uniqid;
    // Large rows can cut a page short, so only an empty one is the end.
    const hasMore =
      rows.length === PAGE_SIZE ||
      (cursor && (await read(field, { ...given, after: cursor, limit: 1 }, selection)).length > 0);
    return { rows, cursor: hasMore ? cursor : undefined };
  };
}

/** @param {string} id */
export function readSeller(id) {
  return read("seller", { id }, `id name email createdAt subscription { ${PLAN} }`);
}

/** @param {number} points */
export function percent(points) {
  return (points / 10_000).toLocaleString(undefined, { style: "percent", maximumFractionDigits: 2 });
}

/**
 * "1.5" as 150 basis points.
 * @param {string} field
 * @param {string} percentage
 */
export function basisPoints(field, percentage) {
  // A basis point is to a per cent what a cent is to a dollar.
  const points = toMinor(percentage, "USD");
  if (points !== undefined && points >= 0 && points <= 10_000) return points;
  throw Refusal.about(field, "must be from 0 to 100, with at most 2 decimals");
}
