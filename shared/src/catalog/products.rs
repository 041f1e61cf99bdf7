//! Creating, editing and deleting products.

use futures::try_join;
use tillgate_model::{Result, accounts::Shop, catalog::Product, events::EventType, input::Narrowing};
use tillgate_platform::{Tx, boxed};
use tillgate_wire::sellix;

use super::{ProductDraft, addons, index, inventory, settings, skus, variants};
use crate::catalog::resource::{self, Resource};
use crate::catalog::{files, serials};
use crate::events::webhooks::listeners;

impl Resource for Product {
    type Draft = ProductDraft;
    type Shown = sellix::Product;
    const SINGULAR: &str = "product";
    const PLURAL: &str = "products";
    const EVENTS: [EventType; 3] = [EventType::ProductCreated, EventType::ProductUpdated, EventType::ProductDeleted];
    const NARROWING: Narrowing = Narrowing { fields: &["stock", "max_quantity", "private"], ..Narrowing::NONE };

    async fn build(tx: &Tx, current: Option<Self>, mut draft: ProductDraft) -> Result<Self> {
        let mut product = match &current {
            Some(current) => Self { updated_at: Some(tx.now()), ..current.clone() },
            None => draft.new_product(settings::currency_of_prices(tx).await?, tx.now())?,
        };
        draft.apply(&mut product, &tx.app().outbound)?;
        set_stock(tx, current.as_ref(), &mut product, draft).await?;
        addons::check(tx, current.as_ref(), &product).await?;
        files::product_changed(tx, current.as_ref(), Some(&product)).await?;
        skus::update(tx, current.as_ref(), Some(&product)).await?;
        if current.as_ref().map_or(&[][..], |current| &current.webhooks) != product.webhooks && !tx.is_rehearsal() {
            listeners::register_product(tx, &product).await?;
        }
        index::reindex(tx, current.as_ref(), &mut product).await?;
        Ok(product)
    }

    fn ignored(current: Option<&Self>, draft: &ProductDraft) -> Vec<&'static str> {
        draft.ignored(current)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        skus::update(tx, Some(self), None).await?;
        files::product_changed(tx, Some(self), None).await?;
        serials::dismantle(tx, self).await?;
        inventory::remove(tx, self.id);
        index::retire(tx, self)
    }

    async fn show(tx: &Tx, shop: &Shop, products: &[Self]) -> Result<Vec<Self::Shown>> {
        let inventories = inventory::read(tx, &products.iter().map(|product| product.id).collect::<Vec<_>>()).await?;
        Ok(products
            .iter()
            .zip(&inventories)
            .map(|(product, inventory)| sellix::Product::new(product, inventory, shop))
            .collect())
    }

    /// Unsold serials are in no list and no event.
    async fn show_alone(&self, tx: &Tx, shop: &Shop) -> Result<Self::Shown> {
        if !self.has_serials() {
            return resource::show_one(tx, shop, self).await;
        }
        let (mut shown, in_stock) = try_join!(resource::show_one(tx, shop, self), serials::in_stock(tx, self))?;
        shown.serials = in_stock;
        Ok(shown)
    }

    async fn prefetch(tx: &Tx, id: &str) -> Result<()> {
        inventory::read(tx, id.parse().ok().as_slice()).await.map(drop)
    }
}

/// The stock of serials is their number, whatever the draft's `stock` says.
#[boxed]
async fn set_stock(tx: &Tx, current: Option<&Product>, product: &mut Product, draft: ProductDraft) -> Result<()> {
    let (mut figures, mut given) = (vec![(product.id.into(), draft.stock)], Vec::new());
    given.extend(draft.serials.map(|serials| (product.id.into(), serials)));
    if let Some(mut drafts) = draft.price_variants {
        let stocks = Vec::from_iter(drafts.iter_mut().map(|draft| (draft.stock, draft.serials.take())));
        variants::replace(tx, product, drafts)?;
        for (variant, (stock, serials)) in product.price_variants.iter().zip(stocks) {
            figures.push((variant.id, stock));
            given.extend(serials.map(|serials| (variant.id, serials)));
        }
    }
    if product.has_serials() {
        let remove_duplicates = draft.serials_remove_duplicates.is_some_and(bool::from);
        serials::stock(tx, current, product, given, remove_duplicates, draft.stock_delimiter.is_some()).await?;
    } else {
        figures.into_iter().for_each(|(key, stock)| variants::set_stock(tx, product, key, stock));
    }
    Ok(())
}

/// Stores a product whose file or images have changed. Its price, stock and words must be as they were.
pub async fn save(tx: &Tx, shop: &Shop, before: &Product, mut product: Product) -> Result<Product> {
    product.updated_at = Some(tx.now());
    files::product_changed(tx, Some(before), Some(&product)).await?;
    resource::store(tx, shop, &product, EventType::ProductUpdated).await?;
    Ok(product)
}
