// What the shop's pages and the payment page add for a browser that runs scripts. They work without it.

import { localise } from "./format.js";

export const isFramed = window.parent !== window;

/**
 * Tells the site that has embedded this page. Any site may have, so a message must hold no secret.
 * @param {{ tillgate: "close" } | { tillgate: "purchase", order: string }} message
 */
export function tellHost(message) {
  if (isFramed) window.parent.postMessage(message, "*");
}

/** Lists only the chosen country's states. A country that has none in the list gets the field for typing one. */
function narrowRegions() {
  const [country, list, other] = ["country", "region", "other_region"].map((id) => document.getElementById(id));
  if (!(country instanceof HTMLSelectElement && list instanceof HTMLSelectElement)) return;
  const groups = [...list.querySelectorAll("optgroup")];
  const narrow = () => {
    const chosen = list.value;
    const own = groups.find((group) => country.value && group.querySelector(`[value^="${country.value}-"]`));
    list.replaceChildren(list.options[0], ...(own ? [own] : []));
    list.value = chosen;
    if (list.selectedIndex < 0) list.value = "";
    list.closest(".field")?.toggleAttribute("hidden", !own);
    other?.closest(".field")?.toggleAttribute("hidden", Boolean(own));
  };
  country.addEventListener("change", narrow);
  narrow();
}

document.documentElement.classList.toggle("framed", isFramed);
localise(document);
narrowRegions();
// A frame on another site may not use `autofocus`.
/** @type {HTMLElement | null} */ (document.querySelector("[aria-invalid=true]"))?.focus();

// Keys that are pressed in a frame do not reach the page around it.
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.isComposing) tellHost({ tillgate: "close" });
});
