// Shows Stripe's own form. The card's details go from its frame to Stripe, which also runs 3-D Secure.

/**
 * @typedef {{ create(kind: string): { mount(selector: string): void } }} Elements
 * @typedef {{
 *   elements(options: { clientSecret?: string, appearance: { theme: string } }): Elements,
 *   confirmPayment(options: { elements: Elements, redirect: string, confirmParams: { return_url: string } }):
 *     Promise<{ error?: { message?: string }, paymentIntent?: { next_action?: { type: string } | null } }>,
 * }} StripeJs
 */

const form = /** @type {HTMLFormElement} */ (document.getElementById("stripe"));
const button = /** @type {HTMLButtonElement} */ (form.querySelector("button"));
const problem = /** @type {HTMLElement} */ (document.getElementById("stripe-problem"));

/** @param {string} sentence */
function say(sentence) {
  problem.textContent = sentence;
  problem.hidden = !sentence;
}

/** @param {StripeJs} stripe */
function start(stripe) {
  const theme = matchMedia("(prefers-color-scheme: dark)").matches ? "night" : "stripe";
  const elements = stripe.elements({ clientSecret: form.dataset.secret, appearance: { theme } });
  elements.create("payment").mount("#stripe-fields");
  button.disabled = false;

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    say("");
    // A card then needs no redirect by Stripe, so an embedded purchase stays in its frame.
    const { error, paymentIntent } = await stripe
      .confirmPayment({ elements, redirect: "if_required", confirmParams: { return_url: form.action } })
      .catch(() => ({ error: { message: undefined }, paymentIntent: undefined }));
    // Closing Cash App's QR code without paying is no error to Stripe.
    const isUnpaid = paymentIntent?.next_action?.type === "cashapp_handle_redirect_or_display_qr_code";
    if (!error && !isUnpaid) return location.assign(form.action);
    say(error?.message ?? "The payment did not go through. Try again.");
    button.disabled = false;
  });
}

const load = Reflect.get(window, "Stripe");
if (load) start(load(form.dataset.key));
else say("Stripe's form could not be loaded. Check your connection and any blocker, then reload this page.");

export {};
