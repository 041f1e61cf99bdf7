//! Turns an API key, or a seller's session in the console, into a channel.
//! A handler gets its transaction only by asking for a caller of some scope.

use axum::{
    extract::{FromRequestParts, Request, State},
    http::{HeaderMap, header, request::Parts},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures::future::try_join;
use tillgate_model::{
    Code, Error, Result,
    accounts::{Grant, Person, Scope, Shop},
    id::{SellerId, ShopId},
    tenancy::{self, Account, Channel, Environment, Global},
};
use tillgate_platform::{App, Tx};

use super::edge::{environment, set_header};
use super::session::{console_user, signed_out};
use super::visitor::{self, PUBLIC_REQUESTS};
use crate::accounts::{Admission, admit, keys, sellers, shops_with_backend};

/// Whose idempotency keys a request shares, and in whose name it acts.
#[derive(Clone, Copy)]
pub enum Principal {
    Operator,
    Key { channel: Channel, id: tillgate_model::id::KeyId, lineage: tillgate_model::id::KeyId },
    Seller { channel: Channel },
    Gateway { channel: Channel, endpoint: tillgate_model::id::MerchantEndpointId },
}

impl Principal {
    pub(super) fn actor(self) -> String {
        match self {
            Self::Operator => "operator".into(),
            Self::Key { id, .. } => id.to_string(),
            Self::Seller { .. } => "seller".into(),
            Self::Gateway { endpoint, .. } => endpoint.to_string(),
        }
    }
}

impl tenancy::Owner for Principal {
    fn prefix(&self) -> String {
        match self {
            Self::Operator => format!("{}/operator", Global.prefix()),
            Self::Key { channel, lineage, .. } => format!("{}/{lineage}", channel.prefix()),
            Self::Seller { channel } => format!("{}/console", channel.prefix()),
            Self::Gateway { channel, endpoint } => format!("{}/{endpoint}", channel.prefix()),
        }
    }
}

#[derive(Clone)]
struct Identity {
    channel: Channel,
    shop: Shop,
    scope: Scope,
}

/// Marks a request whose shop has a backend.
#[derive(Clone)]
pub struct HasBackend;

pub fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.trim().split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}

pub async fn authenticate(State(app): State<App>, mut request: Request, next: Next) -> Result<Response> {
    if let Some(person) = console_user(&app, request.headers()).await? {
        let Person::Seller(seller) = person else { return Err(signed_out()) };
        introduce_seller(&app, &mut request, seller).await?;
        return Ok(next.run(request).await);
    }
    let missing = || Code::ApiKeyInvalid.because("Send an API key, as Authorization: Bearer sk_...");
    let grant = keys::resolve(&app, bearer(request.headers()).ok_or_else(missing)?).await?;
    if grant.account.environment != environment(&request) {
        return Err(Code::KeyEnvironmentMismatch.because(match grant.account.environment {
            Environment::Sandbox => "This is a sandbox key. Put /sandbox before the path, or use a live key.",
            Environment::Live => "This is a live key. Leave /sandbox out of the path, or use a sandbox key.",
        }));
    }
    // Before the rate limiter, so that what is refused here spends none of the seller's rate limit.
    if grant.scope == Scope::Storefront {
        let visitor = visitor::name(&request);
        PUBLIC_REQUESTS.count(&app, &visitor).await?;
    }
    let (usage, answer) = match admit(&app, &grant).await? {
        Admission::Limited(usage) => (usage, Err(usage.refusal())),
        Admission::Admitted(usage, with_backend) => {
            let Grant { account, shop, scope, key: id, lineage, .. } = grant;
            let identity = identify(&app, account, shop, scope, request.headers()).await;
            let principal = |channel: Channel| Principal::Key { channel, id, lineage };
            (usage, identity.map(|identity| introduce(&mut request, identity, principal, &with_backend)))
        }
    };
    let work = async move {
        match answer {
            Ok(()) => next.run(request).await,
            Err(error) => error.into_response(),
        }
    };
    let mut response = usage.recording(&app, work).await;
    set_header(&mut response, "ratelimit-limit", usage.limit);
    set_header(&mut response, "ratelimit-remaining", usage.remaining);
    set_header(&mut response, "ratelimit-reset", usage.reset_seconds);
    Ok(response)
}

/// A seller in the console has an owner's scope in both environments, on any plan.
async fn introduce_seller(app: &App, request: &mut Request, seller: SellerId) -> Result<()> {
    let account = Account { seller, environment: environment(request) };
    let tx = app.tx(Global);
    let (seller, with_backend) = try_join(sellers::find(&tx, seller), shops_with_backend(&tx.of(account))).await?;
    let identity = identify(app, account, seller.shop, Scope::Owner, request.headers()).await?;
    introduce(request, identity, |channel| Principal::Seller { channel }, &with_backend);
    Ok(())
}

async fn identify(app: &App, account: Account, usual: Shop, scope: Scope, headers: &HeaderMap) -> Result<Identity> {
    let named = headers.get("x-sellix-merchant").map(|name| String::from_utf8_lossy(name.as_bytes()));
    let shop = match named.filter(|name| !name.trim().is_empty()) {
        Some(name) => sellers::shop_named(app, account.seller, &name).await?,
        None => usual,
    };
    let channel = Channel { seller: account.seller, shop: shop.id, environment: account.environment };
    Ok(Identity { channel, shop, scope })
}

fn introduce(
    request: &mut Request,
    identity: Identity,
    principal: impl FnOnce(Channel) -> Principal,
    with_backend: &[ShopId],
) {
    request.extensions_mut().insert(principal(identity.channel));
    if with_backend.contains(&identity.shop.id) {
        request.extensions_mut().insert(HasBackend);
    }
    request.extensions_mut().insert(identity);
}

/// The holder of a `partner` or `owner` key.
#[derive(Clone)]
pub struct Caller {
    pub tx: Tx,
    pub shop: Shop,
}

/// The holder of any key, a `storefront` one included.
pub struct Shopper(pub Caller);

/// The holder of an `owner` key.
pub struct Owner(pub Caller);

/// That of the request's API key, if it has one.
pub(super) fn scope(parts: &Parts) -> Option<Scope> {
    parts.extensions.get::<Identity>().map(|identity| identity.scope)
}

fn caller(parts: &Parts, needed: Scope) -> Result<Caller> {
    let found = parts.extensions.get::<Identity>().zip(parts.extensions.get::<Tx<Global>>());
    let (identity, tx) = found.ok_or_else(|| Error::internal("a route is outside the authentication layer"))?;
    if identity.scope < needed {
        return Err(Code::ScopeInsufficient
            .because(format!("This needs a key with the {needed} scope, not {}.", identity.scope)));
    }
    Ok(Caller { tx: tx.of(identity.channel), shop: identity.shop.clone() })
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        caller(parts, Scope::Partner)
    }
}

impl<S: Sync> FromRequestParts<S> for Shopper {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        caller(parts, Scope::Storefront).map(Self)
    }
}

impl<S: Sync> FromRequestParts<S> for Owner {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        caller(parts, Scope::Owner).map(Self)
    }
}
