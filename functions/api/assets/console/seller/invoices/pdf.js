// The PDF of an invoice or a credit note.

import { action } from "../../kit/actions.js";
import { api, Refusal } from "../../kit/api.js";

/** @import { Json } from "../../kit/dom.js" */

const TRIES = 5;
const PAUSE_MS = 2000;

/**
 * The API is busy while a PDF is drawn for the first time.
 * @param {string} id
 * @returns {Promise<string>}
 */
async function linkTo(id) {
  for (let tries = 1; ; tries += 1) {
    try {
      return (await api.get(`/invoices/${id}/pdf`)).download.url;
    } catch (error) {
      if (!(error instanceof Refusal) || error.code !== "busy" || tries === TRIES) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
}

/** @param {Json} document */
export function pdfButton({ uniqid, title }) {
  const button = action("PDF", async () => location.assign(await linkTo(uniqid)), { kind: "small", stay: true });
  button.ariaLabel = `PDF of ${title}`;
  return button;
}
