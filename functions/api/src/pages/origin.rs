//! Refuses a form that a browser posts from another site. It needs no cookie, so it also protects the forms that come
//! before a session, and those in a frame on a seller's site.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, header},
    middleware::Next,
    response::Response,
};
use tillgate_model::{Code, Result};
use tillgate_platform::App;

pub async fn refuse_other_sites(State(app): State<App>, request: Request, next: Next) -> Result<Response> {
    if request.method().is_safe() || is_from_our_page(request.headers(), app.public_url.as_deref()) {
        return Ok(next.run(request).await);
    }
    Err(Code::ScopeInsufficient.because("This form was sent from another site. Open the page here and try again."))
}

/// A browser says where a form came from in one of two headers. What sends neither is no browser.
fn is_from_our_page(headers: &HeaderMap, public_url: Option<&str>) -> bool {
    if let Some(site) = headers.get("sec-fetch-site") {
        return site == "same-origin" || site == "none";
    }
    let Some(origin) = headers.get(header::ORIGIN) else { return true };
    let ours = [headers.get(header::HOST).and_then(|host| host.to_str().ok()), public_url.and_then(host_of)];
    origin.to_str().ok().and_then(host_of).is_some_and(|host| ours.contains(&Some(host)))
}

fn host_of(url: &str) -> Option<&str> {
    url.split('/').nth(2)
}
