//! The operator's own gateways, through which any shop can be paid, and the providers' addresses.

use std::collections::BTreeMap;

use async_graphql::{Context, ID, InputObject, Json, Object, SimpleObject};
use tillgate_model::input::{Flag, Text};
use tillgate_model::money::{Connection, Holder, Provider};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::Tx;
use tillgate_shared::money::gateways::base_urls;
use tillgate_shared::money::gateways::connections::{self, ConnectionDraft};

use super::{tx, types::SellubKeyEnvironment};

#[derive(SimpleObject)]
struct OperatorGateway {
    id: ID,
    provider: String,
    account: String,
    /// The gateway names that it serves.
    names: Vec<String>,
    enabled: bool,
    /// The credentials that are no secret.
    settings: Json<BTreeMap<String, String>>,
    secrets_set: Vec<String>,
    notice_url: Option<String>,
    /// What is left to do at the provider, after a save.
    warning: Option<String>,
}

impl OperatorGateway {
    fn new(tx: &Tx<Holder>, connection: Connection, warning: Option<String>) -> Self {
        Self {
            id: connection.id.into(),
            provider: connection.provider.to_string(),
            names: connection.names.iter().map(ToString::to_string).collect(),
            enabled: connection.enabled,
            secrets_set: connection.secret_names(),
            notice_url: connections::notice_url(tx, &connection),
            account: connection.account,
            settings: Json(connection.settings),
            warning,
        }
    }
}

#[derive(SimpleObject)]
struct GatewayBaseUrl {
    /// Null for a provider that has no fixed address.
    url: Option<String>,
}

#[derive(InputObject)]
struct ConnectGatewayInput {
    provider: String,
    environment: SellubKeyEnvironment,
    /// Added to those that are stored.
    #[graphql(secret)]
    credentials: Option<Json<BTreeMap<String, Text<2000>>>>,
    enabled: Option<bool>,
}

#[derive(InputObject)]
struct SetGatewayBaseUrlInput {
    provider: String,
    environment: SellubKeyEnvironment,
    /// Null goes back to the provider's own.
    url: Option<String>,
}

fn held(context: &Context<'_>, environment: SellubKeyEnvironment) -> Result<Tx<Holder>> {
    Ok(tx(context)?.of(Holder::Operator(environment.into())))
}

fn named(provider: String) -> Result<Provider> {
    provider.try_into().map_err(|problem| Error::invalid("provider", problem))
}

#[derive(Default)]
pub struct GatewaysQuery;

#[Object]
impl GatewaysQuery {
    async fn gateways(&self, context: &Context<'_>, environment: SellubKeyEnvironment) -> Result<Vec<OperatorGateway>> {
        let tx = held(context, environment)?;
        let connections = connections::all(&tx).await?.list;
        Ok(connections.into_iter().map(|connection| OperatorGateway::new(&tx, connection, None)).collect())
    }

    async fn gateway_base_url(
        &self,
        context: &Context<'_>,
        provider: String,
        environment: SellubKeyEnvironment,
    ) -> Result<GatewayBaseUrl> {
        Ok(GatewayBaseUrl { url: base_urls::of(tx(context)?, named(provider)?, environment.into()).await? })
    }
}

#[derive(Default)]
pub struct GatewaysMutation;

#[Object]
impl GatewaysMutation {
    /// Makes or edits the operator's connection to a provider. What it takes is owed to the seller, less commission.
    async fn connect_gateway(&self, context: &Context<'_>, input: ConnectGatewayInput) -> Result<OperatorGateway> {
        let (tx, provider) = (held(context, input.environment)?, named(input.provider)?);
        let (credentials, enabled) = (input.credentials.map(|json| json.0), input.enabled.map(Flag));
        let draft = ConnectionDraft { provider: Some(provider), credentials, enabled, stock_hold_minutes: None };
        let (connection, warning) = connections::save(&tx, connections::all(&tx).await?.to(provider), draft).await?;
        Ok(OperatorGateway::new(&tx, connection, warning))
    }

    async fn disconnect_gateway(
        &self,
        context: &Context<'_>,
        provider: String,
        environment: SellubKeyEnvironment,
    ) -> Result<OperatorGateway> {
        let tx = held(context, environment)?;
        let connection = connections::all(&tx).await?.to(named(provider)?);
        let connection = connection.ok_or_else(|| Code::NotFound.because("That provider is not connected."))?;
        connections::delete(&tx, &connection).await?;
        Ok(OperatorGateway::new(&tx, connection, None))
    }

    /// Applies to the operator's connection and to every shop's.
    async fn set_gateway_base_url(
        &self,
        context: &Context<'_>,
        input: SetGatewayBaseUrlInput,
    ) -> Result<GatewayBaseUrl> {
        let (tx, provider, environment) = (tx(context)?, named(input.provider)?, input.environment.into());
        base_urls::set(tx, provider, environment, input.url.as_deref())?;
        Ok(GatewayBaseUrl { url: base_urls::of(tx, provider, environment).await? })
    }
}
