//! The objects inside Vendure's `Order`: its lines, discounts, addresses and payments.

use async_graphql::{Enum, ID, SimpleObject};
use tillgate_model::input::Text;
use tillgate_model::money::Amount;
use tillgate_model::sales::{Address, ChargeStage, Order, pricing::Totals};

use super::basket::BasketLine;
use super::product::{Asset, ProductVariant};
use super::scalars::{Json, Money};
use crate::shop_api::cart::ShippingMethod;

/// Moves amounts between their forms with and without tax, at the rate that the store's own figures imply.
#[derive(Clone, Copy)]
pub struct Rate {
    pub net: i64,
    pub gross: i64,
    pub included: bool,
}

impl Rate {
    pub fn new(charged: Amount, tax: Amount, included: bool) -> Self {
        let (net, gross) = if included { (charged - tax, charged) } else { (charged, charged + tax) };
        Self { net: net.minor(), gross: gross.minor(), included }
    }

    /// A listed amount, without and with tax.
    pub fn both(self, listed: i64) -> (Money, Money) {
        match self.included {
            true => (Money(scale(listed, self.net, self.gross)), Money(listed)),
            false => (Money(listed), Money(scale(listed, self.gross, self.net))),
        }
    }
}

/// Rounded half up. With nothing to divide by, the amount stays as it is.
fn scale(amount: i64, numerator: i64, denominator: i64) -> i64 {
    let (product, denominator) = (i128::from(amount) * i128::from(numerator), i128::from(denominator));
    (product + denominator / 2).checked_div(denominator).and_then(|scaled| scaled.try_into().ok()).unwrap_or(amount)
}

pub fn plain(field: &Option<Text<255>>) -> Option<String> {
    field.clone().and_then(Text::filled)
}

#[derive(SimpleObject)]
pub struct Customer {
    pub id: ID,
    pub first_name: String,
    pub last_name: String,
    pub phone_number: Option<String>,
    pub email_address: String,
}

#[derive(SimpleObject)]
pub struct OrderAddress {
    full_name: Option<String>,
    street_line1: Option<String>,
    street_line2: Option<String>,
    city: Option<String>,
    province: Option<String>,
    postal_code: Option<String>,
    /// The country's code, as `countryCode` is.
    country: Option<String>,
    country_code: Option<String>,
    phone_number: Option<String>,
}

impl From<&Address> for OrderAddress {
    fn from(address: &Address) -> Self {
        let country = address.address_country.as_ref().map(ToString::to_string);
        Self {
            full_name: plain(&address.full_name),
            street_line1: plain(&address.street_address),
            street_line2: plain(&address.extended_address),
            city: plain(&address.address_locality),
            province: plain(&address.address_region),
            postal_code: plain(&address.postal_code),
            country_code: country.clone(),
            country,
            phone_number: plain(&address.phone_number),
        }
    }
}

#[derive(SimpleObject)]
pub struct ShippingMethodQuote {
    #[graphql(flatten)]
    pub method: ShippingMethod,
    pub price: Money,
    pub price_with_tax: Money,
}

#[derive(SimpleObject)]
pub struct ShippingLine {
    pub id: ID,
    pub shipping_method: ShippingMethod,
    pub price: Money,
    pub price_with_tax: Money,
    pub discounted_price: Money,
    pub discounted_price_with_tax: Money,
}

#[derive(Clone, SimpleObject)]
pub struct Payment {
    pub id: ID,
    pub method: String,
    pub amount: Money,
    pub state: &'static str,
    pub transaction_id: Option<String>,
    pub error_message: Option<String>,
    /// Its `public` is what the shopper must do next, such as confirm a client secret with Stripe.js.
    pub metadata: Option<Json>,
}

impl Payment {
    /// The one that paid the order, or else the latest.
    pub fn of(order: &Order) -> Option<Self> {
        let shown = order.payment.shown.as_ref();
        let (name, state) = match shown {
            _ if order.paid_at.is_some() => (order.invoice.gateway.as_ref()?, "Settled"),
            Some(shown) => match shown.stage {
                ChargeStage::Authorizing => (&shown.name, "Created"),
                ChargeStage::Capturing => (&shown.name, "Authorized"),
                ChargeStage::Voiding | ChargeStage::Failed => (&shown.name, "Declined"),
                _ => (&shown.name, "Error"),
            },
            None => return None,
        };
        Some(Self {
            id: order.id.into(),
            method: name.as_str().to_lowercase(),
            amount: Money(order.totals.total.minor()),
            state,
            transaction_id: shown.map(|shown| shown.reference.clone()),
            error_message: shown.and_then(|shown| shown.message.clone()),
            metadata: shown.map(|shown| Json(serde_json::json!({ "public": shown.step }))),
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
pub enum AdjustmentType {
    Promotion,
    DistributedOrderPromotion,
    Other,
}

/// Its amounts are negative, as in Vendure.
#[derive(SimpleObject)]
pub struct Discount {
    adjustment_source: String,
    #[graphql(name = "type")]
    kind: AdjustmentType,
    description: String,
    amount: Money,
    amount_with_tax: Money,
}

/// `parts` are shown one by one if they add up to the total `discount`. Otherwise that is shown under its `codes`.
pub fn discounts(totals: Totals, rate: Rate, parts: &[(String, Amount)], codes: Option<String>) -> Vec<Discount> {
    let add_up = parts.iter().map(|(_, amount)| *amount).sum::<Amount>() == totals.discount;
    let parts =
        if add_up { parts.to_vec() } else { vec![(codes.unwrap_or_else(|| "Discount".into()), totals.discount)] };
    let of_order =
        parts.into_iter().map(|(title, amount)| ("discount", amount, AdjustmentType::DistributedOrderPromotion, title));
    let of_items = ("items_discount", totals.volume_discount, AdjustmentType::Promotion, "Item discount".into());
    let discount = |(source, amount, kind, description): (&str, Amount, AdjustmentType, String)| {
        let (net, gross) = rate.both(amount.minor());
        let (amount, amount_with_tax) = (Money(net.0.saturating_neg()), Money(gross.0.saturating_neg()));
        (gross.0 > 0).then(|| Discount { adjustment_source: source.into(), kind, description, amount, amount_with_tax })
    };
    [of_items].into_iter().chain(of_order).filter_map(discount).collect()
}

#[derive(SimpleObject)]
pub struct OrderLine {
    id: ID,
    product_variant: ProductVariant,
    featured_asset: Option<Asset>,
    quantity: u32,
    unit_price: Money,
    unit_price_with_tax: Money,
    discounted_unit_price: Money,
    discounted_unit_price_with_tax: Money,
    prorated_unit_price: Money,
    prorated_unit_price_with_tax: Money,
    line_price: Money,
    line_price_with_tax: Money,
    discounted_line_price: Money,
    discounted_line_price_with_tax: Money,
    prorated_line_price: Money,
    prorated_line_price_with_tax: Money,
    line_tax: Money,
    discounts: Vec<Discount>,
}

impl OrderLine {
    pub fn new(line: &BasketLine, currency: &str, tax_included: bool) -> Self {
        let BasketLine { quantity, totals, .. } = *line;
        let unit = Amount::new(line.unit_price).unwrap_or_default();
        let listed = Some(totals.subtotal)
            .filter(|subtotal| *subtotal > Amount::ZERO)
            .or(unit.times(quantity))
            .unwrap_or_default();
        let rate = Rate::new(listed - totals.volume_discount - totals.discount, totals.tax, tax_included);
        let each = |(net, gross): (Money, Money)| {
            (Money(scale(net.0, 1, quantity.into())), Money(scale(gross.0, 1, quantity.into())))
        };
        let (unit, whole) = (rate.both(unit.minor()), rate.both(listed.minor()));
        let (discounted, prorated) =
            (rate.both((listed - totals.volume_discount).minor()), (Money(rate.net), Money(rate.gross)));
        Self {
            id: ID(line.id.clone()),
            product_variant: ProductVariant::of_line(line, currency),
            featured_asset: line.image_url.as_deref().map(|url| Asset::new(url, "")),
            quantity,
            unit_price: unit.0,
            unit_price_with_tax: unit.1,
            discounted_unit_price: each(discounted).0,
            discounted_unit_price_with_tax: each(discounted).1,
            prorated_unit_price: each(prorated).0,
            prorated_unit_price_with_tax: each(prorated).1,
            line_price: whole.0,
            line_price_with_tax: whole.1,
            discounted_line_price: discounted.0,
            discounted_line_price_with_tax: discounted.1,
            prorated_line_price: prorated.0,
            prorated_line_price_with_tax: prorated.1,
            line_tax: Money(totals.tax.minor()),
            discounts: discounts(totals, rate, &[], None),
        }
    }
}
