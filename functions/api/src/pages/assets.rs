//! The styles and scripts in `assets/`, embedded in the binary. Their addresses hold a hash of them all, so a browser
//! may keep them for good.

use std::sync::LazyLock;

use axum::{
    Router,
    extract::Path,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use rust_embed::Embed;
use tillgate_model::secrets::sha256_hex;

#[derive(Embed)]
#[folder = "assets"]
struct Assets;

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let files = Assets::iter().filter_map(|name| Assets::get(&name));
    sha256_hex(files.flat_map(|file| file.metadata.sha256_hash()).collect::<Vec<u8>>())[..12].into()
});

pub fn router() -> Router {
    // Sellers' sites name the embed's script, so its address holds no version.
    let embed = get(async || asset("embed.js", "public, max-age=300"));
    Router::new().route("/assets/{version}/{*name}", get(versioned)).route("/embed.js", embed)
}

pub fn path_of(name: &str) -> String {
    format!("/assets/{}/{name}", *VERSION)
}

/// A page that was opened before an upgrade gets today's file, and must not keep it.
async fn versioned(Path((version, name)): Path<(String, String)>) -> Response {
    asset(&name, if version == *VERSION { "public, max-age=31536000, immutable" } else { "no-store" })
}

pub fn asset(name: &str, caching: &'static str) -> Response {
    let Some(file) = Assets::get(name) else { return StatusCode::NOT_FOUND.into_response() };
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, caching)], file.data).into_response()
}
