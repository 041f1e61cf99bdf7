// A product's file and its images.

import { action, confirmed, formButton } from "../../kit/actions.js";
import { api, exchange, Refusal } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { card, empty, facts, notice, time, words } from "../../kit/layout.js";
import { IMAGE_TYPES, uploader } from "../selling/upload.js";
import { picture } from "./summary.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/** @param {number} bytes */
function sizeOf(bytes) {
  const step = Math.min(3, Math.floor(Math.log10(bytes) / 3));
  const unit = ["byte", "kilobyte", "megabyte", "gigabyte"][step];
  return (bytes / 1000 ** step).toLocaleString(undefined, {
    style: "unit",
    unit,
    unitDisplay: step === 0 ? "long" : "short",
    maximumFractionDigits: 1,
  });
}

/**
 * @param {string} label
 * @param {{ intro: string, accept?: string, fields?: Field[], attach: (body: Json) => Promise<unknown> }} options
 */
function uploadButton(label, { intro, accept, fields = [], attach }) {
  const { bar, store } = uploader();
  return formButton(label, {
    intro: [intro, bar],
    fields: [{ name: "file", label: "File", type: "file", accept, required: true }, ...fields],
    button: "Upload",
    done: "The file has been uploaded.",
    async submit({ file, ...rest }) {
      await attach({ ...rest, file_id: await store(file) }).catch((error) => {
        throw error.invalid?.field === "file_id" ? Refusal.about("file", error.invalid.problem) : error;
      });
    },
  });
}

/** @param {Json} product */
export async function fileCard({ uniqid, file_attachment: id }) {
  const path = `/products/${uniqid}/file`;
  const upload = uploadButton(id ? "Replace file" : "Upload file", {
    intro: "Up to 5 GB. Earlier buyers keep the file that they paid for.",
    attach: (body) => api.put(path, body),
  });
  if (!id) return card({ title: "File" }, empty("No file yet", "The product cannot be bought without one.", upload));

  const read = async () => (await api.get(`/files/${id}`)).file;
  const { original_name, size, created_at, watermark } = await read();
  // A link lasts only minutes, so it is asked for when it is needed.
  const download = action("Download", async () => location.assign((await read()).original.url), { stay: true });
  const remove = confirmed("Remove file", {
    question: `Remove ${original_name}?`,
    consequence: "The product cannot be bought until it has another. Earlier buyers keep it.",
    run: () => api.delete(path),
  });
  return card(
    { title: "File", actions: [download, upload, remove] },
    watermark?.status === "failed" &&
      notice("bad", "Buyers cannot get this file, as its watermark failed: ", watermark.reason),
    facts([
      ["Name", original_name],
      ["Size", sizeOf(size)],
      ["Uploaded", time(created_at)],
      ["Watermark", watermark && words(watermark.status)],
    ]),
  );
}

/**
 * The list replaces the product's, so it is made from the images as they are now.
 * @param {string} product
 * @param {string} image
 */
async function putFirst(product, image) {
  const { data, version } = await exchange("GET", `/products/${product}`);
  /** @type {string[]} */
  const ids = data.product.images.map((/** @type {Json} */ { file_id }) => file_id);
  const file_ids = [...ids.filter((id) => id === image), ...ids.filter((id) => id !== image)];
  await api.put(`/products/${product}/images`, { file_ids }, { version });
}

/** @param {Json} product */
export function imagesCard({ uniqid, images, price_variants: variants }) {
  const path = `/products/${uniqid}/images`;
  /** @type {Field[]} */
  const fields = [
    { name: "alt_text", label: "Alternative text", hint: "What it shows, for those who cannot see it." },
    {
      name: "variant_ids",
      label: "Variants that it shows",
      type: "checkboxes",
      options: variants.map((/** @type {Json} */ { id, title }) => [id, title]),
      when: () => variants.length > 0,
    },
  ];
  const upload = uploadButton("Add image", {
    intro: "PNG, JPEG, GIF or WebP, up to 10 MiB.",
    accept: IMAGE_TYPES,
    fields,
    attach: (body) => api.post(path, body),
  });
  const shown = images.map((/** @type {Json} */ image, /** @type {number} */ index) => {
    const id = image.file_id;
    const describe = formButton("Describe", {
      kind: "small",
      title: "Describe this image",
      fields,
      values: image,
      submit: (_, changed) => api.patch(`${path}/${id}`, changed),
    });
    const toFront = () => putFirst(uniqid, id);
    const remove = confirmed("Remove", {
      kind: "small danger",
      question: "Remove this image?",
      consequence: "Its address stops working.",
      run: () => api.delete(`${path}/${id}`),
    });
    const buttons = h(
      "div",
      { class: "row" },
      index > 0 && action("Put first", toFront, { kind: "small" }),
      describe,
      remove,
    );
    return h("li", { class: "field" }, picture(image.url, image.alt_text ?? `Image ${index + 1}`), buttons);
  });
  return card(
    {
      title: "Images",
      intro: images.length === 0 && "None yet. Shoppers see the first one beside the title.",
      actions: upload,
    },
    images.length > 0 && h("ul", { class: "gallery" }, shown),
  );
}
