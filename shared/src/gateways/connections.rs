//! A shop's or the operator's accounts with payment providers. Credentials are checked, sealed and never shown.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    id::GatewayId,
    input::{Flag, Text, assign, required},
    record::{Layout, Record},
    secrets::Sealed,
    tenancy::Environment,
    time::{Timestamp, seconds},
};
use tillgate_platform::{Tx, secrets::Vault};

use super::{GatewayName, Holder, Link, Provider, base_urls, polls};
use crate::{
    access::audit,
    payments::{Fault, Profile},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Connection {
    pub id: GatewayId,
    pub provider: Provider,
    /// Empty if the provider does not say.
    pub account: String,
    pub names: Vec<GatewayName>,
    /// One that is not takes no new payment, but still follows and refunds those that it took.
    pub enabled: bool,
    pub settings: BTreeMap<String, String>,
    secrets: BTreeMap<String, Sealed>,
    created_at: Timestamp,
    updated_at: Option<Timestamp>,
}

/// At most one for each provider, in one record so that a payment finds them in one read.
#[derive(Default, Serialize, Deserialize)]
pub struct Connections {
    pub list: Vec<Connection>,
}

impl Record for Connections {
    type Owner = Holder;
    type Id = &'static str;
    const KIND: &str = "gateways";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "all"
    }
}

impl Connections {
    pub async fn of(tx: &Tx<Holder>) -> Result<Self> {
        Ok(tx.get::<Self>(&"all").await?.unwrap_or_default())
    }

    pub fn to(self, provider: Provider) -> Option<Connection> {
        self.list.into_iter().find(|connection| connection.provider == provider)
    }
}

impl Connection {
    pub async fn link(&self, tx: &Tx<Holder>) -> Result<Link> {
        let (vault, environment) = (Vault::of(tx.app(), &tx.owner()).await?, tx.owner().environment());
        let mut credentials = BTreeMap::new();
        for (name, sealed) in &self.secrets {
            credentials.insert(name.clone(), vault.open(sealed)?);
        }
        credentials.extend(self.settings.iter().map(|(name, value)| (name.clone(), value.as_str().into())));
        let is_operators = matches!(tx.owner(), Holder::Operator(_));
        let mut link = Link { app: tx.app().clone(), environment, is_operators, base_url: String::new(), credentials };
        let base_url = base_urls::of(tx, self.provider, environment).await?;
        link.base_url = base_url.as_deref().unwrap_or(link.credential("url")).trim_end_matches('/').to_owned();
        Ok(link)
    }

    /// The names of the secrets that it has.
    pub fn secret_names(&self) -> Vec<String> {
        self.secrets.keys().cloned().collect()
    }

    pub fn notice_url(&self, tx: &Tx<Holder>) -> Option<String> {
        let path = format!("/callbacks/gateway/{}", tx.owner().address(self.provider));
        (self.provider != Provider::Manual).then(|| tx.url(&path))
    }

    pub fn view(&self, tx: &Tx<Holder>) -> Value {
        json!({
            "uniqid": self.id,
            "provider": self.provider,
            "account": self.account,
            "names": self.names,
            "enabled": self.enabled,
            "settings": self.settings,
            "secrets_set": self.secret_names(),
            "notice_url": self.notice_url(tx),
            "created_at": seconds(self.created_at),
            "updated_at": seconds(self.updated_at),
        })
    }

    /// An empty value removes the credential.
    fn set(&mut self, vault: &Vault, name: &str, value: String) -> Result<()> {
        self.settings.remove(name);
        self.secrets.remove(name);
        if value.is_empty() {
            return Ok(());
        }
        if self.provider.spec().public.contains(&name) {
            self.settings.insert(name.into(), value);
        } else {
            self.secrets.insert(name.into(), vault.seal(&value.into())?);
        }
        Ok(())
    }

    /// Takes the credentials, and tries them. Returns a warning if the provider would not register the notice URL.
    async fn take(&mut self, tx: &Tx<Holder>, given: BTreeMap<String, Text<2000>>) -> Result<Option<String>> {
        let (spec, vault) = (self.provider.spec(), Vault::of(tx.app(), &tx.owner()).await?);
        let known = [spec.required, spec.optional].concat();
        // A secret is never shown, so it must not be sent to an address that it was not given for either.
        if given.get("url").is_some_and(|url| self.settings.get("url") != Some(&url.0)) {
            self.secrets.clear();
        }
        for (name, Text(value)) in given {
            if !known.contains(&name.as_str()) {
                return Err(Error::invalid("credentials", format!("may have only {}", known.join(", "))));
            }
            if name == "url" {
                tx.app().outbound.check("credentials.url", &value)?;
            }
            self.set(&vault, &name, value)?;
        }
        let link = self.link(tx).await?;
        if let Some(missing) = spec.required.iter().find(|name| link.credential(name).is_empty()) {
            return Err(Error::invalid(format!("credentials.{missing}"), "is required"));
        }
        let gateway = (spec.open)(link);
        tx.before_effect().await?;
        self.accept(tx.owner().environment(), gateway.check().await.map_err(unusable)?)?;

        let Some(url) = self.notice_url(tx) else { return Ok(None) };
        match gateway.register(&url).await {
            Ok(made) => made.into_iter().try_for_each(|(name, value)| self.set(&vault, name, value)).map(|()| None),
            Err(fault) => {
                Ok(Some(format!("Add the notice URL at the provider, which did not take it: {}", fault.text())))
            }
        }
    }

    fn accept(&mut self, environment: Environment, profile: Profile) -> Result<()> {
        let problem = match (environment, profile.live) {
            (Environment::Sandbox, Some(true)) => "are live, and the sandbox takes only test credentials",
            (Environment::Live, Some(false)) => "are for testing, and a live shop takes only live credentials",
            _ if !self.account.is_empty() && self.account != profile.account => {
                "are those of another account. Delete this connection and make a new one"
            }
            _ => {
                (self.account, self.names) = (profile.account, profile.names);
                return Ok(());
            }
        };
        Err(Error::invalid("credentials", problem))
    }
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
}

pub async fn find(tx: &Tx<Holder>, id: &str) -> Result<Connection> {
    let found = Connections::of(tx).await?.list.into_iter().find(|connection| connection.id.to_string() == id);
    found.ok_or_else(|| Code::NotFound.because("No gateway has that id."))
}

/// Also returns a warning, if there is one.
pub async fn save(
    tx: &Tx<Holder>,
    current: Option<Connection>,
    draft: ConnectionDraft,
) -> Result<(Connection, Option<String>)> {
    let (mut all, is_new) = (Connections::of(tx).await?, current.is_none());
    let mut connection = match current {
        Some(current) if draft.provider.is_some_and(|provider| provider != current.provider) => {
            return Err(Error::invalid("provider", "cannot change"));
        }
        Some(current) => Connection { updated_at: Some(tx.now()), ..current },
        None => blank(tx, &all, required("provider", draft.provider)?)?,
    };
    assign(&mut connection.enabled, draft.enabled);
    let warning = match draft.credentials {
        None if !is_new => None,
        given => {
            polls::start(tx, connection.provider, tx.now() + polls::EVERY)?;
            connection.take(tx, given.unwrap_or_default()).await?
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
        settings: BTreeMap::new(),
        secrets: BTreeMap::new(),
        created_at: tx.now(),
        updated_at: None,
    })
}

pub async fn delete(tx: &Tx<Holder>, connection: &Connection) -> Result<()> {
    let mut all = Connections::of(tx).await?;
    all.list.retain(|other| other.id != connection.id);
    tx.put(&all)?;
    log(tx, connection, "gateway.deleted")
}

fn log(tx: &Tx<Holder>, connection: &Connection, action: &str) -> Result<()> {
    let Holder::Shop(channel) = tx.owner() else { return Ok(()) };
    let detail = format!("{} {}", connection.provider, connection.account).trim_end().to_owned();
    audit::record(&tx.of(channel.seller), action, connection.id, Some(channel.environment), detail)
}

tillgate_model::shape! {
    pub GatewayShape {
        uniqid: GatewayId;
        provider: Provider;
        account: String;
        names: Vec<GatewayName>;
        enabled: bool;
        /// The credentials that are no secret.
        settings: BTreeMap<String, String>;
        secrets_set: Vec<String>;
        notice_url: Option<String>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}
