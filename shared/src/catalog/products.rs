//! Creating, editing and deleting products.

use futures::try_join;
use tillgate_model::catalog::{Product, Slug, slug};
use tillgate_model::{Code, Result, accounts::Shop, events::EventType, input::Narrowing};
use tillgate_platform::Tx;
use tillgate_wire::{Document, sellix};

use super::{ProductDraft, addons, inventory, price_fields, search::index, settings, skus, slugs, stock_fields};
use crate::catalog::resource::{self, Resource};
use crate::catalog::{files, serials};
use crate::events::{Payload, webhooks::listeners};

/// Of a product as the API shows it. Its event holds it twice, in one item.
const MAX_SHOWN_BYTES: usize = 170_000;

impl Resource for Product {
    type Draft = ProductDraft;
    type Shown = sellix::Product;
    const SINGULAR: &str = "product";
    const PLURAL: &str = "products";
    const EVENTS: [EventType; 3] = [EventType::ProductCreated, EventType::ProductUpdated, EventType::ProductDeleted];
    const NARROWING: Narrowing = Narrowing {
        fields: &[
            "stock",
            "on_hand",
            "stock_adjustment",
            "max_quantity",
            "private",
            "sale_starts_at",
            "sale_ends_at",
            "tax_category",
        ],
        ..Narrowing::NONE
    };

    async fn build(tx: &Tx, current: Option<Self>, mut draft: ProductDraft) -> Result<Self> {
        if let (None, Some(title)) = (&current, &draft.title) {
            slugs::expect::<Self>(tx, &title.0);
        }
        let mut product = match &current {
            Some(current) => Self { updated_at: Some(tx.now()), ..current.clone() },
            None => draft.new_product(settings::currency_of_prices(tx).await?, tx.now())?,
        };
        let (mut wanted_slug, copy_of) = (draft.slug.take(), draft.uniqid.take().unwrap_or_default());
        if let Some(released) = current.as_ref().filter(|current| current.slug.is_none()) {
            wanted_slug.take_if(|Slug(wanted)| *wanted == slug::canonical(&released.handle()));
            product.slug = Some(slugs::inherit(tx, released).await?);
        }
        let zone = settings::zone_for(tx, &draft.moments()).await?;
        let stock = draft.apply(&mut product, &tx.app().outbound, &zone)?;
        price_fields::check(tx, current.as_ref(), &product)?;
        product.slug = Some(slugs::settle(tx, &product, wanted_slug, copy_of.as_str()).await?);
        check_size(current.as_ref(), &product)?;
        addons::check(tx, current.as_ref(), &product).await?;
        files::product_changed(tx, current.as_ref(), Some(&product)).await?;
        skus::update(tx, current.as_ref(), Some(&product)).await?;
        if current.as_ref().map_or(&[][..], |current| &current.webhooks) != product.webhooks && !tx.is_rehearsal() {
            listeners::register_product(tx, &product).await?;
        }
        index::reindex(tx, current.as_ref(), &mut product).await?;
        // Last, because buyers may be asked to wait for it.
        stock_fields::apply(tx, current.as_ref(), &mut product, stock).await?;
        Ok(product)
    }

    async fn marks(&self, tx: &Tx) -> Result<Vec<String>> {
        Ok(stock_fields::marks(self, &inventory::of(tx, self.id).await?))
    }

    fn overwrites(draft: &ProductDraft) -> Vec<bool> {
        draft.sets_figures()
    }

    fn lacks_older_orders(&self) -> bool {
        !self.counts_every_order
    }

    fn ignored(current: Option<&Self>, draft: &ProductDraft) -> Vec<&'static str> {
        draft.ignored(current)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        skus::update(tx, Some(self), None).await?;
        slugs::release(tx, self).await?;
        files::product_changed(tx, Some(self), None).await?;
        serials::dismantle(tx, self).await?;
        index::retire(tx, self)?;
        stock_fields::tell_what_goes(tx, self).await?;
        inventory::remove(tx, self).await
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

    /// A product of version 0.1.0 may be over the limit, and can still be edited and deleted.
    async fn payload(&self, tx: &Tx, shop: &Shop) -> Result<Payload> {
        let shown = Document::new(&resource::show_one(tx, shop, self).await?);
        Payload::keyed(Self::SINGULAR, &shown.trimmed(MAX_SHOWN_BYTES + 4000))
    }

    async fn prefetch(tx: &Tx, id: &str) -> Result<()> {
        inventory::read(tx, id.parse().ok().as_slice()).await.map(drop)
    }
}

fn check_size(before: Option<&Product>, product: &Product) -> Result<()> {
    let bytes = sellix::Product::bytes_of(product)?;
    if bytes <= MAX_SHOWN_BYTES || before.map(sellix::Product::bytes_of).transpose()?.is_some_and(|was| bytes <= was) {
        return Ok(());
    }
    Err(Code::TooLarge.because(format!(
        "A product may have at most {MAX_SHOWN_BYTES} bytes as the API shows it, and this one would have {bytes}. \
         Shorten its texts or its variants' descriptions, or split it."
    )))
}

/// Stores a product whose file or images have changed. Its price, stock and words must be as they were.
pub async fn save(tx: &Tx, shop: &Shop, before: &Product, mut product: Product) -> Result<Product> {
    product.updated_at = Some(tx.now());
    check_size(Some(before), &product)?;
    files::product_changed(tx, Some(before), Some(&product)).await?;
    resource::store(tx, shop, &product, EventType::ProductUpdated).await?;
    Ok(product)
}
