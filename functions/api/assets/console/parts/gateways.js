// A provider's card, for a shop's connection or the operator's.

import { action, confirmed, formButton, toast } from "../kit/actions.js";
import { h } from "../kit/dom.js";
import { badge, card, copyable, facts, notice } from "../kit/layout.js";
import { gatewayName } from "../seller/selling/choices.js";
import { counted } from "../seller/selling/parts.js";
import { code } from "./lists.js";

/** @import { Children, Json } from "../kit/dom.js" */
/** @import { Field } from "../kit/fields.js" */
/** @import { Provider } from "./providers.js" */

/**
 * @typedef {object} Gateway
 * @property {Provider} provider
 * @property {Json} connection Undefined until there is one.
 * @property {(change: Json) => Promise<string | null>} save Returns a warning, if there is one.
 * @property {() => Promise<unknown>} disconnect
 * @property {boolean} [canHoldLonger] Only a shop's own connection can.
 */

/** @type {Field} */
const LONGER_HOLD = {
  name: "stock_hold_minutes",
  label: "Minutes to hold stock",
  type: "integer",
  placeholder: "The shop's usual",
  cleared: 0,
  hint: "A longer hold for orders paid this way, such as by bank transfer. A day is 1440, and the most is 20160.",
};

/** @param {number} minutes */
function durationOf(minutes) {
  if (minutes % 1440 === 0) return counted(minutes / 1440, "day");
  return minutes % 60 === 0 ? counted(minutes / 60, "hour") : counted(minutes, "minute");
}

/** @param {Gateway} gateway */
function credentialsButton({ provider, connection, save, canHoldLonger }) {
  const fields = provider.credentials.map((field) => {
    const kept = connection?.secrets_set.includes(field.name) && {
      required: false,
      hint: "Leave it empty to keep the saved one.",
    };
    return { ...field, ...kept, name: `credentials.${field.name}` };
  });
  return formButton(connection ? "Edit" : "Connect", {
    title: `${connection ? "Edit" : "Connect"} ${provider.name}`,
    intro: provider.setUp,
    button: connection ? "Save" : "Connect",
    fields: canHoldLonger ? [...fields, LONGER_HOLD] : fields,
    values: { credentials: connection?.settings, stock_hold_minutes: connection?.stock_hold_minutes },
    async submit(change) {
      const warning = await save(change);
      toast(warning ?? `Saved: ${provider.name}.`, warning ? "bad" : "good");
    },
  });
}

/** @param {Gateway} gateway */
function details({ provider: { credentials, notices }, connection }) {
  const { settings, secrets_set: secrets, notice_url: url, stock_hold_minutes: hold } = connection;
  /** @type {[string, Children][]} */
  const saved = credentials.map(({ name, label, type }) => {
    const shown = type === "textarea" ? h("span", { class: "prose" }, settings[name]) : code(settings[name]);
    return [label, secrets.includes(name) ? "Saved" : shown];
  });
  const isDeaf = notices && !settings[notices.credential] && !secrets.includes(notices.credential);
  return [
    isDeaf && notice("warning", `${notices.advice} Until then, disputes are not heard of.`),
    facts([
      ["Account", code(connection.account)],
      ["Serves", connection.names.map(gatewayName).join(", ")],
      ...saved,
      ["Holds stock for", hold > 0 && durationOf(hold)],
    ]),
    url && h("div", {}, h("div", { class: "muted" }, "Notice URL"), copyable(url, "notice URL")),
  ];
}

/**
 * @param {Gateway} gateway
 * @param {Children} [footer]
 */
export function gatewayCard(gateway, footer) {
  const { provider, connection, save, disconnect } = gateway;
  const head = { title: provider.name, intro: provider.serves };
  if (!connection) return card({ ...head, actions: credentialsButton(gateway) }, footer);
  const { enabled } = connection;
  const actions = [
    enabled ? badge("Connected", "good") : badge("Paused", "warning"),
    credentialsButton(gateway),
    enabled
      ? confirmed("Pause", {
          question: `Pause ${provider.name}?`,
          consequence: "It takes no new payment, not even a renewal. Earlier payments can still be refunded.",
          kind: "",
          run: () => save({ enabled: false }),
        })
      : action("Resume", () => save({ enabled: true })),
    confirmed("Disconnect", {
      question: `Disconnect ${provider.name}?`,
      consequence: "Its payments are neither followed nor refunded until the same account is connected again.",
      done: `Disconnected: ${provider.name}.`,
      run: disconnect,
    }),
  ];
  return card({ ...head, actions }, details(gateway), footer);
}
