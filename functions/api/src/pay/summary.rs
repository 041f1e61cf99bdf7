//! What is being bought and what it costs, with the coupon.

use askama::Template;
use tillgate_model::catalog::{FieldKind, MethodType};
use tillgate_model::input::Text;
use tillgate_model::sales::{Line, Order, calendar::in_words};
use tillgate_shared::sales::checkout::order_coupon;

use super::{details::Details, standing::Standing};
use crate::buying::{Entry, custom_fields};
use crate::pages::{Field, Money};
use crate::receipt;

/// The name of the coupon's field.
pub const COUPON: &str = "coupon";

#[derive(Template)]
#[template(path = "pay/summary.html")]
pub struct Summary {
    address: String,
    total: Money,
    items: Vec<Item>,
    sums: Vec<(String, Money)>,
    /// The code of a coupon that can be removed.
    removable: Option<String>,
    coupon: Option<Field>,
    /// Labels and texts.
    facts: Vec<(String, String)>,
}

struct Item {
    title: String,
    quantity: u32,
    unit_price: Money,
    /// For a subscription.
    renews: Option<String>,
    amount: Money,
}

impl Summary {
    pub fn of(address: &str, standing: &Standing, details: &Details, entry: &Entry) -> Self {
        let order = &standing.order;
        let may_change = !standing.has_come_back && order_coupon::obstacle(order, standing.charge.as_ref()).is_none();
        let typed = order.all_discounts().into_iter().filter(|discount| !discount.is_automatic);
        let code = typed.map(|discount| discount.code).reduce(|codes, next| format!("{codes}, {next}"));
        let mut field = entry.field(COUPON, "Coupon code").with("form", "payment").with("autocomplete", "off");
        // Clear the field, or an applied code would look as if it still had to be applied.
        if field.problem.is_none() && entry.problem.is_none() {
            field.value.clear();
        }
        let item = |line: &Line| {
            let product = details.products.iter().find(|product| Some(product.id) == line.product());
            Item {
                title: line.title(),
                quantity: line.quantity,
                unit_price: Money::of(order.currency, line.unit_price),
                renews: product.and_then(|product| product.recurrence).filter(|_| !order.is_renewal()).map(in_words),
                amount: Money::of(order.currency, line.shares.subtotal),
            }
        };
        Self {
            address: address.into(),
            total: Money::of(order.currency, order.totals.total),
            items: order.lines.iter().map(item).collect(),
            sums: receipt::sums(order),
            coupon: (may_change && (code.is_none() || details.takes_more_codes || field.problem.is_some()))
                .then_some(field),
            removable: code.filter(|_| may_change),
            facts: facts(order, details),
        }
    }
}

/// Hidden custom fields, and those that no product asks for, are the seller's own.
fn facts(order: &Order, details: &Details) -> Vec<(String, String)> {
    let mut facts = vec![("Order".to_owned(), order.id.to_string())];
    facts.extend(order.buyer.email.as_ref().map(|email| ("Email".to_owned(), email.to_string())));
    if order.fulfillment.method.method_type != MethodType::Digital {
        facts.push(("Delivery".into(), delivery(order)));
    }
    let answers = order.custom_fields.as_ref().map(|answers| answers.fields()).unwrap_or_default();
    let asked = details.asked(order);
    for field in custom_fields::visible(&details.products) {
        let text = answers.get(&field.name).map(custom_fields::text_of).unwrap_or_default();
        if text.is_empty() || asked.iter().any(|asked| asked.name == field.name) {
            continue;
        }
        let text = match field.kind {
            FieldKind::Checkbox if custom_fields::is_ticked(&text) => "Yes".into(),
            FieldKind::Checkbox => "No".into(),
            _ => text,
        };
        facts.push((field.name.clone(), text));
    }
    facts
}

fn delivery(order: &Order) -> String {
    let address = order.fulfillment.address.clone().unwrap_or_default();
    let parts = [
        address.full_name,
        address.street_address,
        address.extended_address,
        address.address_locality,
        address.address_region,
        address.postal_code,
    ];
    let country = address.address_country.map(|country| country.name().to_owned());
    let parts = Vec::from_iter(parts.into_iter().flatten().filter_map(Text::filled).chain(country));
    let method = &order.fulfillment.method;
    let place =
        if method.method_type == MethodType::Pickup { method.pickup_notes().join("\n") } else { parts.join(", ") };
    format!("{}\n{place}", method.name).trim().into()
}
