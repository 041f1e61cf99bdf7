//! The OpenAPI document, and the page that shows it. `tillgate openapi` writes the document.

use askama::Template;
use axum::{
    Router,
    http::header,
    middleware,
    response::{IntoResponse, Response},
    routing::get,
};
use tillgate_model::Result;
use tillgate_platform::App;
use tillgate_shared::http;

use super::{Frame, assets::asset, render, serve};

pub fn router(app: &App) -> Router {
    Router::new()
        .route("/openapi.json", get(document).layer(middleware::from_fn(http::cors)))
        .merge(serve(app, Router::new().route("/reference", get(page))))
}

async fn document() -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], asset("openapi.json", "public, max-age=300"))
}

#[derive(Template)]
#[template(path = "reference.html")]
struct Reference {
    frame: Frame,
}

async fn page(frame: Frame) -> Result<Response> {
    render(&Reference { frame })
}
