//! What the payment page and the portal both show of an order.

mod goods;

pub use goods::Goods;
use tillgate_model::catalog::tax_schedule::UNNAMED;
use tillgate_model::money::{Amount, GatewayName, gateway_name::EXTERNAL};
use tillgate_model::sales::Order;

use crate::pages::Money;

/// What comes between the lines and the total, with its labels.
pub fn sums(order: &Order) -> Vec<(String, Money)> {
    let totals = order.totals;
    let mut changes = Vec::from_iter(order.reductions().into_iter().map(|(label, amount)| (label, true, amount)));
    match order.free_shipping() {
        Some(coupon) => changes.push((format!("Delivery, free with {coupon}"), false, Amount::ZERO)),
        None => changes.extend((totals.shipping > Amount::ZERO).then(|| ("Delivery".into(), false, totals.shipping))),
    }
    let included = if totals.tax_included { " (included)" } else { "" };
    changes.extend(taxes(order).into_iter().map(|(label, amount)| (format!("{label}{included}"), false, amount)));
    let subtotal = (!changes.is_empty()).then(|| ("Subtotal".into(), false, totals.subtotal));
    let shown = subtotal.into_iter().chain(changes).map(|(label, is_off, amount)| {
        let money = Money::of(order.currency, amount);
        (label, if is_off { money.negative() } else { money })
    });
    shown.collect()
}

/// A tax that is alone and has no name needs no rate to tell it apart.
fn taxes(order: &Order) -> Vec<(String, Amount)> {
    if order.is_reverse_charged() {
        return vec![("VAT, reverse charge".into(), Amount::ZERO)];
    }
    let charged = Vec::from_iter(order.tax_lines.iter().filter(|tax| tax.amount > Amount::ZERO));
    if charged.len() > 1 || charged.iter().any(|tax| tax.levy.name != UNNAMED) {
        return charged.iter().map(|tax| (tax.label(), tax.amount)).collect();
    }
    Vec::from_iter((order.totals.tax > Amount::ZERO).then(|| (UNNAMED.into(), order.totals.tax)))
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
