//! The shoppers' portal: orders, goods, subscriptions and support, across shops. Its pages are plain forms, and call
//! the same use cases as the API.

mod disputes;
mod feedback;
mod form;
mod lists;
mod order;
mod rows;
mod subscriptions;
mod tickets;
mod visit;

use axum::{Router, routing::get};
use tillgate_model::accounts::Site;

use crate::pages::sign_in;

pub fn routes() -> Router {
    Router::new()
        .route("/portal", get(lists::home))
        .route("/portal/orders", get(lists::orders))
        .route("/portal/subscriptions", get(lists::subscriptions))
        .route("/portal/queries", get(lists::tickets))
        .route("/portal/orders/{id}", get(order::show))
        .merge(feedback::routes())
        .merge(disputes::routes())
        .merge(tickets::routes())
        .merge(subscriptions::routes())
        .merge(sign_in::routes(Site::Portal))
}
