//! A request to the portal, counted and checked before a handler sees it, and the frame around its page.

use askama::Template;
use axum::{
    Extension, RequestPartsExt,
    extract::{FromRequest, Request},
    http::header,
    response::{IntoResponse, Response},
};
use tillgate_model::{
    Error, Result,
    accounts::{Person, Site},
    input::Email,
    tenancy::{Environment, Global},
    time::mins,
};
use tillgate_platform::Tx;
use tillgate_platform::throttle::{self, Throttle};
use tillgate_shared::http::{Params, SignedIn, awaited_page_cookie, read_body};
use tillgate_shared::sales::purchases::Purchases;

use crate::pages::{Badge, Frame, render, render_refusal, sign_in};

const VIEWS: Throttle = Throttle { what: "requests for the portal's pages", limit: 120, window: mins(1) };
const CHANGES: Throttle = Throttle { what: "forms sent to the portal", limit: 30, window: mins(10) };

pub struct Visit {
    pub tx: Tx<Global>,
    pub frame: Frame,
    pub query: Params,
    /// The fields of the form, if one was posted.
    pub posted: Option<Params>,
    pub account: Option<Account>,
}

pub struct Account {
    pub email: Email,
    pub csrf_token: String,
}

/// A visit by someone who is signed in. A form that they posted has their CSRF token.
pub struct Shopper(pub Visit, pub Purchases);

/// A visit that only a token in its address authorises.
pub struct Guest(pub Visit);

impl Visit {
    async fn read(request: Request) -> Result<Self> {
        let (mut parts, body) = request.into_parts();
        let Extension(tx) = parts.extract::<Extension<Tx<Global>>>().await.map_err(Error::internal)?;
        let Ok(frame) = parts.extract::<Frame>().await;
        let Ok(query) = parts.extract::<Params>().await;
        let posted = if parts.method.is_safe() { None } else { Some(Params::of_form(&read_body(body).await?)) };
        Ok(Self { tx, frame, query, posted, account: None })
    }

    async fn count(&self, who: &str) -> Result<()> {
        let throttle = if self.posted.is_some() { CHANGES } else { VIEWS };
        throttle.count_once(&self.tx, who).await
    }

    pub fn page(&self, heading: &Heading, content: &impl Template) -> Result<Response> {
        render(&self.layout(heading, content)?)
    }

    pub fn refusal(&self, heading: &Heading, content: &impl Template, error: Error) -> Result<Response> {
        render_refusal(&self.layout(heading, content)?, error)
    }

    fn layout<'a>(&'a self, heading: &'a Heading, content: &impl Template) -> Result<Layout<'a>> {
        let content = content.render().map_err(Error::internal)?;
        Ok(Layout { frame: &self.frame, account: self.account.as_ref(), heading, content })
    }
}

impl Shopper {
    /// The inner `Err` is the response for a visitor who is not signed in.
    async fn admit(request: Request) -> Result<Result<Self, Response>> {
        let (uri, headers) = (request.uri().clone(), request.headers().clone());
        let visit = Visit::read(request).await?;
        let signed_in = SignedIn::at(&visit.tx, Site::Portal, &headers).await?;
        let known = signed_in.and_then(|signed_in| match signed_in.session.person.clone() {
            Person::Shopper(email) => Some((email, signed_in)),
            _ => None,
        });
        let Some((email, signed_in)) = known else {
            if uri.path() == Site::Portal.path() {
                return Ok(Err(sign_in::ask(visit.frame, Site::Portal)?));
            }
            // A path alone would not bring back a form that was sent, or a page that needs its query.
            let can_resume = visit.posted.is_none() && uri.query().is_none();
            let note = awaited_page_cookie(can_resume.then_some(uri.path()))?;
            return Ok(Err(([(header::SET_COOKIE, note)], visit.frame.redirect("/portal")).into_response()));
        };
        if let Some(form) = &visit.posted {
            signed_in.check_csrf(form.text("csrf"))?;
        }
        visit.count(&email.to_string()).await?;
        let purchases = Purchases::of(&visit.tx, &email);
        Ok(Ok(Self(Visit { account: Some(Account { email, csrf_token: signed_in.csrf_token }), ..visit }, purchases)))
    }
}

impl<S: Sync> FromRequest<S> for Shopper {
    type Rejection = Response;

    async fn from_request(request: Request, _: &S) -> Result<Self, Response> {
        Self::admit(request).await.map_err(IntoResponse::into_response)?
    }
}

impl<S: Sync> FromRequest<S> for Guest {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let visit = Visit::read(request).await?;
        visit.count(&throttle::visitor(&visit.tx)).await?;
        Ok(Self(visit))
    }
}

#[derive(Default)]
pub struct Heading {
    pub title: String,
    /// A line below the title.
    pub about: String,
    pub badge: Option<Badge>,
    pub back: Option<NavLink>,
    pub is_test: bool,
}

impl Heading {
    /// For a page about something in the channel of `tx`.
    pub fn of(tx: &Tx, title: impl Into<String>, about: impl Into<String>) -> Self {
        let is_test = tx.owner().environment == Environment::Sandbox;
        Self { title: title.into(), about: about.into(), badge: None, back: Some(NavLink::home()), is_test }
    }

    pub fn back_to(self, label: &'static str, path: &str) -> Self {
        Self { back: Some(NavLink::new(label, path)), ..self }
    }
}

pub struct NavLink {
    pub label: &'static str,
    /// From the stack's root.
    pub path: String,
}

impl NavLink {
    pub fn new(label: &'static str, path: impl Into<String>) -> Self {
        Self { label, path: path.into() }
    }

    pub fn home() -> Self {
        Self::new("Your purchases", Site::Portal.path())
    }
}

#[derive(Template)]
#[template(path = "portal/layout.html")]
struct Layout<'a> {
    frame: &'a Frame,
    account: Option<&'a Account>,
    heading: &'a Heading,
    /// Another template's output.
    content: String,
}
