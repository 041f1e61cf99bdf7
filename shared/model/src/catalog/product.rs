//! A product as it is stored. What sales change is in its inventory, so a sale never conflicts with an edit's read.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{CustomField, FileRef, Recurrence, VolumeDiscount};
use crate::{
    Error, Result,
    id::{AddonId, ProductId},
    money::{Amount, Currency, GatewayName},
    record::{Layout, Record},
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Product {
    pub id: ProductId,
    pub kind: ProductKind,
    /// What a subscription delivers with each invoice.
    pub subtype: Option<ProductKind>,
    /// Set for a subscription, and for nothing else.
    pub recurrence: Option<Recurrence>,
    pub title: String,
    pub description: String,
    pub currency: Currency,
    pub price: Amount,
    pub sku: Option<String>,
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
            description: String::new(),
            currency,
            price: Amount::ZERO,
            sku: None,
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
        let (title, sku) = (self.title.clone(), self.sku.clone());
        Variant { id: self.id.into(), title, description: None, price: self.price, sku, counted: false }
    }

    pub fn variant(&self, id: VariantId) -> Option<Variant> {
        self.variants().into_iter().find(|variant| variant.id == id)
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

    /// The title, fit for a URL. It need not be unique.
    pub fn handle(&self) -> String {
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

#[derive(Clone, Serialize, Deserialize)]
pub struct Variant {
    pub id: VariantId,
    pub title: String,
    pub description: Option<String>,
    pub price: Amount,
    pub sku: Option<String>,
    /// Whether it has a stock figure of its own.
    pub counted: bool,
}

/// Holds its product's id, so that finding a variant takes one read. Number 0 is the product itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct VariantId {
    pub product: ProductId,
    pub number: u32,
}

/// Names a stock counter: a variant's own, or with number 0 its product's.
pub type StockKey = VariantId;

impl From<ProductId> for VariantId {
    fn from(product: ProductId) -> Self {
        Self { product, number: 0 }
    }
}

impl fmt::Display for VariantId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number {
            0 => write!(f, "{}", self.product),
            number => write!(f, "{}-{number}", self.product),
        }
    }
}

impl FromStr for VariantId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (product, number) = text.split_once('-').unwrap_or((text, "0"));
        Ok(Self { product: product.parse()?, number: number.parse().map_err(|_| "must be a variant's id")? })
    }
}

impl TryFrom<String> for VariantId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<VariantId> for String {
    fn from(id: VariantId) -> Self {
        id.to_string()
    }
}

crate::schema::described!(named VariantId => {
    "description": "A product's id, followed by a number unless the product is its own single variant.",
    "type": "string",
    "pattern": "^prd_[0-9A-HJKMNP-TV-Z]{26}(-[0-9]+)?$",
    "examples": [format!("prd_{}-1", crate::schema::EXAMPLE_ID)],
});
