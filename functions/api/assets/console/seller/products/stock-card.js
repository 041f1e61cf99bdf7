// A product's stock on its page.

import { h } from "../../kit/dom.js";
import { badge, card, notice } from "../../kit/layout.js";
import { table } from "../../kit/table.js";
import { counted } from "../selling/parts.js";
import { adjustButton, countButton } from "./counting.js";
import { isCounted, nameOfStock, shortfallOf, stockColumns, stocksOf } from "./stock.js";
import { hasSerials } from "./summary.js";

/** @import { Json } from "../../kit/dom.js" */

/** @param {Json} product */
export function shortageNotice(product) {
  const shortages = stocksOf(product)
    .filter((stock) => shortfallOf(stock) > 0)
    .map((stock) => {
      const { title, on_hand, held, owed } = stock;
      const headline = h("strong", {}, `${title} is ${counted(shortfallOf(stock), "unit")} short: `);
      return h("p", {}, headline, on_hand, " on hand, but ", held, " held and ", owed, " owed.");
    });
  const advice = "Unpaid orders that no longer fit cannot be paid. Add stock, or void or refund some orders.";
  return shortages.length > 0 && notice("bad", shortages, h("p", {}, advice));
}

/** @param {Json} product */
export function stockCard(product) {
  const stocks = stocksOf(product);
  const rows = [...(stocks.includes(product) ? [product] : []), ...product.price_variants];
  /** @param {Json} stock */
  const name = (stock) => [nameOfStock(product, stock), " ", shortfallOf(stock) > 0 && badge("Short", "bad")];
  const figures = stockColumns(
    (stock) => stock,
    (stock) => stock !== product,
  );
  return card(
    {
      title: "Stock",
      actions: !hasSerials(product) && [countButton(product), stocks.some(isCounted) && adjustButton(product)],
    },
    table(rows, { empty: undefined, columns: [{ label: "Of", cell: name }, ...figures] }),
    h(
      "p",
      { class: "muted" },
      "Held units are for unpaid orders. Owed units are paid for and not yet sent. Both are still on hand.",
      !product.price_variants.every(isCounted) && " The product's own figures include the variants that draw on it.",
    ),
  );
}
