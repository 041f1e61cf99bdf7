//! A shipment's cost: that of the shop's shipping method which stands for Commerce Layer's.

use tillgate_model::Result;
use tillgate_model::catalog::{MethodType, ShippingMethod};
use tillgate_platform::Tx;
use tillgate_shared::catalog::shipping::MAX_METHODS;
use tillgate_wire::commercelayer::{Answer, Document, ShippingData};

use super::order;

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let shipment = document.expect(&["shipments"])?;
    let chosen = shipment.related("shipping_method").or(document.first("shipping_methods"));
    let currency = shipment.currency().or_else(|error| chosen.map_or(Err(error), |chosen| chosen.currency()))?;
    let country = shipment.related("shipping_address").and_then(order::country);
    let country = country.or_else(|| {
        let order = document.first("orders")?;
        order::destination(order).map(|(_, place)| place.country).or_else(|| order::country(order))
    });

    let mut methods: Vec<ShippingMethod> = tx.all(MAX_METHODS).await?;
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
            match document.units(currency).cents(&format!("The price of {}", method.name), method.amount) {
                Ok(cents) => Answer::success(ShippingData { name: Some(&method.name), price_amount_cents: cents }),
                Err(problem) => Answer::failure(422, "external_price_unavailable", &format!("{problem}.")),
            }
        }
        (None, Some(own_price)) if named.is_empty() => {
            Answer::success(ShippingData { name: None, price_amount_cents: own_price })
        }
        (None, _) => Answer::failure(
            422,
            "fulfillment_method_not_found",
            "The shop has no such shipping method for this destination.",
        ),
    })
}
