//! A product's inventory: its units by state, its sales, scores and category labels, which change without an edit.
//!
//! Units change in only two ways: an order's `moves`, and a seller's `edit`. Both write to the product's log.

mod edit;
mod layout;
pub mod log;
mod moves;
pub mod upgrade;

pub(super) use edit::{Edit, remove};
use futures::{future::try_join_all, try_join};
pub(super) use layout::{counters_of, deal};
pub(super) use moves::apply_now;
pub use moves::{Changes, FinishMoves, Overdraft, actions_to_take, apply, cause, shortage};
use tillgate_model::Result;
use tillgate_model::catalog::{Inventory, Listing, Product, StockKey, StockLevel};
use tillgate_model::id::{CategoryId, ProductId};
use tillgate_model::sales::Units;
use tillgate_platform::store::{Amounts, Condition, Patch, Sharded};
use tillgate_platform::{Tx, boxed};

use super::slugs;

/// One inventory for each id.
pub async fn read(tx: &Tx, products: &[ProductId]) -> Result<Vec<Inventory>> {
    Ok(layout::read(tx, products).await?.iter().map(|counters| layout::decode(&counters.whole())).collect())
}

pub async fn of(tx: &Tx, product: ProductId) -> Result<Inventory> {
    Ok(read(tx, &[product]).await?.pop().unwrap_or_default())
}

/// Has these inventories read again, after another transaction of the same request has changed them.
pub async fn forget(tx: &Tx, products: &[ProductId]) -> Result<()> {
    layout::read(tx, products).await?.iter().for_each(|counters| counters.forget(tx));
    Ok(())
}

/// The products that exist and are not private, in the order of `ids`.
pub async fn listings(tx: &Tx, ids: &[ProductId]) -> Result<Vec<Listing>> {
    let mut listings = listings_with_private(tx, ids).await?;
    listings.retain(|listing| !listing.product.private);
    Ok(listings)
}

/// By its id or its slug. An unlisted product is for those who have been given its id, and a slug can be guessed.
pub async fn listing_named(tx: &Tx, name: &str) -> Result<Option<Listing>> {
    let id = match name.parse() {
        Ok(id) => Some(id),
        Err(_) => slugs::find::<Product>(tx, name).await?.filter(Product::is_listed).map(|product| product.id),
    };
    Ok(listings(tx, id.as_slice()).await?.pop())
}

#[boxed]
pub async fn listings_with_private(tx: &Tx, ids: &[ProductId]) -> Result<Vec<Listing>> {
    let (products, inventories) = try_join!(tx.get_many::<Product>(ids), read(tx, ids))?;
    let inventory_of =
        |product: &Product| ids.iter().position(|id| *id == product.id).map(|index| inventories[index].clone());
    Ok(products
        .into_iter()
        .map(|product| Listing { inventory: inventory_of(&product).unwrap_or_default(), product })
        .collect())
}

/// Like `listings_with_private`, for a sale that only has to know whether it can have `wanted`, which is by variant.
/// A busy product's figures may then be up to a second old, unless they are too low for that or for a warning.
#[boxed]
pub async fn listings_for_sale(tx: &Tx, ids: &[ProductId], wanted: &Units) -> Result<Vec<Listing>> {
    expect_listings(tx, ids);
    let skims = tx.get_many::<Product>(ids).await?.into_iter().map(async |product| {
        let mut units = Amounts::new();
        for (variant, quantity) in wanted.iter().filter(|(variant, _)| variant.product == product.id) {
            let key = Some(product.draws_on(*variant)).filter(|key| product.is_counted(*key));
            let name = key.map(|key| layout::name(layout::FOR_SALE, key.number));
            let enough = i64::from(product.quantity_warning);
            name.into_iter().for_each(|name| *units.entry(name).or_insert(enough) += i64::from(*quantity));
        }
        Sharded::skim(tx, layout::key(tx, product.id), &units).await
    });
    try_join_all(Vec::from_iter(skims)).await?;
    listings_with_private(tx, ids).await
}

pub fn expect_listings(tx: &Tx, ids: &[ProductId]) {
    for id in ids {
        tx.expect::<Product>(id);
        tx.expect_items(&[layout::key(tx, *id)]);
    }
}

/// Adds a score from 1 to 5, or removes it if `delta` is -1.
pub fn count_score(tx: &Tx, product: ProductId, score: u8, delta: i64) {
    Sharded::patch_main(tx, layout::key(tx, product), Patch::new().add(&format!("score_{score}"), delta));
}

/// Records the level that the seller is warned of, and returns the previous one. Of two racing changes, one commits.
pub fn note_level(tx: &Tx, inventory: &Inventory, stock: StockKey, level: StockLevel) -> StockLevel {
    let (name, stored) = (layout::name(layout::WARNED, stock.number), inventory.counter(stock).warned);
    let before = stored.unwrap_or(StockLevel::Enough);
    if level != before {
        let unchanged = stored.map_or(Condition::missing(&name), |stored| Condition::equals(&name, stored as i64));
        Sharded::patch_main(tx, layout::key(tx, stock.product), Patch::new().set(&name, level as i64).when(unchanged));
    }
    before
}

pub(super) fn label(tx: &Tx, product: ProductId, category: CategoryId, title: Option<&str>) {
    let name = category.to_string();
    let patch = title.map_or(Patch::new().remove(&name), |title| Patch::new().set(&name, title));
    Sharded::patch_main(tx, layout::key(tx, product), patch);
}
