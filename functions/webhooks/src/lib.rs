//! The `webhooks` function: the consumer of the delivery queue.

use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent};
use tillgate_platform::{
    App,
    jobs::{self, Handlers},
};
use tillgate_shared::{
    health::probe::Probe,
    webhooks::{FanOut, Parcel, lane::TendLane},
};

pub async fn handle(app: &App, event: SqsEvent) -> SqsBatchResponse {
    jobs::consume(app, event, &handlers()).await
}

pub fn handlers() -> Handlers {
    Handlers::default().register::<FanOut>().register::<Parcel>().register::<TendLane>().register_with::<Probe>(None)
}
