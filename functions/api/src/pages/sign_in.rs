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

pub fn routes(door: Site) -> Router {
    let home = get(async move |frame: Frame| frame.redirect(door.path()));
    Router::new()
        .route(&format!("{}/", door.path()), home.clone())
        .route(&format!("{}/sign-in", door.path()), home.post(ask_for_link))
        .route(&format!("{}/sign-in/{{token}}", door.path()), get(show_link).post(use_link))
        .route(&format!("{}/sign-out", door.path()), post(sign_out))
        .with_state(door)
}

#[derive(Template)]
#[template(path = "sign_in/ask.html")]
struct AskPage<'a> {
    frame: Frame,
    door: Site,
    email: &'a str,
    /// About the address in the form.
    problem: Option<String>,
    link_is_dead: bool,
}

impl AskPage<'_> {
    fn new(frame: Frame, door: Site) -> Self {
        Self { frame, door, email: "", problem: None, link_is_dead: false }
    }
}

#[derive(Template)]
#[template(path = "sign_in/sent.html")]
struct SentPage {
    frame: Frame,
    door: Site,
    email: Email,
    minutes: i64,
}

#[derive(Template)]
#[template(path = "sign_in/confirm.html")]
struct ConfirmPage {
    frame: Frame,
    door: Site,
}

/// For a visitor who is not signed in.
pub fn ask(frame: Frame, door: Site) -> Result<Response> {
    render(&AskPage::new(frame, door))
}

async fn ask_for_link(
    State(door): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Form(form): Form,
) -> Result<Response> {
    let typed = form.text("email").unwrap_or_default();
    let asked = async {
        let email =
            Email::try_from(typed.to_owned()).map_err(|problem| Error::invalid("This", format!("{problem}.")))?;
        links::request(&tx, door, email.clone()).await.map(|()| email)
    };
    match asked.await {
        Ok(email) => render(&SentPage { frame, door, email, minutes: links::LIFETIME.as_mins() }),
        Err(error) if error.status() < 500 => {
            let page = AskPage { email: typed, problem: Some(error.message.clone()), ..AskPage::new(frame, door) };
            render_refusal(&page, error)
        }
        Err(error) => Err(error),
    }
}

/// A mail scanner follows every link, so only the button on this page uses it up.
async fn show_link(
    State(door): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Path(token): Path<String>,
) -> Result<Response> {
    match links::holder(&tx, door, &token).await? {
        Some(_) => render(&ConfirmPage { frame, door }),
        None => dead_link(frame, door),
    }
}

async fn use_link(
    State(door): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    Path(token): Path<String>,
    headers: HeaderMap,
) -> Result<Response> {
    match links::redeem(&tx, door, &token).await? {
        Some(person) => admit(&tx, &frame, &headers, person).await,
        None => dead_link(frame, door),
    }
}

fn dead_link(frame: Frame, door: Site) -> Result<Response> {
    let page = AskPage { link_is_dead: true, ..AskPage::new(frame, door) };
    render_refusal(&page, Code::NotFound.because("The link has been used or has expired."))
}

/// Opens a session, in place of any that the browser had at that door.
pub async fn admit(tx: &Tx<Global>, frame: &Frame, headers: &HeaderMap, person: Person) -> Result<Response> {
    let door = person.door();
    if let Some(earlier) = SignedIn::at(tx, door, headers).await? {
        sessions::close(tx, &earlier.session);
    }
    let cookie = session_cookie(door, Some(&sessions::open(tx, person)?))?;
    let awaited = awaited_page(headers).filter(|_| door == Site::Portal);
    let mut response = frame.redirect(awaited.as_deref().unwrap_or(door.path()));
    response.headers_mut().append(header::SET_COOKIE, cookie);
    if awaited.is_some() {
        response.headers_mut().append(header::SET_COOKIE, awaited_page_cookie(None)?);
    }
    Ok(response)
}

async fn sign_out(
    State(door): State<Site>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    headers: HeaderMap,
    Form(form): Form,
) -> Result<Response> {
    if let Some(signed_in) = SignedIn::at(&tx, door, &headers).await? {
        signed_in.check_csrf(form.text("csrf"))?;
        sessions::close(&tx, &signed_in.session);
    }
    Ok(([(header::SET_COOKIE, session_cookie(door, None)?)], frame.redirect(door.path())).into_response())
}
