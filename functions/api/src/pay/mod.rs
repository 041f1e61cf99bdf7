//! The page at an order's `permalink_url`. Its address is all that authorises a visitor.

mod details;
mod page;
mod payment;
mod qr;
mod standing;
mod summary;

use axum::{Extension, Json, Router, extract::Path, response::Response, routing::get};
use details::Details;
use page::{Page, path_of};
use serde_json::{Value, json};
use standing::Standing;
use tillgate_model::{
    Code, Error, Result,
    money::{GatewayName, Route},
    sales::Order,
    tenancy::Global,
};
use tillgate_platform::Tx;
use tillgate_shared::http::Params;
use tillgate_shared::money::gateways::Offer;
use tillgate_shared::sales::checkout::order_coupon;
use tillgate_shared::sales::orders;
use tillgate_shared::sales::payments::{self, charges};

use crate::buying::Entry;
use crate::pages::{Form, Frame};

pub fn routes() -> Router {
    Router::new()
        .route("/pay/{token}", get(show).post(submit))
        .route("/pay/{token}/status", get(status))
        .route("/pay/{token}/return", get(come_back))
}

fn nothing_typed() -> Entry {
    Entry::fresh(Params::of_form(b""))
}

async fn show(
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Path(token): Path<String>,
    query: Params,
) -> Result<Response> {
    let (tx, order) = orders::find_by_page_token(&tx, &token).await?;
    let mut standing = Standing::of(&tx, order).await?;
    standing.has_come_back = query.text("returned").is_some() && standing.order.is_open();
    Page::of(&tx, frame, standing, nothing_typed()).await?.respond(None)
}

/// For the page's script, which loads the page again when this differs from what it shows.
async fn status(Extension(tx): Extension<Tx<Global>>, Path(token): Path<String>) -> Result<Json<Value>> {
    let (tx, order) = orders::find_by_page_token(&tx, &token).await?;
    Ok(Json(json!({ "state": Standing::of(&tx, order).await?.fingerprint() })))
}

/// Where a provider sends the shopper. What it adds to the address is not believed: the provider is asked.
async fn come_back(Extension(tx): Extension<Tx<Global>>, frame: Frame, Path(token): Path<String>) -> Result<Response> {
    let (tx, order) = orders::find_by_page_token(&tx, &token).await?;
    if let Some(charge) = charges::latest(&tx, order.id).await? {
        charges::look_soon(&tx, &charge)?;
    }
    Ok(frame.redirect(&format!("{}?returned=1", path_of(&order))))
}

/// The coupon's buttons send the same form as the gateways' do, so that what the shopper has typed comes back.
async fn submit(
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Path(token): Path<String>,
    Form(form): Form,
) -> Result<Response> {
    let (tx, order) = orders::find_by_page_token(&tx, &token).await?;
    let back = frame.redirect(&path_of(&order));
    // A second press of a button only shows what the first has done.
    if order.paid_at.is_some() {
        return Ok(back);
    }
    let intent = form.text("coupon_action").map(String::from);
    // A bare POST has typed nothing, which is not the same as having emptied every field.
    let mut entry = if form.text("total").is_some() { Entry::sent(form) } else { Entry::fresh(form) };
    let outcome = match intent.as_deref() {
        Some("remove") => order_coupon::remove(&tx, order.clone()).await,
        Some(_) => apply_coupon(&tx, order.clone(), &mut entry).await,
        None => pay(&tx, order.clone(), &mut entry).await,
    };
    let (order, refusal) = match outcome {
        Ok(order) if intent.is_none() || !order.is_open() => return Ok(back),
        Ok(order) => (order, None),
        Err(error) => {
            tx.discard_writes();
            let is_the_coupons = intent.is_some() && matches!(error.code, Code::DiscountNotFound | Code::RateLimited);
            entry.refuse(&error, is_the_coupons.then_some(summary::COUPON))?;
            (order, Some(error))
        }
    };
    let standing = Standing::of(&tx, order).await?;
    Page::of(&tx, frame, standing, entry).await?.respond(refusal)
}

async fn apply_coupon(tx: &Tx, order: Order, entry: &mut Entry) -> Result<Order> {
    let Some(code) = entry.typed.text(summary::COUPON).map(String::from) else { return Ok(order) };
    let details = Details::of(tx, &order).await?;
    let if_free = |order: &mut Order| match details.confirm(tx, order, entry) {
        Ok(_) => Ok(()),
        Err(error) => Err(error.code.because(format!(
            "This coupon makes the order free, which completes it. {} Then apply it again.",
            error.message
        ))),
    };
    order_coupon::apply(tx, order, &code, if_free).await
}

pub async fn pay(tx: &Tx, mut order: Order, entry: &mut Entry) -> Result<Order> {
    if charges::latest(tx, order.id).await?.is_some_and(|charge| charge.blocks_another()) {
        return Ok(order);
    }
    if entry.typed.text("total").is_some_and(|shown| shown != order.totals.total.minor().to_string()) {
        return Err(Code::PriceChanged.because("The total has changed since you opened this page. Check it, then pay."));
    }
    let name = match entry.typed.text("gateway") {
        Some(name) => GatewayName::try_from(name.to_owned()).map_err(|problem| Error::invalid("gateway", problem))?,
        None => only_gateway(tx, &order).await?,
    };
    // Once a payment is open, it is too late for the coupon.
    if entry.typed.text(summary::COUPON).is_some() {
        entry.mark(summary::COUPON, "Apply this code before you pay, or delete it.");
    }
    let has_new_answers = Details::of(tx, &order).await?.confirm(tx, &mut order, entry)?;
    entry.ensure_unmarked()?;
    if has_new_answers {
        order = orders::edit::save(tx, order.into()).await?;
    }
    payments::pay_with(tx, &mut order, &name, None).await?;
    Ok(order)
}

/// For a form that names none: the test gateway, or else the order's only one.
async fn only_gateway(tx: &Tx, order: &Order) -> Result<GatewayName> {
    let choices = Offer::of(tx).await?.choices_for(order);
    let test = choices.iter().find(|(_, route)| *route == Route::Sandbox);
    let chosen = test.or(choices.first().filter(|_| choices.len() == 1)).map(|(name, _)| name.clone());
    chosen.ok_or_else(|| Code::Conflict.because("Choose one of the ways to pay that the page offers."))
}
