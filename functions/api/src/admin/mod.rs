//! The operator's GraphQL API. A request is one transaction: if any field fails, nothing is changed.

mod events;
mod gateways;
mod health;
mod ledger;
mod mutation;
mod query;
mod reference_data;
mod shops;
mod types;

use std::sync::{Arc, LazyLock};

use async_graphql::{Context, EmptySubscription, MergedObject, Schema};
use axum::{
    Extension, Router,
    extract::{Request, State},
    http::HeaderMap,
    middleware::{self, Next},
    response::Response,
    routing::{get, post},
};
use tillgate_model::secrets::{ExposeSecret, same};
use tillgate_model::tenancy::Global;
use tillgate_model::{Code, Error, Result};
use tillgate_platform::{App, Tx, secrets::StackSecret};
use tillgate_shared::http::graphql::{Operation, Wording};
use tillgate_shared::http::{self, Body, Principal};

const MAX_DEPTH: usize = 16;
const MAX_COMPLEXITY: usize = 5000;
const WORDING: Wording = Wording { code_name: graphql_code, invalid_query_code: None, shows_field: false };

#[derive(MergedObject, Default)]
struct Query(
    query::SellersQuery,
    shops::ShopsQuery,
    events::EventsQuery,
    reference_data::ReferenceDataQuery,
    gateways::GatewaysQuery,
    ledger::LedgerQuery,
    health::HealthQuery,
);

#[derive(MergedObject, Default)]
struct Mutation(
    mutation::SellersMutation,
    shops::ShopsMutation,
    reference_data::ReferenceDataMutation,
    gateways::GatewaysMutation,
    ledger::LedgerMutation,
    health::HealthMutation,
);

static SCHEMA: LazyLock<Schema<Query, Mutation, EmptySubscription>> = LazyLock::new(|| {
    Schema::build(Query::default(), Mutation::default(), EmptySubscription)
        .limit_depth(MAX_DEPTH)
        .limit_complexity(MAX_COMPLEXITY)
        .finish()
});

pub fn router(app: &App, admin_token: Arc<StackSecret>) -> Router {
    let limited = middleware::from_fn_with_state((app.clone(), http::PUBLIC_REQUESTS), http::limit_visitors);
    Router::new()
        .route("/admin-api", post(execute))
        .route_layer((
            middleware::map_response(|response| WORDING.envelope(response)),
            middleware::from_fn_with_state((app.clone(), admin_token), authenticate),
            middleware::from_fn_with_state(app.clone(), http::transaction),
            middleware::map_response(|response| WORDING.envelope(response)),
        ))
        .route("/probes/{id}", get(health::knows_probe).route_layer(limited).with_state(app.clone()))
}

async fn authenticate(
    State((app, token)): State<(App, Arc<StackSecret>)>,
    mut request: Request,
    next: Next,
) -> Result<Response> {
    let refused = || Code::ApiKeyInvalid.because("Send the admin token, as Authorization: Bearer ...");
    let is_operator = match http::console_user(&app, request.headers()).await? {
        Some(person) => person.is_operator(&token.value(app.now()).await?),
        None => {
            let given = http::bearer(request.headers()).ok_or_else(refused)?.to_owned();
            same(&given, token.value(app.now()).await?.expose_secret())
        }
    };
    if !is_operator {
        return Err(refused());
    }
    request.extensions_mut().insert(Principal::Operator);
    Ok(next.run(request).await)
}

async fn execute(
    Extension(tx): Extension<Tx<Global>>,
    headers: HeaderMap,
    Body(operation): Body<Operation>,
) -> Result<Response> {
    let mut response = operation.execute(&*SCHEMA, |request| request.data(tx.clone())).await?;
    if response.is_err() {
        tx.discard_writes();
        response.data = async_graphql::Value::Null;
    }
    Wording { shows_field: http::is_from_console(&headers), ..WORDING }.answer(response)
}

fn graphql_code(code: Code) -> String {
    match code {
        Code::ApiKeyInvalid | Code::PlanInsufficient | Code::KeyEnvironmentMismatch => {
            format!("sellub_{}_error", code.name())
        }
        other => other.name().into(),
    }
    .to_uppercase()
}

fn tx<'a>(context: &Context<'a>) -> Result<&'a Tx<Global>> {
    context.data().map_err(|error| Error::internal(error.message))
}
