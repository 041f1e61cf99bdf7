// Edits and deletions that say which version of a record the seller saw, so that none undoes a newer edit unseen.

import { action, ask, formDialog, toastOutcome } from "../../kit/actions.js";
import { exchange, Refusal } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { go, refresh } from "../../kit/place.js";

/** @import { Answer } from "../../kit/api.js" */
/** @import { Children, Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/**
 * @typedef {object} Versioned
 * @property {string} path Under `/v1`.
 * @property {Json} record
 * @property {Answer["version"]} version
 */

/** @param {unknown} error */
const isStale = (error) => error instanceof Refusal && error.code === "precondition_failed";

/**
 * A list has no versions, so a record is read alone before it is edited.
 * @param {string} path
 * @returns {Promise<Versioned>}
 */
export async function readVersioned(path) {
  const { data, version } = await exchange("GET", path);
  return { path, record: Object.values(data)[0], version };
}

/**
 * Saves an edit. If the record has changed since it was opened, the seller hears how, and decides whether to go on.
 * @param {Versioned} opened
 * @param {object} edit
 * @param {string} edit.noun
 * @param {(latest: Json) => Json} edit.body Of the request, given the record that it will change.
 * @param {(latest: Json) => string[]} edit.news What has changed, in sentences.
 */
export async function saveEdit(opened, { noun, body, news }) {
  let base = opened;
  for (;;) {
    try {
      return await exchange("PATCH", base.path, body(base.record), { version: base.version });
    } catch (error) {
      if (!isStale(error)) throw error;
    }
    base = await readVersioned(opened.path);
    const refusal = `This ${noun} has changed since you opened it, so nothing was saved. What you typed is still here.`;
    const text = [refusal, ...news(base.record)].map((sentence) => h("p", {}, sentence));
    if (!(await ask(`This ${noun} has changed`, text, "Save anyway"))) throw new Refusal(refusal);
  }
}

/**
 * Names the fields of a form that someone else has changed, and those of them that the seller's edit would replace.
 * @param {Field[]} fields
 * @param {{ opened: Json, latest: Json, body: Json }} values The first two are as the form takes them.
 */
export function changedFields(fields, { opened, latest, body }) {
  /** @type {(field: Field, values: Json) => Json} A row also has properties that the form does not show. */
  const shown = ({ name, fields: ofRow }, values) => {
    const value = name.split(".").reduce((inner, key) => inner?.[key], values);
    return ofRow ? value?.map((/** @type {Json} */ row) => ofRow.map((field) => shown(field, row))) : value;
  };
  const changed = fields.filter(
    (field) => JSON.stringify(shown(field, opened)) !== JSON.stringify(shown(field, latest)),
  );
  const replaced = changed.filter(({ name }) => body[name.split(".")[0]] !== undefined);
  /** @param {Field[]} some */
  const labels = (some) => some.map(({ label }) => `“${label}”`).join(", ");
  return [
    ...(changed.length > 0 ? [`Changed meanwhile: ${labels(changed)}.`] : []),
    replaced.length > 0
      ? `Saving anyway replaces ${labels(replaced)} with what is in your form.`
      : "Saving anyway keeps those changes, and adds yours.",
  ];
}

/**
 * A button that asks before it deletes a record, and describes the record as it is at that moment.
 * @param {string} path
 * @param {object} wording
 * @param {string} wording.noun
 * @param {(record: Json) => string} wording.name
 * @param {(record: Json) => Children} wording.consequence
 * @param {string} [wording.kind]
 * @param {string} [wording.leaveFor] The page to show afterwards, if this one is the record's own.
 */
export function deleteButton(path, { noun, name, consequence, kind = "danger", leaveFor }) {
  const open = async () => {
    const { record, version } = await readVersioned(path);
    void formDialog(`Delete ${name(record)}?`, {
      intro: consequence(record),
      fields: [],
      button: "Delete",
      kind,
      stay: Boolean(leaveFor),
      async submit() {
        const { message } = await exchange("DELETE", path, undefined, { version }).catch((error) => {
          if (!isStale(error)) throw error;
          refresh();
          throw new Refusal(`This ${noun} has just been changed, so it was not deleted. Cancel, and look at it again.`);
        });
        toastOutcome(`The ${noun} has been deleted.`, message);
        if (leaveFor) go(leaveFor);
      },
    });
  };
  return action("Delete", open, { kind, stay: true });
}
