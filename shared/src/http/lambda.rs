//! Connects a router or a handler to the Lambda runtime.

use axum::{Router, http::Uri};
use lambda_http::request::{LambdaRequest, RequestContext};
use lambda_http::{Adapter, Request, RequestExt};
use lambda_runtime::{LambdaEvent, service_fn};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Serialize, de::DeserializeOwned};
use tillgate_model::{Error, Result};
use tillgate_platform::aws::{self, SdkConfig};
use tillgate_platform::{App, logs};
use tower::{Service, ServiceExt};

use crate::http::{ArrivedAt, CameFrom};

const ESCAPED_IN_A_QUERY: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'%')
    .remove(b'&')
    .remove(b'=')
    .remove(b'+')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b',')
    .remove(b':')
    .remove(b'*');

/// Sets up JSON logs and builds the instance's services.
pub fn start() -> Result<(App, SdkConfig)> {
    let stack = aws::optional_variable("TILLGATE_STACK").unwrap_or_else(|| "tillgate".into());
    logs::start(stack, || Box::new(std::io::stdout()))?;
    let config = aws::from_environment()?;
    Ok((App::from_environment(&config)?, config))
}

pub async fn serve<E, R, F>(handler: impl Fn(E) -> F) -> Result<()>
where
    E: DeserializeOwned,
    R: Serialize,
    F: Future<Output = Result<R>>,
{
    let service = service_fn(|event: LambdaEvent<E>| {
        let answer = handler(event.payload);
        async { answer.await.map_err(|error| error.to_string()) }
    });
    lambda_runtime::run(service).await.map_err(Error::internal)
}

pub async fn serve_http(router: Router) -> Result<()> {
    serve(|event| invoke_http(router.clone(), event)).await
}

/// Answers one event of the HTTP API.
pub async fn invoke_http(router: Router, mut event: LambdaRequest) -> Result<impl Serialize + use<>> {
    if let LambdaRequest::ApiGatewayV2(request) = &mut event {
        request.raw_query_string = request.raw_query_string.as_deref().map(escape_query);
    }
    // A router is always ready to be called.
    let answer = Adapter::from(router.map_request(without_stage)).call(LambdaEvent::new(event, Default::default()));
    answer.await.map_err(Error::internal)
}

/// lambda_http panics on a query with a character that a URI may not hold, and API Gateway lets some through.
fn escape_query(query: &str) -> String {
    utf8_percent_encode(query, ESCAPED_IN_A_QUERY).to_string()
}

/// Routes a named stage as `$default`, and notes where the request came from and where it arrived.
fn without_stage(mut request: Request) -> Request {
    let Some(RequestContext::ApiGatewayV2(context)) = request.request_context_ref() else { return request };
    let stage = context
        .stage
        .as_ref()
        .filter(|stage| *stage != "$default")
        .map(|stage| format!("/{stage}"))
        .unwrap_or_default();
    // Behind a custom domain the stage is not part of the address.
    let public_stage = if request.raw_http_path().starts_with(&format!("{stage}/")) { stage.as_str() } else { "" };
    let arrived_at = context.domain_name.as_ref().map(|domain| ArrivedAt(format!("https://{domain}{public_stage}")));
    let came_from = context.http.source_ip.as_ref().and_then(|ip| ip.parse().ok()).map(CameFrom);

    let target = request.uri().path_and_query().and_then(|target| target.as_str().strip_prefix(&stage));
    if let Some(uri) = target.and_then(|target| target.parse::<Uri>().ok()) {
        *request.uri_mut() = uri;
    }
    arrived_at.map(|arrived_at| request.extensions_mut().insert(arrived_at));
    came_from.map(|came_from| request.extensions_mut().insert(came_from));
    request
}
