//! The `callbacks` function: requests that others sign. They carry no API key and spend none of the rate limit.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

mod answers;
mod inbound;
mod notices;
mod requests;
mod results;
mod shield;

use axum::{Router, extract::DefaultBodyLimit, http::StatusCode, middleware, response::Response, routing::post};
use inbound::respond;
use tillgate_model::Code;
use tillgate_platform::App;
use tillgate_shared::http;
use tillgate_wire::commercelayer::Answer;

/// What begins the paths that the HTTP API sends to this function.
pub const PATH: &str = "/callbacks/";
/// An order of 100 lines with all its includes is larger than other bodies may be.
const MAX_BODY_BYTES: usize = 5 << 20;

pub fn router(app: &App) -> Router {
    Router::new()
        .route("/callbacks/gateway/{address}", post(notices::receive))
        .route("/callbacks/result/{address}", post(results::receive))
        .route("/callbacks/{kind}/{address}", post(requests::receive))
        .route("/callbacks/{kind}/{address}/{operation}", post(requests::receive))
        .with_state(app.clone())
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(middleware::map_response(in_the_contracts_form))
        .layer(middleware::from_fn(http::edge))
}

/// Turns axum's own refusals into callback errors in JSON.
async fn in_the_contracts_form(response: Response) -> Response {
    if response.headers().get("content-type").is_some_and(|kind| kind == "application/json") {
        return response;
    }
    respond(Answer::from(&match response.status() {
        StatusCode::PAYLOAD_TOO_LARGE => Code::TooLarge.because("The body may be at most 5 MiB."),
        StatusCode::METHOD_NOT_ALLOWED => Code::MethodNotAllowed.because("A callback takes POST."),
        _ => inbound::no_such_callback(),
    }))
}
