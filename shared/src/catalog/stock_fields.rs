//! The stock and serials of a product's draft: what they do to its inventory, and what the seller is told of that.

use tillgate_model::Result;
use tillgate_model::catalog::{Inventory, Product, Reason, ShownStock, StockChange, StockFields, StockKey};
use tillgate_model::{Error, secrets::sha256_hex};
use tillgate_platform::{Tx, boxed};

use super::inventory::{self, Edit};
use super::serials::{self, SerialsDraft};

/// What a draft says of the product itself, or of one variant.
pub(super) struct StockDraft {
    pub key: StockKey,
    /// What comes before a field's name in an error.
    pub path: String,
    pub fields: StockFields,
    pub serials: Option<SerialsDraft>,
}

pub(super) struct StockDrafts {
    pub drafts: Vec<StockDraft>,
    pub note: Option<String>,
    pub remove_duplicates: bool,
    pub names_delimiter: bool,
}

/// The stock of serials is their number, whatever the draft's figures say.
#[boxed]
pub(super) async fn apply(tx: &Tx, old: Option<&Product>, product: &mut Product, draft: StockDrafts) -> Result<()> {
    let before = inventory::of(tx, product.id).await?;
    let mut edit = Edit { note: draft.note, ..Edit::default() };
    let mut set_alone = Vec::new();
    if product.has_serials() {
        let mut given = Vec::new();
        for StockDraft { key, path, fields, serials } in draft.drafts {
            if fields.stock_adjustment.is_some_and(|units| units.0 != 0) {
                let problem = "does not apply to serials, whose stock is their number. Add or remove serials";
                return Err(Error::invalid(format!("{path}stock_adjustment"), problem));
            }
            given.extend(serials.map(|serials| (key, serials)));
        }
        serials::stock(tx, old, product, given, (draft.remove_duplicates, draft.names_delimiter), &mut edit).await?;
    } else {
        for StockDraft { key, path, fields, .. } in draft.drafts {
            let shown = old.filter(|old| old.sells(key)).map(|old| ShownStock::of(old, &before, key));
            let change = fields.change(shown, &path)?;
            if shown.is_none() && fields.is_edited_copy() {
                tx.notify(format!("{path}on_hand disagrees with {path}stock, and was left out."));
            }
            if matches!(change, Some(StockChange::ForSale(_))) || fields.stock.is_some() && fields.on_hand.is_none() {
                set_alone.push(key);
            }
            let Some(change) = change else { continue };
            let variant = product.price_variants.iter_mut().find(|variant| variant.id == key);
            *variant.map_or(&mut product.counted, |variant| &mut variant.counted) = change != StockChange::Unlimited;
            edit.changes.insert(key, (change, reason_for(change)));
        }
    }
    let changed = Vec::from_iter(edit.changes.keys().copied());
    edit.apply(tx, old, product).await?;

    let Some(old) = old else { return Ok(()) };
    let after = inventory::of(tx, product.id).await?;
    tell_what_went(tx, old, &before, product);
    set_alone.into_iter().for_each(|key| tell_of_holds(tx, product, &after, key));
    changed.into_iter().for_each(|key| tell_of_shortage(tx, product, &after, key));
    Ok(())
}

fn reason_for(change: StockChange) -> Reason {
    match change {
        StockChange::OnHand(_) => Reason::Counted,
        StockChange::Adjust(_) => Reason::Adjusted,
        StockChange::ForSale(_) | StockChange::Unlimited => Reason::StockSet,
    }
}

fn goods(count: i64, product: &Product) -> String {
    let kind = if product.has_serials() { "unsold serial" } else { "unit" };
    format!("{count} {kind}{}", if count == 1 { "" } else { "s" })
}

fn on_hand(product: &Product, inventory: &Inventory, keys: impl Iterator<Item = StockKey>) -> i64 {
    keys.map(|key| ShownStock::of(product, inventory, key).on_hand.max(0)).sum()
}

fn tell_what_went(tx: &Tx, old: &Product, before: &Inventory, product: &Product) {
    let removed = old.price_variants.iter().filter(|variant| !product.sells(variant.id));
    let with_stock = removed.filter_map(|variant| {
        let count = Some(on_hand(old, before, [variant.id].into_iter())).filter(|count| *count > 0)?;
        Some(format!("{}, with {}", variant.title, goods(count, old)))
    });
    let with_stock = Vec::from_iter(with_stock);
    if !with_stock.is_empty() {
        tx.notify(format!("Variants were removed together with their stock: {}.", with_stock.join("; ")));
    }
    let kept = on_hand(old, before, old.stock_keys().filter(|key| product.sells(*key)));
    match (old.has_serials(), product.has_serials()) {
        (false, true) if kept > 0 => tx.notify(format!(
            "The stock of {} has been written off, and its holds have ended, as the product now sells serials.",
            goods(kept, old)
        )),
        (true, false) if kept > 0 => tx.notify(format!(
            "{} will no longer be sold, unless the product's type is changed back to serials.",
            goods(kept, old)
        )),
        _ => {}
    }
}

/// For a product that is being deleted.
pub(super) async fn tell_what_goes(tx: &Tx, product: &Product) -> Result<()> {
    let count = on_hand(product, &inventory::of(tx, product.id).await?, product.stock_keys());
    if count > 0 {
        tx.notify(format!("The product was deleted together with its stock of {}.", goods(count, product)));
    }
    Ok(())
}

fn tell_of_holds(tx: &Tx, product: &Product, inventory: &Inventory, key: StockKey) {
    let ShownStock { stock, on_hand, held, owed } = ShownStock::of(product, inventory, key);
    if product.is_counted(key) && held + owed > 0 {
        tx.notify(format!(
            "The stock of {} is {stock}, besides {held} held for unpaid orders and {owed} owed, so on_hand is \
             {on_hand}. To enter a count of the shelf, set on_hand.",
            product.title_of(key)
        ));
    }
}

fn tell_of_shortage(tx: &Tx, product: &Product, inventory: &Inventory, key: StockKey) {
    let ShownStock { on_hand, held, owed, .. } = ShownStock::of(product, inventory, key);
    if product.is_counted(key) && on_hand < held + owed {
        tx.notify(format!(
            "{} has {on_hand} on hand, but {held} held and {owed} owed. Holds that no longer fit cannot be paid.",
            product.title_of(key)
        ));
    }
}

/// Marks of every `stock` and of every `on_hand`, by which an edit can say that it has seen them.
pub(super) fn marks(product: &Product, inventory: &Inventory) -> Vec<String> {
    let shown = Vec::from_iter(product.stock_keys().map(|key| ShownStock::of(product, inventory, key)));
    let mark = |figure: fn(&ShownStock) -> i64| {
        sha256_hex(format!("{:?}", Vec::from_iter(shown.iter().map(figure))))[..8].to_owned()
    };
    vec![mark(|shown| shown.stock), mark(|shown| shown.on_hand)]
}
