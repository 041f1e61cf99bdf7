//! The console's one page, and the operator's way in. Its scripts, in `assets/console`, call the ordinary API.

use std::sync::Arc;

use askama::Template;
use axum::{
    Extension, Router,
    extract::State,
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
    routing::get,
};
use tillgate_model::{
    Code, Result,
    accounts::{Person, Site},
    secrets::{ExposeSecret, same},
    tenancy::Global,
    time::mins,
};
use tillgate_platform::{Tx, secrets::StackSecret, throttle::Throttle};
use tillgate_shared::{accounts::sellers, http::SignedIn};

use crate::pages::{Form, Frame, POLICY, render, render_refusal, sign_in};

const TOKEN_TRIES: Throttle = Throttle { what: "tries at the admin token", limit: 10, window: mins(15) };

pub fn routes(admin_token: Arc<StackSecret>) -> Router {
    Router::new()
        .route("/console", get(show))
        .route("/console/operator", get(ask_for_token).post(check_token))
        .with_state(admin_token)
        .merge(sign_in::routes(Site::Console))
}

#[derive(Template)]
#[template(path = "console/shell.html")]
struct Shell {
    frame: Frame,
    role: &'static str,
    name: String,
    /// Empty for the operator.
    seller_id: String,
    /// Where shoppers and partners reach the stack.
    public_url: String,
    csrf_token: String,
}

#[derive(Template)]
#[template(path = "console/operator.html")]
struct TokenPage {
    frame: Frame,
    problem: Option<String>,
}

async fn show(
    State(admin_token): State<Arc<StackSecret>>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    headers: HeaderMap,
) -> Result<Response> {
    let Some(SignedIn { session, csrf_token }) = SignedIn::at(&tx, Site::Console, &headers).await? else {
        return sign_in::ask(frame, Site::Console);
    };
    let (role, name, seller_id) = match session.person {
        Person::Seller(id) => ("seller", sellers::find(&tx, id).await?.name, id.to_string()),
        person if person.is_operator(&admin_token.value(tx.now()).await?) => {
            ("operator", "Operator".into(), String::new())
        }
        _ => return sign_in::ask(frame, Site::Console),
    };
    let page = render(&Shell { frame, role, name, seller_id, public_url: tx.url(""), csrf_token })?;
    Ok(([(header::CONTENT_SECURITY_POLICY, policy(&tx.app().files.origin()))], page).into_response())
}

/// Uploads go straight to the file store, and products' images come from it.
fn policy(file_store: &str) -> String {
    let allow = |policy: String, sources: &str| policy.replace(sources, &format!("{sources} {file_store}"));
    ["img-src 'self'", "connect-src 'self'"].into_iter().fold(POLICY.into(), allow)
}

async fn ask_for_token(frame: Frame) -> Result<Response> {
    render(&TokenPage { frame, problem: None })
}

async fn check_token(
    State(admin_token): State<Arc<StackSecret>>,
    Extension(tx): Extension<Tx<Global>>,
    frame: Frame,
    headers: HeaderMap,
    Form(form): Form,
) -> Result<Response> {
    let token = admin_token.value(tx.now()).await?;
    let refusal = match TOKEN_TRIES.count_visitor(&tx).await {
        Ok(()) if same(form.text("token").unwrap_or_default(), token.expose_secret()) => {
            return sign_in::admit(&tx, &frame, &headers, Person::operator(&token)).await;
        }
        Ok(()) => Code::ApiKeyInvalid.because("That is not the admin token."),
        Err(error) => error,
    };
    render_refusal(&TokenPage { frame, problem: Some(refusal.message.clone()) }, refusal)
}
