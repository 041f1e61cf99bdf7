// Calls straight to the DynamoDB emulator, which checks that there is a signature but not what it is.

import assert from "node:assert/strict";
import { call, send } from "./http.js";

/** @typedef {Record<string, any>} Item */

export const TABLE = "tillgate";

/** @param {string} target */
const headersFor = (target) => ({
  "content-type": "application/x-amz-json-1.0",
  "x-amz-target": target,
  "x-amz-date": "20260101T000000Z",
  authorization:
    "AWS4-HMAC-SHA256 Credential=local/20260101/us-east-1/dynamodb/aws4_request, SignedHeaders=host, Signature=0",
});

/** @param {string} emulators @param {string} operation @param {object} input */
export async function dynamodb(emulators, operation, input) {
  return (await call(emulators, "POST", "/", headersFor(`DynamoDB_20120810.${operation}`), input)).json;
}

/** Every page of a Query or a Scan. @param {string} emulators @param {"Query" | "Scan"} operation @param {object} input */
export async function allPages(emulators, operation, input) {
  /** @type {{Count: number, Items: Item[], LastEvaluatedKey?: Item}[]} */
  const pages = [];
  do {
    const ExclusiveStartKey = pages.at(-1)?.LastEvaluatedKey;
    pages.push(await dynamodb(emulators, operation, { TableName: TABLE, ...input, ExclusiveStartKey }));
  } while (pages.at(-1)?.LastEvaluatedKey);
  return pages;
}

/** @param {string} emulators @param {Item} key @returns {Promise<Item | undefined>} */
export async function getItem(emulators, { pk, sk }) {
  return (await dynamodb(emulators, "GetItem", { TableName: TABLE, Key: { pk, sk } })).Item;
}

/** The operation of an SDK's request. @param {import("./http.js").Request} request */
export const operationOf = ({ headers }) => String(headers["x-amz-target"]).split(".")[1];

/** `sel_…/sandbox/sho_…/order/3` is `order`, and `global/geoip/-` is `global/geoip`. @param {Item} item */
export const partitionOf = ({ pk }) =>
  pk.S.replace(/^((sel|sho|key)_\w+\/|sandbox\/)*/, "").match(/^(global\/)?[^/]+/)[0];

/** The items that a call writes, or their keys. @param {string} operation @param {any} input @returns {Item[]} */
export function written(operation, input) {
  /** @param {object[]} wrapped */
  const unwrap = (wrapped) => wrapped.flatMap(Object.values).map((write) => write.Item ?? write.Key);
  if (operation === "TransactWriteItems") return unwrap(input.TransactItems);
  if (operation === "BatchWriteItem") return unwrap(input.RequestItems[TABLE]);
  assert.match(operation, /^(Put|Update|Delete)Item$/);
  return [input.Item ?? input.Key];
}

/** @param {object} output */
export const awsAnswer = (output) => ({
  headers: { "content-type": "application/x-amz-json-1.0" },
  body: JSON.stringify(output),
});

/** Passes an SDK's request on to the emulators. @param {string} emulators @param {import("./http.js").Request} request */
export async function forward(emulators, { headers, body }) {
  const answer = await send(emulators, "POST", "/", headersFor(String(headers["x-amz-target"])), body);
  return { ...awsAnswer({}), status: answer.status, body: answer.body };
}
