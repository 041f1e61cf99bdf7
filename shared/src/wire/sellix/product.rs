//! Products.

use rust_decimal::Decimal;
use serde_json::{Value, json};
use tillgate_model::{
    accounts::Shop,
    catalog::{CustomField, Interval, Product, ProductKind, ReductionKind, Shelf, Variant, VariantId, VolumeDiscount},
    money::GatewayName,
    time::seconds,
};

use super::{UNLIMITED, nulls, price};
use crate::{
    files,
    wire::{merged, number},
};

/// `serials` is filled in only where one product is read. An empty list, written back, would empty the stock.
const ABSENT: &[&str] = &[
    "serials",
    "image_attachment",
    "image_name",
    "image_storage",
    "paypal_product_id",
    "paypal_plan_id",
    "stripe_price_id",
];

/// The fields that a category shows of its products.
pub fn product_summary(product: &Product, shop: &Shop) -> Value {
    json!({
        "id": product.id.number(),
        "uniqid": product.id,
        "shop_id": shop.id.number(),
        "type": product.kind,
        "title": product.title,
        "currency": product.currency,
        "price": price(product.price, product.currency),
        "price_display": price(product.price, product.currency),
        "unlisted": product.unlisted,
        "private": product.private,
        "on_hold": product.on_hold,
    })
}

pub fn product(product: &Product, shelf: &Shelf, shop: &Shop) -> Value {
    let variant = |variant: &Variant| {
        json!({
            "id": variant.id,
            "title": variant.title,
            "description": variant.description,
            "price": price(variant.price, product.currency),
            "sku": variant.sku,
            "stock": if variant.counted { shelf.available(variant.id).into() } else { UNLIMITED },
        })
    };
    let discount = |VolumeDiscount { quantity, reduction }: &VolumeDiscount| {
        json!({
            "type": reduction.kind, "value": number(reduction.value), "quantity": quantity,
        })
    };
    let details = json!({
        "name": shop.name,
        "description": product.description,
        "sku": product.sku,
        "stock": if product.counted { shelf.available(product.id.into()).into() } else { UNLIMITED },
        "price_variants": Vec::from_iter(product.price_variants.iter().map(variant)),
        "volume_discounts": Vec::from_iter(product.volume_discounts.iter().map(discount)),
        "quantity_min": product.quantity_min,
        "quantity_max": product.quantity_max.map_or(UNLIMITED, i64::from),
        "external_price": product.external_price,
        "sort_priority": product.sort_priority,
        "service_text": product.service_text,
        "delivery_text": product.delivery_text,
        "terms_of_service": product.terms_of_service,
        "warranty": product.warranty_seconds,
        "warranty_text": product.warranty_text,
        "quantity_warning": product.quantity_warning,
        "created_at": seconds(product.created_at),
        "updated_at": seconds(product.updated_at),
        "updated_by": 0,
    });
    let constant = json!({ "theme": "light", "dark_mode": false, "lex_payment_methods": [] });
    merged([
        product_summary(product, shop),
        details,
        terms(product),
        delivery(product),
        standing(shelf),
        constant,
        nulls(ABSENT),
    ])
}

fn terms(product: &Product) -> Value {
    json!({
        "subtype": product.subtype,
        "recurring_interval": product.recurrence.map(|recurrence| recurrence.interval),
        "recurring_interval_count": product.recurrence.map(|recurrence| recurrence.count),
        "trial_period": product.recurrence.map(|recurrence| recurrence.trial_days),
        "gateways": product.gateways,
        "custom_fields": product.custom_fields,
        "addons": product.addons,
        "crypto_confirmations_needed": product.crypto_confirmations.unwrap_or(1),
        "max_risk_level": product.max_risk_level.unwrap_or(100),
        "block_vpn_proxies": product.block_vpn_proxies,
    })
}

fn delivery(product: &Product) -> Value {
    json!({
        "stock_delimiter": product.stock_delimiter,
        "licensing_enabled": product.licensing.is_some(),
        "license_period": product.licensing.and_then(|licensing| licensing.days),
        "dynamic_webhook": product.dynamic_webhook,
        "file_attachment": product.file.as_ref().map(|file| file.id),
        "cloudflare_image_id": product.images.first().map(|image| image.id),
        "image_urls": Vec::from_iter(product.images.iter().map(files::image_url)),
        "watermark_enabled": product.watermark.is_some(),
        "watermark_text": product.watermark_text,
        "youtube_link": product.youtube_link,
        "redirect_link": product.redirect_link,
        "webhooks": product.webhooks,
    })
}

fn standing(shelf: &Shelf) -> Value {
    let scores @ [one, two, three, four, five] = shelf.scores;
    let total: i64 = scores.iter().sum();
    let points: i64 = scores.iter().zip(1..).map(|(count, score)| count * score).sum();
    let average = Decimal::from(points).checked_div(total.into()).unwrap_or_default();
    json!({
        "feedback": { "total": total, "positive": four + five, "neutral": three, "negative": one + two },
        "average_score": number(average.round_dp(2)),
        "sold_count": shelf.sold,
    })
}

tillgate_model::shape! {
    pub ProductSummaryShape {
        id, shop_id: u64;
        uniqid: ProductId;
        type: ProductKind;
        title: String = "Enamel mug";
        currency: Currency;
        /// In major units.
        price, price_display: f64 = 12.5;
        unlisted, private, on_hold: bool;
    }
}

tillgate_model::shape! {
    pub ProductShape extends ProductSummaryShape {
        /// The shop's.
        name: String = "Demo Shop";
        description: String = "Holds 350 ml.";
        sku: Option<String> = "MUG-1";
        /// -1 for no limit.
        stock, quantity_max: i64 = 100;
        price_variants: Vec<VariantShape>;
        volume_discounts: Vec<VolumeDiscountShape>;
        quantity_min, quantity_warning, crypto_confirmations_needed, max_risk_level, updated_by: u32;
        external_price, block_vpn_proxies, licensing_enabled, watermark_enabled, dark_mode: bool;
        sort_priority, sold_count: i64;
        service_text, delivery_text, terms_of_service, warranty_text, watermark_text: Option<String>;
        /// In seconds.
        warranty: u32;
        /// What a subscription delivers.
        subtype: Option<ProductKind>;
        recurring_interval: Option<Interval>;
        recurring_interval_count: Option<u32>;
        /// In days.
        trial_period, license_period: Option<u32>;
        gateways: Vec<GatewayName>;
        custom_fields: Vec<CustomField>;
        addons: Vec<AddonId>;
        stock_delimiter, dynamic_webhook, youtube_link, redirect_link: Option<String>;
        file_attachment, cloudflare_image_id: Option<FileId>;
        image_urls, webhooks, lex_payment_methods: Vec<String>;
        /// Those in stock, or lists by variant's title. Null except where one product is read.
        serials: Option<Either<Vec<String>, BTreeMap<String, Vec<String>>>>;
        feedback: FeedbackCountsShape;
        average_score: f64;
        theme: String = "light";
        image_attachment, image_name, image_storage, paypal_product_id, paypal_plan_id, stripe_price_id: ();
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}

tillgate_model::shape! {
    VariantShape {
        id: VariantId;
        title: String;
        description, sku: Option<String>;
        price: f64;
        stock: i64;
    }
}

tillgate_model::shape! { VolumeDiscountShape { type: ReductionKind; value: f64 = 10; quantity: u32 = 5; } }

tillgate_model::shape! { FeedbackCountsShape { total, positive, neutral, negative: i64; } }
