// Buttons that change something, and the dialogs that they open.

import { messageOf } from "./api.js";
import { h, newId, shell } from "./dom.js";
import { form } from "./form.js";
import { copyable, notice } from "./layout.js";
import { refresh } from "./place.js";

/** @import { Children } from "./dom.js" */
/** @import { Form } from "./form.js" */

/**
 * @typedef {object} Manner
 * @property {string} [kind] Any of `primary`, `danger` and `small`.
 * @property {string} [done] Shown for a moment after a success.
 * @property {boolean} [stay] Leaves the page as it is after a success. Otherwise it is drawn again.
 */

/**
 * A failure or a warning stays until it is dismissed.
 * @param {string} text
 * @param {"good" | "warning" | "bad"} tone
 */
export function toast(text, tone = "good") {
  const dismiss = h("button", { type: "button", class: "small", onclick: () => element.remove() }, "Dismiss");
  const element = notice(tone, h("span", {}, text), tone !== "good" && dismiss);
  shell("toasts").replaceChildren(element);
  if (tone === "good") setTimeout(() => element.remove(), 5000);
}

/**
 * Reports a success, with whatever the API had to add.
 * @param {string} done
 * @param {string | null} message
 */
export function toastOutcome(done, message) {
  if (message) toast(`${done} ${message}`, "warning");
  else toast(done);
}

/**
 * A button that acts at once. For what cannot be undone, use `confirmed`.
 * @param {string} label
 * @param {() => unknown} run
 * @param {Manner} manner
 */
export function action(label, run, { kind, done, stay } = {}) {
  const button = h("button", { type: "button", class: kind }, label);
  button.addEventListener("click", async () => {
    if (button.ariaDisabled) return;
    button.ariaDisabled = "true";
    try {
      await run();
      if (done) toast(done);
      if (!stay) refresh();
    } catch (error) {
      toast(messageOf(error), "bad");
    } finally {
      button.ariaDisabled = null;
    }
  });
  return button;
}

/**
 * @param {string} title
 * @param {(close: () => void) => Children} content
 * @returns {Promise<void>} Once it has closed.
 */
export function dialog(title, content) {
  const id = newId();
  const element = h("dialog", { class: "card", "aria-labelledby": id });
  const close = () => element.close();
  element.append(h("div", { class: "stack" }, h("h2", { id }, title), content(close)));
  document.body.append(element);
  element.showModal();
  return new Promise((resolve) => element.addEventListener("close", () => resolve(element.remove())));
}

/**
 * Asks a question in the middle of an action, over whatever form is open.
 * @param {string} question
 * @param {Children} consequence
 * @param {string} label Of the button that agrees.
 */
export async function ask(question, consequence, label) {
  let agrees = false;
  await dialog(question, (close) => {
    const submit = () => {
      agrees = true;
      close();
    };
    return [consequence, form({ fields: [], label, destructive: true, cancel: close, submit })];
  });
  return agrees;
}

/** @typedef {Omit<Form, "label"> & Manner & { intro?: Children, button?: string }} FormDialog */

/**
 * A form that fails stays open, with its input.
 * @param {string} title
 * @param {FormDialog} options
 */
export function formDialog(title, { intro, button = "Save", kind, done, stay, submit, ...rest }) {
  return dialog(title, (close) => [
    intro && h("p", { class: "muted" }, intro),
    form({
      ...rest,
      label: button,
      destructive: kind?.includes("danger"),
      cancel: close,
      async submit(values, changed) {
        await submit(values, changed);
        close();
        if (done) toast(done);
        if (!stay) refresh();
      },
    }),
  ]);
}

/**
 * A button that opens a form in a dialog.
 * @param {string} label
 * @param {FormDialog & { title?: string }} options
 */
export function formButton(label, { title = label, ...options }) {
  return h("button", { type: "button", class: options.kind, onclick: () => formDialog(title, options) }, label);
}

/**
 * A button that asks first.
 * @param {string} label
 * @param {Manner & { question: string, consequence: Children, run: () => unknown }} options
 */
export function confirmed(label, { question, consequence, run, kind = "danger", ...manner }) {
  const options = { title: question, intro: consequence, button: label, fields: [], submit: run };
  return formButton(label, { ...manner, ...options, kind });
}

/**
 * Shows a secret for the only time. It is in no page afterwards.
 * @param {string} name Such as "signing secret".
 * @param {string} secret
 * @param {Children} [advice]
 */
export function showSecret(name, secret, advice) {
  return dialog(`Your ${name}`, (close) => [
    notice("warning", "Copy it now. It will not be shown again."),
    h("div", { class: "secret" }, copyable(secret, name)),
    advice && h("p", { class: "muted" }, advice),
    h("div", { class: "row end" }, h("button", { type: "button", class: "primary", onclick: close }, "Done")),
  ]);
}
