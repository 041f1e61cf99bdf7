//! A checkout as it is stored: what the buyer chose, and the prices as of its last change.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value};

use super::pricing::{TaxLine, Totals};
use super::{Address, Business, Buyer, Discount, Fulfillment, Line};
use crate::{
    Code, Error, Result,
    catalog::{ProductKind, VolumeDiscount},
    id::{CheckoutId, CouponId, OrderId},
    input::{Email, RawObject, Text},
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
    /// Those whose codes were typed, in that order.
    #[serde(default, alias = "coupon", deserialize_with = "one_or_several")]
    pub coupons: Vec<(CouponId, String)>,
    /// Of the typed coupons that apply, and of automatic offers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub discounts: Vec<Discount>,
    /// A code that is no coupon's, for the promotion function.
    pub promotion_code: Option<String>,
    /// The name of the promotion that applies.
    pub promotion: Option<String>,
    /// From the seller's functions.
    #[serde(default)]
    pub metadata: Metadata,
    pub fulfillment: Option<Fulfillment>,
    pub totals: Totals,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tax_lines: Vec<TaxLine>,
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

/// Version 0.1.0 stored one coupon, or null.
fn one_or_several<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(CouponId, String)>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Several(Vec<(CouponId, String)>),
        One(Option<(CouponId, String)>),
    }
    Ok(match Stored::deserialize(deserializer)? {
        Stored::Several(coupons) => coupons,
        Stored::One(coupon) => Vec::from_iter(coupon),
    })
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
            coupons: Vec::new(),
            discounts: Vec::new(),
            promotion_code: None,
            promotion: None,
            metadata: Metadata::new(),
            fulfillment: None,
            totals: Totals::default(),
            tax_lines: Vec::new(),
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
        let email = self.email().is_none().then_some(("$.buyer.email", "the buyer's email"));
        email
            .into_iter()
            .chain(self.fulfillment.is_none().then_some(("$.fulfillment", "a fulfillment method")))
            .collect()
    }

    pub fn email(&self) -> Option<&Email> {
        self.buyer.as_ref()?.email.as_ref()
    }

    pub fn business(&self) -> Business {
        let shipping = self.fulfillment.as_ref().and_then(|chosen| chosen.address.as_ref());
        Business::of(self.buyer.as_ref(), self.billing_address.as_ref(), shipping)
    }

    /// The lines that go into a parcel.
    pub fn parcel(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.kind == ProductKind::Physical)
    }

    /// What its goods cost after their discounts, at the prices that the shop lists.
    pub fn worth(&self) -> Amount {
        self.lines.iter().map(Line::worth).sum()
    }

    pub fn weight_grams(&self) -> u64 {
        self.parcel().map(|line| u64::from(line.weight_grams.unwrap_or(0)) * u64::from(line.quantity)).sum()
    }

    /// The last that was typed.
    pub fn code(&self) -> Option<&str> {
        self.coupons.last().map(|(_, code)| code).or(self.promotion_code.as_ref()).map(String::as_str)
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
    /// This subscription's share of each fixed coupon that other goods had too.
    pub coupon_limits: BTreeMap<CouponId, Amount>,
    /// The fixed volume discounts at sign-up, used if the product's currency has since changed.
    pub fixed_volume_discounts: Vec<VolumeDiscount>,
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
    /// `tax_not_calculated`, `weight_unknown`, or `external_KIND_unavailable` for a function that was skipped.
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
