// Sends a file straight to the file store, through a signed link.

import { api, Refusal } from "../../kit/api.js";
import { h } from "../../kit/dom.js";

/** @import { Json } from "../../kit/dom.js" */

export const IMAGE_TYPES = "image/png,image/jpeg,image/gif,image/webp";

/** A progress bar, and the functions that move it. */
export function uploader() {
  const bar = h("progress", { class: "wide", "aria-label": "Upload", hidden: true });
  /**
   * @template {{ upload: Json }} Answer
   * @param {File} file
   * @param {() => Promise<Answer>} askForLink
   */
  async function send(file, askForLink) {
    if (file.size === 0) throw Refusal.about("file", "is empty");
    const answer = await askForLink();
    bar.hidden = false;
    await put(answer.upload, file, bar).finally(() => {
      bar.hidden = true;
    });
    return answer;
  }
  /** @type {(file: File) => Promise<string>} Returns its id among the shop's files. */
  const store = async (file) =>
    (await send(file, () => api.post("/files", { name: file.name, size: file.size }))).uniqid;
  return { bar, send, store };
}

/**
 * `fetch` cannot report an upload's progress.
 * @param {Json} link
 * @param {File} file
 * @param {HTMLProgressElement} bar
 */
function put({ method, url, headers }, file, bar) {
  const request = new XMLHttpRequest();
  request.open(method, url);
  // The browser sets the length itself.
  for (const [name, value] of Object.entries(headers))
    if (name !== "Content-Length") request.setRequestHeader(name, value);
  request.upload.addEventListener("progress", ({ loaded }) => {
    bar.value = loaded / file.size;
  });
  return new Promise((resolve, reject) => {
    request.addEventListener("loadend", () => {
      if (request.status >= 200 && request.status < 300) return resolve(undefined);
      const why = request.status ? `the file store answered ${request.status}` : "the connection failed";
      reject(new Refusal(`The upload did not finish: ${why}. Try again.`, "upload_failed"));
    });
    request.send(file);
  });
}
