// The figures of a product's stock, and their words. A variant has stock of its own, or draws on the product's.

import { counted, muted } from "../selling/parts.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Column } from "../../kit/table.js" */

/** @typedef {{ stock: number, on_hand: number, held: number, owed: number }} Figures Of a product or a variant. */

/** As `stock` and `on_hand`. */
export const NOT_COUNTED = -1;

/** @param {Figures} figures */
export const isCounted = ({ on_hand }) => on_hand !== NOT_COUNTED;

/**
 * How many more units orders hold and are owed than are on hand.
 * @param {Figures} figures
 */
export function shortfallOf(figures) {
  return isCounted(figures) ? Math.max(0, figures.held + figures.owed - figures.on_hand) : 0;
}

/**
 * Whether anything is sold from the product's own stock.
 * @param {Json} product
 */
function sellsOwnStock({ price_variants: variants }) {
  return variants.length === 0 || !variants.every(isCounted);
}

/**
 * The product, unless its own stock is unused and empty, and the variants that have their own. No unit is in two.
 * @param {Json} product
 * @returns {Json[]}
 */
export function stocksOf(product) {
  const matters = sellsOwnStock(product) || product.on_hand > 0 || product.held + product.owed > 0;
  return [...(matters ? [product] : []), ...product.price_variants.filter(isCounted)];
}

/**
 * Over all variants.
 * @param {Json} product
 * @returns {Figures}
 */
export function totalsOf(product) {
  const stocks = stocksOf(product);
  const withCount = stocks.filter(isCounted);
  const onSale = stocks.filter((stock) => stock !== product || sellsOwnStock(product));
  /** @type {(some: Figures[], figure: keyof Figures) => number} */
  const sum = (some, figure) => some.reduce((units, figures) => units + figures[figure], 0);
  return {
    stock: onSale.every(isCounted) ? sum(onSale, "stock") : NOT_COUNTED,
    on_hand: withCount.length > 0 ? sum(withCount, "on_hand") : NOT_COUNTED,
    held: sum(stocks, "held"),
    owed: sum(stocks, "owed"),
  };
}

/**
 * @param {Json} product
 * @param {Json} stock The product itself, or a variant.
 * @returns {string}
 */
export function nameOfStock(product, stock) {
  return stock === product && product.price_variants.length > 0 ? "The product's own" : stock.title;
}

/**
 * @param {number} count
 * @param {boolean} areSerials
 */
export function unitsInWords(count, areSerials) {
  return counted(count, areSerials ? "unsold serial" : "unit");
}

/**
 * @param {(row: Json) => Figures} figuresOf
 * @param {(row: Json) => boolean} isVariant Of a row whose units are not counted.
 * @returns {Column[]}
 */
export function stockColumns(figuresOf, isVariant = () => false) {
  /** @type {(label: string, figure: keyof Figures, uncounted?: string) => Column} */
  const column = (label, figure, uncounted) => ({
    label,
    numeric: true,
    cell(row) {
      const units = figuresOf(row)[figure];
      return units === NOT_COUNTED ? muted(isVariant(row) ? "The product's" : uncounted) : units;
    },
  });
  return [
    column("On hand", "on_hand", "Not counted"),
    column("Held", "held"),
    column("Owed", "owed"),
    column("For sale", "stock", "Unlimited"),
  ];
}
