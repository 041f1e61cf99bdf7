//! Makes a subscription for each subscription product of an order, whichever API that order came through.

use futures::try_join;
use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::Product,
    customers::Customer,
    id::SubscriptionId,
    input::{Name, RawObject, Text, Whole, required},
    money::{Currency, GatewayName},
    sales::{Agreement, Attribution, Buyer, FirstInvoice, Order, Period, Subscription},
    visitor::Visitor,
};
use tillgate_platform::{Tx, boxed, store};

use super::{invoices, roster, subscription};
use crate::catalog::coupons::CodeText;
use crate::catalog::{inventory::Overdraft, offers};
use crate::customers;
use crate::sales::checkout::invoice::{self, CouponChoice, Item, Purchase, Request, VariantChoice};
use crate::sales::orders::Unsaved;
use crate::sales::payments;

/// All of them start in the transaction that pays the order.
const MAX_IN_ONE_ORDER: usize = 5;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct NewSubscription {
    product_id: String,
    customer_id: String,
    /// For a product that has prices in several.
    currency: Option<Currency>,
    coupon_code: Option<CodeText>,
    custom_fields: Option<RawObject>,
    gateway: Option<GatewayName>,
    product_variant: Option<Name>,
    quantity: Option<Whole<1, 1_000_000>>,
    fraud_shield: Option<Visitor>,
    attribution: Option<Attribution>,
}

pub enum Started {
    /// With the warnings of the invoice that it would have had.
    Trial(SubscriptionId, Option<String>),
    /// The first invoice.
    Invoiced(Box<Order>),
}

/// For an order that is about to be placed. Its subscriptions start when it is paid.
#[boxed]
pub async fn attach(tx: &Tx, order: &mut Order, products: &[Product]) -> Result<()> {
    let recurring = Vec::from_iter(order.lines.iter().filter_map(|line| {
        let product = products.iter().find(|product| Some(product.id) == line.product())?;
        Some((line, product, product.recurrence?))
    }));
    if recurring.len() > MAX_IN_ONE_ORDER {
        return Err(Error::invalid("line_items", format!("may have at most {MAX_IN_ONE_ORDER} subscriptions")));
    }
    let email = required("email", order.buyer.email.as_ref())?;
    let [name, surname] = [&order.buyer.first_name, &order.buyer.last_name].map(|name| Some(name.as_ref()?.0.as_str()));
    let (customer, coupons) =
        try_join!(customers::for_buyer(tx, &order.shop, email, name, surname), invoices::coupons_of(tx, order),)?;
    let mut ids = Vec::new();
    for (line, product, recurrence) in recurring {
        let agreement = Agreement {
            variant: line.variant,
            title: line.product_title.clone(),
            quantity: line.quantity,
            unit_price: line.listed_price(),
            currency: order.currency,
            recurrence,
            coupon: None,
            coupon_recurs: false,
            custom_fields: order.custom_fields.clone(),
            billing_address: order.billing_address.clone(),
            attribution: order.attribution.clone(),
            webhook: order.invoice.webhook.clone(),
            return_url: order.invoice.return_url.clone(),
            base_url: tx.url(""),
        };
        let mut subscription = Subscription::new(order.shop.clone(), customer.id, agreement, tx.now());
        subscription.gateway = order.invoice.gateway.clone();
        subscription.invoices = vec![order.id];
        subscription.keeps_to_gateway = subscription.gateway.is_some();
        subscription.first_invoice = FirstInvoice::of(order, product);
        subscription.take_coupons(order, &coupons);
        subscription::save(tx, &mut subscription)?;
        ids.push(subscription.id);
    }
    order.period = Period::first_of(&ids);
    roster::enter(tx, customer.id, &ids)
}

#[boxed]
pub async fn create(tx: &Tx, shop: &Shop, new: NewSubscription) -> Result<Started> {
    let (product, customer) = try_join!(
        store::find::<Product>(tx, new.product_id.trim()),
        store::find::<Customer>(tx, new.customer_id.trim()),
    )?;
    let not_recurring = || Error::invalid("product_id", "must be that of a SUBSCRIPTION product");
    let has_trial = product.recurrence.ok_or_else(not_recurring)?.trial_days > 0;
    if product.private {
        return Err(Code::NotFound.because(format!("{} is private and cannot be bought.", product.title)));
    }
    let item = Item {
        product: product.id,
        variant: new.product_variant.map(|title| VariantChoice::Titled(title.0)),
        quantity: new.quantity.map_or(product.quantity_min, Whole::count),
        addons: Vec::new(),
    };
    let mut request = request_for(&customer, item);
    request.coupon = new.coupon_code.and_then(Text::filled).map(CouponChoice::Code);
    request.currency = new.currency;
    request.custom_fields = new.custom_fields;
    request.visitor = new.fraud_shield;
    request.attribution = new.attribution;
    request.terms.invoice.gateway = new.gateway;
    request.billing_address = customer.address();
    request.terms.is_hosted = true;
    let in_own_terms = |error: Error| match error.invalid.as_ref().filter(|_| error.is_about("billing_address")) {
        Some(invalid) => {
            let part = if error.is_about("postal_code") { "postal_code" } else { "state" };
            Error::invalid("customer_id", format!("names a customer whose {part} {}", invalid.problem))
        }
        None => error,
    };
    if !has_trial {
        return Ok(Started::Invoiced(Box::new(invoice::place(tx, shop, request).await.map_err(in_own_terms)?)));
    }
    // A trial has no invoice, but passes every check that one would.
    let mut unplaced = Unsaved::from(invoice::draw_up(tx, shop, request).await.map_err(in_own_terms)?);
    payments::choose(tx, &mut unplaced).await?;
    // No order is stored that would take the coupon's use.
    for wanted in unplaced.coupon_uses() {
        if !offers::take(tx, &wanted, Overdraft::Refused).await? {
            return Err(Code::DiscountNotFound.because("The coupon has been used up."));
        }
    }
    let advice = unplaced.advice();
    let attached = tx.follow::<Subscription>(unplaced.period.as_ref().map(|period| period.subscription)).await?;
    let subscription = attached.ok_or_else(not_recurring)?;
    let id = subscription.id;
    invoices::start_trial(tx, Subscription { invoices: Vec::new(), ..subscription }).await?;
    Ok(Started::Trial(id, advice))
}

/// An invoice to the customer, under the name and the mail address that the shop now has for them.
pub(super) fn request_for(customer: &Customer, item: Item) -> Request {
    let field = |text: Option<&String>| text.filter(|text| !text.is_empty()).cloned().map(Text::<255>);
    let buyer = Buyer {
        email: Some(customer.email.clone()),
        first_name: field(Some(&customer.name)),
        last_name: field(Some(&customer.surname)),
        phone_number: field(customer.phone.as_ref()),
        ..Buyer::default()
    };
    Request::new(Purchase::Products(vec![item]), buyer)
}
