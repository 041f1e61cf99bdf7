//! Signing in by a mailed link and signing out, for the console and the portal alike.

use askama::Template;
use axum::{
    Extension, Router,
    extract::{Path, State},
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use tillgate_model::{
    Code, Error, Result,
    accounts::{Person, Site},
    input::Email,
    tenancy::Global,
};
use tillgate_platform::Tx;
use tillgate_shared::accounts::sign_in::{links, sessions};
use tillgate_shared::http::{SignedIn, awaited_page, awaited_page_cookie, session_cookie};

use super::{Form, Frame, render, render_refusal};

pub fn routes(site: Site) -> Router {
    let home = get(async move |frame: Frame| frame.redirect(site.path()));
    Router::new()
        .route(&format!("{}/", site.path()), home.clone())
        .route(&format!("{}/sign-in", site.path()), home.post(ask_for_link))
        .route(&format!("{}/sign-in/{{token}}", site.path()), get(show_link).post(use_link))
        .route(&format!("{}/sign-out", site.path()), post(sign_out))
        .with_state(site)
}

#[derive(Template)]
#[template(path = "sign_in/ask.html")]
struct AskPage<'a> {
    frame: Frame,
    site: Site,
    email: &'a str,
    /// About the address in the form.
    problem: Option<String>,
    link_is_dead: bool,
}

impl AskPage<'_> {
    fn new(frame: Frame, site: Site) -> Self {
        Self { frame, site, email: "", problem: None, link_is_dead: false }
    }
}

#[derive(Template)]
#[template(path = "sign_in/sent.html")]
struct SentPage {
    frame: Frame,
    site: Site,
    email: Email,
    minutes: i64,
}

#[derive(Template)]
#[template(path = "sign_in/confirm.html")]
struct ConfirmPage {
    frame: Frame,
    site: Site,
}

/// For a visitor who is not signed in.
pub fn ask(frame: Frame, site: Site) -> Result<Response> {
    render(&AskPage::new(frame, site))
}

async fn ask_for_link(
    State(site): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Form(form): Form,
) -> Result<Response> {
    let typed = form.text("email").unwrap_or_default();
    let asked = async {
        let email =
            Email::try_from(typed.to_owned()).map_err(|problem| Error::invalid("This", format!("{problem}.")))?;
        links::request(&tx, site, email.clone()).await.map(|()| email)
    };
    match asked.await {
        Ok(email) => render(&SentPage { frame, site, email, minutes: links::LIFETIME.as_mins() }),
        Err(error) if error.status() < 500 => {
            let page = AskPage { email: typed, problem: Some(error.message.clone()), ..AskPage::new(frame, site) };
            render_refusal(&page, error)
        }
        Err(error) => Err(error),
    }
}

/// A mail scanner follows every link, so only the button on this page uses it up.
async fn show_link(
    State(site): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Path(token): Path<String>,
) -> Result<Response> {
    match links::holder(&tx, site, &token).await? {
        Some(_) => render(&ConfirmPage { frame, site }),
        None => dead_link(frame, site),
    }
}

async fn use_link(
    State(site): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Path(token): Path<String>,
    headers: HeaderMap,
) -> Result<Response> {
    match links::redeem(&tx, site, &token).await? {
        Some(person) => admit(&tx, &frame, &headers, person).await,
        None => dead_link(frame, site),
    }
}

fn dead_link(frame: Frame, site: Site) -> Result<Response> {
    let page = AskPage { link_is_dead: true, ..AskPage::new(frame, site) };
    render_refusal(&page, Code::NotFound.because("The link has been used or has expired."))
}

/// Opens a session, in place of any that the browser had on that site.
pub async fn admit(tx: &Tx<Global>, frame: &Frame, headers: &HeaderMap, person: Person) -> Result<Response> {
    let site = person.site();
    if let Some(earlier) = SignedIn::at(tx, site, headers).await? {
        sessions::close(tx, &earlier.session);
    }
    let cookie = session_cookie(site, Some(&sessions::open(tx, person)?))?;
    let awaited = awaited_page(headers).filter(|_| site == Site::Portal);
    let mut response = frame.redirect(awaited.as_deref().unwrap_or(site.path()));
    response.headers_mut().append(header::SET_COOKIE, cookie);
    if awaited.is_some() {
        response.headers_mut().append(header::SET_COOKIE, awaited_page_cookie(None)?);
    }
    Ok(response)
}

async fn sign_out(
    State(site): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    headers: HeaderMap,
    Form(form): Form,
) -> Result<Response> {
    if let Some(signed_in) = SignedIn::at(&tx, site, &headers).await? {
        signed_in.check_csrf(form.text("csrf"))?;
        sessions::close(&tx, &signed_in.session);
    }
    Ok(([(header::SET_COOKIE, session_cookie(site, None)?)], frame.redirect(site.path())).into_response())
}
