//! Orders, which Sellix also calls invoices.

use std::mem::take;

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::{Listing, ProductKind},
    customers::Network,
    events::{Delivery, Message},
    id::{DeliveryId, EventId, FileId, SubscriptionId},
    input::{Email, RawObject},
    sales::{self, Attribution, Handed, OrderStatus},
};

use super::{
    Calendar, Common, Dispute, FileReference, Product, ip_info::IpInfo, order_lines::OrderLines,
    order_payment::OrderPayment,
};
use crate::{Document, Seconds, native::Shipment, values::absent_not_null};

/// A webhook's larger body is left out of the order, and can be read from its event.
const MAX_PAYLOAD_BYTES: usize = 16 * 1024;
/// Inside Lambda's 6 MB, even when it is escaped again.
const MAX_SHOWN_BYTES: usize = 4_000_000;

/// An order as a list shows it. Sellix also calls it an invoice.
#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct OrderSummary {
    #[serde(flatten)]
    common: Common,
    #[serde(flatten)]
    calendar: Calendar,
    #[serde(flatten)]
    pub lines: OrderLines,
    #[serde(flatten)]
    payment: OrderPayment,
    /// A backend's own id, if one placed the order.
    #[schemars(example = &"ord_01JBX7M2Q9T4V6W8Y0Z3A5C7DE")]
    uniqid: String,
    subtype: Option<ProductKind>,
    recurring_billing_id: Option<SubscriptionId>,
    /// The shop's.
    #[schemars(example = &"Demo Shop")]
    name: String,
    customer_email: Option<Email>,
    status: OrderStatus,
    status_history: Vec<StatusChange>,
    /// The page on which the buyer pays, and finds their goods.
    permalink_url: String,
    attribution: Option<Attribution>,
    /// The id of the key that placed it.
    placed_by: String,
    payable_until: Seconds,
    pub custom_fields: RawObject,
    cloudflare_image_id: Option<FileId>,
    shipments: Vec<Shipment>,
    /// The order's dispute, whichever gateway took the payment.
    paypal_dispute: Option<Dispute>,
    developer_invoice: bool,
    developer_title: Option<String>,
    developer_webhook: Option<String>,
    developer_return_url: Option<String>,
    country: Option<String>,
    location: Option<String>,
    ip: Option<String>,
    user_agent: Option<String>,
    is_vpn_or_proxy: bool,
    ip_info: Option<IpInfo>,
    #[serde(flatten)]
    unused: Unused,
    /// In an event, its place among the order's events. Under `/orders`, that of the latest.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = 1)]
    sequence: Option<u64>,
    /// Names the fields that were too large to show, and are left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    omitted_fields: Option<Vec<String>>,
}

// Fields of Sellix's that mean nothing here.
#[derive(Default, Serialize, JsonSchema)]
struct Unused {
    paypal_email_delivery: bool,
    shop_force_paypal_email_delivery: bool,
    crypto_scheduled_payout: bool,
    crypto_payout: bool,
    shop_image_name: (),
    shop_image_storage: (),
    subscription_id: (),
    subscription_time: (),
    paypal_email: (),
    paypal_subscription_id: (),
    paypal_subscription_link: (),
    lex_order_id: (),
    lex_payment_method: (),
    stripe_price_id: (),
    skrill_email: (),
    skrill_sid: (),
    skrill_link: (),
    perfectmoney_id: (),
    crypto_payout_transaction: (),
    bill_info: (),
    cashapp_qrcode: (),
    cashapp_cashtag: (),
    cashapp_note: (),
    status_details: (),
    void_details: (),
}

#[derive(Serialize, JsonSchema)]
struct StatusChange {
    #[schemars(example = 1)]
    id: usize,
    invoice_id: String,
    details: String,
    status: OrderStatus,
    created_at: Seconds,
}

impl From<&sales::Order> for OrderSummary {
    fn from(order: &sales::Order) -> Self {
        let uniqid = order.remote.as_ref().map_or_else(|| order.id.to_string(), |shown| shown.id().into());
        let change = |(change, id): (&sales::StatusChange, usize)| StatusChange {
            id,
            invoice_id: uniqid.clone(),
            details: change.details.clone(),
            status: change.status,
            created_at: Seconds(change.at),
        };
        let (screening, network) = (&order.screening, order.screening.network.as_deref());
        let mut addresses = order.fulfillment.address.iter().chain(&order.billing_address);
        let stated_country = addresses.find_map(|address| address.address_country.as_ref()).map(ToString::to_string);
        Self {
            common: Common::new(order.id.number(), &order.shop, order.created_at, order.updated_at()),
            calendar: order.created_at.into(),
            lines: order.into(),
            payment: order.into(),
            subtype: None,
            recurring_billing_id: order.period.as_ref().map(|period| period.subscription),
            name: order.shop.name.clone(),
            customer_email: order.buyer.email.clone(),
            status: order.status,
            status_history: order.history.iter().zip(1..).map(change).collect(),
            uniqid,
            permalink_url: order.permalink_url.clone(),
            attribution: order.attribution.clone(),
            placed_by: order.placed_by.clone(),
            payable_until: Seconds(order.payable_until),
            custom_fields: order.custom_fields.clone().unwrap_or_default(),
            cloudflare_image_id: None,
            shipments: order.shipments.iter().map(Shipment::from).collect(),
            paypal_dispute: Dispute::of(order),
            developer_invoice: true,
            developer_title: order.invoice.title.clone(),
            developer_webhook: order.invoice.webhook.clone(),
            developer_return_url: order.invoice.return_url.clone(),
            country: network.and_then(|network| network.country.clone()).or(stated_country),
            location: network.and_then(Network::location),
            ip: screening.visitor.ip.map(|ip| ip.0.to_string()),
            user_agent: screening.visitor.user_agent.clone().map(String::from),
            is_vpn_or_proxy: screening.is_vpn_or_proxy(),
            ip_info: IpInfo::of(screening),
            unused: Unused::default(),
            sequence: None,
            omitted_fields: None,
        }
    }
}

impl OrderSummary {
    pub fn document(mut self) -> Result<Document> {
        let custom_fields = take(&mut self.custom_fields);
        Document::new(&self).with_custom_fields(Some(custom_fields))
    }
}

/// An order with its product, its goods and its webhooks.
#[derive(Serialize, JsonSchema)]
pub struct Order {
    #[serde(flatten)]
    summary: OrderSummary,
    /// Null unless the order has exactly one.
    product: Option<Product>,
    serials: Vec<String>,
    file: Option<FileReference>,
    service_text: Option<String>,
    dynamic_response: Option<String>,
    goods: Vec<Handed>,
    /// Empty except where the order is read.
    pub webhooks: Vec<OrderWebhook>,
}

impl Order {
    /// Sellix's fields run together what `goods` has by line.
    pub fn new(order: &sales::Order, listings: &[Listing], goods: &[Handed]) -> Self {
        let only = listings.first().filter(|_| order.products().len() == 1);
        let joined = |text: fn(&Handed) -> &Option<String>| {
            let mut texts = Vec::from_iter(goods.iter().filter_map(|handed| text(handed).as_deref()));
            texts.dedup();
            Some(texts.join("\n")).filter(|joined| !joined.is_empty())
        };
        let file = goods.iter().rev().find_map(|handed| handed.file.as_ref());
        Self {
            summary: OrderSummary {
                subtype: only.and_then(|listing| listing.product.subtype),
                cloudflare_image_id: only.and_then(|listing| listing.product.images.first()).map(|image| image.id),
                ..order.into()
            },
            product: only.map(|listing| Product::new(&listing.product, &listing.inventory, &order.shop)),
            serials: goods.iter().flat_map(|handed| handed.serials.clone()).collect(),
            file: file.map(|file| FileReference::new(file, &order.shop)),
            service_text: joined(|handed| &handed.service_text),
            dynamic_response: joined(|handed| &handed.dynamic_response),
            goods: goods.to_vec(),
            webhooks: Vec::new(),
        }
    }

    /// For a request for one product's goods. In a cart, these fields would otherwise be of the whole order.
    pub fn about(mut self, Listing { product, inventory }: &Listing, quantity: u32, shop: &Shop) -> Self {
        let lines = &mut self.summary.lines;
        lines.quantity = quantity.into();
        lines.product_id = Some(product.id.to_string().into());
        lines.product_title = Some(product.title.as_str().into());
        lines.product_type = Some(product.kind);
        Self { product: Some(Product::new(product, inventory, shop)), ..self }
    }

    pub fn document(mut self) -> Result<Document> {
        let custom_fields = take(&mut self.summary.custom_fields);
        Document::new(&self).with_custom_fields(Some(custom_fields))
    }

    /// With its webhooks, an order can be larger than an answer may be.
    pub fn trimmed_document(self) -> Result<Document> {
        Ok(self.document()?.trimmed(MAX_SHOWN_BYTES))
    }
}

#[derive(Serialize, JsonSchema)]
pub struct OrderWebhook {
    uniqid: DeliveryId,
    event_id: EventId,
    url: String,
    #[schemars(example = &"order:paid")]
    event: String,
    retries: usize,
    #[schemars(example = 200)]
    response_code: u16,
    payload: Option<String>,
    response: Option<String>,
    created_at: Seconds,
}

impl OrderWebhook {
    pub fn new(delivery: &Delivery, url: &str, message: Message<'_>) -> Self {
        let last = delivery.attempts.last();
        Self {
            uniqid: delivery.id,
            event_id: delivery.event,
            url: url.into(),
            event: message.name.into(),
            retries: delivery.attempts.len(),
            response_code: last.map_or(0, |attempt| attempt.status),
            payload: (message.body.len() <= MAX_PAYLOAD_BYTES).then(|| message.body.into()),
            response: last.map(|attempt| attempt.excerpt.clone()),
            created_at: Seconds(delivery.created_at),
        }
    }
}
