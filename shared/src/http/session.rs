//! A session's cookie, and the token that shows a request to come from one of our own pages.

use axum::http::{HeaderMap, HeaderValue, header};
use cookie::{Cookie, SameSite};
use tillgate_model::{
    Code, Error, Result,
    accounts::{Person, Session, Site},
    secrets::{ExposeSecret, SecretString, same, sha256_hex},
    tenancy::Global,
    time::mins,
};
use tillgate_platform::{App, Tx, throttle::Throttle};

use crate::accounts::sign_in::sessions;

const CSRF_HEADER: &str = "x-csrf-token";
const AWAITED_PAGE: &str = "__Host-awaited-page";
/// The console spends none of the plan's rate limit, so it has its own.
const CONSOLE_REQUESTS: Throttle = Throttle { what: "requests from the console", limit: 600, window: mins(1) };

pub struct SignedIn {
    pub session: Session,
    /// For each form and each call. Another site can make the browser send the cookie, but cannot read this.
    pub csrf_token: String,
}

impl SignedIn {
    pub async fn at(tx: &Tx<Global>, site: Site, headers: &HeaderMap) -> Result<Option<Self>> {
        let Some(token) = read_cookie(headers, cookie_name(site)) else { return Ok(None) };
        let session = sessions::find(tx, site, &token).await?;
        Ok(session.map(|session| Self { session, csrf_token: sha256_hex(format!("csrf/{token}")) }))
    }

    pub fn check_csrf(&self, given: Option<&str>) -> Result<()> {
        if given.is_some_and(|given| same(given, &self.csrf_token)) {
            return Ok(());
        }
        Err(Code::ScopeInsufficient.because("This page is from an earlier sign-in. Reload it and try again."))
    }
}

/// Whether the call claims to come from the console, which is told the field of an error so that it can mark it.
pub fn is_from_console(headers: &HeaderMap) -> bool {
    headers.contains_key(CSRF_HEADER) && !headers.contains_key(header::AUTHORIZATION)
}

/// Who is behind an API call from the console. `None` for a call that does not claim to be one.
pub async fn console_user(app: &App, headers: &HeaderMap) -> Result<Option<Person>> {
    let Some(given) = headers.get(CSRF_HEADER).filter(|_| is_from_console(headers)) else {
        return Ok(None);
    };
    let signed_in = SignedIn::at(&app.tx(Global), Site::Console, headers).await?;
    let signed_in = signed_in.filter(|signed_in| signed_in.check_csrf(given.to_str().ok()).is_ok());
    let Session { person, token_hash, .. } = signed_in.ok_or_else(signed_out)?.session;
    let who = if let Person::Seller(seller) = &person { seller.to_string() } else { token_hash };
    CONSOLE_REQUESTS.count(app, &who).await?;
    Ok(Some(person))
}

pub(super) fn signed_out() -> Error {
    Code::ApiKeyInvalid.because("You are signed out. Sign in again.")
}

/// The prefix makes a browser refuse a cookie of this name from a neighbouring host.
fn cookie_name(site: Site) -> &'static str {
    match site {
        Site::Console => "__Host-console",
        Site::Portal => "__Host-portal",
    }
}

/// For `Set-Cookie`. Without a token, it removes the cookie.
pub fn session_cookie(site: Site, token: Option<&SecretString>) -> Result<HeaderValue> {
    let (value, seconds) = token.map_or(("", 0), |token| (token.expose_secret(), sessions::LIFETIME.as_secs()));
    write_cookie(cookie_name(site), value, seconds)
}

/// For `Set-Cookie`: notes the page that a shopper wants, while they sign in. Without a path, it removes the note.
pub fn awaited_page_cookie(path: Option<&str>) -> Result<HeaderValue> {
    let (value, seconds) = path.filter(|path| is_portal_page(path)).map_or(("", 0), |path| (path, mins(30).as_secs()));
    write_cookie(AWAITED_PAGE, value, seconds)
}

/// The path in that note, which can lead nowhere but into the portal.
pub fn awaited_page(headers: &HeaderMap) -> Option<String> {
    read_cookie(headers, AWAITED_PAGE).filter(|path| is_portal_page(path))
}

fn is_portal_page(path: &str) -> bool {
    let is_plain = path.chars().all(|letter| letter.is_ascii_alphanumeric() || matches!(letter, '/' | '_'));
    is_plain && path.starts_with("/portal/") && path.len() <= 200
}

fn read_cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    let found = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == name);
    found.map(|cookie| cookie.value().to_owned())
}

fn write_cookie(name: &str, value: &str, seconds: i64) -> Result<HeaderValue> {
    let cookie = Cookie::build((name, value)).path("/").secure(true).http_only(true);
    let cookie = cookie.same_site(SameSite::Lax).max_age(cookie::time::Duration::seconds(seconds));
    HeaderValue::try_from(cookie.to_string()).map_err(Error::internal)
}
