//! The `adapter` function: the 14 checkout methods, on the built-in store or a backend, behind three APIs.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

mod commerce;
mod merchant;
mod rest;
mod shop_api;

use axum::{Router, middleware};
pub use rest::routes as rest_routes;
use tillgate_platform::App;
use tillgate_shared::{http, integrations::backend::merchant_endpoints};

/// The paths that the HTTP API sends to this function, each also under `/sandbox`.
pub const PATHS: [&str; 3] = ["/v1/commerce/", shop_api::PATH, merchant_endpoints::PATH];

pub fn router(app: &App) -> Router {
    (merchant::router(app).merge(shop_api::router(app)))
        .merge(http::rest(app, rest_routes))
        .layer(middleware::from_fn(http::edge))
}
