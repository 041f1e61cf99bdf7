//! What an order's page in the console needs, and Sellix's object has no field for.

use futures::try_join;
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    catalog::{Listing, ProductKind},
    events::{Delivery, DeliveryStatus, EventType},
    sales::{Address, Buyer, Line, Order, Warning, pricing::Totals},
    shape,
    time::seconds,
};
use tillgate_platform::{Tx, boxed};

use super::listings_of;
use crate::{
    goods::shipments,
    payments::{
        charges::{self, ChargeShape},
        refunds::{self, RefundShape},
    },
    webhooks::{endpoints, listeners, log},
};

/// Amounts are in minor units, and lists are oldest first.
#[boxed]
pub async fn details(tx: &Tx, order: &Order) -> Result<Value> {
    let (charges, listings) = try_join!(charges::recent(tx, order.id), listings_of(tx, order))?;
    let events = events(tx, order, &listings).await?;
    let undelivered = order.goods.portions.iter().filter_map(|portion| {
        let (reason, line) = (portion.failure()?, order.lines.get(portion.line)?);
        Some(json!({ "line_item_id": line.id, "product_id": portion.product, "title": line.title(), "reason": reason }))
    });
    Ok(json!({
        "currency": order.currency,
        "is_on_backend": order.remote.is_some(),
        "paid_at": seconds(order.paid_at),
        "buyer": order.buyer,
        "billing_address": order.billing_address,
        "shipping_address": order.fulfillment.address,
        "fulfillment_method": order.fulfillment.method.name,
        "coupon_code": order.coupon.as_ref().map(|(_, code)| code),
        "lines": lines(order),
        "totals": order.totals,
        "warnings": order.warnings,
        "refundable": order.refundable(),
        "undelivered": Vec::from_iter(undelivered),
        "charges": Vec::from_iter(charges.iter().map(charges::view)),
        "refunds": Vec::from_iter(order.payment.refunds.iter().map(refunds::view)),
        "events": events,
    }))
}

fn lines(order: &Order) -> Vec<Value> {
    let unshipped = shipments::unshipped(order);
    let shown = |line: &Line| {
        json!({
            "id": line.id, "product_id": line.product(), "title": line.title(), "type": line.kind, "sku": line.sku,
            "quantity": line.quantity, "unit_price": line.unit_price, "subtotal": line.shares.subtotal,
            "total": line.shares.total, "refunded": order.payment.refunded_units(&line.id),
            "unshipped": unshipped.get(&line.id).copied().unwrap_or(0),
        })
    };
    order.lines.iter().map(shown).collect()
}

async fn events(tx: &Tx, order: &Order, listings: &[Listing]) -> Result<Vec<Value>> {
    let own = endpoints::all(tx).await?;
    let sent = log::of_events(tx, &order.journal, &own, &listeners::of_order(order, listings)).await?;
    let summary = |(delivery, url): &(Delivery, String)| {
        json!({
            "uniqid": delivery.id, "webhook_id": delivery.endpoint, "is_listener": delivery.endpoint.is_listener(),
            "url": url, "status": delivery.status, "attempts": delivery.attempts.len(),
            "response_code": delivery.attempts.last().map_or(0, |attempt| attempt.status),
            "next_attempt_at": seconds(delivery.next_attempt_at),
        })
    };
    let events = order.journal.iter().map(|(id, kind)| {
        let deliveries = Vec::from_iter(sent.iter().filter(|(delivery, _)| delivery.event == *id).map(summary));
        json!({ "id": id, "type": kind, "created_at": seconds(id.time()), "deliveries": deliveries })
    });
    Ok(events.collect())
}

shape! {
    pub OrderDetailsShape {
        currency: Currency;
        is_on_backend: bool;
        paid_at: Option<Seconds>;
        buyer: Buyer;
        billing_address, shipping_address: Option<Address>;
        fulfillment_method: String;
        coupon_code: Option<String>;
        lines: Vec<OrderDetailsLineShape>;
        totals: Totals;
        warnings: Vec<Warning>;
        refundable: Amount;
        undelivered: Vec<UndeliveredGoodsShape>;
        charges: Vec<ChargeShape>;
        refunds: Vec<RefundShape>;
        events: Vec<OrderEventShape>;
    }
}

shape! {
    OrderDetailsLineShape {
        id, title: String;
        product_id: Option<ProductId>;
        type: ProductKind;
        sku: Option<String>;
        quantity, refunded, unshipped: u32;
        unit_price, subtotal, total: Amount;
    }
}

shape! { UndeliveredGoodsShape { line_item_id, title, reason: String; product_id: Option<ProductId>; } }
shape! { OrderEventShape { id: EventId; type: EventType; created_at: Seconds; deliveries: Vec<OrderDeliveryShape>; } }

shape! {
    OrderDeliveryShape {
        uniqid: DeliveryId;
        webhook_id: EndpointId;
        /// It went to a URL of the order's or a product's own, and not to one of the shop's endpoints.
        is_listener: bool;
        url: String;
        status: DeliveryStatus;
        attempts: u32;
        response_code: u16 = 200;
        next_attempt_at: Option<Seconds>;
    }
}
