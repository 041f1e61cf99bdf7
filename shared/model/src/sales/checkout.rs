//! A checkout as it is stored: what the buyer chose, and the prices as of its last change.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::pricing::{Shares, Totals};
use super::{Address, Buyer};
use crate::{
    Code, Error, Result,
    catalog::{MethodType, ProductKind, VariantId, VolumeDiscount},
    id::{AddonId, CheckoutId, CouponId, OrderId, ProductId},
    input::{RawObject, Text},
    money::{Amount, Currency},
    places::Place,
    record::{Layout, Record},
    tenancy::Channel,
    time::{Duration, Timestamp, days, hours},
    visitor::Visitor,
};

const LIFETIME: Duration = hours(6);
/// How long a checkout can still be read after it has closed.
const KEPT: Duration = days(30);

#[derive(Clone, Serialize, Deserialize)]
pub struct Checkout {
    pub id: CheckoutId,
    pub currency: Currency,
    pub lines: Vec<Line>,
    pub lines_made: u32,
    pub buyer: Option<Buyer>,
    pub billing_address: Option<Address>,
    pub coupon: Option<(CouponId, String)>,
    /// A code that is no coupon's, for the promotion function.
    pub promotion_code: Option<String>,
    /// The name of the promotion that applies.
    pub promotion: Option<String>,
    /// From the seller's functions.
    #[serde(default)]
    pub metadata: Metadata,
    pub fulfillment: Option<Fulfillment>,
    pub totals: Totals,
    pub problems: Vec<Problem>,
    pub attribution: Option<Attribution>,
    pub custom_fields: Option<RawObject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visitor: Option<Visitor>,
    #[serde(skip)]
    pub renewal: Option<RenewalTerms>,
    /// The order that completed it, and that order's page.
    pub order: Option<(OrderId, String)>,
    pub expires_at: Timestamp,
}

impl Record for Checkout {
    type Owner = Channel;
    type Id = CheckoutId;
    const KIND: &str = "checkout";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> CheckoutId {
        self.id
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.expires_at + KEPT)
    }
}

impl Checkout {
    pub fn new(currency: Currency, now: Timestamp) -> Self {
        Self {
            // Whoever holds the id can run the checkout.
            id: CheckoutId::random(),
            currency,
            lines: Vec::new(),
            lines_made: 0,
            buyer: None,
            billing_address: None,
            coupon: None,
            promotion_code: None,
            promotion: None,
            metadata: Metadata::new(),
            fulfillment: None,
            totals: Totals::default(),
            problems: Vec::new(),
            attribution: None,
            custom_fields: None,
            visitor: None,
            renewal: None,
            order: None,
            expires_at: now + LIFETIME,
        }
    }

    pub fn is_renewal(&self) -> bool {
        self.renewal.is_some()
    }

    pub fn status(&self, now: Timestamp) -> CheckoutStatus {
        let blocked = self.lines.is_empty() || self.problems.iter().any(|problem| problem.blocks);
        match self.order {
            Some(_) => CheckoutStatus::Completed,
            None if self.expires_at <= now => CheckoutStatus::Canceled,
            None if blocked || !self.missing().is_empty() => CheckoutStatus::Incomplete,
            None => CheckoutStatus::ReadyForComplete,
        }
    }

    /// The JSON path and the name of each thing that has yet to be set.
    pub fn missing(&self) -> Vec<(&'static str, &'static str)> {
        let email = self.buyer.as_ref().and_then(|buyer| buyer.email.as_ref());
        let email = email.is_none().then_some(("$.buyer.email", "the buyer's email"));
        email
            .into_iter()
            .chain(self.fulfillment.is_none().then_some(("$.fulfillment", "a fulfillment method")))
            .collect()
    }

    pub fn code(&self) -> Option<&str> {
        self.coupon.as_ref().map(|(_, code)| code).or(self.promotion_code.as_ref()).map(String::as_str)
    }

    pub fn ensure_open(&self, now: Timestamp) -> Result<()> {
        match self.status(now) {
            CheckoutStatus::Completed => Err(Code::CheckoutNotOpen.because("The checkout has already been completed.")),
            CheckoutStatus::Canceled => Err(Code::CheckoutNotOpen.because("The checkout has expired. Start another.")),
            CheckoutStatus::Incomplete | CheckoutStatus::ReadyForComplete => Ok(()),
        }
    }

    /// Where the goods are sent, or else where the buyer is billed.
    pub fn tax_address(&self) -> Option<&Address> {
        let shipping = self.fulfillment.as_ref().and_then(|fulfillment| fulfillment.address.as_ref());
        shipping.into_iter().chain(&self.billing_address).find(|address| address.address_country.is_some())
    }
}

/// What was agreed for a subscription's later invoice. It stands, though the product or the coupon is no longer offered.
#[derive(Clone)]
pub struct RenewalTerms {
    pub unit_price: Amount,
    pub currency: Currency,
    pub taxed_at: Option<TaxedAt>,
    /// This subscription's share of a fixed coupon that other goods had too.
    pub coupon_limit: Option<Amount>,
    /// The fixed volume discounts at sign-up, used if the product's currency has since changed.
    pub fixed_volume_discounts: Vec<VolumeDiscount>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub id: String,
    #[serde(default)]
    pub source: LineSource,
    /// For a line that is not from the catalogue, an id that no product has.
    pub variant: VariantId,
    pub quantity: u32,
    pub kind: ProductKind,
    pub product_title: String,
    /// None for a product that is its own single variant.
    pub variant_title: Option<String>,
    pub sku: Option<String>,
    pub unit_price: Amount,
    /// The quantity for which a price function gave `unit_price`.
    pub priced_for: Option<u32>,
    /// A subscription that begins with a trial: the line costs nothing, takes no stock and hands over no goods.
    #[serde(default)]
    pub is_trial: bool,
    #[serde(default)]
    pub metadata: Metadata,
    pub shares: Shares,
}

impl Line {
    /// Pricing fills in the rest from the catalogue.
    pub fn new(number: u32, variant: VariantId, quantity: u32) -> Self {
        Self {
            id: format!("li_{number}"),
            source: LineSource::Catalog,
            variant,
            quantity,
            kind: ProductKind::Service,
            product_title: String::new(),
            variant_title: None,
            sku: None,
            unit_price: Amount::ZERO,
            priced_for: None,
            is_trial: false,
            metadata: Metadata::new(),
            shares: Shares::default(),
        }
    }

    pub fn product(&self) -> Option<ProductId> {
        (self.source == LineSource::Catalog).then_some(self.variant.product)
    }

    pub fn is_subscription(&self) -> bool {
        self.kind == ProductKind::Subscription
    }

    pub fn title(&self) -> String {
        let trial = if self.is_trial { " (free trial)" } else { "" };
        match &self.variant_title {
            Some(variant) => format!("{} - {variant}{trial}", self.product_title),
            None => format!("{}{trial}", self.product_title),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LineSource {
    #[default]
    Catalog,
    /// A payment for a title and a value.
    Value,
    Addon {
        id: AddonId,
        of: ProductId,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Fulfillment {
    pub method: FulfillmentMethod,
    pub address: Option<Address>,
    #[serde(default)]
    pub metadata: Metadata,
}

impl Fulfillment {
    /// Pricing fills in the method from its id, or removes it.
    pub fn by(method_id: &str, address: Option<Address>, currency: Currency) -> Self {
        let method = FulfillmentMethod {
            id: method_id.trim().into(),
            name: String::new(),
            description: String::new(),
            amount: Amount::ZERO,
            currency,
            method_type: MethodType::Shipping,
        };
        Self { method, address, metadata: Metadata::new() }
    }
}

/// In the adapter protocol's shape.
#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
pub struct FulfillmentMethod {
    pub id: String,
    pub name: String,
    pub description: String,
    pub amount: Amount,
    pub currency: Currency,
    pub method_type: MethodType,
}

#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Attribution {
    pub source: Text<100>,
}

/// Something that the buyer should know, which becomes one of the checkout's `messages`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub code: String,
    pub content: String,
    /// The line that it is about, by position.
    pub line: Option<usize>,
    /// Whether it stops the checkout from completing.
    pub blocks: bool,
}

impl From<Warning> for Problem {
    fn from(Warning { code, content }: Warning) -> Self {
        Self { code, content, line: None, blocks: false }
    }
}

impl Problem {
    pub fn new(error: &Error, line: Option<usize>) -> Self {
        Self { code: error.code.name().into(), content: error.message.clone(), line, blocks: line.is_some() }
    }
}

/// A way in which a price is not all that it should be. It stays on the order, for the seller.
#[derive(Clone, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "OrderWarning")]
pub struct Warning {
    /// `tax_not_calculated`, or `external_KIND_unavailable` for a function that was skipped.
    pub code: String,
    pub content: String,
}

impl Warning {
    pub fn in_words(warnings: &[Self]) -> Option<String> {
        warnings.iter().map(|warning| warning.content.clone()).reduce(|first, next| format!("{first} {next}"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CheckoutStatus {
    Incomplete,
    ReadyForComplete,
    Completed,
    Canceled,
}

pub type Metadata = Map<String, Value>;

/// Kept on an order, so that a change of its coupon and its renewals are taxed in the same place.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TaxedAt {
    Place(Place),
    /// The address in the shop's settings, whatever that is at the time.
    Shop,
}
