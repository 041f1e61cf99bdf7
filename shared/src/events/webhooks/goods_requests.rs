//! Logs a `product:dynamic` request as a delivery. Its answer is the buyer's goods, so it is never sent from here,
//! replayed or recovered.

use tillgate_model::Result;
use tillgate_model::events::{Attempt, Delivery, DeliveryStatus, Event};
use tillgate_model::id::{DeliveryId, EndpointId};
use tillgate_platform::Tx;
use tillgate_platform::jobs::LEASE;
use tillgate_platform::outbound::{Answer, Call};

use super::{Parcel, attempt, request, send};
use crate::events::figures;

pub(super) const INTERRUPTED: &str = "Tillgate was interrupted, and the request may have arrived.";
const NOT_REPEATED: &str = "A request for goods is not repeated. To ask again, replace the order's goods.";

/// Takes an endpoint's place in every such delivery. No listener has this id, so it leads to no URL.
pub(super) fn target() -> EndpointId {
    EndpointId::of_listener("dynamic goods")
}

pub struct GoodsRequest {
    pub event: Event,
    url: String,
    attempt: Attempt,
}

impl GoodsRequest {
    pub fn new(tx: &Tx, event: Event, call: &Call<'_>) -> Self {
        let attempt = Attempt::unanswered(1, tx.now(), request::for_goods(call));
        Self { event, url: call.url.into(), attempt }
    }

    /// A job that only closes the log entry, in case the requesting worker dies.
    fn closing_job(&self) -> Parcel {
        Parcel::new(self.event.id, target(), self.attempt.round)
    }

    /// For the transaction that commits before the request is sent.
    pub fn log_start(&self, tx: &Tx) -> Result<()> {
        tx.put(&self.event)?;
        tx.put(&Delivery {
            round: self.attempt.round,
            attempts: vec![Attempt { error: Some("no answer was recorded".into()), ..self.attempt.clone() }],
            goods_url: Some(self.url.clone()),
            ..Delivery::new(self.event.id, self.event.kind, target(), tx.now())
        })?;
        tx.schedule(self.closing_job(), tx.now() + LEASE)
    }

    /// `problem` says why there are no goods.
    pub fn ended(&mut self, answer: Option<&Answer>, problem: Option<&str>, duration_ms: u64) {
        self.attempt.duration_ms = duration_ms;
        self.attempt.error = problem.map(send::stored_error);
        if let Some(answer) = answer {
            self.attempt.status = answer.status;
            self.attempt.excerpt = send::stored_excerpt(&answer.body);
        }
        attempt::report_sent(self.event.id, target(), &self.attempt);
    }

    pub async fn log_end(&self, tx: &Tx) -> Result<()> {
        let id = DeliveryId::of(self.event.id, target());
        let Some(mut delivery) = tx.get::<Delivery>(&id).await? else { return Ok(()) };
        let has_goods = self.attempt.succeeded();
        delivery.status = if has_goods { DeliveryStatus::Delivered } else { DeliveryStatus::Dead };
        delivery.note = (!has_goods).then(|| NOT_REPEATED.into());
        delivery.attempts = vec![self.attempt.clone()];
        delivery.updated_at = tx.now();
        figures::attempts::count(tx, &self.attempt);
        tx.cancel(&self.closing_job());
        tx.put(&delivery)
    }
}
