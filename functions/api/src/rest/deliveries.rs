//! The delivery log, and recoveries.

use axum::extract::Path;
use futures::try_join;
use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    events::{Attempt, Delivery, DeliveryStatus, Endpoint, Event, EventType, Filter, Recovery, RecoveryStatus},
    id::{EndpointId, EventId},
    input::Moment,
    shape,
    time::{Timestamp, seconds},
};
use tillgate_platform::{Tx, store};
use tillgate_shared::{
    catalog::settings::zone_for,
    http::{Body, Caller, Operation, Params, Reply, Routes, keyed, listed, op},
    webhooks::{
        self,
        lane::Lane,
        log::{self, Criteria},
        recovery,
    },
};

pub fn routes(api: &mut impl Routes) {
    api.section("Deliveries");
    api.get("/deliveries", list, || about_log("list deliveries").query::<EndpointId>("webhook", "Only this one's."));
    api.get("/deliveries/{uniqid}", read, || op("get delivery").keyed::<DeliveryShape>("delivery"));
    api.get("/deliveries/{uniqid}/attempts/{number}", read_attempt, || {
        op("get delivery attempt").keyed::<ExchangeShape>("attempt").note("Attempts are numbered from 1.")
    });
    api.get("/webhooks/{uniqid}/deliveries", list_of_endpoint, || about_log("list webhook deliveries"));
    api.get("/webhooks/{uniqid}/recoveries", list_recoveries, || {
        op("list recoveries").paged::<RecoveryShape>("recoveries")
    });
    api.post("/webhooks/{uniqid}/recoveries", start_recovery, || {
        op("create recovery")
            .keyed::<RecoveryShape>("recovery")
            .note("Sends again every event since then that the endpoint has not received.")
            .example(r#"{"since": "2026-01-01T00:00:00Z"}"#)
    });
    api.get("/webhooks/{uniqid}/recoveries/{recovery}", read_recovery, || {
        op("get recovery").keyed::<RecoveryShape>("recovery")
    });
}

fn about_log(name: &str) -> Operation {
    op(name)
        .paged::<DeliveryShape>("deliveries")
        .query::<Vec<String>>("type", "A type of event, or a wildcard such as `order.*`.")
        .query::<EventId>("event", "Only those of this event.")
        .query::<DeliveryStatus>("status", "Only those with this status.")
        .within_times()
}

pub fn attempt_view(attempt: &Attempt) -> Value {
    json!({
        "status": if attempt.succeeded() { "succeeded" } else { "failed" },
        "response_code": attempt.status,
        "response_excerpt": attempt.excerpt,
        "error": attempt.error,
        "duration_ms": attempt.duration_ms,
        "created_at": seconds(attempt.started_at),
        "next_attempt_at": seconds(attempt.next_attempt_at),
    })
}

/// `sending_since` is the start of an attempt that has no answer yet.
pub fn view(delivery: &Delivery, sending_since: Option<Timestamp>) -> Value {
    // A request for goods is stored as unanswered before it is sent.
    let awaits_goods = delivery.goods_url.is_some() && delivery.status == DeliveryStatus::Pending;
    let ended = if awaits_goods { &[][..] } else { &delivery.attempts };
    let in_flight = awaits_goods.then_some(delivery.created_at).or(sending_since).map(|since| {
        json!({
            "status": "pending", "response_code": 0, "response_excerpt": "", "error": null, "duration_ms": null,
            "created_at": seconds(since), "next_attempt_at": null,
        })
    });
    let last = ended.last().filter(|attempt| attempt.round == delivery.round && in_flight.is_none());
    let request = delivery.attempts.last().and_then(|attempt| attempt.request.as_ref());
    json!({
        "uniqid": delivery.id,
        "event_id": delivery.event,
        "type": delivery.kind,
        "webhook_id": delivery.endpoint,
        "url": request.map(|request| &request.url),
        "status": delivery.status,
        "response_code": last.map_or(0, |attempt| attempt.status),
        "attempts": Vec::from_iter(ended.iter().map(attempt_view).chain(in_flight)),
        "next_attempt_at": seconds(delivery.next_attempt_at),
        "note": delivery.note,
        "replayable": delivery.goods_url.is_none(),
        "created_at": seconds(delivery.created_at),
    })
}

async fn log_page(tx: &Tx, params: &Params, endpoint: Option<EndpointId>) -> Reply {
    let status = params
        .text("status")
        .map(|status| status.parse().map_err(|_| Error::invalid("status", "must be pending, delivered or dead")));
    let (since, until) = (params.get::<Moment>("since")?, params.get::<Moment>("until")?);
    let zone = zone_for(tx, &[since, until]).await?;
    let criteria = Criteria {
        endpoint,
        event: params.get("event")?,
        types: Filter::of_any_format("type", params.all("type"))?,
        status: status.transpose()?,
        since: since.map(|since| since.start(&zone)),
        until: until.map(|until| until.last_second(&zone)),
    };
    let (page, lane) = log::page(tx, &criteria, params.newest_first::<Delivery>()?).await?;
    listed(
        "deliveries",
        page.items.iter().map(|delivery| view(delivery, lane.sending_since(delivery, tx.now()))),
        page.cursor(),
    )
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    log_page(&tx, &params, params.get("webhook")?).await
}

async fn list_of_endpoint(Caller { tx, .. }: Caller, Path(id): Path<String>, params: Params) -> Reply {
    log_page(&tx, &params, Some(store::find::<Endpoint>(&tx, &id).await?.id)).await
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    let (delivery, lane) = try_join!(store::find::<Delivery>(&tx, &id), Lane::read(&tx))?;
    keyed("delivery", view(&delivery, lane.sending_since(&delivery, tx.now())))
}

/// An attempt with its request. They are numbered from 1.
pub async fn exchange(tx: &Tx, delivery: &str, number: &str) -> Result<Value> {
    let delivery = store::find::<Delivery>(tx, delivery).await?;
    let index = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let attempt = index.and_then(|index| delivery.attempts.get(index));
    let attempt = attempt.ok_or_else(|| Code::NotFound.because("No attempt with that number has ended."))?;
    let event = tx.get::<Event>(&delivery.event).await?;
    let mut view = attempt_view(attempt);
    view["request"] = json!(attempt.request.as_ref().map(|request| webhooks::view(request, event.as_ref())));
    Ok(view)
}

async fn read_attempt(Caller { tx, .. }: Caller, Path((id, number)): Path<(String, String)>) -> Reply {
    keyed("attempt", exchange(&tx, &id, &number).await?)
}

fn recovery_view(recovery: &Recovery) -> Value {
    json!({
        "uniqid": recovery.id,
        "webhook_id": recovery.endpoint,
        "status": recovery.status,
        "since": seconds(recovery.since),
        "reached": seconds(recovery.reached.map(|event| event.time())),
        "events_examined": recovery.examined,
        "deliveries_queued": recovery.queued,
        "created_at": seconds(recovery.created_at),
        "finished_at": seconds(recovery.finished_at),
    })
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewRecovery")]
struct RecoveryRequest {
    since: Moment,
}

async fn start_recovery(
    Caller { tx, .. }: Caller,
    Path(id): Path<String>,
    Body(request): Body<RecoveryRequest>,
) -> Reply {
    let since = request.since.start(&zone_for(&tx, &[Some(request.since)]).await?);
    keyed("recovery", recovery_view(&recovery::start(&tx, &store::find(&tx, &id).await?, since)?))
}

async fn list_recoveries(Caller { tx, .. }: Caller, Path(id): Path<String>, params: Params) -> Reply {
    let endpoint: Endpoint = store::find(&tx, &id).await?;
    let page = tx
        .page_where(params.newest_first::<Recovery>()?, |recovery: &Recovery| recovery.endpoint == endpoint.id)
        .await?;
    listed("recoveries", page.items.iter().map(recovery_view), page.cursor())
}

async fn read_recovery(Caller { tx, .. }: Caller, Path((endpoint, id)): Path<(String, String)>) -> Reply {
    let recovery =
        store::lookup::<Recovery>(&tx, &id).await?.filter(|recovery| recovery.endpoint.to_string() == endpoint);
    keyed(
        "recovery",
        recovery_view(&recovery.ok_or_else(|| Code::NotFound.because("This endpoint has no recovery with that id."))?),
    )
}

shape! {
    pub AttemptShape {
        status: String ["succeeded", "failed", "pending"];
        /// 0 if no status arrived.
        response_code: u16 = 200;
        response_excerpt: String;
        error: Option<String>;
        duration_ms: Option<u64>;
        created_at: Seconds;
        next_attempt_at: Option<Seconds>;
    }
}

shape! {
    SentRequestShape {
        /// Without its query.
        url: String;
        headers: BTreeMap<String, String>;
        /// Null once the event has expired.
        body: Option<String>;
    }
}

shape! { pub ExchangeShape extends AttemptShape { request: Option<SentRequestShape>; } }

shape! {
    pub DeliveryShape {
        uniqid: DeliveryId;
        event_id: EventId;
        type: EventType;
        webhook_id: EndpointId;
        /// Of the last attempt.
        url: Option<String>;
        status: DeliveryStatus;
        response_code: u16 = 200;
        attempts: Vec<AttemptShape>;
        next_attempt_at: Option<Seconds>;
        note: Option<String>;
        /// False for a request for dynamic goods.
        replayable: bool;
        created_at: Seconds;
    }
}

shape! {
    RecoveryShape {
        uniqid: RecoveryId;
        webhook_id: EndpointId;
        status: RecoveryStatus;
        events_examined, deliveries_queued: u64;
        since, created_at: Seconds;
        reached, finished_at: Option<Seconds>;
    }
}
