//! A seller's changes to an inventory. They are made to the whole of it, so that no sale can slip between.

use std::collections::{BTreeMap, BTreeSet};

use tillgate_model::Result;
use tillgate_model::catalog::{Cause, Inventory, Move, Product, Reason, StockChange, StockKey, UnitState, VariantId};
use tillgate_model::time::days;
use tillgate_platform::store::{MAX_ACTIONS, Sharded};
use tillgate_platform::{Tx, boxed};

use super::{cause, layout, log, upgrade};
use crate::catalog::rush::{self, Busy};
use crate::catalog::serials;

/// What a product's edit writes after its inventory: the product, the log, events, jobs and the answer.
const ACTIONS_TO_COME: usize = 10;

#[derive(Default)]
pub struct Edit {
    pub changes: BTreeMap<StockKey, (StockChange, Reason)>,
    /// Stock of which no unpaid order is to hold anything any more.
    pub ends_holds: BTreeSet<StockKey>,
    pub note: Option<String>,
}

impl Edit {
    /// `product` must already say which of its variants are counted. The caller stores it.
    #[boxed]
    pub async fn apply(self, tx: &Tx, old: Option<&Product>, product: &mut Product) -> Result<()> {
        let counters = layout::counters_of(tx, product.id).await?;
        let before = layout::decode(&counters.whole());
        let blank = Product { counted: false, price_variants: Vec::new(), ..product.clone() };
        let old = old.unwrap_or(&blank);
        let after = self.applied_to(&before, old, product);

        // An order in flight must learn of these even if no figure changes.
        let is_redrawn = |key| !product.sells(key) || old.is_counted(key) != product.is_counted(key);
        let is_rearranged = old.stock_keys().any(is_redrawn)
            || old.has_serials() != product.has_serials()
            || serials::is_edited(tx, product.id);
        if self.changes.is_empty() && !is_rearranged {
            return Ok(());
        }
        if self.changes.values().any(|(change, _)| matches!(change, StockChange::OnHand(_))) {
            upgrade::ensure_counted(tx, product).await?;
        }
        if may_rewrite(tx, product, &counters).await? {
            product.stock_version += 1;
            layout::rewrite(tx, &counters, product, &after, counters.width()).await?;
        }
        self.log(tx, (old, &before), (product, &after)).await
    }

    fn applied_to(&self, before: &Inventory, old: &Product, product: &Product) -> Inventory {
        let mut inventory = before.clone();
        for key in old.stock_keys().filter(|key| old.is_counted(*key) && !product.is_counted(*key)) {
            let counter = inventory.counter_mut(key);
            counter.for_sale = 0;
            let committed = counter.held + counter.owed;
            if !product.sells(key) {
                inventory.counters.remove(&key.number);
            } else if product.counted {
                // The variant now draws on the product's stock, and so do its orders.
                inventory.counter_mut(product.id.into()).for_sale -= committed;
            }
        }
        for (&number, counter) in inventory.counters.iter_mut().filter(|(_, counter)| counter.held != 0) {
            if self.ends_holds.contains(&product.draws_on(VariantId { product: product.id, number })) {
                counter.held = 0;
                counter.promised = 0;
                counter.hold_round += 1;
            }
        }
        for (&key, (change, _)) in &self.changes {
            let figures = inventory.figures(product, key);
            let counter = inventory.counter_mut(key);
            counter.warned = None;
            counter.for_sale = match *change {
                StockChange::Unlimited => 0,
                StockChange::ForSale(units) => units,
                StockChange::OnHand(units) => units - figures.held - figures.owed,
                StockChange::Adjust(units) => figures.for_sale + units,
            };
        }
        inventory
    }

    /// Logs the holds that have ended, and what has become of each count.
    async fn log(&self, tx: &Tx, before: (&Product, &Inventory), after: (&Product, &Inventory)) -> Result<()> {
        let on_hand = |(product, inventory): (&Product, &Inventory), key| {
            if product.is_counted(key) { inventory.figures(product, key).on_hand() } else { 0 }
        };
        let product = after.0;
        for variant in BTreeSet::from_iter(before.0.stock_keys().chain(product.stock_keys())) {
            let ended =
                if product.sells(variant) { before.1.counter(variant).held - after.1.counter(variant).held } else { 0 };
            let change = on_hand(after, variant) - on_hand(before, variant);
            let is_no_longer_counted = product.sells(variant) && !product.is_counted(variant);
            let lost_to = if is_no_longer_counted { UnitState::Uncounted } else { UnitState::WrittenOff };
            let moves = [
                (ended, UnitState::Held, UnitState::ForSale),
                (change, UnitState::Uncounted, UnitState::ForSale),
                (-change, UnitState::ForSale, lost_to),
            ];
            let moves = moves.into_iter().filter_map(|(units, from, to)| {
                Some(Move { variant, quantity: units.try_into().ok().filter(|units| *units > 0)?, from, to })
            });
            let reason = self.changes.get(&variant).map_or(Reason::ProductEdited, |(_, reason)| *reason);
            let cause = Cause { note: self.note.clone(), ..cause(tx, reason, None) };
            log::add(tx, product.id, moves.collect(), &cause).await?;
        }
        Ok(())
    }
}

async fn may_rewrite(tx: &Tx, product: &Product, counters: &Sharded) -> Result<bool> {
    if counters.width() > 0 && tx.actions() + counters.width() + ACTIONS_TO_COME > MAX_ACTIONS {
        return rush::gather_first(tx, Busy::Product(product.id)).await.map(|()| false);
    }
    rush::may_deal(tx, counters).await
}

/// Leaves an empty item for a day, on which the commit of any order in flight fails.
pub async fn remove(tx: &Tx, product: &Product) -> Result<()> {
    let counters = layout::counters_of(tx, product.id).await?;
    if may_rewrite(tx, product, &counters).await? {
        serials::deal(tx, product, counters.whole(), 0).await?;
        let remains = layout::of_no_product().kept_until(tx.now() + days(1));
        counters.deal(tx, remains, layout::FOR_SALE, Vec::new());
    }
    Ok(())
}
