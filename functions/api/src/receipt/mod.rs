//! What the payment page and the portal both show of an order.

mod goods;

pub use goods::Goods;
use tillgate_model::money::{Amount, GatewayName, gateway_name::EXTERNAL};
use tillgate_model::sales::Order;

use crate::pages::Money;

/// What comes between the lines and the total, with its labels.
pub fn sums(order: &Order) -> Vec<(String, Money)> {
    let totals = order.totals;
    let promotion: Amount = order.lines.iter().map(|line| line.shares.promotion).sum();
    // A backend's order has a discount and no coupon.
    let coupon = order.coupon.as_ref().map_or("Discount".to_owned(), |(_, code)| format!("Coupon {code}"));
    let changes = [
        ("Volume discount", true, totals.volume_discount),
        (coupon.as_str(), true, totals.discount - promotion),
        ("Promotion", true, promotion),
        ("Delivery", false, totals.shipping),
        (if totals.tax_included { "Tax (included)" } else { "Tax" }, false, totals.tax),
    ];
    let changes = Vec::from_iter(changes.into_iter().filter(|(_, _, amount)| *amount > Amount::ZERO));
    let subtotal = (!changes.is_empty()).then_some(("Subtotal", false, totals.subtotal));
    let shown = subtotal.into_iter().chain(changes).map(|(label, is_off, amount)| {
        let money = Money::of(order.currency, amount);
        (label.to_owned(), if is_off { money.negative() } else { money })
    });
    shown.collect()
}

/// `BITCOIN_CASH` as "Bitcoin Cash".
pub fn gateway_title(name: &GatewayName) -> String {
    let capitalised = |word: &str| {
        let (first, rest) = word.split_at_checked(1).unwrap_or_default();
        format!("{first}{}", rest.to_lowercase())
    };
    match name.as_str() {
        "PAYPAL" => "PayPal".into(),
        "BITCOIN_LN" => "Bitcoin Lightning".into(),
        EXTERNAL => "the payment".into(),
        token if token.starts_with("USD") => token.replace(':', " "),
        other => Vec::from_iter(other.split('_').map(capitalised)).join(" "),
    }
}
