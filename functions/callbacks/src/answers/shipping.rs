//! A shipment's cost: that of the shop's shipping method which stands for Commerce Layer's.

use tillgate_model::catalog::{MethodType, ShippingMethod};
use tillgate_model::{Error, Result, money::Amount, sales::pricing::Shipping};
use tillgate_platform::Tx;
use tillgate_shared::catalog::{shipping::MAX_METHODS, skus};
use tillgate_wire::commercelayer::{Answer, Document, Resource, ShippingData};

use super::{order, promotion};

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let shipment = document.expect(&["shipments"])?;
    let chosen = shipment.related("shipping_method").or(document.first("shipping_methods"));
    let currency = shipment.currency().or_else(|error| chosen.map_or(Err(error), |chosen| chosen.currency()))?;
    let country = shipment.related("shipping_address").and_then(order::country);
    let country = country.or_else(|| {
        let order = document.first("orders")?;
        order::destination(order).map(|(_, place)| place.country).or_else(|| order::country(order))
    });

    let is_waived = async {
        let Some(order) = document.first("orders") else { return Ok(false) };
        promotion::frees_shipping(tx, order).await
    };
    let (mut methods, is_waived) = futures::try_join!(tx.all::<ShippingMethod>(MAX_METHODS), is_waived)?;
    methods.retain(|method| method.currency == currency && method.method_type != MethodType::Digital);
    let says = |name: &str, text: &str| {
        chosen.and_then(|chosen| chosen.text(name)).is_some_and(|said| said.to_lowercase() == text.to_lowercase())
    };
    let by_reference = Vec::from_iter(methods.iter().filter(|method| says("reference", &method.id.to_string())));
    let by_name = Vec::from_iter(methods.iter().filter(|method| says("name", &method.name)));
    let reaches = |method: &&ShippingMethod| country.as_ref().is_none_or(|country| method.reaches(country));
    let named = if by_reference.is_empty() { by_name } else { by_reference };

    let found = if named.is_empty() {
        // With one method on offer there is nothing to confuse it with.
        let offered =
            Vec::from_iter(methods.iter().filter(|method| method.method_type == MethodType::Shipping).filter(reaches));
        offered.first().copied().filter(|_| offered.len() == 1)
    } else {
        named.iter().copied().find(reaches)
    };
    Ok(match (found, chosen.map(|chosen| chosen.cents("price_amount_cents")).transpose()?.flatten()) {
        (Some(method), _) => {
            let amount = if is_waived { Amount::ZERO } else { cost_of(tx, document, method).await? };
            match document.units(currency).cents(&format!("The price of {}", method.name), amount) {
                Ok(cents) => Answer::success(ShippingData { name: Some(&method.name), price_amount_cents: cents }),
                Err(problem) => Answer::failure(422, "external_price_unavailable", &format!("{problem}.")),
            }
        }
        (None, Some(own_price)) if named.is_empty() => Answer::success(ShippingData {
            name: None,
            price_amount_cents: if is_waived { Amount::ZERO } else { own_price },
        }),
        (None, _) => Answer::failure(
            422,
            "fulfillment_method_not_found",
            "The shop has no such shipping method for this destination.",
        ),
    })
}

async fn cost_of(tx: &Tx, document: &Document, method: &ShippingMethod) -> Result<Amount> {
    let grams = if method.weight_rates.is_empty() { 0 } else { weight_of(tx, document, method).await? };
    let shipping = Shipping::of(method.tariff_for(grams), false);
    if method.free_above.is_none() {
        return Ok(shipping.amount);
    }
    let order = document.first("orders");
    let subtotal = order.map(|order| order.cents("subtotal_amount_cents")).transpose()?.flatten();
    let subtotal = subtotal.ok_or_else(|| lacks("order", method, "the order's subtotal"))?;
    let discount = order.and_then(|order| order::discount(order, "discount_amount_cents")).unwrap_or_default();
    Ok(shipping.cost_for(document.units(method.currency).amount((subtotal - discount).max(Amount::ZERO))?))
}

/// Of the shipment's own items, or else of its order's. A SKU whose weight the shop does not know weighs nothing.
async fn weight_of(tx: &Tx, document: &Document, method: &ShippingMethod) -> Result<u64> {
    let own = document.data().all_related("stock_line_items");
    let is_alone = |order: &Resource<'_>| order.integer("shipments_count").is_none_or(|count| count <= 1);
    let lines = match document.first("orders").filter(|order| own.is_empty() && is_alone(order)) {
        Some(order) => order::goods(order)?,
        None => order::read_all(own)?,
    };
    if lines.is_empty() {
        return Err(lacks("stock_line_items", method, "the weight"));
    }
    let known = skus::find(tx, method.currency, lines.iter().filter_map(|line| line.sku)).await?;
    let grams =
        |line: &order::Line<'_>| Some(u64::from(known.get(line.sku?)?.weight_grams?) * u64::from(line.quantity));
    Ok(lines.iter().filter_map(grams).sum())
}

fn lacks(include: &str, method: &ShippingMethod, what: &str) -> Error {
    Error::invalid(include, format!("must be among the external_includes, as {} depends on {what}", method.name))
}
