//! What the shop's pages and the payment page share. They use no cookie, and are the only pages that may be framed.

pub mod custom_fields;
mod entry;
mod terms;

use axum::http::{HeaderValue, header};
use axum::response::Response;
use axum::{Router, middleware};
pub use entry::Entry;
pub use terms::Terms;
use tillgate_model::{id::ProductId, tenancy::Channel};
use tillgate_platform::App;

use crate::pages;

pub fn serve(app: &App, routes: Router) -> Router {
    pages::serve(app, routes).route_layer(middleware::map_response(allow_framing))
}

/// Also for their error pages, which a frame would otherwise show blank.
async fn allow_framing(mut response: Response) -> Response {
    let policy = response.headers().get(header::CONTENT_SECURITY_POLICY).and_then(|policy| policy.to_str().ok());
    let policy = policy.unwrap_or(pages::POLICY).replace("frame-ancestors 'none'", "frame-ancestors *");
    with_policy(&mut response, policy);
    response
}

pub fn with_policy(response: &mut Response, policy: String) {
    if let Ok(policy) = HeaderValue::try_from(policy) {
        response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
    }
}

pub fn shop_path(channel: Channel) -> String {
    format!("{}/shop/{}", channel.environment.path_prefix(), channel.shop)
}

pub fn product_path(channel: Channel, product: ProductId) -> String {
    format!("{}/{product}", shop_path(channel))
}
