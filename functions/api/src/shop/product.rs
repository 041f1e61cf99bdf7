//! A product's page, and the order that its form places.

use askama::Template;
use axum::response::Response;
use serde_json::json;
use tillgate_model::catalog::{FileRef, ReductionKind, VolumeDiscount};
use tillgate_model::money::Currency;
use tillgate_model::{Code, Error, Result};
use tillgate_shared::http::{Params, submissions};
use tillgate_shared::sales::checkout::invoice;

use super::form::{self, PurchaseForm};
use super::sale::Sale;
use super::{PriceTag, Visit, address, hindrance};
use crate::buying::Entry;
use crate::pages::{Form, Frame, Money, render, render_refusal};

#[derive(Template)]
#[template(path = "shop/product.html")]
struct ProductPage {
    frame: Frame,
    is_sandbox: bool,
    is_listed: bool,
    shop: String,
    shop_link: String,
    title: String,
    description: String,
    /// Each one's link and description.
    images: Vec<(String, String)>,
    /// The other currencies in which it is sold, each with its link.
    currencies: Vec<(Currency, String)>,
    video: Option<String>,
    price: PriceTag,
    trial_days: u32,
    /// Of a product without variants, whose stock is counted.
    stock: Option<u32>,
    discounts: Vec<Discount>,
    warranty: Option<String>,
    problem: Option<String>,
    hindrance: Option<&'static str>,
    form: PurchaseForm,
}

struct Discount {
    quantity: u32,
    /// Markup.
    off: String,
}

pub(super) async fn show(visit: Visit, query: Params) -> Result<Response> {
    respond(&visit, &Sale::of(&visit).await?, Entry::fresh(query), None)
}

pub(super) async fn buy(visit: Visit, Form(form): Form) -> Result<Response> {
    let (sale, mut entry) = (Sale::of(&visit).await?, Entry::sent(form));
    match place(&visit, &sale, &mut entry).await {
        Ok(path) => Ok(visit.frame.redirect(&path)),
        Err(error) => {
            match (form::field_of(&sale, &error), &error.invalid) {
                (Some(field @ (address::REGION | address::POSTAL_CODE | address::TAX_ID)), Some(it)) => {
                    entry.mark_invalid(field, it.problem.trim_end_matches('.'))
                }
                (field, _) => entry.refuse(&error, field)?,
            }
            respond(&visit, &sale, entry, Some(error))
        }
    }
}

async fn place(visit: &Visit, sale: &Sale, entry: &mut Entry) -> Result<String> {
    let request = sale.request(visit.tx.now(), entry)?;
    if form::nonce_of(entry).is_none() {
        return Err(Code::ValidationFailed.because("This form was incomplete. Check it, and send it again."));
    }
    // A shopper who goes back and changes something wants another order.
    let product = &sale.listing.product;
    let mut sent = json!([product.id, entry.typed.prefixed("")]).to_string();
    if sale.currency != product.currency {
        sent += &sale.currency.to_string();
    }
    let act = async { Ok(format!("/pay/{}", invoice::place(&visit.tx, &visit.shop, request).await?.page_token)) };
    submissions::once(&visit.tx, &sent, act).await
}

fn respond(visit: &Visit, sale: &Sale, entry: Entry, refusal: Option<Error>) -> Result<Response> {
    let (listing, product) = (&sale.listing, &sale.listing.product);
    let own_stock = product.stock_key(&product.own_variant()).filter(|_| product.price_variants.is_empty());
    let discounts = product.volume_discounts_in(sale.currency).into_iter().filter(|_| !product.external_price);
    let mut discounts = Vec::from_iter(discounts.map(|offer| discount(&offer, sale.currency)));
    let image = |(image, number): (&FileRef, u32)| {
        (
            visit.image_link(image),
            image.alt_text.clone().unwrap_or_else(|| format!("Picture {number} of {}", product.title)),
        )
    };
    let others = product
        .currencies()
        .into_iter()
        .filter(|other| *other != sale.currency && !product.priced_in(*other).is_empty());
    discounts.sort_by_key(|discount| discount.quantity);
    let page = ProductPage {
        frame: visit.frame.clone(),
        is_sandbox: visit.is_sandbox(),
        is_listed: product.is_listed(),
        shop: visit.shop.name.clone(),
        shop_link: visit.shop_link(),
        title: product.title.clone(),
        description: product.description.clone(),
        images: product.images.iter().zip(1..).map(image).collect(),
        currencies: others.map(|other| (other, visit.product_link(product, Some(other)))).collect(),
        video: product.youtube_link.clone(),
        price: PriceTag::of(listing, sale.currency, sale.now),
        trial_days: product.recurrence.map_or(0, |recurrence| recurrence.trial_days),
        stock: own_stock.map(|key| listing.inventory.available(key)).filter(|units| *units > 0),
        discounts,
        warranty: product.warranty_text.clone(),
        hindrance: hindrance(listing).or(sale.lacks_delivery().then_some("The shop has no way to deliver this yet")),
        form: PurchaseForm::of(visit.product_link(product, visit.currency), sale, &entry),
        problem: entry.problem,
    };
    Ok(visit.allow_images(refusal.map_or_else(|| render(&page), |error| render_refusal(&page, error))?))
}

fn discount(offer: &VolumeDiscount, currency: Currency) -> Discount {
    let off = match offer.reduction.kind {
        ReductionKind::Percentage => format!("{}%", offer.reduction.value),
        ReductionKind::Fixed => Money::of(currency, currency.nearest(offer.reduction.value)).to_string(),
    };
    Discount { quantity: offer.quantity, off }
}
