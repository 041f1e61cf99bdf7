//! Where each provider is. Only the operator changes that, since a provider's word marks orders paid.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    money::Provider,
    record::{Layout, Record},
    tenancy::{Environment, Global, Owner},
};
use tillgate_platform::Tx;

use super::provider;

#[derive(Serialize, Deserialize)]
struct BaseUrl {
    id: String,
    url: String,
}

impl Record for BaseUrl {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "gateway-url";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }
}

/// None for a provider that has no fixed address.
pub async fn of(tx: &Tx<impl Owner>, provider: Provider, environment: Environment) -> Result<Option<String>> {
    let Some(usual) = (provider::spec_of(provider).base_url)(environment) else { return Ok(None) };
    let set = tx.of(Global).get::<BaseUrl>(&format!("{environment}/{provider}")).await?;
    Ok(Some(set.map_or_else(|| usual.into(), |set| set.url)))
}

/// `None` goes back to the provider's own.
pub fn set(tx: &Tx<Global>, provider: Provider, environment: Environment, url: Option<&str>) -> Result<()> {
    if (provider::spec_of(provider).base_url)(environment).is_none() {
        return Err(Error::invalid("provider", format!("cannot be {provider}, which has no fixed address")));
    }
    let id = format!("{environment}/{provider}");
    let Some(url) = url else {
        tx.erase::<BaseUrl>(&id);
        return Ok(());
    };
    tx.overwrite(&BaseUrl { id, url: tx.app().outbound.check("url", url)?.trim_end_matches('/').into() })
}
