//! What an order's page in the console needs, and Sellix's object has no field for. Amounts are in minor units, and
//! lists are oldest first.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    catalog::{ProductKind, TaxCategory},
    events::{Delivery, DeliveryStatus, EventType},
    id::{CouponId, DeliveryId, EndpointId, EventId, ProductId},
    money::{Amount, Currency},
    sales::{
        self, Address, Buyer, Discount, DocumentKind, Line, Order, Portion, TaxDocument, Warning,
        pricing::{self, Totals},
    },
};

use super::{Charge, InvoiceSummary, Refund, TaxLine};
use crate::Seconds;

#[derive(Serialize, JsonSchema)]
pub struct OrderDetails {
    currency: Currency,
    is_on_backend: bool,
    paid_at: Option<Seconds>,
    /// Until when an unpaid order keeps its stock and its use of a coupon.
    held_until: Option<Seconds>,
    buyer: Buyer,
    billing_address: Option<Address>,
    shipping_address: Option<Address>,
    fulfillment_method: String,
    coupon_code: Option<String>,
    /// Where the goods of a pickup are handed over.
    pickup_address: Option<Address>,
    pickup_instructions: Option<String>,
    /// Of its coupons, in the order in which they were taken off.
    discounts: Vec<OrderDiscount>,
    /// The name of what the seller's promotion function took off.
    promotion: Option<String>,
    lines: Vec<OrderDetailsLine>,
    totals: Totals,
    tax_lines: Vec<TaxLine>,
    reverse_charge: bool,
    /// Null until it is paid, and for what a backend or version 0.1.0 sold.
    invoice_number: Option<u64>,
    invoice: Option<InvoiceSummary>,
    /// With any cancellations.
    credit_notes: Vec<InvoiceSummary>,
    warnings: Vec<Warning>,
    refundable: Amount,
    undelivered: Vec<UndeliveredGoods>,
    charges: Vec<Charge>,
    refunds: Vec<Refund>,
    events: Vec<OrderEvent>,
}

#[derive(Serialize, JsonSchema)]
struct OrderDiscount {
    coupon_id: CouponId,
    #[schemars(example = &"WELCOME10")]
    name: String,
    /// Null for an automatic offer.
    code: Option<String>,
    /// Off the goods.
    amount: Amount,
    /// What shipping would have cost without it.
    shipping: Amount,
}

impl From<&Discount> for OrderDiscount {
    fn from(discount: &Discount) -> Self {
        Self {
            coupon_id: discount.coupon,
            name: discount.title().into(),
            code: Some(discount.code.clone()).filter(|_| !discount.is_automatic),
            amount: discount.off_goods(),
            shipping: discount.shipping.unwrap_or_default(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
struct OrderDetailsLine {
    id: String,
    title: String,
    product_id: Option<ProductId>,
    r#type: ProductKind,
    sku: Option<String>,
    quantity: u32,
    refunded: u32,
    unshipped: u32,
    /// Shipped and not refunded, so that a refund can name them as `returned`.
    returnable: u32,
    /// Whether a refund's `restock` has any effect on it. Serials that have been handed over are never sold again.
    restockable: bool,
    unit_price: Amount,
    subtotal: Amount,
    tax_category: TaxCategory,
    tax: Amount,
    total: Amount,
}

#[derive(Serialize, JsonSchema)]
struct UndeliveredGoods {
    line_item_id: String,
    title: String,
    reason: String,
    product_id: Option<ProductId>,
}

#[derive(Serialize, JsonSchema)]
struct OrderEvent {
    id: EventId,
    r#type: EventType,
    created_at: Seconds,
    deliveries: Vec<OrderDelivery>,
}

#[derive(Serialize, JsonSchema)]
struct OrderDelivery {
    uniqid: DeliveryId,
    webhook_id: EndpointId,
    /// It went to a URL of the order's or a product's own, and not to one of the shop's endpoints.
    is_listener: bool,
    url: String,
    status: DeliveryStatus,
    attempts: usize,
    #[schemars(example = 200)]
    response_code: u16,
    next_attempt_at: Option<Seconds>,
}

impl OrderDetails {
    /// `sent` are the deliveries of the order's events, each with its URL.
    pub fn new(
        order: &Order,
        charges: &[sales::Charge],
        sent: &[(Delivery, String)],
        taxes: &[pricing::TaxLine],
        documents: &[TaxDocument],
    ) -> Self {
        let (invoices, credit_notes): (Vec<_>, Vec<_>) =
            documents.iter().partition(|it| it.reference.kind == DocumentKind::Invoice);
        let (unshipped, refunded) = (order.unshipped(), order.refunded());
        let line = |(index, line): (usize, &Line)| OrderDetailsLine {
            id: line.id.clone(),
            title: line.title(),
            product_id: line.product(),
            r#type: line.kind,
            sku: line.sku.clone(),
            quantity: line.quantity,
            refunded: order.payment.refunded_units(&line.id),
            unshipped: unshipped.get(&line.id).copied().unwrap_or(0),
            returnable: order.returnable_units(line, &refunded),
            restockable: order.is_restockable(index),
            unit_price: line.unit_price,
            subtotal: line.shares.subtotal,
            tax_category: line.tax_category.clone(),
            tax: line.shares.tax,
            total: line.shares.total,
        };
        let undelivered = |portion: &Portion| {
            let (reason, line) = (portion.failure()?.into(), order.lines.get(portion.line)?);
            let product_id = Some(portion.product);
            Some(UndeliveredGoods { line_item_id: line.id.clone(), title: line.title(), reason, product_id })
        };
        let delivery = |(delivery, url): &(Delivery, String)| OrderDelivery {
            uniqid: delivery.id,
            webhook_id: delivery.endpoint,
            is_listener: delivery.endpoint.is_listener(),
            url: url.clone(),
            status: delivery.status,
            attempts: delivery.attempts.len(),
            response_code: delivery.attempts.last().map_or(0, |attempt| attempt.status),
            next_attempt_at: delivery.next_attempt_at.map(Seconds),
        };
        let event = |&(id, r#type): &(EventId, EventType)| {
            let deliveries = sent.iter().filter(|(delivery, _)| delivery.event == id).map(delivery).collect();
            OrderEvent { id, r#type, created_at: Seconds(id.time()), deliveries }
        };
        Self {
            currency: order.currency,
            is_on_backend: order.remote.is_some(),
            paid_at: order.paid_at.map(Seconds),
            held_until: order.held_until().filter(|_| order.needs_its_hold()).map(Seconds),
            buyer: order.buyer.clone(),
            billing_address: order.billing_address.clone(),
            shipping_address: order.fulfillment.address.clone(),
            fulfillment_method: order.fulfillment.method.name.clone(),
            coupon_code: order.coupon.as_ref().map(|(_, code)| code.clone()),
            lines: order.lines.iter().enumerate().map(line).collect(),
            pickup_address: order.fulfillment.method.pickup_address.clone(),
            pickup_instructions: order.fulfillment.method.pickup_instructions.clone(),
            discounts: order.all_discounts().iter().map(OrderDiscount::from).collect(),
            promotion: order.promotion.clone(),
            totals: order.totals,
            tax_lines: taxes.iter().map(|tax| TaxLine::new(&tax.levy, tax.base, tax.amount)).collect(),
            reverse_charge: order.is_reverse_charged(),
            invoice_number: invoices.first().and_then(|invoice| invoice.number),
            invoice: invoices.first().copied().map(InvoiceSummary::from),
            credit_notes: credit_notes.into_iter().map(InvoiceSummary::from).collect(),
            warnings: order.warnings.clone(),
            refundable: order.refundable(),
            undelivered: order.goods.portions.iter().filter_map(undelivered).collect(),
            charges: charges.iter().map(Charge::from).collect(),
            refunds: order.payment.refunds.iter().map(Refund::from).collect(),
            events: order.journal.iter().map(event).collect(),
        }
    }
}
