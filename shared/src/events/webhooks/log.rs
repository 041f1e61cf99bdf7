//! Reads the delivery log.

use std::collections::{BTreeMap, BTreeSet};

use futures::{future::try_join_all, try_join};
use tillgate_model::{
    Result,
    events::{Delivery, DeliveryStatus, Endpoint, Event, EventType, Filter, Format, Message},
    id::{DeliveryId, EndpointId, EventId},
    record::Record,
    sales::Order,
    time::{Duration, Timestamp, secs},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Page, PageRequest};

use super::delivery_slots::DeliverySlots;
use super::listeners::{self, Listener};
use super::{endpoints, goods_requests};

#[derive(Default)]
pub struct Criteria {
    pub endpoint: Option<EndpointId>,
    pub event: Option<EventId>,
    pub types: Filter,
    pub status: Option<DeliveryStatus>,
    /// The event's time, to the second and with both ends included.
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

/// The slots say which of the deliveries have an attempt in flight.
pub async fn page(tx: &Tx, criteria: &Criteria, mut request: PageRequest) -> Result<(Page<Delivery>, DeliverySlots)> {
    if let Some(since) = criteria.since {
        request.range.from = DeliveryId::first_at(since).to_string();
    }
    if let Some(until) = criteria.until {
        request.range.to = DeliveryId::first_at(until.saturating_add(secs(1)).unwrap_or(until)).to_string();
    }
    if let Some(made) = criteria.event.map(EventId::time) {
        let after = made.saturating_add(Duration::from_millis(1)).unwrap_or(made);
        request.range.from = request.range.from.max(DeliveryId::first_at(made).to_string());
        request.range.to = request.range.to.min(DeliveryId::first_at(after).to_string());
    }
    let keep = |delivery: &Delivery| {
        criteria.endpoint.is_none_or(|endpoint| endpoint == delivery.endpoint)
            && criteria.event.is_none_or(|event| event == delivery.event)
            && criteria.status.is_none_or(|status| status == delivery.status)
            && criteria.types.wants(Format::Sellub, delivery.kind)
    };
    try_join!(tx.page_where(request, keep), DeliverySlots::read(tx))
}

/// Bounds what is read to show one order.
const MAX_TARGETS_OF_AN_ORDER: usize = 10;

/// Where a delivery in Sellix's format went.
pub struct Target {
    pub url: String,
    of_product: bool,
}

impl Target {
    pub fn message<'a>(&self, event: &'a Event) -> Option<Message<'a>> {
        let message = Format::Sellix.message(event)?;
        Some(if self.of_product { message.for_a_product() } else { message })
    }
}

/// The deliveries of an order's latest events in Sellix's format and of its requests for goods, oldest first, each with
/// its event and its target.
pub async fn of_order(
    tx: &Tx,
    order: &Order,
    listeners: BTreeSet<EndpointId>,
    own: Vec<Endpoint>,
) -> Result<Vec<(Delivery, Event, Target)>> {
    let targets =
        Vec::from_iter(listeners.iter().copied().chain(own.iter().map(|own| own.id)).take(MAX_TARGETS_OF_AN_ORDER));
    let announced = order.announced.iter().flat_map(|event| targets.iter().map(|target| (*event, *target)));
    let requests = order.journal.iter().filter(|(_, kind)| *kind == EventType::ProductDynamic);
    let mut sent = Vec::from_iter(announced.chain(requests.map(|(event, _)| (*event, goods_requests::target()))));
    sent.sort_by_key(|(event, _)| *event);

    let ids = Vec::from_iter(sent.iter().map(|(event, target)| DeliveryId::of(*event, *target)));
    let mut events = Vec::from_iter(sent.iter().map(|(event, _)| *event));
    events.dedup();
    let (deliveries, events, endpoints) = try_join!(
        tx.get_many::<Delivery>(&ids),
        tx.get_many::<Event>(&events),
        try_join_all(targets.iter().map(|id| listeners::target(tx, *id))),
    )?;
    let complete = |delivery: Delivery| {
        let event = events.iter().find(|event| event.id == delivery.event)?.clone();
        let target = match &delivery.goods_url {
            Some(url) => Target { url: url.clone(), of_product: false },
            None => {
                let endpoint = endpoints.iter().flatten().find(|endpoint| endpoint.id == delivery.endpoint)?;
                Target { url: endpoint.url.clone(), of_product: endpoint.of_product }
            }
        };
        Some((delivery, event, target))
    };
    Ok(deliveries.into_iter().filter_map(complete).collect())
}

/// Bounds what is read for one timeline. The newest events come first.
const MAX_DELIVERIES_LOOKED_FOR: usize = 200;

/// The deliveries of these events to the shop's endpoints that take their types and to `listeners`, each with its URL.
pub async fn of_events(
    tx: &Tx,
    events: &[(EventId, EventType)],
    own: &[Endpoint],
    listeners: &BTreeSet<EndpointId>,
) -> Result<Vec<(Delivery, String)>> {
    let listeners = Vec::from_iter(listeners.iter().copied().take(MAX_TARGETS_OF_AN_ORDER));
    let mut ids = Vec::new();
    for &(event, kind) in events.iter().rev() {
        if kind == EventType::ProductDynamic {
            ids.push(DeliveryId::of(event, goods_requests::target()));
            continue;
        }
        let taking = own.iter().filter(|endpoint| endpoint.events.wants(endpoint.format, kind));
        let listening = listeners.iter().copied().filter(|_| kind.sellix_name().is_some());
        ids.extend(taking.map(|endpoint| endpoint.id).chain(listening).map(|target| DeliveryId::of(event, target)));
    }
    ids.truncate(MAX_DELIVERIES_LOOKED_FOR);
    let (deliveries, listeners) = try_join!(tx.get_many::<Delivery>(&ids), tx.get_many::<Listener>(&listeners))?;
    let urls = own.iter().map(|endpoint| (endpoint.id, endpoint.url.clone()));
    let urls = BTreeMap::from_iter(urls.chain(listeners.into_iter().map(|listener| (listener.id(), listener.url))));
    let with_url = |delivery: Delivery| {
        let url = delivery.goods_url.as_ref().or(urls.get(&delivery.endpoint))?.clone();
        Some((delivery, url))
    };
    Ok(deliveries.into_iter().filter_map(with_url).collect())
}

pub async fn sellix_endpoints(tx: &Tx) -> Result<Vec<Endpoint>> {
    Ok(endpoints::all(tx).await?.into_iter().filter(|endpoint| endpoint.format == Format::Sellix).collect())
}
