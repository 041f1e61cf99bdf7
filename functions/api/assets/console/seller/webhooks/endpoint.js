// One endpoint's page.

import { action, confirmed, dialog, formButton } from "../../kit/actions.js";
import { api } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/form.js";
import { badge, card, facts, notice, page, time } from "../../kit/layout.js";
import { go } from "../../kit/place.js";
import { exchange } from "../../parts/attempts.js";
import { code } from "../../parts/lists.js";
import { OVERLAP, overlapNotice, rotateButton } from "../../parts/secrets.js";
import { eventTypes, namesIn } from "./event-types.js";
import { editButton, FORMATS, OWN_SECRET } from "./form.js";
import { deliveryLog } from "./log.js";
import { recoverButton, recoveriesCard } from "./recovery.js";

/** @import { Json } from "../../kit/dom.js" */

/** @type {Record<string, string>} */
const DISABLED_BECAUSE = {
  by_request: "on request",
  gone: "because it answered 410 Gone",
  failing: "because every attempt had failed for five days",
};

/** @param {Json} webhook */
export function endpointBadge({ enabled, failing_since: failingSince, disabled_reason: reason }) {
  if (!enabled) return badge("Disabled", reason === "by_request" ? "" : "bad");
  return failingSince ? badge("Failing", "warning") : badge("Enabled", "good");
}

/** @param {Json} webhook */
function healthNotice({ enabled, failing_since: since, disabled_reason: reason, disabled_at: at }) {
  if (!enabled) {
    return notice(
      "warning",
      "Disabled on ",
      time(at),
      `, ${DISABLED_BECAUSE[reason]}. Enable it, then recover what it has missed.`,
    );
  }
  return (
    since &&
    notice("warning", "Every attempt since ", time(since), " has failed. After five days the endpoint is disabled.")
  );
}

/**
 * @param {string} path
 * @param {string[]} names
 */
function simulatorButton(path, names) {
  /** @param {() => void} close */
  const content = (close) => {
    const result = h("div", { "aria-live": "polite" });
    const sender = form({
      fields: [{ name: "type", label: "Event type", type: "select", options: names }],
      label: "Send",
      cancel: close,
      async submit(sample) {
        result.replaceChildren();
        result.append(exchange((await api.post(`${path}/simulate`, sample)).simulation));
      },
    });
    return [
      h("p", { class: "muted" }, "A signed sample, marked as a test. It is sent once, and is not logged."),
      sender,
      result,
    ];
  };
  return h("button", { type: "button", onclick: () => dialog("Send a test event", content) }, "Send a test event");
}

/**
 * @param {string} path
 * @param {Json} webhook
 */
function lifeButtons(path, { enabled }) {
  return [
    enabled
      ? confirmed("Disable", {
          question: "Disable this endpoint?",
          consequence: "It gets nothing until you enable it. What it misses can be recovered for 90 days.",
          kind: "",
          run: () => api.patch(path, { enabled: false }),
        })
      : action("Enable", () => api.patch(path, { enabled: true }), { kind: "primary" }),
    confirmed("Delete", {
      question: "Delete this endpoint?",
      consequence: "Deliveries that are waiting end, and its secret is gone for good. Its log stays.",
      done: "The endpoint has been deleted.",
      stay: true,
      run: () => api.delete(path).then(() => go("/webhooks")),
    }),
  ];
}

/**
 * @param {string} id
 * @param {URLSearchParams} query
 */
export async function endpointPage(id, query) {
  const { webhook } = await api.get(`/webhooks/${id}`);
  const path = `/webhooks/${webhook.uniqid}`;
  const [types, recoveries] = await Promise.all([eventTypes(), recoveriesCard(path)]);
  // After the recoveries: one that shows as ended is not followed, so the log must already hold what it did.
  const deliveries = await deliveryLog(path, query, webhook.uniqid);
  const rotate = rotateButton("Rotate secret", {
    name: "signing secret",
    intro: "Until the old one stops, it still signs each request, so your receiver can change at any time.",
    rotate: async (body) => (await api.post(`${path}/rotate-secret`, body)).webhook.secret,
  });
  const useOwn = formButton("Use your own secret", {
    title: "Use a secret that your receiver already holds",
    done: "The secret has been saved.",
    fields: [{ ...OWN_SECRET, required: true }, OVERLAP],
    submit: (values) => api.post(`${path}/rotate-secret`, values),
  });
  return page(
    {
      title: webhook.url,
      beside: endpointBadge(webhook),
      intro: webhook.description,
      back: ["Webhooks", "/webhooks"],
      actions: [simulatorButton(path, namesIn(webhook.format, types)), lifeButtons(path, webhook)],
    },
    healthNotice(webhook),
    overlapNotice(webhook),
    card(
      { title: "Details", actions: [editButton(types, webhook), rotate, useOwn] },
      facts([
        ["Events", webhook.events.join(", ") || "All"],
        ["Format", FORMATS[webhook.format]],
        ["Created", time(webhook.created_at)],
        ["ID", code(webhook.uniqid)],
      ]),
    ),
    recoveries,
    card({ title: "Deliveries", actions: webhook.enabled && recoverButton(path, webhook) }, deliveries),
  );
}
