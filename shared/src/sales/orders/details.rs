//! Loads the charges, goods and webhook deliveries that are shown with an order.

use futures::try_join;
use tillgate_model::{Result, events::Endpoint, sales::Order};
use tillgate_platform::{Tx, boxed};
use tillgate_wire::native;
use tillgate_wire::sellix::{self, OrderWebhook};

use super::listings_of;
use crate::events::webhooks::{endpoints, listeners, log};
use crate::sales::{goods, invoicing, payments::charges};

/// What the order's page in the console needs.
#[boxed]
pub async fn details(tx: &Tx, order: &Order) -> Result<native::OrderDetails> {
    let (charges, listings, taxes, documents) = try_join!(
        charges::recent(tx, order.id),
        listings_of(tx, order),
        invoicing::tax_lines(tx, order),
        invoicing::documents_of(tx, order)
    )?;
    let own = endpoints::all(tx).await?;
    let sent = log::of_events(tx, &order.journal, &own, &listeners::of_order(order, &listings)).await?;
    Ok(native::OrderDetails::new(order, &charges, &sent, &taxes, &documents))
}

/// The order with its webhook deliveries. `endpoints` are the shop's endpoints that use Sellix's format.
#[boxed]
pub async fn show_in_full(tx: &Tx, order: &Order, endpoints: Vec<Endpoint>) -> Result<sellix::Order> {
    let with_log = async {
        let listings = listings_of(tx, order).await?;
        let log = log::of_order(tx, order, listeners::of_order(order, &listings), endpoints).await?;
        Ok::<_, tillgate_model::Error>((listings, log))
    };
    let ((listings, log), handed) = try_join!(with_log, goods::shown(tx, order))?;
    let mut shown = sellix::Order::new(order, &listings, &handed);
    for (delivery, event, target) in &log {
        shown.webhooks.extend(target.message(event).map(|message| OrderWebhook::new(delivery, &target.url, message)));
    }
    Ok(shown)
}
