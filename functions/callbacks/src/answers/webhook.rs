//! Turns one of Commerce Layer's webhooks into an event, once.

use serde::{Deserialize, Serialize};
use serde_json::json;
use tillgate_model::{
    Error, Result,
    events::{EventType, event::RETENTION},
    id::EventId,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_shared::events::{self, Payload};
use tillgate_wire::commercelayer::Answer;
use tillgate_wire::commercelayer::{CommerceLayerNotice, WebhookData};

use super::{promotion, redact::redact};
use crate::inbound::{Inbound, header};

/// What fits into an event's item.
const MAX_EVENT_BYTES: usize = 300_000;

#[derive(Serialize, Deserialize)]
struct Seen {
    key: String,
    event: EventId,
}

impl Record for Seen {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "commercelayer-webhook";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.event.time() + RETENTION)
    }
}

pub async fn answer(tx: &Tx, inbound: &Inbound<'_>) -> Result<Answer> {
    let is_topic = |topic: &&str| {
        (1..=100).contains(&topic.len())
            && topic.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    let topic = header(inbound.headers, "x-commercelayer-topic").map(str::trim).filter(is_topic);
    let topic =
        topic.ok_or_else(|| Error::invalid("X-CommerceLayer-Topic", "must name a topic, such as orders.place"))?;
    let (resource, mut document) = (inbound.document.data(), inbound.document.json.clone());
    redact(&mut document);

    // A retry may have another trace id, fresh tokens and other includes, but its resource is in the same state.
    let key = sha256_hex(json!([topic, resource.kind(), resource.id(), document["data"]["attributes"]]).to_string());
    if let Some(seen) = tx.get::<Seen>(&key).await? {
        return Ok(Answer::success(WebhookData { event_id: seen.event }));
    }
    match (topic, resource.kind()) {
        ("orders.place", "orders") => promotion::placed(tx, resource).await?,
        ("orders.cancel", "orders") => promotion::cancelled(tx, resource).await?,
        _ => {}
    }

    let mut data = CommerceLayerNotice {
        topic: topic.into(),
        callback_id: inbound.callback.id,
        resource: document["data"].take(),
        included: document["included"].as_array().cloned().unwrap_or_default(),
        included_omitted: None,
    };
    if serde_json::to_vec(&data)?.len() > MAX_EVENT_BYTES {
        data.included.clear();
        data.included_omitted = Some(true);
    }
    let kind = EventType::named(&format!("commercelayer.{topic}")).unwrap_or(EventType::CommerceLayerOther);
    let event = events::emit(tx, kind, Payload::new(&data)?)?.id;
    tx.put(&Seen { key, event })?;
    Ok(Answer::success(WebhookData { event_id: event }))
}
