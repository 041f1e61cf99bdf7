//! A request to create or edit a product, and how its fields are applied. What is absent stays as it is.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, de::Error as _};
use serde_json::value::RawValue;
use tillgate_model::{
    Error, Result,
    catalog::{
        FieldDraft, Interval, Licensing, Product, ProductKind, Recurrence, Reduction, ReductionKind, Slug, StockFields,
        TaxCategory, VolumeDiscount, custom_fields,
        stock_edit::{Adjustment, Committed, Stock},
    },
    id::AddonId,
    input::{
        Clearable, CommaList, Flag, Link, Moment, Name, Number, RawObject, Text, Whole, assign, at_most, required,
    },
    money::{Currency, GatewayName},
    time::{Timestamp, Zone},
};
use tillgate_platform::outbound::Outbound;

use super::details::{self, Label, OptionDraft, Weight};
use super::price_fields::{Figures, PriceContext, price_fields};
use super::skus::MAX_SKU_CHARS;
use super::stock_fields::{StockDraft, StockDrafts};
use super::variants::{self, VariantDraft};
use crate::catalog::serials::SerialsDraft;

const MAX_VOLUME_DISCOUNTS: usize = 20;
const MAX_WEBHOOKS: usize = 10;

type LongText = Text<10_000>;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct ProductDraft {
    #[serde(rename = "type")]
    kind: Option<ProductKind>,
    subtype: Option<ProductKind>,
    pub(super) title: Option<Name>,
    pub(super) slug: Option<Slug>,
    /// It is never set. It shows that a new product is a copy of another, and so is not to have that one's slug.
    #[schemars(skip)]
    pub(super) uniqid: Option<serde_json::Value>,
    description: Option<LongText>,
    /// In a product with options, the variants that cost its old price get the new one too.
    price: Option<Number>,
    currency: Option<Currency>,
    /// The higher price that a shop shows struck out.
    compare_at_price: Option<Clearable<Number>>,
    /// What is charged in place of `price`, between the sale's dates if it has any.
    sale_price: Option<Clearable<Number>>,
    sale_starts_at: Option<Clearable<Moment>>,
    /// A date is the sale's last day.
    sale_ends_at: Option<Clearable<Moment>>,
    /// In other currencies, such as `{"GBP": 21.5}`. It takes the place of those that the product has.
    prices: Option<Figures>,
    compare_at_prices: Option<Figures>,
    sale_prices: Option<Figures>,
    sku: Option<Text<MAX_SKU_CHARS>>,
    /// A product that has options and is given no variants gets one for each combination.
    options: Option<Vec<OptionDraft>>,
    /// What search filters by and counts, such as `{"Brand": ["Kite"]}`.
    attributes: Option<BTreeMap<String, Vec<Label>>>,
    weight_grams: Option<Weight>,
    tax_category: Option<TaxCategory>,
    /// The seller's own. Shoppers are not shown it.
    metadata: Option<RawObject>,
    /// Units that can be sold now. -1 for no limit.
    stock: Option<Stock>,
    /// Units on the shelf, with those that are held and owed: what a stock-take finds.
    on_hand: Option<Stock>,
    /// Units to add to `on_hand`, or to remove if it is negative.
    stock_adjustment: Option<Adjustment>,
    /// As it was read. It is never set, and only shows which of `stock` and `on_hand` has been edited.
    held: Option<Committed>,
    /// As `held`.
    owed: Option<Committed>,
    /// Why the stock is changed, for the product's log of movements.
    stock_note: Option<Text<255>>,
    serials: Option<SerialsDraft>,
    serials_remove_duplicates: Option<Flag>,
    stock_delimiter: Option<String>,
    price_variants: Option<Vec<VariantDraft>>,
    volume_discounts: Option<Vec<VolumeDiscountDraft>>,
    // Sellix takes the first spelling and shows the second. Both are read, so that what was shown can be sent back.
    min_quantity: Option<Whole<0, 1_000_000>>,
    quantity_min: Option<Whole<0, 1_000_000>>,
    max_quantity: Option<Whole<-1, 1_000_000>>,
    quantity_max: Option<Whole<-1, 1_000_000>>,
    quantity_warning: Option<Whole<0, 1_000_000_000>>,
    external_price: Option<Flag>,
    unlisted: Option<Flag>,
    private: Option<Flag>,
    on_hold: Option<Flag>,
    sort_priority: Option<Whole<-1_000_000, 1_000_000>>,
    service_text: Option<LongText>,
    delivery_text: Option<LongText>,
    terms_of_service: Option<LongText>,
    warranty: Option<Whole<0, 4_000_000_000>>,
    warranty_text: Option<LongText>,
    youtube_link: Option<Link>,
    redirect_link: Option<Link>,
    addons: Option<CommaList<AddonId>>,
    custom_fields: Option<FieldDrafts>,
    gateways: Option<CommaList<GatewayName>>,
    crypto_confirmations_needed: Option<Whole<0, 100>>,
    max_risk_level: Option<Whole<0, 100>>,
    block_vpn_proxies: Option<Flag>,
    recurring_interval: Option<Interval>,
    recurring_interval_count: Option<Whole<0, 365>>,
    trial_period: Option<Whole<0, 730>>,
    licensing_enabled: Option<Flag>,
    license_period: Option<Whole<-1, 36_500>>,
    dynamic_webhook: Option<String>,
    webhooks: Option<Vec<String>>,
    watermark_enabled: Option<Flag>,
    watermark_text: Option<Text<100>>,
    remove_file: Option<Flag>,
    remove_files: Option<Flag>,
    remove_image: Option<Flag>,
    remove_images: Option<Flag>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct VolumeDiscountDraft {
    #[serde(rename = "type")]
    kind: ReductionKind,
    value: Number,
    quantity: Whole<1, 1_000_000>,
}

/// An array of fields, or an object of hidden ones.
#[derive(schemars::JsonSchema)]
#[schemars(inline, with = "tillgate_model::schema::Either<Vec<FieldDraft>, RawObject>")]
struct FieldDrafts(Vec<FieldDraft>);

impl<'de> Deserialize<'de> for FieldDrafts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        let drafts = match serde_json::from_str::<RawObject>(raw.get()) {
            Ok(object) => (object.fields().into_iter())
                .map(|(name, value)| Ok(FieldDraft::hidden(name.try_into()?, value)))
                .collect::<Result<_, String>>(),
            Err(_) => {
                tillgate_model::input::parse_json(raw.get()).map(|(drafts, _)| drafts).map_err(|error| error.message)
            }
        };
        drafts.map(Self).map_err(D::Error::custom)
    }
}

impl ProductDraft {
    pub(super) fn new_product(&self, usual_currency: Currency, now: Timestamp) -> Result<Product> {
        let title = required("title", self.title.clone())?.0;
        required("price", self.price)?;
        Ok(Product::new(required("type", self.kind)?, title, self.currency.unwrap_or(usual_currency), now))
    }

    /// The fields that the product's type has no use for, and that would not be stored.
    pub(super) fn ignored(&self, current: Option<&Product>) -> Vec<&'static str> {
        let kind = self.kind.or(current.map(|current| current.kind));
        let recurs = kind == Some(ProductKind::Subscription);
        let subtype = self.subtype.or(current.and_then(|current| current.subtype));
        let has_serials = (if recurs { subtype } else { kind }) == Some(ProductKind::Serials);
        let variants = || self.price_variants.iter().flatten();
        let fields = [
            ("uniqid", self.uniqid.is_some()),
            ("stock", has_serials && self.stock.is_some()),
            ("on_hand", has_serials && self.on_hand.is_some()),
            ("price_variants.stock", has_serials && variants().any(|it| it.stock_fields().stock.is_some())),
            ("price_variants.on_hand", has_serials && variants().any(|it| it.stock_fields().on_hand.is_some())),
            ("serials", !has_serials && self.serials.is_some()),
            ("price_variants.serials", !has_serials && variants().any(|variant| variant.serials.is_some())),
            ("serials_remove_duplicates", !has_serials && self.serials_remove_duplicates.is_some()),
            ("subtype", !recurs && self.subtype.is_some()),
            ("recurring_interval", !recurs && self.recurring_interval.is_some()),
            ("recurring_interval_count", !recurs && self.recurring_interval_count.is_some()),
            ("trial_period", !recurs && self.trial_period.is_some()),
        ];
        fields.into_iter().filter(|(_, ignored)| *ignored).map(|(name, _)| name).collect()
    }

    fn stock_fields(&self) -> StockFields {
        let Self { stock, on_hand, stock_adjustment, held, owed, .. } = *self;
        StockFields { stock, on_hand, stock_adjustment, held, owed }
    }

    /// Whether it has a `stock` anywhere, and whether it has an `on_hand`.
    pub(super) fn sets_figures(&self) -> Vec<bool> {
        let variants = self.price_variants.iter().flatten().map(VariantDraft::stock_fields);
        let all = Vec::from_iter(variants.chain([self.stock_fields()]));
        vec![all.iter().any(|fields| fields.stock.is_some()), all.iter().any(|fields| fields.on_hand.is_some())]
    }

    pub(super) fn moments(&self) -> Vec<Option<Moment>> {
        let of_variants = self.price_variants.iter().flatten().flat_map(VariantDraft::moments);
        of_variants.chain(price_fields!(self).moments()).collect()
    }

    /// Applies everything but the slug, stock and serials, and returns what it says of the last two.
    pub(super) fn apply(mut self, product: &mut Product, outbound: &Outbound, zone: &Zone) -> Result<StockDrafts> {
        let (earlier, old_price, names_options) = (product.currency, product.price, self.options.is_some());
        set_prices(product, &mut self)?;
        if !product.options.is_empty() && product.currency == earlier {
            let following = product.price_variants.iter_mut().filter(|variant| variant.price == old_price);
            following.for_each(|variant| variant.price = product.price);
        }
        let context = PriceContext { currency: product.currency, earlier, zone };
        price_fields!(self).apply("", &mut product.prices, product.price, &context)?;
        set_kind(product, &self)?;
        set_details(product, &mut self)?;
        set_conditions(product, &mut self)?;
        set_delivery(product, &mut self)?;
        set_urls(product, &mut self, outbound)?;
        let fields = self.stock_fields();
        let mut drafts =
            vec![StockDraft { key: product.id.into(), path: String::new(), fields, serials: self.serials }];
        if let Some(variants) = self.price_variants {
            drafts.extend(variants::replace(product, variants, &context)?);
        }
        match product.price_variants.is_empty() && !product.options.is_empty() {
            true if names_options => variants::generate(product)?,
            true => product.options.clear(),
            false => {}
        }
        variants::settle(product)?;
        Ok(StockDrafts {
            drafts,
            note: self.stock_note.and_then(Text::filled),
            remove_duplicates: self.serials_remove_duplicates.is_some_and(bool::from),
            names_delimiter: self.stock_delimiter.is_some(),
        })
    }
}

fn set_prices(product: &mut Product, draft: &mut ProductDraft) -> Result<()> {
    if let Some(currency) = draft.currency.filter(|currency| *currency != product.currency) {
        // Stored amounts would otherwise be read in the new currency's minor units.
        let restated = draft.price.is_some() && (draft.price_variants.is_some() || product.price_variants.is_empty());
        if !restated {
            return Err(Error::invalid("currency", "can change only together with price and any price_variants"));
        }
        let is_fixed = |discount: &VolumeDiscount| discount.reduction.kind == ReductionKind::Fixed;
        if draft.volume_discounts.is_none() && product.volume_discounts.iter().any(is_fixed) {
            return Err(Error::invalid("currency", "can change only together with the FIXED volume_discounts"));
        }
        product.currency = currency;
    }
    if let Some(price) = draft.price {
        product.price = product.currency.exact("price", price.0)?;
    }
    if let Some(drafts) = draft.volume_discounts.take() {
        at_most("volume_discounts", MAX_VOLUME_DISCOUNTS, &drafts)?;
        let discounts = drafts.iter().enumerate().map(|(index, draft)| {
            let field = format!("volume_discounts[{index}].value");
            let reduction = Reduction::new(&field, draft.kind, draft.value.0, Some(product.currency))?;
            Ok(VolumeDiscount { quantity: draft.quantity.count(), reduction })
        });
        product.volume_discounts = discounts.collect::<Result<_>>()?;
    }
    Ok(())
}

fn set_kind(product: &mut Product, draft: &ProductDraft) -> Result<()> {
    use ProductKind::*;
    assign(&mut product.kind, draft.kind);
    if product.kind != Subscription {
        product.subtype = None;
        product.recurrence = None;
        return Ok(());
    }
    product.subtype = draft.subtype.or(product.subtype);
    if matches!(product.subtype, Some(InfoCard | Subscription | Physical)) {
        return Err(Error::invalid("subtype", "must be SERIALS, FILE, SERVICE or DYNAMIC"));
    }
    let old = product.recurrence;
    product.recurrence = Some(Recurrence {
        interval: required("recurring_interval", draft.recurring_interval.or(old.map(|old| old.interval)))?,
        count: draft.recurring_interval_count.map(Whole::count).or(old.map(|old| old.count)).unwrap_or(1),
        trial_days: draft.trial_period.map(Whole::count).or(old.map(|old| old.trial_days)).unwrap_or(0),
    });
    match product.recurrence {
        Some(Recurrence { count: 0, .. }) => Err(Error::invalid("recurring_interval_count", "must be at least 1")),
        _ => Ok(()),
    }
}

fn set_details(product: &mut Product, draft: &mut ProductDraft) -> Result<()> {
    assign(&mut product.title, draft.title.take());
    assign(&mut product.description, draft.description.take());
    assign(&mut product.sku, draft.sku.take());
    assign(&mut product.options, draft.options.take().map(details::options).transpose()?);
    assign(&mut product.attributes, draft.attributes.take().map(details::attributes).transpose()?);
    assign(&mut product.weight_grams, draft.weight_grams.map(details::grams));
    assign(&mut product.tax_category, draft.tax_category.take());
    assign(&mut product.metadata, draft.metadata.take().map(details::metadata));
    assign(&mut product.external_price, draft.external_price);
    assign(&mut product.unlisted, draft.unlisted);
    assign(&mut product.private, draft.private);
    assign(&mut product.on_hold, draft.on_hold);
    assign(&mut product.sort_priority, draft.sort_priority.map(|priority| priority.0));
    assign(&mut product.terms_of_service, draft.terms_of_service.take());
    assign(&mut product.warranty_seconds, draft.warranty.map(Whole::count));
    assign(&mut product.warranty_text, draft.warranty_text.take());
    assign(&mut product.youtube_link, draft.youtube_link.take());
    assign(&mut product.addons, draft.addons.take());
    assign(
        &mut product.custom_fields,
        draft.custom_fields.take().map(|FieldDrafts(fields)| custom_fields::read(fields)).transpose()?,
    );
    Ok(())
}

/// Who may buy how many, and how they may pay.
fn set_conditions(product: &mut Product, draft: &mut ProductDraft) -> Result<()> {
    assign(&mut product.quantity_min, draft.min_quantity.or(draft.quantity_min).map(|min| min.count().max(1)));
    assign(
        &mut product.quantity_max,
        draft.max_quantity.or(draft.quantity_max).map(|max| max.limit().filter(|max| *max > 0)),
    );
    assign(&mut product.quantity_warning, draft.quantity_warning.map(Whole::count));
    assign(&mut product.gateways, draft.gateways.take());
    assign(&mut product.crypto_confirmations, draft.crypto_confirmations_needed.map(Whole::count));
    assign(&mut product.max_risk_level, draft.max_risk_level.map(Whole::count));
    assign(&mut product.block_vpn_proxies, draft.block_vpn_proxies);
    if product.quantity_max.is_some_and(|max| max < product.quantity_min) {
        return Err(Error::invalid("max_quantity", "must not be below min_quantity"));
    }
    Ok(())
}

fn set_delivery(product: &mut Product, draft: &mut ProductDraft) -> Result<()> {
    assign(&mut product.service_text, draft.service_text.take());
    assign(&mut product.delivery_text, draft.delivery_text.take());
    assign(&mut product.redirect_link, draft.redirect_link.take());
    assign(
        &mut product.stock_delimiter,
        draft.stock_delimiter.clone().map(|text| Some(text).filter(|text| !text.is_empty())),
    );
    if product.stock_delimiter.as_ref().is_some_and(|delimiter| delimiter.chars().count() > 20) {
        return Err(Error::invalid("stock_delimiter", "may have at most 20 characters"));
    }
    let asked = |flags: [Option<Flag>; 2]| flags.into_iter().flatten().any(bool::from);
    if asked([draft.remove_file, draft.remove_files]) {
        product.file = None;
    }
    if asked([draft.remove_image, draft.remove_images]) {
        product.images.clear();
    }

    assign(&mut product.watermark_text, draft.watermark_text.take());
    product.watermark = match draft.watermark_enabled.map_or(product.watermark.is_some(), bool::from) {
        true => Some(required("watermark_text", product.watermark_text.clone())?),
        false => None,
    };

    let period = draft.license_period.map(|days| days.limit().filter(|days| *days > 0));
    let licensing = Licensing { days: period.unwrap_or(product.licensing.and_then(|licensing| licensing.days)) };
    product.licensing = draft.licensing_enabled.map_or(product.licensing.is_some(), bool::from).then_some(licensing);
    Ok(())
}

fn set_urls(product: &mut Product, draft: &mut ProductDraft, outbound: &Outbound) -> Result<()> {
    if let Some(url) = draft.dynamic_webhook.take() {
        let checked = (!url.trim().is_empty()).then(|| outbound.check("dynamic_webhook", &url));
        product.dynamic_webhook = checked.transpose()?;
    }
    if product.delivered_as() == ProductKind::Dynamic {
        required("dynamic_webhook", product.dynamic_webhook.as_ref())?;
    }
    if let Some(urls) = draft.webhooks.take() {
        at_most("webhooks", MAX_WEBHOOKS, &urls)?;
        let filled = urls.iter().enumerate().filter(|(_, url)| !url.trim().is_empty());
        let checked = filled.map(|(index, url)| outbound.check(&format!("webhooks[{index}]"), url));
        product.webhooks = checked.collect::<Result<_>>()?;
    }
    Ok(())
}
