//! The delivery log, and recoveries.

use axum::extract::Path;
use futures::try_join;
use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    events::{Delivery, DeliveryStatus, Endpoint, Event, Filter, Recovery},
    id::{EndpointId, EventId},
    input::Moment,
};
use tillgate_platform::{Tx, store};
use tillgate_shared::catalog::settings::zone_for;
use tillgate_shared::events::webhooks::delivery_slots::DeliverySlots;
use tillgate_shared::events::webhooks::log::{self, Criteria};
use tillgate_shared::events::webhooks::recovery;
use tillgate_shared::http::{Body, Caller, Operation, Params, Reply, Routes, keyed, listed, op};
use tillgate_wire::native;

pub fn routes(api: &mut impl Routes) {
    api.section("Deliveries");
    api.get("/deliveries", list, || about_log("list deliveries").query::<EndpointId>("webhook", "Only this one's."));
    api.get("/deliveries/{uniqid}", read, || op("get delivery").keyed::<native::Delivery>("delivery"));
    api.get("/deliveries/{uniqid}/attempts/{number}", read_attempt, || {
        op("get delivery attempt").keyed::<native::Exchange>("attempt").note("Attempts are numbered from 1.")
    });
    api.get("/webhooks/{uniqid}/deliveries", list_of_endpoint, || about_log("list webhook deliveries"));
    api.get("/webhooks/{uniqid}/recoveries", list_recoveries, || {
        op("list recoveries").paged::<native::Recovery>("recoveries")
    });
    api.post("/webhooks/{uniqid}/recoveries", start_recovery, || {
        op("create recovery")
            .keyed::<native::Recovery>("recovery")
            .note("Sends again every event since then that the endpoint has not received.")
            .example(r#"{"since": "2026-01-01T00:00:00Z"}"#)
    });
    api.get("/webhooks/{uniqid}/recoveries/{recovery}", read_recovery, || {
        op("get recovery").keyed::<native::Recovery>("recovery")
    });
}

fn about_log(name: &str) -> Operation {
    op(name)
        .paged::<native::Delivery>("deliveries")
        .query::<Vec<String>>("type", "A type of event, or a wildcard such as `order.*`.")
        .query::<EventId>("event", "Only those of this event.")
        .query::<DeliveryStatus>("status", "Only those with this status.")
        .within_times()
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
    let (page, slots) = log::page(tx, &criteria, params.newest_first::<Delivery>()?).await?;
    listed(
        "deliveries",
        page.items.iter().map(|delivery| native::Delivery::new(delivery, slots.sending_since(delivery, tx.now()))),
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
    let (delivery, slots) = try_join!(store::find::<Delivery>(&tx, &id), DeliverySlots::read(&tx))?;
    keyed("delivery", native::Delivery::new(&delivery, slots.sending_since(&delivery, tx.now())))
}

/// An attempt with its request. They are numbered from 1.
pub async fn exchange(tx: &Tx, delivery: &str, number: &str) -> Result<native::Exchange> {
    let delivery = store::find::<Delivery>(tx, delivery).await?;
    let index = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let attempt = index.and_then(|index| delivery.attempts.get(index));
    let attempt = attempt.ok_or_else(|| Code::NotFound.because("No attempt with that number has ended."))?;
    let event = tx.get::<Event>(&delivery.event).await?;
    Ok(native::Exchange::new(attempt, event.as_ref()))
}

async fn read_attempt(Caller { tx, .. }: Caller, Path((id, number)): Path<(String, String)>) -> Reply {
    keyed("attempt", exchange(&tx, &id, &number).await?)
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
    keyed("recovery", native::Recovery::from(&recovery::start(&tx, &store::find(&tx, &id).await?, since)?))
}

async fn list_recoveries(Caller { tx, .. }: Caller, Path(id): Path<String>, params: Params) -> Reply {
    let endpoint: Endpoint = store::find(&tx, &id).await?;
    let page = tx
        .page_where(params.newest_first::<Recovery>()?, |recovery: &Recovery| recovery.endpoint == endpoint.id)
        .await?;
    listed("recoveries", page.items.iter().map(native::Recovery::from), page.cursor())
}

async fn read_recovery(Caller { tx, .. }: Caller, Path((endpoint, id)): Path<(String, String)>) -> Reply {
    let recovery =
        store::lookup::<Recovery>(&tx, &id).await?.filter(|recovery| recovery.endpoint.to_string() == endpoint);
    keyed(
        "recovery",
        native::Recovery::from(
            &recovery.ok_or_else(|| Code::NotFound.because("This endpoint has no recovery with that id."))?,
        ),
    )
}
