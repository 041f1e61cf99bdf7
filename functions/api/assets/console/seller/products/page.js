import { price } from "../../../format.js";
import { h } from "../../kit/dom.js";
import { card, columns, copyable, facts, notice, outward, page, time } from "../../kit/layout.js";
import { session, to } from "../../kit/place.js";
import { table } from "../../kit/table.js";
import { gatewayName } from "../selling/choices.js";
import { counted, lines, muted, prose, shopPage } from "../selling/parts.js";
import { deleteButton } from "../selling/versions.js";
import { fileCard, imagesCard } from "./files.js";
import { lossesOfDeleting } from "./losses.js";
import { movementsCard } from "./movements.js";
import { serialsCard } from "./serials.js";
import { shortageNotice, stockCard } from "./stock-card.js";
import { goodsOf, hasSerials, priceOf, statusOf, TYPES } from "./summary.js";

/** @import { Children, Json } from "../../kit/dom.js" */

/** @param {Json} priced A product or a variant. */
function otherPrices({ prices }) {
  return Object.entries(prices).map(([currency, amount]) => price(amount, currency));
}

/** @type {(priced: Json, currency: string) => Children} */
function saleOf({ sale_price: sale, sale_starts_at: start, sale_ends_at: end }, currency) {
  return sale !== null && [price(sale, currency), start && [" from ", time(start)], end && [" until ", time(end)]];
}

/** @param {Json} product */
function detailsCard(product) {
  const { currency, feedback, quantity_min: fewest, quantity_max: most } = product;
  /** @param {Json} discount */
  const discountOf = ({ type, value, quantity }) =>
    `${type === "FIXED" ? price(value, currency) : `${value.toLocaleString()}%`} off from ${quantity}`;
  return card(
    { title: "Details" },
    prose(product.description),
    facts([
      ["Price", product.external_price ? "From the price function" : priceOf(product)],
      ["Sale price", saleOf(product, product.currency)],
      ["Other currencies", otherPrices(product).join(", ")],
      ["Type", [TYPES[product.type], product.subtype && `: ${TYPES[product.subtype].toLowerCase()}`]],
      ["Free trial", product.trial_period > 0 && counted(product.trial_period, "day")],
      ["Sold", product.sold_count],
      ["Score", feedback.total > 0 && [product.average_score, ` of 5, from ${counted(feedback.total, "buyer")}`]],
      ["SKU", product.sku],
      ["Slug", product.slug],
      ["Weight", product.weight_grams !== null && `${product.weight_grams.toLocaleString()} g`],
      ["Tax category", product.tax_category !== "standard" && product.tax_category],
      [
        "Attributes",
        lines(Object.entries(product.attributes).map(([name, values]) => `${name}: ${values.join(", ")}`)),
      ],
      ["In one order", (fewest > 1 || most > 0) && (most > 0 ? `${fewest} to ${most}` : `At least ${fewest}`)],
      ["Volume discounts", lines(product.volume_discounts.map(discountOf))],
      ["Gateways", product.gateways.map(gatewayName).join(", ")],
      ["Custom fields", product.custom_fields.map((/** @type {Json} */ { name }) => name).join(", ")],
      ["After paying", product.redirect_link],
      ["Added", time(product.created_at)],
      ["ID", copyable(product.uniqid, "the product's ID")],
    ]),
  );
}

/** @param {Json} product */
function variantsCard({ price_variants: variants, currency }) {
  const list = table(variants, {
    empty: undefined,
    columns: [
      { label: "Title", cell: ({ title, description }) => lines(title, muted(description)) },
      { label: "SKU", cell: ({ sku }) => sku },
      {
        label: "Price",
        cell: (variant) => lines(price(variant.price, currency), otherPrices(variant).map(muted)),
        numeric: true,
      },
      ...(variants.some((/** @type {Json} */ { sale_price }) => sale_price !== null)
        ? [{ label: "Sale price", cell: (/** @type {Json} */ variant) => saleOf(variant, currency) }]
        : []),
    ],
  });
  return variants.length > 0 && card({ title: "Variants" }, list);
}

/**
 * @param {Json} product
 * @param {string} url
 */
function sellingCard(product, url) {
  const snippet = `<script src="${session.url}/embed.js" async></script>\n<a href="${url}" data-tillgate>Buy</a>`;
  return card(
    { title: "Sell it", actions: !product.private && outward("Open its page", url) },
    product.private && notice("warning", "While the product is private, neither of these works."),
    facts([
      ["Link", copyable(url, "the product's link")],
      ["Button for your own site", h("div", { class: "snippet" }, copyable(snippet, "the button's code"))],
    ]),
  );
}

/** @param {Json} product */
export async function productPage(product) {
  const path = `/products/${product.uniqid}`;
  const [shop, file, movements] = await Promise.all([
    shopPage(),
    goodsOf(product) === "FILE" && fileCard(product),
    movementsCard(product),
  ]);
  const remove = deleteButton(path, {
    noun: "product",
    name: ({ title }) => title,
    consequence: lossesOfDeleting,
    leaveFor: "/products",
  });
  return page(
    {
      title: product.title,
      beside: statusOf(product),
      back: ["Products", "/products"],
      actions: [remove, h("a", { class: "button primary", href: to(`${path}/edit`) }, "Edit")],
    },
    shortageNotice(product),
    columns(
      [
        detailsCard(product),
        stockCard(product),
        file,
        hasSerials(product) && serialsCard(product),
        variantsCard(product),
        imagesCard(product),
      ],
      sellingCard(product, `${shop}/${product.uniqid}`),
    ),
    movements,
  );
}
