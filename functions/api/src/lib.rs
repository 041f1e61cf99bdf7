//! The `api` function: store and settings REST, the admin GraphQL API and the hosted pages.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

mod admin;
mod buying;
mod console;
mod downloads;
mod pages;
mod pay;
mod portal;
mod receipt;
mod rest;
mod shop;

use std::sync::Arc;

use axum::{Router, middleware};
pub use rest::{routes as rest_routes, shopper_routes};
use tillgate_platform::{App, secrets::StackSecret};
use tillgate_shared::http;

pub fn router(app: &App, admin_token: StackSecret) -> Router {
    let admin_token = Arc::new(admin_token);
    admin::router(app, admin_token.clone())
        .merge(pages::assets())
        .merge(pages::reference(app))
        .merge(buying::serve(app, pay::routes().merge(shop::routes())))
        .merge(downloads::router(app))
        .merge(pages::serve(app, console::routes(admin_token)))
        .merge(pages::serve(app, portal::routes()))
        .merge(http::rest_without_key(app, shopper_routes))
        .merge(http::rest(app, rest_routes))
        .layer(middleware::from_fn(http::edge))
}
