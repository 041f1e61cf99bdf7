//! What every HTTP API shares. A request passes the edge, authentication and the transaction, in that order.

mod auth;
mod edge;
mod envelope;
mod extract;
#[cfg(feature = "graphql")]
pub mod graphql;
mod idempotency;
pub mod lambda;
pub mod operation;
pub mod precondition;
mod routes;
mod session;
pub mod submissions;
mod transaction;
mod unused;
mod visitor;

pub use auth::{Caller, HasBackend, Owner, Principal, Shopper, authenticate, bearer};
use axum::{Router, middleware};
pub use edge::{ArrivedAt, cors, edge};
pub use envelope::{Data, Reply, csv_attachment, keyed, listed};
pub use extract::{Body, OptionalBody, Params, WholeQuery, read_body};
pub use idempotency::SESSION_HEADER;
pub use operation::{Operation, op};
pub use routes::{Input, Inputs, Routes, Served, Verb};
pub use session::{SignedIn, awaited_page, awaited_page_cookie, console_user, is_from_console, session_cookie};
use tillgate_model::tenancy::Environment;
use tillgate_platform::App;
pub use transaction::transaction;
pub use unused::UnknownFields;
pub use visitor::{CameFrom, PUBLIC_REQUESTS, limit_visitors};

/// Serves what `declare` declares under `/v1` and `/sandbox/v1`, behind an API key, each request in one transaction.
pub fn rest(app: &App, declare: fn(&mut Served)) -> Router {
    // A request passes a tuple of layers from first to last. Each call that adds layers wraps every route again, which
    // a cold start pays for.
    let routes = Served::router(declare).route_layer((
        middleware::from_fn(edge::accepts_json),
        middleware::from_fn_with_state(app.clone(), auth::authenticate),
        middleware::from_fn_with_state(app.clone(), transaction),
        // This one makes the bytes that an idempotent replay stores.
        middleware::from_fn(envelope::envelope),
    ));
    in_both_environments(routes)
}

/// Like `rest`, for routes that take no key because a token in their path authorises the request.
pub fn rest_without_key(app: &App, declare: fn(&mut Served)) -> Router {
    let routes = Served::router(declare).route_layer((
        middleware::from_fn(edge::accepts_json),
        middleware::from_fn_with_state((app.clone(), PUBLIC_REQUESTS), limit_visitors),
        middleware::from_fn_with_state(app.clone(), transaction),
        middleware::from_fn(envelope::envelope),
    ));
    in_both_environments(routes)
}

fn in_both_environments(routes: Router) -> Router {
    let nest = |router: Router, environment: Environment| {
        router.nest(&format!("{}/v1", environment.path_prefix()), routes.clone())
    };
    // This outer envelope is for the layers' own errors.
    (Environment::ALL.into_iter().fold(Router::new(), nest))
        .layer((middleware::from_fn(edge::cors), middleware::from_fn(envelope::envelope)))
}
