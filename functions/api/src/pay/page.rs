//! Puts the payment page together.

use askama::Template;
use axum::response::Response;
use tillgate_model::{
    Error, Result,
    money::PaymentStep,
    sales::{Order, OrderStatus},
    tenancy::Environment,
};
use tillgate_platform::Tx;

use super::{
    details::Details,
    payment::Payment,
    standing::{Notice, Standing},
    summary::Summary,
};
use crate::{
    buying::{self, Entry},
    pages::{Frame, render, render_refusal},
    receipt::Goods,
};

/// What Stripe.js needs, on the one step that loads it.
const STRIPE_POLICY: &str = "default-src 'none'; script-src 'self' https://js.stripe.com https://*.js.stripe.com; \
    style-src 'self' 'unsafe-inline'; img-src 'self' https://*.stripe.com; connect-src 'self' https://api.stripe.com; \
    frame-src https://js.stripe.com https://*.js.stripe.com https://hooks.stripe.com; form-action 'self'; \
    frame-ancestors 'none'; base-uri 'none'";

#[derive(Template)]
#[template(path = "pay/page.html")]
pub struct Page {
    frame: Frame,
    is_sandbox: bool,
    shop: String,
    address: String,
    /// What the script compares the order's status with, if that may change.
    fingerprint: Option<String>,
    has_come_back: bool,
    /// For a browser without scripts.
    refresh_seconds: Option<u32>,
    /// The id of an order that has been paid, of which an embed tells its site.
    paid_order: Option<String>,
    problem: Option<String>,
    notice: Option<Notice>,
    summary: Summary,
    payment: Option<Payment>,
    goods: Option<Goods>,
    destination: Option<String>,
    /// The product's page, for an order that can no longer be paid.
    buy_again: Option<String>,
}

impl Page {
    pub async fn of(tx: &Tx, frame: Frame, standing: Standing, entry: Entry) -> Result<Self> {
        let order = &standing.order;
        let (address, details) = (frame.link(&path_of(order)), Details::of(tx, order).await?);
        let payment = match order.is_open() {
            true => Some(Payment::of(tx, &address, &standing, &details, &entry).await?),
            false => None,
        };
        let goods = Goods::of(tx, &frame, order).await?;
        let is_quick = standing.goods_are_coming() || order.status == OrderStatus::Pending && standing.is_under_way();
        let is_slow = payment.as_ref().is_some_and(Payment::is_waiting);
        // A white-label order's buyer knows the partner's site, not this shop.
        let may_buy_again = order.status == OrderStatus::Voided && !order.invoice.white_label;
        let on_sale = details.products.iter().find(|product| may_buy_again && !product.private);
        Ok(Self {
            is_sandbox: tx.owner().environment == Environment::Sandbox,
            shop: order.shop.name.clone(),
            fingerprint: standing.awaits_news().then(|| standing.fingerprint()),
            has_come_back: standing.has_come_back,
            refresh_seconds: is_quick.then_some(5).or(is_slow.then_some(30)),
            paid_order: order.gives_access().then(|| order.id.to_string()),
            notice: standing.notice(),
            summary: Summary::of(&address, &standing, &details, &entry),
            payment,
            goods,
            destination: order.invoice.destination().filter(|_| order.gives_access()).map(String::from),
            buy_again: on_sale.map(|product| frame.link(&buying::product_path(tx.owner(), product.id))),
            problem: entry.problem,
            address,
            frame,
        })
    }

    fn uses_stripe(&self) -> bool {
        self.payment.as_ref().is_some_and(|payment| matches!(payment.step, PaymentStep::Stripe { .. }))
    }

    pub fn respond(&self, refusal: Option<Error>) -> Result<Response> {
        let mut response = refusal.map_or_else(|| render(self), |error| render_refusal(self, error))?;
        if self.uses_stripe() {
            buying::with_policy(&mut response, STRIPE_POLICY.into());
        }
        Ok(response)
    }
}

pub fn path_of(order: &Order) -> String {
    format!("/pay/{}", order.page_token)
}
