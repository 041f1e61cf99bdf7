//! Sellix's payments: making an order in one request, marking it paid and voiding it.

use std::collections::BTreeMap;

use axum::extract::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    id::{AddonId, OrderId, ProductId},
    input::{CommaList, Email, Flag, Link, Number, RawObject, Text, Whole, required},
    money::{Currency, GatewayName},
    sales::{Address, Attribution, Buyer, Invoice, Order},
    schema::Either,
    visitor::Visitor,
};
use tillgate_platform::Tx;
use tillgate_shared::http::{Body, Caller, Data, Reply, Routes, op};
use tillgate_shared::sales::checkout::changes::MAX_QUANTITY;
use tillgate_shared::sales::checkout::invoice::{
    self, CouponChoice, InvoiceTerms, Item, Purchase, Request, VariantChoice,
};
use tillgate_shared::sales::orders;
use tillgate_wire::sellix;

use super::orders::{show, without_a_rate};

pub fn routes(api: &mut impl Routes) {
    api.section("Payments");
    api.post("/payments", create, || {
        op("create payment")
            .gives::<Either<PaymentLink, WhiteLabelPayment>>()
            .screened()
            .note("Places an order for a `product_id`, a `cart`, or a `title`, `value` and `currency`.")
            .example(r#"{"email": "ann@example.com", "product_id": "prd_…", "quantity": 1}"#)
    });
    api.put("/payments/{uniqid}", pay, || op("mark order paid").keyed::<sellix::Order>("order"));
    api.delete("/payments/{uniqid}", void, || op("void order").keyed::<sellix::Order>("order"));
}

type Quantity = Whole<1, MAX_QUANTITY>;

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewPayment")]
struct PaymentBody {
    email: Email,
    company: Option<Text<255>>,
    tax_id: Option<Text<40>>,
    title: Option<Text<255>>,
    value: Option<Number>,
    /// Of a `value`, or the one to pay in for products that have prices in several.
    currency: Option<Currency>,
    quantity: Option<Quantity>,
    product_id: Option<Text<100>>,
    cart: Option<Cart>,
    product_variants: Option<Keyed<String>>,
    product_addons: Option<Keyed<CommaList<AddonId>>>,
    coupon_code: Option<Text<64>>,
    custom_fields: Option<RawObject>,
    gateway: Option<Text<40>>,
    gateways: Option<CommaList<GatewayName>>,
    paypal_apm: Option<Text<40>>,
    stripe_apm: Option<Text<40>>,
    credit_card: Option<Flag>,
    confirmations: Option<Whole<0, 100>>,
    fraud_shield: Option<Visitor>,
    webhook: Option<String>,
    white_label: Option<Flag>,
    return_url: Option<Link>,
    attribution: Option<Attribution>,
    fulfillment_method_id: Option<Text<100>>,
    shipping_address: Option<Address>,
    billing_address: Option<Address>,
}

type Keyed<T> = BTreeMap<ProductId, T>;

#[derive(Deserialize, schemars::JsonSchema)]
struct Cart {
    products: Vec<CartProduct>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct CartProduct {
    uniqid: Text<100>,
    unit_quantity: Option<Quantity>,
}

impl PaymentBody {
    fn purchase(&mut self) -> Result<Purchase> {
        let count = |quantity: Option<Quantity>| quantity.map_or(1, Whole::count);
        let chosen = match (self.product_id.take().and_then(Text::filled), self.cart.take()) {
            (Some(_), Some(_)) => return Err(Error::invalid("cart", "cannot be given together with product_id")),
            (Some(id), None) => vec![(id, count(self.quantity))],
            (None, Some(cart)) => {
                cart.products.into_iter().map(|line| (line.uniqid.0, count(line.unit_quantity))).collect()
            }
            (None, None) => {
                let needed = |field: &str| Error::invalid(field, "is required, unless there is a product_id or a cart");
                let title = self.title.clone().and_then(Text::filled).ok_or_else(|| needed("title"))?;
                let value = self.value.ok_or_else(|| needed("value"))?;
                let currency = self.currency.ok_or_else(|| needed("currency"))?;
                let unit_price = currency.exact("value", value.0)?;
                return Ok(Purchase::Value { title, unit_price, currency, quantity: count(self.quantity) });
            }
        };
        let (variants, addons) =
            (self.product_variants.take().unwrap_or_default(), self.product_addons.take().unwrap_or_default());
        let items = chosen.into_iter().map(|(id, quantity)| {
            let product = id.parse().map_err(|_| Code::NotFound.because(format!("No product has the id {id}.")))?;
            let variant = variants.get(&product).cloned().map(VariantChoice::Titled);
            Ok(Item {
                product,
                variant,
                quantity,
                addons: addons.get(&product).map(|ids| ids.0.clone()).unwrap_or_default(),
            })
        });
        let items: Vec<Item> = items.collect::<Result<_>>()?;
        let named =
            variants.keys().map(|id| ("product_variants", id)).chain(addons.keys().map(|id| ("product_addons", id)));
        match { named }.find(|(_, id)| items.iter().all(|item| item.product != **id)) {
            Some((field, id)) => Err(Error::invalid(field, format!("names {id}, which is not being bought"))),
            None => Ok(Purchase::Products(items)),
        }
    }

    fn into_request(mut self, tx: &Tx) -> Result<Request> {
        self.email.check_domain("email")?;
        let purchase = self.purchase()?;
        let gateway = self.gateway.and_then(Text::filled).map(GatewayName::try_from).transpose();
        let webhook = self.webhook.filter(|url| !url.trim().is_empty());
        let invoice = Invoice {
            gateway: gateway.map_err(|problem| Error::invalid("gateway", problem))?,
            gateways: self.gateways.map(Vec::from).unwrap_or_default(),
            stripe_apm: self.stripe_apm.and_then(Text::filled),
            paypal_apm: self.paypal_apm.and_then(Text::filled),
            credit_card: self.credit_card.is_some_and(bool::from),
            confirmations: self.confirmations.map(Whole::count),
            white_label: self.white_label.is_some_and(bool::from),
            title: self.title.and_then(Text::filled),
            webhook: webhook.map(|url| tx.app().outbound.check("webhook", &url)).transpose()?,
            return_url: self.return_url.and_then(|link| link.0),
            ..Invoice::default()
        };
        let method = self.fulfillment_method_id.and_then(Text::filled);
        if self.shipping_address.is_some() {
            required("fulfillment_method_id", method.as_ref())?;
        }
        Ok(Request {
            currency: self.currency,
            billing_address: self.billing_address,
            shipping: method.map(|method| (method, self.shipping_address)),
            coupon: self.coupon_code.and_then(Text::filled).map(CouponChoice::Code),
            custom_fields: self.custom_fields,
            visitor: self.fraud_shield,
            attribution: self.attribution,
            terms: InvoiceTerms { is_hosted: !invoice.white_label, invoice, ..InvoiceTerms::default() },
            ..Request::new(
                purchase,
                Buyer { email: Some(self.email), company: self.company, tax_id: self.tax_id, ..Buyer::default() },
            )
        })
    }
}

#[derive(Serialize, JsonSchema)]
pub struct PaymentLink {
    url: String,
    uniqid: OrderId,
}

impl From<&Order> for PaymentLink {
    fn from(order: &Order) -> Self {
        Self { url: order.permalink_url.clone(), uniqid: order.id }
    }
}

/// The answer with `white_label`.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "`show` writes it")]
struct WhiteLabelPayment {
    invoice: sellix::Order,
}

async fn create(Caller { tx, shop }: Caller, Body(body): Body<PaymentBody>) -> Reply {
    let has_products = body.cart.is_some() || body.product_id.as_ref().is_some_and(|id| !id.0.is_empty());
    let overruled = [
        ("value", has_products && body.value.is_some()),
        ("quantity", body.cart.is_some() && body.quantity.is_some()),
        ("product_variants", !has_products && body.product_variants.is_some()),
        ("product_addons", !has_products && body.product_addons.is_some()),
    ];
    let currency = body.currency;
    let order = invoice::place(&tx, &shop, body.into_request(&tx)?).await?;
    let overruled = overruled.into_iter().chain([("currency", currency.is_some_and(|asked| asked != order.currency))]);
    let data = match order.invoice.white_label {
        true => show(&tx, "invoice", &order).await?,
        false => Data::of(&PaymentLink::from(&order))?.saying(without_a_rate(&order)),
    };
    Ok(data.saying(order.advice()).ignoring(overruled.filter(|(_, given)| *given).map(|(name, _)| name)))
}

async fn pay(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    show(&tx, "order", &orders::mark_paid(&tx, orders::find(&tx, &id).await?).await?).await
}

async fn void(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    show(&tx, "order", &orders::void(&tx, orders::find(&tx, &id).await?).await?).await
}
