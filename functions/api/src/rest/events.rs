//! Reading, polling and replaying events.

use axum::extract::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use tillgate_model::{
    Code, Error, Result,
    events::{Event, EventType, Filter, Format, filter::known_type},
    id::EventId,
    schema::Either,
    tenancy::Environment,
};
use tillgate_platform::store;
use tillgate_shared::{
    catalog::settings::span_of,
    events::{
        self,
        feed::{self, Position},
        webhooks,
    },
    http::{Body, Caller, OptionalBody, Params, Reply, Routes, keyed, listed, op},
    operations::samples,
};
use tillgate_wire::events::{EventBody, SellixEventBody};
use tillgate_wire::ucp::Pagination;
use tillgate_wire::{Verbatim, native};

use super::webhooks::Sample;

pub fn routes(api: &mut impl Routes) {
    api.section("Events");
    api.get("/events", list, || {
        op("list events")
            .paged::<Either<EventBody, ListedSellixEvent<'_>>>("events")
            .query::<Format>("format", "With `sellix`, only the events that Sellix has, in its format.")
            .query::<Vec<String>>("type", "A type of event, or a wildcard such as `order.*`.")
            .query::<String>("since", "A time, or `now`. The list is then oldest first, and its cursor can be polled.")
    });
    api.get("/events/types", list_types, || op("list event types").keyed::<Vec<EventNames>>("event_types"));
    api.post("/events/samples", emit_sample, || {
        op("create sample event")
            .keyed::<EventBody>("event")
            .note("In the sandbox only.")
            .example(r#"{"type": "order.paid"}"#)
    });
    api.get("/events/{event_id}", read, || op("get event").keyed::<EventBody>("event"));
    api.post("/events/{event_id}/replay", replay, || {
        op("replay event")
            .keyed::<Vec<native::Delivery>>("deliveries")
            .note("To one endpoint, or to every one that wants it. A request for dynamic goods cannot be replayed.")
            .example(r#"{"webhook_id": "whk_…"}"#)
    });
}

// A `sellix` body has no id of its own.
#[derive(Serialize, JsonSchema)]
struct ListedSellixEvent<'a> {
    id: EventId,
    #[schemars(with = "SellixEventBody")]
    body: &'a RawValue,
}

/// The very bytes that a webhook carries.
fn view(event: &Event, format: Format) -> Result<Box<RawValue>> {
    match &event.sellix_body {
        Some(body) if format == Format::Sellix => Ok(to_raw_value(&ListedSellixEvent { id: event.id, body })?),
        _ => Ok(event.body.clone()),
    }
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let format = params.text("format").map(|format| Format::try_from(format.to_owned())).transpose();
    let format = format.map_err(|problem| Error::invalid("format", problem))?.unwrap_or_default();
    let types = Filter::of_any_format("type", params.all("type"))?;
    let keep = |event: &Event| {
        format.message(event).is_some() && types.wants(Format::Sellub, event.kind) && !event.asks_for_goods()
    };
    let position = match (params.text("cursor"), params.text("since")) {
        (Some(cursor), _) => Position::from_cursor(cursor),
        (None, Some("now")) => Some(Position::since(tx.now())),
        (None, _) => span_of(&tx, params.get("since")?, None).await?.0.map(Position::since),
    };
    let (events, pagination) = match position {
        Some(position) => {
            let batch = feed::read(&tx, position, params.limit()?, keep).await?;
            (batch.events, Pagination { has_next_page: batch.has_next_page, cursor: Some(batch.cursor) })
        }
        None => {
            let page = tx.page_where(params.newest_first::<Event>()?, keep).await?;
            let cursor = page.cursor();
            (page.items, cursor.into())
        }
    };
    listed(
        "events",
        events.iter().map(|event| view(event, format).map(Verbatim)).collect::<Result<Vec<_>>>()?,
        pagination,
    )
}

#[derive(Serialize, JsonSchema)]
struct EventNames {
    name: EventType,
    sellix_name: Option<&'static str>,
}

async fn list_types(_: Caller) -> Reply {
    let names = |&name: &EventType| EventNames { name, sellix_name: name.sellix_name() };
    keyed("event_types", Vec::from_iter(EventType::ALL.iter().map(names)))
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("event", Verbatim(store::find::<Event>(&tx, &id).await?.body))
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "Replay")]
struct ReplayRequest {
    webhook_id: Option<String>,
}

async fn replay(Caller { tx, .. }: Caller, Path(id): Path<String>, request: OptionalBody<ReplayRequest>) -> Reply {
    let started = webhooks::replay(&tx, &id, request.value.webhook_id.as_deref()).await?;
    let nobody = started.is_empty().then_some("No enabled endpoint wants this event.");
    Ok(keyed("deliveries", Vec::from_iter(started.iter().map(|delivery| native::Delivery::new(delivery, None))))?
        .saying(nobody))
}

/// A sample reaches every endpoint that wants its type, so it is kept away from live receivers.
async fn emit_sample(Caller { tx, shop }: Caller, Body(sample): Body<Sample>) -> Reply {
    if tx.owner().environment == Environment::Live {
        return Err(Code::Conflict
            .because("Sample events are for the sandbox. To test a live endpoint, use its simulate route."));
    }
    let kind = known_type("type", &sample.kind)?;
    keyed("event", Verbatim(events::emit(&tx, kind, samples::payload(&tx, &shop, kind)?)?.body))
}
