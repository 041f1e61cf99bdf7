//! A shop's or the operator's accounts with payment providers. Credentials are checked, sealed and never shown.

use std::collections::BTreeMap;

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    id::GatewayId,
    input::{Flag, Text, Whole, assign, required},
    money::{Connection, Connections, Holder, Provider},
    tenancy::Environment,
};
use tillgate_platform::{Tx, secrets::Vault};
use tillgate_wire::native;

use super::{ProviderClient, base_urls, polls, provider};
use crate::events::audit;
use crate::money::gateways::{Fault, Profile};

pub async fn all(tx: &Tx<Holder>) -> Result<Connections> {
    Ok(tx.get::<Connections>(&"all").await?.unwrap_or_default())
}

pub async fn client_of(tx: &Tx<Holder>, connection: &Connection) -> Result<ProviderClient> {
    let (vault, environment) = (Vault::of(tx.app(), &tx.owner()).await?, tx.owner().environment());
    let mut credentials = BTreeMap::new();
    for (name, sealed) in &connection.secrets {
        credentials.insert(name.clone(), vault.open(sealed)?);
    }
    credentials.extend(connection.settings.iter().map(|(name, value)| (name.clone(), value.as_str().into())));
    let is_operators = matches!(tx.owner(), Holder::Operator(_));
    let mut link =
        ProviderClient { app: tx.app().clone(), environment, is_operators, base_url: String::new(), credentials };
    let base_url = base_urls::of(tx, connection.provider, environment).await?;
    link.base_url = base_url.as_deref().unwrap_or(link.credential("url")).trim_end_matches('/').to_owned();
    Ok(link)
}

pub fn notice_url(tx: &Tx<Holder>, connection: &Connection) -> Option<String> {
    let path = format!("/callbacks/gateway/{}", tx.owner().address(connection.provider));
    (connection.provider != Provider::Manual).then(|| tx.url(&path))
}

pub fn show(tx: &Tx<Holder>, connection: &Connection) -> native::Gateway {
    native::Gateway::new(connection, notice_url(tx, connection))
}

/// An empty value removes the credential.
fn set_secret(connection: &mut Connection, vault: &Vault, name: &str, value: String) -> Result<()> {
    connection.settings.remove(name);
    connection.secrets.remove(name);
    if value.is_empty() {
        return Ok(());
    }
    if provider::spec_of(connection.provider).public.contains(&name) {
        connection.settings.insert(name.into(), value);
    } else {
        connection.secrets.insert(name.into(), vault.seal(&value.into())?);
    }
    Ok(())
}

/// Takes the credentials, and tries them. Returns a warning if the provider would not register the notice URL.
async fn take_credentials(
    tx: &Tx<Holder>,
    connection: &mut Connection,
    given: BTreeMap<String, Text<2000>>,
) -> Result<Option<String>> {
    let (spec, vault) = (provider::spec_of(connection.provider), Vault::of(tx.app(), &tx.owner()).await?);
    let known = [spec.required, spec.optional].concat();
    // A new URL clears the secrets, or an edit could have them sent to a server that reveals them.
    if given.get("url").is_some_and(|url| connection.settings.get("url") != Some(&url.0)) {
        connection.secrets.clear();
    }
    for (name, Text(value)) in given {
        if !known.contains(&name.as_str()) {
            return Err(Error::invalid("credentials", format!("may have only {}", known.join(", "))));
        }
        if name == "url" {
            tx.app().outbound.check("credentials.url", &value)?;
        }
        set_secret(connection, &vault, &name, value)?;
    }
    let link = client_of(tx, connection).await?;
    if let Some(missing) = spec.required.iter().find(|name| link.credential(name).is_empty()) {
        return Err(Error::invalid(format!("credentials.{missing}"), "is required"));
    }
    let gateway = (spec.open)(link);
    tx.before_effect().await?;
    accept(connection, tx.owner().environment(), gateway.check().await.map_err(unusable)?)?;

    let Some(url) = notice_url(tx, connection) else { return Ok(None) };
    match gateway.register(&url).await {
        Ok(made) => {
            made.into_iter().try_for_each(|(name, value)| set_secret(connection, &vault, name, value)).map(|()| None)
        }
        Err(fault) => Ok(Some(format!("Add the notice URL at the provider, which did not take it: {}", fault.text()))),
    }
}

fn accept(connection: &mut Connection, environment: Environment, profile: Profile) -> Result<()> {
    let problem = match (environment, profile.live) {
        (Environment::Sandbox, Some(true)) => "are live, and the sandbox takes only test credentials",
        (Environment::Live, Some(false)) => "are for testing, and a live shop takes only live credentials",
        _ if !connection.account.is_empty() && connection.account != profile.account => {
            "are those of another account. Delete this connection and make a new one"
        }
        _ => {
            connection.account = profile.account;
            connection.names = profile.names;
            return Ok(());
        }
    };
    Err(Error::invalid("credentials", problem))
}

fn unusable(fault: Fault) -> Error {
    match fault {
        Fault::Refused(reason) => Error::invalid("credentials", format!("were refused: {reason}")),
        unclear => unclear.into(),
    }
}

/// In an edit, the credentials given are added to those stored.
#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "GatewayDraft")]
pub struct ConnectionDraft {
    pub provider: Option<Provider>,
    pub credentials: Option<BTreeMap<String, Text<2000>>>,
    pub enabled: Option<Flag>,
    /// How long an order that is to be paid through it keeps its stock, if longer than the shop's usual hold. 0 removes it.
    pub stock_hold_minutes: Option<Whole<0, 20_160>>,
}

pub async fn find(tx: &Tx<Holder>, id: &str) -> Result<Connection> {
    let found = all(tx).await?.list.into_iter().find(|connection| connection.id.to_string() == id);
    found.ok_or_else(|| Code::NotFound.because("No gateway has that id."))
}

/// Also returns a warning, if there is one.
pub async fn save(
    tx: &Tx<Holder>,
    current: Option<Connection>,
    draft: ConnectionDraft,
) -> Result<(Connection, Option<String>)> {
    let (mut all, is_new) = (all(tx).await?, current.is_none());
    let mut connection = match current {
        Some(current) if draft.provider.is_some_and(|provider| provider != current.provider) => {
            return Err(Error::invalid("provider", "cannot change"));
        }
        Some(current) => Connection { updated_at: Some(tx.now()), ..current },
        None => blank(tx, &all, required("provider", draft.provider)?)?,
    };
    assign(&mut connection.enabled, draft.enabled);
    assign(&mut connection.stock_hold_minutes, draft.stock_hold_minutes.map(|it| it.limit().filter(|it| *it > 0)));
    let warning = match draft.credentials {
        None if !is_new => None,
        given => {
            polls::start(tx, connection.provider, tx.now() + polls::EVERY)?;
            take_credentials(tx, &mut connection, given.unwrap_or_default()).await?
        }
    };
    all.list.retain(|other| other.id != connection.id);
    all.list.push(connection.clone());
    all.list.sort_by_key(|connection| connection.id);
    tx.put(&all)?;
    log(tx, &connection, if is_new { "gateway.created" } else { "gateway.updated" })?;
    Ok((connection, warning))
}

fn blank(tx: &Tx<Holder>, all: &Connections, provider: Provider) -> Result<Connection> {
    if all.list.iter().any(|other| other.provider == provider) {
        return Err(Code::Conflict.because(format!("There is already a {provider} connection. Edit or delete it.")));
    }
    if provider == Provider::Manual && matches!(tx.owner(), Holder::Operator(_)) {
        return Err(Error::invalid("provider", "cannot be manual, as only a seller marks an order paid"));
    }
    Ok(Connection {
        id: GatewayId::new(tx.now()),
        provider,
        account: String::new(),
        names: Vec::new(),
        enabled: true,
        stock_hold_minutes: None,
        settings: BTreeMap::new(),
        secrets: BTreeMap::new(),
        created_at: tx.now(),
        updated_at: None,
    })
}

pub async fn delete(tx: &Tx<Holder>, connection: &Connection) -> Result<()> {
    let mut all = all(tx).await?;
    all.list.retain(|other| other.id != connection.id);
    tx.put(&all)?;
    log(tx, connection, "gateway.deleted")
}

fn log(tx: &Tx<Holder>, connection: &Connection, action: &str) -> Result<()> {
    let Holder::Shop(channel) = tx.owner() else { return Ok(()) };
    let detail = format!("{} {}", connection.provider, connection.account).trim_end().to_owned();
    audit::record(&tx.of(channel.seller), action, connection.id, Some(channel.environment), detail)
}
