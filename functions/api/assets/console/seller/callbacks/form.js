// Adding and editing a callback.

import { formButton } from "../../kit/actions.js";
import { api, Refusal } from "../../kit/api.js";
import { go } from "../../kit/place.js";
import { FUNCTION_KINDS, kindField } from "../../parts/functions.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/**
 * @param {Json[]} resources
 * @param {string} kind
 * @returns {Field}
 */
function answeredBy(resources, kind) {
  /** @type {[string, string][]} */
  const functions = resources.filter((resource) => resource.kind === kind).map(({ uniqid, url }) => [uniqid, url]);
  return {
    name: "external_resource_id",
    label: "Answered by",
    type: "select",
    options: [["", "The built-in store"], ...functions],
    cleared: "",
    hint: "With one of your external resources, an outage opens Tillgate's circuit and not Commerce Layer's.",
    when: (values) => values.kind === kind,
  };
}

/**
 * @param {Json[]} resources
 * @param {Json} [callback]
 * @returns {Field[]}
 */
function fields(resources, callback) {
  const secretHint = callback?.has_secret
    ? "Leave it empty to keep the saved one."
    : "Commerce Layer makes it once you have registered the callback's URL.";
  return [
    { name: "reference", label: "Reference", hint: "Your own name for it." },
    { name: "shared_secret", label: "Shared secret", type: "secret", hint: secretHint },
    ...FUNCTION_KINDS.map((kind) => answeredBy(resources, kind)),
    {
      name: "fallback",
      label: "Fallback",
      type: "textarea",
      hint: "A JSON object, answered as data when your function fails. Without one, the built-in store answers.",
      when: ({ kind }) => kind !== "payment" && kind !== "webhook",
    },
    {
      name: "webhook_endpoint_url",
      label: "Commerce Layer's URL for later results",
      type: "url",
      when: ({ kind }) => kind === "payment",
    },
  ];
}

/**
 * An untouched fallback is not sent again, and an emptied one is sent as `false`.
 * @param {Json} values
 * @param {string} [shown] The fallback as the form began with it.
 */
function bodyOf({ fallback, ...rest }, shown) {
  if (fallback === undefined || fallback === shown) return rest;
  try {
    return { ...rest, fallback: fallback !== "" && JSON.parse(fallback) };
  } catch {
    throw Refusal.about("fallback", "must be a JSON object");
  }
}

/** @param {Json[]} resources */
export function addButton(resources) {
  return formButton("Add a callback", {
    kind: "primary",
    button: "Add",
    stay: true,
    fields: [kindField([...FUNCTION_KINDS, "webhook"]), ...fields(resources)],
    submit: async (values) => go(`/callbacks/${(await api.post("/callbacks", bodyOf(values))).callback.uniqid}`),
  });
}

/**
 * @param {Json[]} resources
 * @param {Json} callback
 */
export function editButton(resources, callback) {
  const fallback = callback.fallback && JSON.stringify(callback.fallback, null, 2);
  return formButton("Edit", {
    title: "Edit the callback",
    done: "The callback has been saved.",
    fields: fields(resources, callback),
    values: { ...callback, fallback },
    submit: (values) => api.patch(`/callbacks/${callback.uniqid}`, bodyOf(values, fallback)),
  });
}
