//! Products.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::{
    accounts::Shop,
    catalog::{
        self, Attributes, CustomField, FileRef, Interval, Inventory, OptionValues, ProductKind, ProductOption,
        ReductionKind, ShownStock, TaxCategory, VariantId,
    },
    id::{AddonId, FileId, ProductId, ShopId},
    money::{Currency, GatewayName},
    sales::Metadata,
};

use super::{UNLIMITED, file::Image, price, prices::Prices};
use crate::{Times, number};

// What a category or a group shows of its products.
#[derive(Clone, Serialize, JsonSchema)]
pub struct ProductSummary {
    id: u64,
    shop_id: u64,
    uniqid: ProductId,
    r#type: ProductKind,
    #[schemars(example = &"Enamel mug")]
    title: String,
    currency: Currency,
    /// In major units.
    #[schemars(example = 12.5)]
    price: Number,
    /// In major units.
    #[schemars(example = 12.5)]
    price_display: Number,
    unlisted: bool,
    private: bool,
    on_hold: bool,
}

impl ProductSummary {
    pub fn new(product: &catalog::Product, shop: &Shop) -> Self {
        Self {
            id: product.id.number(),
            shop_id: shop.id.number(),
            uniqid: product.id,
            r#type: product.kind,
            title: product.title.clone(),
            currency: product.currency,
            price: price(product.price, product.currency),
            price_display: price(product.price, product.currency),
            unlisted: product.unlisted,
            private: product.private,
            on_hold: product.on_hold,
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Product {
    #[serde(flatten)]
    summary: ProductSummary,
    /// The shop's.
    #[schemars(example = &"Demo Shop")]
    name: String,
    #[schemars(example = &"Holds 350 ml.")]
    description: String,
    #[schemars(example = &"MUG-1")]
    sku: Option<String>,
    #[schemars(example = &"enamel-mug")]
    slug: String,
    #[serde(flatten)]
    prices: Prices,
    options: Vec<ProductOption>,
    attributes: Attributes,
    weight_grams: Option<u32>,
    tax_category: TaxCategory,
    metadata: Metadata,
    images: Vec<Image>,
    #[serde(flatten)]
    stock: Stock,
    /// -1 for no limit.
    #[schemars(example = 100)]
    quantity_max: i64,
    quantity_min: u32,
    quantity_warning: u32,
    price_variants: Vec<Variant>,
    volume_discounts: Vec<VolumeDiscount>,
    external_price: bool,
    sort_priority: i64,
    service_text: Option<String>,
    delivery_text: Option<String>,
    terms_of_service: Option<String>,
    warranty_text: Option<String>,
    /// In seconds.
    warranty: u32,
    /// What a subscription delivers.
    subtype: Option<ProductKind>,
    recurring_interval: Option<Interval>,
    recurring_interval_count: Option<u32>,
    /// In days.
    trial_period: Option<u32>,
    /// In days.
    license_period: Option<u32>,
    licensing_enabled: bool,
    gateways: Vec<GatewayName>,
    custom_fields: Vec<CustomField>,
    addons: Vec<AddonId>,
    crypto_confirmations_needed: u32,
    max_risk_level: u32,
    block_vpn_proxies: bool,
    watermark_enabled: bool,
    watermark_text: Option<String>,
    stock_delimiter: Option<String>,
    dynamic_webhook: Option<String>,
    youtube_link: Option<String>,
    redirect_link: Option<String>,
    file_attachment: Option<FileId>,
    cloudflare_image_id: Option<FileId>,
    image_urls: Vec<String>,
    webhooks: Vec<String>,
    /// Those in stock, or lists by variant's title. Null except where one product is read.
    pub serials: Option<Serials>,
    feedback: FeedbackCounts,
    average_score: Number,
    sold_count: i64,
    #[schemars(example = &"light")]
    theme: &'static str,
    #[serde(flatten)]
    times: Times,
    #[serde(flatten)]
    unused: Unused,
}

// Fields of Sellix's that mean nothing here.
#[derive(Default, Serialize, JsonSchema)]
struct Unused {
    dark_mode: bool,
    lex_payment_methods: Vec<String>,
    updated_by: u32,
    image_attachment: (),
    image_name: (),
    image_storage: (),
    paypal_product_id: (),
    paypal_plan_id: (),
    stripe_price_id: (),
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum Serials {
    List(Vec<String>),
    ByVariant(BTreeMap<String, Vec<String>>),
}

#[derive(Serialize, JsonSchema)]
struct Variant {
    id: VariantId,
    title: String,
    description: Option<String>,
    sku: Option<String>,
    price: Number,
    #[serde(flatten)]
    prices: Prices,
    options: OptionValues,
    /// Null for the product's.
    weight_grams: Option<u32>,
    /// Null for the product's.
    tax_category: Option<TaxCategory>,
    metadata: Metadata,
    /// Those of the product's images that show it.
    image_ids: Vec<FileId>,
    #[serde(flatten)]
    stock: Stock,
}

#[derive(Serialize, JsonSchema)]
struct Stock {
    /// What can be sold now: `on_hand` less `held` and `owed`, and never below 0. -1 for no limit.
    #[schemars(example = 100)]
    stock: i64,
    /// On the shelf. -1 if units are not counted.
    #[schemars(example = 100)]
    on_hand: i64,
    /// For unpaid orders.
    #[schemars(example = 0)]
    held: i64,
    /// Paid, and not yet shipped.
    #[schemars(example = 0)]
    owed: i64,
}

#[derive(Serialize, JsonSchema)]
struct VolumeDiscount {
    r#type: ReductionKind,
    #[schemars(example = 10)]
    value: Number,
    #[schemars(example = 5)]
    quantity: u32,
}

#[derive(Serialize, JsonSchema)]
struct FeedbackCounts {
    total: i64,
    positive: i64,
    neutral: i64,
    negative: i64,
}

impl Product {
    /// The length of its JSON, without its shop's name and the digits of its stock.
    pub fn bytes_of(product: &catalog::Product) -> tillgate_model::Result<usize> {
        let shop = Shop { id: ShopId::first_at(product.created_at), name: String::new() };
        Ok(serde_json::to_vec(&Self::new(product, &Inventory::default(), &shop))?.len())
    }

    pub fn new(product: &catalog::Product, inventory: &Inventory, shop: &Shop) -> Self {
        let stock_of = |variant: VariantId| {
            let ShownStock { stock, on_hand, held, owed } = ShownStock::of(product, inventory, variant);
            Stock { stock, on_hand, held, owed }
        };
        let variant = |variant: &catalog::Variant| Variant {
            id: variant.id,
            title: variant.title.clone(),
            description: variant.description.clone(),
            sku: variant.sku.clone(),
            price: price(variant.price, product.currency),
            prices: Prices::new(&variant.prices, product.currency),
            options: variant.options.clone(),
            weight_grams: variant.weight_grams,
            tax_category: variant.tax_category.clone(),
            metadata: variant.metadata.clone(),
            image_ids: product.images_of(variant.id).map(|image| image.id).collect(),
            stock: stock_of(variant.id),
        };
        let discount = |catalog::VolumeDiscount { quantity, reduction }: &catalog::VolumeDiscount| VolumeDiscount {
            r#type: reduction.kind,
            value: number(reduction.value),
            quantity: *quantity,
        };
        let scores @ [one, two, three, four, five] = inventory.scores;
        let total: i64 = scores.iter().sum();
        let points: i64 = scores.iter().zip(1..).map(|(count, score)| count * score).sum();
        Self {
            summary: ProductSummary::new(product, shop),
            name: shop.name.clone(),
            description: product.description.clone(),
            sku: product.sku.clone(),
            slug: product.handle(),
            prices: Prices::new(&product.prices, product.currency),
            options: product.options.clone(),
            attributes: product.attributes.clone(),
            weight_grams: product.weight_grams,
            tax_category: product.tax_category.clone(),
            metadata: product.metadata.clone(),
            images: product.images.iter().map(Image::from).collect(),
            stock: stock_of(product.id.into()),
            quantity_max: product.quantity_max.map_or(UNLIMITED, i64::from),
            quantity_min: product.quantity_min,
            quantity_warning: product.quantity_warning,
            price_variants: product.price_variants.iter().map(variant).collect(),
            volume_discounts: product.volume_discounts.iter().map(discount).collect(),
            external_price: product.external_price,
            sort_priority: product.sort_priority,
            service_text: product.service_text.clone(),
            delivery_text: product.delivery_text.clone(),
            terms_of_service: product.terms_of_service.clone(),
            warranty_text: product.warranty_text.clone(),
            warranty: product.warranty_seconds,
            subtype: product.subtype,
            recurring_interval: product.recurrence.map(|recurrence| recurrence.interval),
            recurring_interval_count: product.recurrence.map(|recurrence| recurrence.count),
            trial_period: product.recurrence.map(|recurrence| recurrence.trial_days),
            license_period: product.licensing.and_then(|licensing| licensing.days),
            licensing_enabled: product.licensing.is_some(),
            gateways: product.gateways.clone(),
            custom_fields: product.custom_fields.clone(),
            addons: product.addons.clone(),
            crypto_confirmations_needed: product.crypto_confirmations.unwrap_or(1),
            max_risk_level: product.max_risk_level.unwrap_or(100),
            block_vpn_proxies: product.block_vpn_proxies,
            watermark_enabled: product.watermark.is_some(),
            watermark_text: product.watermark_text.clone(),
            stock_delimiter: product.stock_delimiter.clone(),
            dynamic_webhook: product.dynamic_webhook.clone(),
            youtube_link: product.youtube_link.clone(),
            redirect_link: product.redirect_link.clone(),
            file_attachment: product.file.as_ref().map(|file| file.id),
            cloudflare_image_id: product.images.first().map(|image| image.id),
            image_urls: product.images.iter().map(FileRef::image_url).collect(),
            webhooks: product.webhooks.clone(),
            // An empty list, written back, would empty the stock.
            serials: None,
            feedback: FeedbackCounts { total, positive: four + five, neutral: three, negative: one + two },
            average_score: number(Decimal::from(points).checked_div(total.into()).unwrap_or_default().round_dp(2)),
            sold_count: inventory.sold,
            theme: "light",
            times: Times::new(product.created_at, product.updated_at),
            unused: Unused::default(),
        }
    }
}
