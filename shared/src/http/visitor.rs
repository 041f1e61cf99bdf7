//! What a request shows of the shopper behind it, and the limit on a visitor's requests.

use axum::{
    extract::{Request, State},
    http::request::Parts,
    middleware::Next,
    response::Response,
};
use tillgate_model::{
    Error, Result,
    accounts::Scope,
    input::Text,
    time::mins,
    visitor::{Ip, Visitor},
};
use tillgate_platform::App;
use tillgate_platform::throttle::{self, Throttle};

use super::{Principal, auth::scope};

/// Over every page and API that a visitor reaches.
pub const PUBLIC_REQUESTS: Throttle = Throttle { what: "requests from your address", limit: 600, window: mins(1) };

/// The address from which a request came.
#[derive(Clone)]
pub struct CameFrom(pub std::net::IpAddr);

/// The name under which a request's sender is counted.
pub(super) fn name(request: &Request) -> String {
    throttle::visitor_at(request.extensions().get::<CameFrom>().map(|from| from.0))
}

/// A layer for routes that take no key.
pub async fn limit_visitors(
    State((app, throttle)): State<(App, Throttle)>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let visitor = name(&request);
    throttle.count(&app, &visitor).await?;
    Ok(next.run(request).await)
}

pub(super) fn is_public(parts: &Parts) -> bool {
    match scope(parts) {
        Some(scope) => scope == Scope::Storefront,
        None => parts.extensions.get::<Principal>().is_none(),
    }
}

/// Hosted pages and `storefront` keys are used by the shopper, so `X-Shopper-*` headers are not trusted. Any other
/// key is used by a server, whose own address is irrelevant and which may forward the shopper's.
pub(super) fn of(parts: &Parts) -> Result<Visitor> {
    let header = |name: &str| parts.headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
    let (ip, agent, language) = match scope(parts) {
        Some(Scope::Partner | Scope::Owner) => {
            let ip = header("x-shopper-ip").filter(|ip| !ip.trim().is_empty()).map(|ip| Ip::try_from(ip.into_owned()));
            let ip = ip.transpose().map_err(|problem| Error::invalid("X-Shopper-IP", problem))?;
            (ip, header("x-shopper-user-agent"), header("x-shopper-language"))
        }
        None if parts.extensions.get::<Principal>().is_some() => return Ok(Visitor::default()),
        Some(Scope::Storefront) | None => {
            let ip = parts.extensions.get::<CameFrom>().map(|from| Ip(from.0.to_canonical()));
            (ip, header("user-agent"), header("accept-language"))
        }
    };
    Ok(Visitor {
        ip,
        user_agent: agent.as_deref().map(clipped),
        user_language: language.as_deref().map(clipped),
        maximum_fraud_score: None,
    })
}

fn clipped<const MAX: usize>(text: &str) -> Text<MAX> {
    Text(text.trim().chars().take(MAX).collect())
}
