// The dialogs that count and adjust the stock of a product, or of one variant.

import { action, formDialog, toastOutcome } from "../../kit/actions.js";
import { Refusal } from "../../kit/api.js";
import { readVersioned, saveEdit } from "../selling/versions.js";
import { isCounted, nameOfStock, stocksOf } from "./stock.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/**
 * @typedef {object} StockChange
 * @property {string} label
 * @property {string} intro
 * @property {Field} figure Named as the API has it.
 * @property {(product: Json) => Json[]} stocks Those that it can be made to.
 * @property {string} done
 */

/** @param {Json} stock A product's `id` is only a number for Sellix's clients. */
const idOf = (stock) => stock.uniqid ?? stock.id;

/** @type {(product: Json, stock: Json) => string} */
function described(product, stock) {
  const uncounted = stock === product ? "not counted" : "draws on the product's";
  const onHand = isCounted(stock) ? `${stock.on_hand.toLocaleString()} on hand` : uncounted;
  return `${nameOfStock(product, stock)} (${onHand})`;
}

/** @type {(product: Json, id: string) => Json} */
function stockWithId(product, id) {
  const stock = [product, ...product.price_variants].find((stock) => idOf(stock) === id);
  if (!stock) throw new Refusal("That variant has been removed meanwhile, so nothing was saved.");
  return stock;
}

/**
 * A variant is edited through the list of them all, in which one that is left out would be removed.
 * @type {(product: Json, stock: Json, figure: Json) => Json}
 */
function bodyFor(product, stock, figure) {
  if (stock === product) return figure;
  /** @type {Json[]} */
  const variants = product.price_variants;
  return {
    price_variants: variants.map(({ id, title, price }) => ({ id, title, price, ...(id === stock.id && figure) })),
  };
}

/**
 * @param {Json} shown The product, as its page has it.
 * @param {StockChange} change
 */
function stockButton(shown, { label, intro, figure, stocks, done }) {
  const open = async () => {
    const opened = await readVersioned(`/products/${shown.uniqid}`);
    const product = opened.record;
    /** @type {[string, string][]} */
    const options = stocks(product).map((stock) => [idOf(stock), described(product, stock)]);
    void formDialog(label, {
      intro,
      fields: [
        { name: "of", label: "Stock of", type: "select", options, required: true },
        figure,
        { name: "stock_note", label: "Note", hint: "Kept in the log of movements." },
      ],
      async submit({ of, stock_note, ...typed }) {
        const { message } = await saveEdit(opened, {
          noun: "product",
          body: (latest) => ({ ...bodyFor(latest, stockWithId(latest, of), typed), stock_note }),
          news: (latest) => [`It is now: ${described(latest, stockWithId(latest, of))}.`],
        }).catch((error) => {
          const isAboutFigure = error.invalid?.field.endsWith(figure.name);
          throw isAboutFigure ? Refusal.about(figure.name, error.invalid.problem) : error;
        });
        toastOutcome(done, message);
      },
    });
  };
  return action(label, open, { stay: true });
}

/** @param {Json} product */
export function countButton(product) {
  return stockButton(product, {
    label: "Count stock",
    intro: "Count everything on the shelf, including what is set aside for orders that have not been shipped.",
    figure: {
      name: "on_hand",
      label: "Units on the shelf",
      type: "integer",
      required: true,
      check: (units) => units < 0 && "must be 0 or more",
    },
    stocks: (latest) => [...(stocksOf(latest).includes(latest) ? [latest] : []), ...latest.price_variants],
    done: "The count has been saved.",
  });
}

/** @param {Json} product */
export function adjustButton(product) {
  return stockButton(product, {
    label: "Adjust stock",
    intro: "For a delivery from a supplier, or for units that were lost or damaged.",
    figure: {
      name: "stock_adjustment",
      label: "Units to add or remove",
      type: "signed",
      required: true,
      hint: "Such as 12 to add twelve, or -2 to remove two.",
      check: (units) => units === 0 && "must not be 0",
    },
    stocks: (latest) => stocksOf(latest).filter(isCounted),
    done: "The stock has been adjusted.",
  });
}
