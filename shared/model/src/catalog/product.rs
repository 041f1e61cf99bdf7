//! A product as it is stored. What sales change is in its inventory, so a sale never conflicts with an edit's read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    CustomField, FileRef, PriceList, ProductOption, Recurrence, StockKey, TaxCategory, Variant, VariantId,
    VolumeDiscount,
};
use crate::{
    Error, Result,
    id::{AddonId, ProductId},
    money::{Amount, Currency, GatewayName},
    record::{Layout, Record},
    sales::Metadata,
    time::Timestamp,
};

/// The values of each name, such as a brand or the materials.
pub type Attributes = BTreeMap<String, Vec<String>>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Product {
    pub id: ProductId,
    pub kind: ProductKind,
    /// What a subscription delivers with each invoice.
    pub subtype: Option<ProductKind>,
    /// Set for a subscription, and for nothing else.
    pub recurrence: Option<Recurrence>,
    pub title: String,
    /// None for a product of version 0.1.0 until it is next stored. Its search entries are then of that version too.
    #[serde(default)]
    pub slug: Option<String>,
    pub description: String,
    pub currency: Currency,
    pub price: Amount,
    #[serde(default, skip_serializing_if = "PriceList::is_empty")]
    pub prices: PriceList,
    pub sku: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub options: Vec<ProductOption>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: Attributes,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight_grams: Option<u32>,
    #[serde(default, skip_serializing_if = "TaxCategory::is_standard")]
    pub tax_category: TaxCategory,
    #[serde(default, skip_serializing_if = "Metadata::is_empty")]
    pub metadata: Metadata,
    /// Whether the product has a stock figure, which variants without their own share.
    pub counted: bool,
    /// Rises with each edit that changes the inventory, which names the latest.
    #[serde(default)]
    pub stock_version: i64,
    /// False for a product of version 0.1.0, whose inventory lacks what older orders hold and are owed until the
    /// shop's orders have been gone through.
    #[serde(default)]
    pub counts_every_order: bool,
    /// Empty for a product that is its own single variant.
    pub price_variants: Vec<Variant>,
    /// Numbers are not used again, so that a removed variant's id never names another.
    pub variants_made: u32,
    pub volume_discounts: Vec<VolumeDiscount>,
    pub quantity_min: u32,
    pub quantity_max: Option<u32>,
    /// The seller is told when a sale leaves this much stock or less.
    pub quantity_warning: u32,
    pub external_price: bool,
    pub unlisted: bool,
    pub private: bool,
    pub on_hold: bool,
    pub sort_priority: i64,
    pub service_text: Option<String>,
    pub delivery_text: Option<String>,
    pub terms_of_service: Option<String>,
    pub warranty_seconds: u32,
    pub warranty_text: Option<String>,
    pub addons: Vec<AddonId>,
    pub custom_fields: Vec<CustomField>,
    /// Empty for a product that any gateway may pay for.
    pub gateways: Vec<GatewayName>,
    pub crypto_confirmations: Option<u32>,
    pub max_risk_level: Option<u32>,
    pub block_vpn_proxies: bool,
    /// None for one serial on each line.
    pub stock_delimiter: Option<String>,
    pub licensing: Option<Licensing>,
    pub dynamic_webhook: Option<String>,
    pub file: Option<FileRef>,
    pub images: Vec<FileRef>,
    /// The text in force. `watermark_text` is kept while it is switched off.
    pub watermark: Option<String>,
    pub watermark_text: Option<String>,
    pub webhooks: Vec<String>,
    pub youtube_link: Option<String>,
    pub redirect_link: Option<String>,
    /// Search entries of any other generation are stale.
    pub search_generation: String,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl Record for Product {
    type Owner = crate::tenancy::Channel;
    type Id = ProductId;
    const KIND: &str = "product";
    const LAYOUT: Layout = Layout::Listed { shards: 8 };

    fn id(&self) -> ProductId {
        self.id
    }
}

/// Each serial that is sold becomes a licence.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Licensing {
    /// None for licences that do not expire.
    pub days: Option<u32>,
}

impl Product {
    pub fn new(kind: ProductKind, title: String, currency: Currency, now: Timestamp) -> Self {
        Self {
            id: ProductId::new(now),
            kind,
            subtype: None,
            recurrence: None,
            title,
            slug: None,
            description: String::new(),
            currency,
            price: Amount::ZERO,
            prices: PriceList::default(),
            sku: None,
            options: Vec::new(),
            attributes: Attributes::new(),
            weight_grams: None,
            tax_category: TaxCategory::default(),
            metadata: Metadata::new(),
            counted: false,
            stock_version: 0,
            counts_every_order: true,
            price_variants: Vec::new(),
            variants_made: 0,
            volume_discounts: Vec::new(),
            quantity_min: 1,
            quantity_max: None,
            quantity_warning: 0,
            external_price: false,
            unlisted: false,
            private: false,
            on_hold: false,
            sort_priority: 0,
            service_text: None,
            delivery_text: None,
            terms_of_service: None,
            warranty_seconds: 0,
            warranty_text: None,
            addons: Vec::new(),
            custom_fields: Vec::new(),
            gateways: Vec::new(),
            crypto_confirmations: None,
            max_risk_level: None,
            block_vpn_proxies: false,
            stock_delimiter: None,
            licensing: None,
            dynamic_webhook: None,
            file: None,
            images: Vec::new(),
            watermark: None,
            watermark_text: None,
            webhooks: Vec::new(),
            youtube_link: None,
            redirect_link: None,
            search_generation: String::new(),
            created_at: now,
            updated_at: None,
        }
    }

    /// What a buyer gets. It is never `Subscription`.
    pub fn delivered_as(&self) -> ProductKind {
        match self.kind {
            ProductKind::Subscription => self.subtype.unwrap_or(ProductKind::Service),
            kind => kind,
        }
    }

    /// What can be bought: never empty.
    pub fn variants(&self) -> Vec<Variant> {
        if !self.price_variants.is_empty() {
            return self.price_variants.clone();
        }
        vec![self.own_variant()]
    }

    /// What is bought of a product that has no price variants.
    pub fn own_variant(&self) -> Variant {
        Variant { sku: self.sku.clone(), ..Variant::new(self.id.into(), self.title.clone(), self.price) }
    }

    pub fn variant(&self, id: VariantId) -> Option<Variant> {
        if self.price_variants.is_empty() {
            return Some(self.own_variant()).filter(|own| own.id == id);
        }
        self.price_variants.iter().find(|variant| variant.id == id).cloned()
    }

    pub fn weight_of(&self, variant: &Variant) -> Option<u32> {
        variant.weight_grams.or(self.weight_grams)
    }

    pub fn tax_category_of(&self, variant: &Variant) -> TaxCategory {
        variant.tax_category.clone().unwrap_or_else(|| self.tax_category.clone())
    }

    /// The images that show this variant in particular.
    pub fn images_of(&self, variant: VariantId) -> impl Iterator<Item = &FileRef> {
        self.images.iter().filter(move |image| image.variants.contains(&variant))
    }

    /// The counter that a variant draws on, unless its stock is unlimited.
    pub fn stock_key(&self, variant: &Variant) -> Option<StockKey> {
        match (variant.counted, self.counted) {
            (true, _) => Some(variant.id),
            (false, true) => Some(self.id.into()),
            (false, false) => None,
        }
    }

    /// Whether the variant is still there. What was bought before its product had variants is still that product.
    pub fn sells(&self, variant: VariantId) -> bool {
        variant.number == 0 || self.price_variants.iter().any(|known| known.id == variant)
    }

    /// The variant's own key if it has stock of its own, and otherwise the product's, counted or not.
    pub fn draws_on(&self, variant: VariantId) -> StockKey {
        if self.is_counted(variant) { variant } else { self.id.into() }
    }

    /// Whether the product or variant with this key has a stock figure of its own.
    pub fn is_counted(&self, key: StockKey) -> bool {
        match key.number {
            0 => self.counted,
            _ => self.price_variants.iter().any(|variant| variant.id == key && variant.counted),
        }
    }

    /// The product's own key, and then each variant's.
    pub fn stock_keys(&self) -> impl Iterator<Item = StockKey> {
        [self.id.into()].into_iter().chain(self.price_variants.iter().map(|variant| variant.id))
    }

    /// The product's title, with the variant's if the key is a variant's.
    pub fn title_of(&self, key: StockKey) -> String {
        let variant = self.price_variants.iter().find(|variant| variant.id == key);
        variant.map_or_else(|| self.title.clone(), |variant| format!("{} - {}", self.title, variant.title))
    }

    pub fn handle(&self) -> String {
        self.slug.clone().unwrap_or_else(|| self.released_handle())
    }

    /// The slug that version 0.1.0 made of the title. It need not be unique.
    pub fn released_handle(&self) -> String {
        Some(crate::words::words(&self.title).join("-"))
            .filter(|handle| !handle.is_empty())
            .unwrap_or_else(|| self.id.to_string())
    }

    /// `quantity` is over all of an order's lines of this product.
    pub fn check_quantity(&self, quantity: u32) -> Result<()> {
        let limit = match self.quantity_max {
            _ if quantity < self.quantity_min => format!("must be at least {}", self.quantity_min),
            Some(max) if quantity > max => format!("may be at most {max}"),
            _ => return Ok(()),
        };
        Err(Error::invalid("quantity", format!("of {} {limit}", self.title)))
    }

    pub fn has_serials(&self) -> bool {
        self.delivered_as() == ProductKind::Serials
    }

    pub fn lacks_its_file(&self) -> bool {
        self.delivered_as() == ProductKind::File && self.file.is_none()
    }

    pub fn is_listed(&self) -> bool {
        !self.unlisted && !self.private
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE", try_from = "String")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE", ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum ProductKind {
    Serials,
    File,
    Service,
    Dynamic,
    InfoCard,
    Subscription,
    Physical,
}

crate::input::read_by_name!(
    ProductKind,
    "must be SERIALS, FILE, SERVICE, DYNAMIC, INFO_CARD, SUBSCRIPTION or PHYSICAL"
);
