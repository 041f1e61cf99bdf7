//! Orders that a backend placed. Each is kept as the backend showed it, and goes by the backend's id.

use futures::try_join;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::MethodType,
    customers::Screening,
    events::EventType,
    id::OrderId,
    input::RawObject,
    money::Currency,
    record::{Layout, Record},
    sales::{Attribution, BackendOrder, Buyer, Fulfillment, FulfillmentMethod, Order, OrderStatus},
    secrets::sha256_hex,
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_wire::{Document, ucp};

use super::record;
use crate::money::{ledger, rates};

/// The order's event can hold a title three times over, and must fit one item.
const MAX_KEPT_BYTES: usize = 80_000;

pub struct BackendSale {
    pub shop: Shop,
    pub checkout: String,
    /// The result of `completeCheckout`.
    pub order: Value,
    pub currency: Currency,
    pub buyer: Buyer,
    pub attribution: Option<Attribution>,
    pub custom_fields: Option<RawObject>,
    pub placed_by: String,
    pub screening: Screening,
}

/// Leads from a backend's id to the order, and says that it has been recorded.
#[derive(Serialize, Deserialize)]
struct Alias {
    id: String,
    /// A later backend may use the same order id for another checkout.
    checkout: String,
    order: OrderId,
}

impl Record for Alias {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "backend-order";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }
}

pub(super) async fn lookup(tx: &Tx, backend_id: &str) -> Result<Option<Order>> {
    let id = tx.get::<Alias>(&sha256_hex(backend_id)).await?.map(|alias| alias.order);
    tx.follow(id).await
}

/// Recording a sale twice changes nothing.
pub async fn record_sale(tx: &Tx, sale: &BackendSale) -> Result<()> {
    let (shown, now) = (&sale.order, tx.now());
    let (id, checkout) = (sha256_hex(shown["id"].as_str().unwrap_or_default()), sha256_hex(&sale.checkout));
    if tx.get::<Alias>(&id).await?.is_some_and(|alias| alias.checkout == checkout) {
        return Ok(());
    }
    let totals = ucp::totals_of(shown);
    let expectation = &shown["fulfillment"]["expectations"][0];
    let method_type = MethodType::deserialize(&expectation["method_type"]).unwrap_or(MethodType::Shipping);
    let method =
        FulfillmentMethod { amount: totals.shipping, ..FulfillmentMethod::bare("", method_type, sale.currency) };
    let kept = BackendOrder::new(Document::new(shown).trimmed(MAX_KEPT_BYTES).into_sorted_fields());
    let address = Deserialize::deserialize(&expectation["destination"]).ok();
    let fulfillment = Fulfillment::new(method, address);
    let (usd_rate, commission) =
        try_join!(rates::usd_rate(tx, sale.currency), ledger::commission_for(tx, sale.attribution.as_ref()))?;
    let mut order = Order {
        totals,
        usd_rate,
        commission,
        attribution: sale.attribution.clone(),
        screening: sale.screening.clone(),
        custom_fields: sale.custom_fields.clone(),
        permalink_url: kept.permalink_url().into(),
        payable_until: Timestamp::MAX,
        remote: Some(kept),
        ..Order::new(&sale.shop, sale.currency, sale.buyer.clone(), fulfillment, &sale.placed_by, now)
    };
    order.move_to(OrderStatus::Pending, "The order has been placed on the seller's backend.", now);
    tx.put(&Alias { id, checkout, order: order.id })?;
    record(tx, &order, &[EventType::OrderPlaced]).await
}
