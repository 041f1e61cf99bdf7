// Small things that several pages about selling show.

import { api } from "../../kit/api.js";
import { h, nodes } from "../../kit/dom.js";
import { badge, facts, time, words } from "../../kit/layout.js";
import { chosenShop, here, session } from "../../kit/place.js";

/** @import { Children, Json } from "../../kit/dom.js" */
/** @import { Tone } from "../../kit/layout.js" */

/**
 * @param {Record<string, [string, Tone]>} known Each status's label and tone.
 * @returns {(status: string) => HTMLElement}
 */
export function badges(known) {
  return (status) => badge(...(known[status] ?? [words(status)]));
}

/**
 * @param {number} count
 * @param {string} one
 */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

/** @param {number} figure -1 for no limit, which a form shows as an empty field. */
export function limited(figure) {
  return figure < 0 ? null : figure;
}

/** @param {string | null | undefined} text A user's, with its line breaks. */
export function prose(text) {
  return text ? h("p", { class: "prose" }, text) : undefined;
}

/** @param {Children[]} parts Each goes on a line of its own. */
export function lines(...parts) {
  return nodes(parts)
    .filter((part) => part !== "")
    .map((part) => h("div", {}, part));
}

/** @param {Children} text */
export function muted(text) {
  return nodes(text).some((node) => node !== "") && h("span", { class: "muted" }, text);
}

/** @param {Json} fields An order's or a subscription's `custom_fields`. */
export function answers(fields) {
  const given = Object.entries(fields ?? {});
  const shown = (/** @type {unknown} */ value) => (typeof value === "string" ? value : JSON.stringify(value));
  return given.length > 0 && facts(given.map(([name, value]) => [name, prose(shown(value))]));
}

/** @param {{ from: string, isOurs: boolean, text: string, at: number }[]} messages Oldest first. */
export function conversation(messages) {
  const bubbles = messages.map(({ from, isOurs, text, at }) =>
    h(
      "li",
      { class: isOurs && "ours" },
      h("p", { class: "muted" }, h("strong", {}, from), " · ", time(at)),
      prose(text),
    ),
  );
  return h("ol", { class: "conversation" }, bubbles);
}

/** @returns {Promise<Json[]>} The seller's shops, oldest first. */
export async function shops() {
  return (await api.get("/shops")).shops.toReversed();
}

/** @param {Json} shop */
export function pageOf(shop) {
  return `${session.url}${here().environment === "live" ? "" : "/sandbox"}/shop/${shop.uniqid}`;
}

/** The public page of the chosen shop. */
export async function shopPage() {
  const all = await shops();
  return pageOf(all.find(({ name }) => name === chosenShop()) ?? all[0]);
}
