import { h } from "../kit/dom.js";
import { empty, page, tabs } from "../kit/layout.js";
import { to } from "../kit/place.js";
import { editor } from "./products/editor.js";
import { productTable } from "./products/list.js";
import { productPage } from "./products/page.js";
import { RELATED } from "./products/related.js";
import { serialsPage } from "./products/serials.js";
import { collectionPage } from "./selling/collection.js";
import { readVersioned } from "./selling/versions.js";

/** @param {string} current */
function views(current) {
  /** @type {[string, string][]} */
  const others = [...RELATED].map(([name, { label }]) => [label, `/products/${name}`]);
  return tabs([["All products", "/products"], ...others], current);
}

async function list() {
  const add = () => h("a", { class: "button primary", href: to("/products/new") }, "Add product");
  const rows = await productTable(
    empty("No products yet", "Sell serials, files, services, subscriptions or physical goods.", add()),
  );
  return page({ title: "Products", actions: add() }, views("/products"), h("div", { class: "products" }, rows));
}

/** @param {import("../kit/place.js").Place} place */
export default async function products({ path: [id, view], query }) {
  if (!id) return list();
  if (id === "new") return editor();
  const related = RELATED.get(id);
  if (related) return collectionPage(related, { title: "Products", views: views(`/products/${id}`) });
  const opened = await readVersioned(`/products/${id}`);
  if (view === "edit") return editor(opened);
  return view === "serials" ? serialsPage(opened.record, query) : productPage(opened.record);
}
