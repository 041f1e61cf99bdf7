//! The `webhooks` function: the consumer of the delivery queue.

use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent};
use tillgate_platform::App;
use tillgate_platform::jobs::{self, Handlers};
use tillgate_shared::events::webhooks::{FanOut, Parcel, delivery_slots::WakeWaiting};
use tillgate_shared::operations::health::probe::Probe;

pub async fn handle(app: &App, event: SqsEvent) -> SqsBatchResponse {
    jobs::consume(app, event, &handlers()).await
}

pub fn handlers() -> Handlers {
    Handlers::default().register::<FanOut>().register::<Parcel>().register::<WakeWaiting>().register_with::<Probe>(None)
}
