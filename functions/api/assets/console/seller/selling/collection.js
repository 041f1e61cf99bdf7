// What the small collections share: a list, and dialogs that add, edit and delete.

import { action, formDialog, toastOutcome } from "../../kit/actions.js";
import { exchange } from "../../kit/api.js";
import { empty, page, tabs } from "../../kit/layout.js";
import { listOf, pagedTable } from "../../kit/table.js";
import { changedFields, deleteButton, readVersioned, saveEdit } from "./versions.js";

/** @import { Children, Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */
/** @import { Column } from "../../kit/table.js" */

/**
 * @typedef {object} Editable
 * @property {string} path Under `/v1`.
 * @property {string} noun
 * @property {(current?: Json) => Field[] | Promise<Field[]>} fields
 * @property {() => Promise<Json>} [defaults] Of a new one.
 * @property {(record: Json) => Json} [toForm]
 * @property {(body: Json, values: Json) => Json | Promise<Json>} [toApi] In an edit, `body` has only what has changed.
 */

/**
 * @typedef {object} Listed
 * @property {string} plural Its key in the answer.
 * @property {string} label
 * @property {string} intro
 * @property {Column[]} columns
 * @property {(record: Json) => string} name
 * @property {string} deleting What follows from that.
 * @property {() => Promise<Children>} [advice] Shown above the list.
 */

/** @typedef {Editable & Listed} Collection */

/**
 * A button that adds a record, or edits `current` as it is when the button is pressed.
 * @param {Editable} editable
 * @param {Json} [current]
 * @param {string} [kind]
 */
export function editButton(editable, current, kind = current ? "small" : "primary") {
  const { path, noun, fields, defaults, toForm = (record) => record, toApi = (body) => body } = editable;
  const add = async () => {
    void formDialog(`Add ${noun}`, {
      fields: await fields(),
      values: await defaults?.(),
      async submit(values) {
        const { message } = await exchange("POST", path, await toApi(values, values));
        toastOutcome(`The ${noun} has been added.`, message);
      },
    });
  };
  const edit = async () => {
    const opened = await readVersioned(`${path}/${current.uniqid ?? current.id}`);
    const shown = { fields: await fields(opened.record), values: toForm(opened.record) };
    void formDialog(`Edit ${noun}`, {
      ...shown,
      async submit(values, changed) {
        const body = await toApi(changed, values);
        const { message } = await saveEdit(opened, {
          noun,
          body: () => body,
          news: (latest) => changedFields(shown.fields, { opened: shown.values, latest: toForm(latest), body }),
        });
        toastOutcome(`The ${noun} has been saved.`, message);
      },
    });
  };
  return action(current ? "Edit" : `Add ${noun}`, current ? edit : add, { kind, stay: true });
}

/**
 * @param {Collection} collection
 * @param {{ title?: string, views?: Children }} head
 */
export async function collectionPage(collection, { title = collection.label, views } = {}) {
  const { path, plural, noun, label, intro, name, deleting } = collection;
  /** @param {Json} record */
  const buttons = (record) => [
    editButton(collection, record),
    deleteButton(`${path}/${record.uniqid}`, { noun, name, consequence: () => deleting, kind: "small danger" }),
  ];
  const list = await pagedTable(listOf(path, plural), {
    columns: [...collection.columns, { label: "", cell: buttons }],
    empty: empty(`No ${label.toLowerCase()} yet`, `${intro} Begin with “Add ${noun}”.`),
  });
  return page({ title, actions: editButton(collection) }, views, await collection.advice?.(), list);
}

/**
 * A section with a tab for each collection. The first is at the section's own path.
 * @param {string} title
 * @param {string} section
 * @param {Record<string, Collection>} collections By the last part of their paths.
 * @param {string | undefined} chosen
 */
export function tabbedPage(title, section, collections, chosen) {
  const names = Object.keys(collections);
  const shown = names.find((name) => name === chosen) ?? names[0];
  /** @param {string} name */
  const pathOf = (name) => (name === names[0] ? `/${section}` : `/${section}/${name}`);
  const views = tabs(
    names.map((name) => [collections[name].label, pathOf(name)]),
    pathOf(shown),
  );
  return collectionPage(collections[shown], { title, views });
}
