//! Whether an order may be placed: stock, quantity limits, the blacklist, and an address that can be taxed.

use std::collections::{BTreeMap, BTreeSet};

use futures::try_join;
use serde_json::json;
use tillgate_model::{
    Result,
    catalog::{Listing, Sku},
    customers::ListedBy,
    visitor::{Ip, Visitor},
};
use tillgate_platform::Tx;
use tillgate_shared::catalog::inventory::shortage;
use tillgate_shared::catalog::{inventory, skus};
use tillgate_shared::customers::fraud::Applicant;
use tillgate_wire::commercelayer::{Answer, Document, Resource};

use super::{order, tax};

pub async fn answer(tx: &Tx, document: &Document) -> Result<Answer> {
    let order = document.expect(&["orders"])?;
    let (of_lines, barred_by, rate) =
        try_join!(check_lines(tx, order), check_buyer(tx, order), tax::at_address(tx, order))?;
    let mut errors = BTreeMap::new();
    if !of_lines.is_empty() {
        errors.insert("line_items", Vec::from_iter(of_lines));
    }
    if let Some(kind) = barred_by {
        let attribute = if matches!(kind, ListedBy::Email | ListedBy::Host) { "customer_email" } else { "base" };
        errors.insert(attribute, vec!["The shop does not accept orders from this buyer.".into()]);
    }
    // A failed tax callback does not stop an order, which would then be placed untaxed.
    if let Some(Err(fault)) = rate {
        errors.entry("base").or_default().push(format!("{}.", fault.message));
    }
    if errors.is_empty() {
        return Ok(Answer::success(json!({})));
    }
    let message = Vec::from_iter(errors.values().flatten().map(String::as_str)).join(" ");
    Ok(Answer::failure(422, "order_invalid", &message).with_data(errors))
}

/// A SKU that the shop does not have is Commerce Layer's own affair, and passes.
async fn check_lines(tx: &Tx, order: Resource<'_>) -> Result<BTreeSet<String>> {
    let lines = order::goods(order)?;
    let known = skus::find(tx, order.currency()?, lines.iter().filter_map(|line| line.sku)).await?;
    let wanted = Vec::from_iter(lines.iter().filter_map(|line| Some((known.get(line.sku?)?, line.quantity))));
    let listings = inventory::listings(tx, &Vec::from_iter(wanted.iter().map(|(sku, _)| sku.variant.product))).await?;

    let mut faults = BTreeSet::new();
    for (sku, _) in &wanted {
        let listing =
            listings.iter().find(|listing| listing.product.id == sku.variant.product && !listing.product.on_hold);
        let Some(Listing { product, inventory }) = listing else {
            faults.insert(format!("{} is not for sale.", sku.code));
            continue;
        };
        let stock_of = |sku: &Sku| product.stock_key(&product.variant(sku.variant)?);
        let of_product = || wanted.iter().filter(|(other, _)| other.variant.product == product.id);
        faults.extend(
            product
                .check_quantity(of_product().map(|(_, quantity)| quantity).sum())
                .err()
                .map(|error| format!("The {}.", error.message)),
        );
        if let Some(stock) = stock_of(sku) {
            let needed: u32 =
                of_product().filter(|(other, _)| stock_of(other) == Some(stock)).map(|(_, quantity)| quantity).sum();
            faults.extend(
                (needed > inventory.available(stock)).then(|| shortage(&sku.code, inventory.available(stock)).message),
            );
        }
    }
    Ok(faults)
}

async fn check_buyer(tx: &Tx, order: Resource<'_>) -> Result<Option<ListedBy>> {
    let addresses =
        Vec::from_iter([order.related("shipping_address"), order.related("billing_address")].into_iter().flatten());
    // The order's own country is its market's, and says something about the buyer only when no address does.
    let places = if addresses.is_empty() { vec![order] } else { addresses };
    // An order does not say where its shopper connects from, unless the storefront adds that.
    let network = [(ListedBy::Isp, "isp"), (ListedBy::Asn, "asn"), (ListedBy::Host, "host")];
    let ip = order.metadata("ip").and_then(|ip| Ip::try_from(ip.to_owned()).ok());
    let applicant = Applicant {
        email: order::email(order).map(String::from),
        countries: places.into_iter().filter_map(|place| place.text("country_code")).map(String::from).collect(),
        visitor: Visitor { ip, ..Visitor::default() },
        reported: network.into_iter().filter_map(|(kind, name)| Some((kind, order.metadata(name)?.into()))).collect(),
    };
    Ok(applicant.screen(tx).await?.standing.barred_by)
}
