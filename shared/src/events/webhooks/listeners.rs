//! Listeners: the webhook URLs on a product or a payment. They get deliveries like an endpoint, in Sellix's format and
//! signed with the shop's secret. They are never disabled, as nothing could enable them again.

use std::collections::BTreeSet;

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    catalog::{Listing, Product},
    events::{Endpoint, Event, Filter, Format},
    id::EndpointId,
    record::{Layout, Record},
    sales::Order,
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::Tx;

use super::shop_secret;

/// Its id is a hash of the rest, so it never changes and an event need only name it.
#[derive(Serialize, Deserialize)]
pub struct Listener {
    pub url: String,
    pub of_product: bool,
}

impl Record for Listener {
    type Owner = Channel;
    type Id = EndpointId;
    const KIND: &str = "listener";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> EndpointId {
        EndpointId::of_listener(&format!("{}/{}", self.of_product, self.url))
    }
}

fn of_its_product(product: &Product) -> impl Iterator<Item = Listener> {
    product.webhooks.iter().map(|url| Listener { url: url.clone(), of_product: true })
}

fn of_its_payment(order: &Order) -> Option<Listener> {
    order.invoice.webhook.clone().map(|url| Listener { url, of_product: false })
}

pub fn of_product(product: &Product) -> BTreeSet<EndpointId> {
    of_its_product(product).map(|listener| listener.id()).collect()
}

pub fn of_order(order: &Order, listings: &[Listing]) -> BTreeSet<EndpointId> {
    let of_products = listings.iter().flat_map(|listing| of_its_product(&listing.product));
    of_products.chain(of_its_payment(order)).map(|listener| listener.id()).collect()
}

/// Commits separately, as the product's transaction may be full. An unused listener does no harm.
pub async fn register_product(tx: &Tx, product: &Product) -> Result<()> {
    tx.stage(|staging| async move { register(&staging, of_its_product(product).collect()).await }).await
}

pub async fn register_payment(tx: &Tx, order: &Order) -> Result<()> {
    register(tx, Vec::from_iter(of_its_payment(order))).await
}

/// Writes only what is new, so that payments with one URL do not conflict over it.
async fn register(tx: &Tx, listeners: Vec<Listener>) -> Result<()> {
    if listeners.is_empty() {
        return Ok(());
    }
    let ids = Vec::from_iter(listeners.iter().map(Record::id));
    let (known, _) = try_join!(tx.get_many::<Listener>(&ids), shop_secret::ensure(tx))?;
    let mut new = listeners.iter().filter(|listener| known.iter().all(|known| known.id() != listener.id()));
    new.try_for_each(|listener| tx.overwrite(listener))
}

/// An endpoint, or a listener in the shape of one.
pub(super) async fn target(tx: &Tx, id: EndpointId) -> Result<Option<Endpoint>> {
    if !id.is_listener() {
        return tx.get(&id).await;
    }
    let (listener, secret) = try_join!(tx.get::<Listener>(&id), shop_secret::stored(tx))?;
    Ok(listener.zip(secret).map(|(Listener { url, of_product }, stored)| Endpoint {
        id,
        url,
        description: None,
        format: Format::Sellix,
        events: Filter::default(),
        secret: stored.secret,
        of_product,
        disabled: None,
        failing_since: None,
        created_at: Timestamp::UNIX_EPOCH,
        updated_at: None,
    }))
}

/// An endpoint, or one of the event's own listeners.
pub(super) async fn find_for(tx: &Tx, id: &str, event: &Event) -> Result<Endpoint> {
    let found = match id.parse().ok().filter(|id: &EndpointId| !id.is_listener() || event.listeners.contains(id)) {
        Some(id) => target(tx, id).await?,
        None => None,
    };
    found.ok_or_else(|| Code::NotFound.because("No webhook has that id."))
}
