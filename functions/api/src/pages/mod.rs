//! What every hosted page shares: its frame, headers, fields and error page, and the refusal of other sites' forms.

mod assets;
mod fields;
mod marks;
mod origin;
mod reference;
pub mod sign_in;

use std::convert::Infallible;

use askama::Template;
pub use assets::router as assets;
use axum::{
    Router,
    extract::{FromRequest, FromRequestParts, Request},
    http::{HeaderValue, header, request::Parts},
    middleware::{self, Next},
    response::{Html, IntoResponse, Redirect, Response},
};
pub use fields::{Choice, Choices, Field, Group};
pub use marks::{Badge, Money, Time};
pub use reference::router as reference;
use tillgate_model::{Code, Error, Result, error::Failure};
use tillgate_platform::{App, logs};
use tillgate_shared::http::{self, Params};

/// A page that needs more sets its own.
pub const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

/// Serves `routes` as pages, each request in one transaction.
pub fn serve(app: &App, routes: Router) -> Router {
    routes.route_layer((
        middleware::from_fn(as_page),
        middleware::from_fn_with_state((app.clone(), http::PUBLIC_REQUESTS), http::limit_visitors),
        middleware::from_fn_with_state(app.clone(), origin::refuse_other_sites),
        middleware::from_fn_with_state(app.clone(), http::transaction),
    ))
}

/// Makes a page's links. They are relative, so they work under a stage's prefix and any of the stack's host names.
#[derive(Clone)]
pub struct Frame {
    root: String,
}

impl Frame {
    fn at(path: &str) -> Self {
        let depth = path.matches('/').count().saturating_sub(1);
        Self { root: if depth == 0 { "./".into() } else { "../".repeat(depth) } }
    }

    /// `path` is from the stack's root, such as `/console`.
    pub fn link(&self, path: &str) -> String {
        format!("{}{}", self.root, path.trim_start_matches('/'))
    }

    pub fn asset(&self, name: &str) -> String {
        self.link(&assets::path_of(name))
    }

    pub fn redirect(&self, path: &str) -> Response {
        Redirect::to(&self.link(path)).into_response()
    }
}

impl<S: Sync> FromRequestParts<S> for Frame {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::at(parts.uri.path()))
    }
}

/// The fields of a posted form.
pub struct Form(pub Params);

impl<S: Sync> FromRequest<S> for Form {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        Ok(Self(Params::of_form(&http::read_body(request.into_body()).await?)))
    }
}

pub fn render(page: &impl Template) -> Result<Response> {
    Ok(Html(page.render().map_err(Error::internal)?).into_response())
}

/// A form shown again, with the status and the `Retry-After` of the error that refused it.
pub fn render_refusal(page: &impl Template, error: Error) -> Result<Response> {
    // Logged here, since the edge logs only responses that carry a `Failure`.
    logs::failure(&error);
    let (mut parts, _) = error.into_response().into_parts();
    parts.extensions.remove::<Failure>();
    Ok((parts, render(page)?).into_response())
}

#[derive(Template)]
#[template(path = "problem.html")]
struct ProblemPage<'a> {
    frame: Frame,
    title: &'static str,
    message: &'a str,
}

async fn as_page(frame: Frame, request: Request, next: Next) -> Response {
    let mut response = next.run(request).await;
    let headers = response.headers_mut();
    headers.entry(header::CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(POLICY));
    // Addresses hold tokens, which must reach no other site.
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    let Some(Failure(error)) = response.extensions().get::<Failure>().cloned() else { return response };
    let title = match error.code {
        _ if error.status() == 404 => "There is nothing here",
        Code::RateLimited | Code::Busy => "Please wait a little",
        _ => "That did not work",
    };
    let message = if error.code == Code::Busy { "We are busy. Try again in a moment." } else { &error.message };
    let page = ProblemPage { frame, title, message }.render().unwrap_or_default();
    (response.into_parts().0, Html(page)).into_response()
}
