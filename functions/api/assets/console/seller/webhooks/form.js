// Adding and editing an endpoint.

import { formButton, showSecret } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { go } from "../../kit/place.js";
import { eventPicker, namesIn, translated } from "./event-types.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { EventType } from "./event-types.js" */

/** @type {Record<string, string>} */
export const FORMATS = { sellub: "Sellub", standard: "Standard Webhooks", sellix: "Sellix" };

/** @type {Field} */
export const OWN_SECRET = { name: "secret", label: "Secret", type: "secret" };

/**
 * @param {EventType[]} types
 * @param {Json} webhook
 * @returns {Field[]}
 */
function fields(types, webhook) {
  /** @type {(format: string) => Field} */
  const events = (format) => ({
    name: "events",
    label: "Events",
    control: () => eventPicker(namesIn(format, types), translated(webhook, format, types)),
    when: (values) => (values.format === "sellix") === (format === "sellix"),
  });
  return [
    { name: "url", label: "URL", type: "url", placeholder: "https://example.com/webhooks", required: true },
    { name: "description", label: "Description", half: true },
    { name: "format", label: "Format", type: "select", options: Object.entries(FORMATS), half: true },
    events("sellub"),
    events("sellix"),
  ];
}

/** @param {EventType[]} types */
export function addButton(types) {
  const blank = { format: "sellub", events: [] };
  return formButton("Add an endpoint", {
    kind: "primary",
    button: "Add",
    stay: true,
    fields: [
      ...fields(types, blank),
      { ...OWN_SECRET, hint: "Only if your receiver already holds one, as from Sellix. Otherwise Tillgate makes it." },
    ],
    values: blank,
    async submit(values) {
      const { webhook } = await api.post("/webhooks", values);
      if (!values.secret) {
        showSecret("signing secret", webhook.secret, "Your receiver checks each request's signature with it.");
      }
      go(`/webhooks/${webhook.uniqid}`);
    },
  });
}

/**
 * @param {EventType[]} types
 * @param {Json} webhook
 */
export function editButton(types, webhook) {
  return formButton("Edit", {
    title: "Edit the endpoint",
    done: "The endpoint has been saved.",
    fields: fields(types, webhook),
    values: webhook,
    submit: (values) => api.patch(`/webhooks/${webhook.uniqid}`, values),
  });
}
