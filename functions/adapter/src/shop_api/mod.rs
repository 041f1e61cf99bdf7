//! The storefront's API: the guest checkout of Vendure's Shop API, on top of the 14 methods.

mod basket;
mod browse;
mod cart;
mod details;
mod limits;
mod lines;
mod listed;
mod mutation;
mod order;
mod order_parts;
mod placing;
mod product;
mod product_list;
mod query;
mod results;
mod scalars;
mod search;
mod session;

use std::sync::{Arc, LazyLock};

use async_graphql::{EmptySubscription, Schema};
use axum::{
    Router,
    extract::Request,
    http::{HeaderMap, HeaderValue},
    middleware::{self, Next},
    response::Response,
    routing::post,
};
use session::{Access, Visit};
use tillgate_model::{Code, Result, error::Failure, input, tenancy::Environment};
use tillgate_platform::App;
use tillgate_shared::http::graphql::{Operation, Wording};
use tillgate_shared::http::{self, Body, Params, SESSION_HEADER};

use crate::commerce::Store;

pub const PATH: &str = "/shop-api";
const WORDING: Wording =
    Wording { code_name: graphql_code, invalid_query_code: Some("GRAPHQL_VALIDATION_FAILED"), shows_field: false };

static SCHEMA: LazyLock<Schema<query::Query, mutation::Mutation, EmptySubscription>> = LazyLock::new(|| {
    Schema::build(query::Query, mutation::Mutation, EmptySubscription)
        .register_output_type::<results::ErrorResult>()
        .extension(limits::Metered)
        .limit_depth(limits::MAX_DEPTH)
        .finish()
});

pub fn router(app: &App) -> Router {
    let route = |router: Router, environment: Environment| {
        router.route(&format!("{}{PATH}", environment.path_prefix()), post(execute))
    };
    (Environment::ALL.into_iter().fold(Router::new(), route))
        .route_layer((
            middleware::map_response(|response| WORDING.envelope(response)),
            middleware::from_fn(answer_refusals),
            middleware::from_fn_with_state(app.clone(), http::authenticate),
            middleware::from_fn_with_state(app.clone(), http::transaction),
            middleware::map_response(|response| WORDING.envelope(response)),
        ))
        .layer(middleware::from_fn(http::cors))
}

async fn execute(
    store: Store,
    headers: HeaderMap,
    params: Params,
    Body(operation): Body<Operation>,
) -> Result<Response> {
    let token = headers.get(SESSION_HEADER).and_then(|token| token.to_str().ok());
    let visit = Arc::new(Visit::new(store, token, params.get("currencyCode")?));
    let mut response = run(operation, Access::Granted(visit.clone())).await?;
    if let Some(token) = visit.token().and_then(|token| HeaderValue::try_from(token).ok()) {
        response.headers_mut().insert(SESSION_HEADER, token);
    }
    Ok(response)
}

async fn run(operation: Operation, access: Access) -> Result<Response> {
    let meter = Arc::new(limits::Meter::default());
    let response = operation.execute(&*SCHEMA, |request| request.data(access).data(meter.clone())).await?;
    meter.check()?;
    WORDING.answer(response)
}

/// Sellub's three errors belong in the result unions, so a request refused with one is still run, without a store.
async fn answer_refusals(request: Request, next: Next) -> Result<Response> {
    let (parts, body) = request.into_parts();
    let body = http::read_body(body).await?;
    let response = next.run(Request::from_parts(parts, body.clone().into())).await;
    let refusal = response.extensions().get::<Failure>().filter(|failure| results::is_sellub(failure.0.code));
    let Some(refusal) = refusal.cloned() else { return Ok(response) };
    let Ok((operation, _)) = input::body_text(&body).and_then(|text| input::parse_json(text.unwrap_or("{}"))) else {
        return Ok(response);
    };
    let mut answer = run(operation, Access::Refused(refusal.0.clone())).await?;
    answer.extensions_mut().insert(refusal);
    Ok(answer)
}

fn graphql_code(code: Code) -> String {
    match code {
        Code::ValidationFailed => "USER_INPUT_ERROR".into(),
        _ if results::is_sellub(code) => format!("sellub_{}_error", code.name()).to_uppercase(),
        _ => code.name().to_uppercase(),
    }
}
