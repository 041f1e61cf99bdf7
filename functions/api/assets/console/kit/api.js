// Calls the same API as any program does, with the session in place of a key.

import { chosenShop, here, session } from "./place.js";

/** @import { Json } from "./dom.js" */

/**
 * @typedef {object} Options
 * @property {import("./place.js").Environment} [environment]
 * @property {string | null} [version] Of the record that a change is based on. If it is out of date, nothing changes.
 */

/**
 * @typedef {object} Answer
 * @property {Json} data
 * @property {string | null} message What else the reader should know, such as what an edit has destroyed.
 * @property {string | null} version The record's `ETag`, if it has one.
 */

/** @typedef {{ field: string, problem: string }} Invalid The input at fault, and what is wrong with it. */

/** An error whose message is for the reader. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {string} code
   * @param {Invalid} [invalid]
   */
  constructor(message, code = "validation_failed", invalid = undefined) {
    super(message);
    this.code = code;
    this.invalid = invalid;
  }

  /**
   * @param {string} field
   * @param {string} problem Continues a sentence that begins with the field's name.
   */
  static about(field, problem) {
    return new Refusal(`${field} ${problem}`, undefined, { field, problem });
  }
}

/**
 * The keys of changes whose outcome is unknown. Pressing the button again then repeats the request, and never doubles it.
 * @type {Map<string, string>}
 */
const unsettled = new Map();

/**
 * @param {string} method
 * @param {string} url
 * @param {string | Blob | undefined} body
 * @param {boolean} changes
 * @param {Options["version"]} [version]
 */
async function send(method, url, body, changes, version) {
  const headers = new Headers({ "x-csrf-token": session.csrf });
  if (chosenShop()) headers.set("x-sellix-merchant", chosenShop());
  if (version) headers.set("if-match", version);
  const request = JSON.stringify([chosenShop(), method, url, body instanceof Blob ? body.size : body]);
  if (changes) {
    const key = unsettled.get(request) ?? crypto.randomUUID();
    unsettled.set(request, key);
    headers.set("idempotency-key", key);
  }
  const response = await fetch(url, { method, headers, body }).catch(() => {
    throw new Refusal("Tillgate could not be reached. Check your connection and try again.", "unreachable");
  });
  if (response.status === 401) {
    throw new Refusal("You have been signed out. Reload this page to sign in again.", "signed_out");
  }
  if (response.status === 503) throw new Refusal("Tillgate is busy. Try again in a moment.", "busy");
  const answer = await response
    .clone()
    .json()
    .catch(() => ({}));
  if (response.status < 500 && answer.code !== "idempotency_in_progress") unsettled.delete(request);
  if (!response.ok) {
    const message = answer.errors?.[0]?.message ?? answer.message ?? `Tillgate answered ${response.status}.`;
    throw new Refusal(message, answer.code ?? "failed", answer.invalid);
  }
  return response;
}

/**
 * A call under `/v1`, for an answer that is a file.
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body] A `Blob` goes as it is, and anything else as JSON.
 * @param {Options} options
 */
export function request(method, path, body, { environment = here().environment, version } = {}) {
  const url = `${environment === "live" ? "" : "sandbox/"}v1${path}`;
  return send(method, url, body instanceof Blob ? body : JSON.stringify(body), method !== "GET", version);
}

/**
 * Hands the reader what a call under `/v1` answers, as a file.
 * @param {string} name
 * @param {string} path
 */
export async function saveAs(name, path) {
  const href = URL.createObjectURL(await (await request("GET", path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/**
 * A call under `/v1`, for when more of the answer matters than its `data`.
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body]
 * @param {Options} [options]
 * @returns {Promise<Answer>}
 */
export async function exchange(method, path, body, options) {
  const response = await request(method, path, body, options);
  const { data, message } = await response.json();
  return { data, message, version: response.headers.get("etag") };
}

/**
 * @param {string} method
 * @returns {(path: string, body?: unknown, options?: Options) => Promise<Json>}
 */
function caller(method) {
  return async (path, body, options) => (await exchange(method, path, body, options)).data;
}

/** Each returns the envelope's `data`. */
export const api = {
  /** @type {(path: string, query?: Record<string, unknown>, options?: Options) => Promise<Json>} */
  get(path, query = {}, options = {}) {
    const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null && value !== "");
    const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
    return caller("GET")(given.length > 0 ? `${path}?${search}` : path, undefined, options);
  },
  post: caller("POST"),
  put: caller("PUT"),
  patch: caller("PATCH"),
  delete: caller("DELETE"),
};

/**
 * Runs an operation of the admin API.
 * @param {string} query
 * @param {Record<string, unknown>} variables
 * @returns {Promise<Json>}
 */
export async function admin(query, variables = {}) {
  const changes = query.trimStart().startsWith("mutation");
  const response = await send("POST", "admin-api", JSON.stringify({ query, variables }), changes);
  const { data, errors } = await response.json();
  if (!errors) return data;
  const { message, extensions } = errors[0];
  throw new Refusal(message, extensions?.code?.toLowerCase(), extensions?.invalid);
}

/** @param {unknown} error */
export function messageOf(error) {
  if (error instanceof Refusal) return error.message;
  reportError(error);
  return "Something went wrong on this page. Reload it and try again.";
}
