//! The addresses at which the built-in store answers another gateway, each with its own secret.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    accounts::Shop,
    id::MerchantEndpointId,
    input::{Flag, Text, assign},
    integrations::MerchantEndpoint,
    record::{Layout, Record},
    secrets::{RotatingSecret, SecretString},
    tenancy::{Channel, Global},
    time::{Duration, days},
};
use tillgate_platform::{Tx, secrets::Vault, store};

use super::given_or_new;
use crate::events::audit;

const MAX_ENDPOINTS: usize = 20;
/// An endpoint's URL is this, and then its id.
pub const PATH: &str = "/merchant/";

/// Leads from the id in an endpoint's URL to its channel.
#[derive(Serialize, Deserialize)]
struct Pointer {
    id: MerchantEndpointId,
    channel: Channel,
    shop: Shop,
}

impl Record for Pointer {
    type Owner = Global;
    type Id = MerchantEndpointId;
    const KIND: &str = "merchant-endpoint";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> MerchantEndpointId {
        self.id
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct MerchantEndpointDraft {
    secret: Option<String>,
    description: Option<Text<255>>,
    enabled: Option<Flag>,
}

pub async fn create(tx: &Tx, shop: &Shop, draft: MerchantEndpointDraft) -> Result<(MerchantEndpoint, SecretString)> {
    tx.count_in::<MerchantEndpoint>(MAX_ENDPOINTS).await?;
    let (now, secret) = (tx.now(), given_or_new(draft.secret)?);
    let endpoint = MerchantEndpoint {
        id: MerchantEndpointId::new(now),
        description: draft.description.and_then(Text::filled),
        enabled: draft.enabled.is_none_or(bool::from),
        secret: RotatingSecret::new(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?),
        created_at: now,
        updated_at: None,
    };
    tx.of(Global).put(&Pointer { id: endpoint.id, channel: tx.owner(), shop: shop.clone() })?;
    Ok((save(tx, endpoint, "merchant_endpoint.created")?, secret))
}

/// A secret in the draft begins a rotation with a day's overlap.
pub async fn edit(tx: &Tx, mut endpoint: MerchantEndpoint, draft: MerchantEndpointDraft) -> Result<MerchantEndpoint> {
    assign(&mut endpoint.description, draft.description);
    assign(&mut endpoint.enabled, draft.enabled);
    match draft.secret {
        Some(secret) => Ok(rotate_secret(tx, endpoint, Some(secret), days(1)).await?.0),
        None => save(tx, MerchantEndpoint { updated_at: Some(tx.now()), ..endpoint }, "merchant_endpoint.updated"),
    }
}

pub async fn rotate_secret(
    tx: &Tx,
    mut endpoint: MerchantEndpoint,
    given: Option<String>,
    overlap: Duration,
) -> Result<(MerchantEndpoint, SecretString)> {
    let secret = given_or_new(given)?;
    endpoint.secret.rotate(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?, tx.now(), overlap);
    endpoint.updated_at = Some(tx.now());
    Ok((save(tx, endpoint, "merchant_endpoint.secret_rotated")?, secret))
}

pub fn delete(tx: &Tx, endpoint: &MerchantEndpoint) -> Result<()> {
    tx.delete::<MerchantEndpoint>(&endpoint.id);
    tx.of(Global).erase::<Pointer>(&endpoint.id);
    tx.count_out::<MerchantEndpoint>();
    log(tx, endpoint, "merchant_endpoint.deleted")
}

/// The enabled endpoint that a URL names, with its channel and shop.
pub async fn locate(tx: &Tx<Global>, id: &str) -> Result<(MerchantEndpoint, Channel, Shop)> {
    let missing = || Code::NotFound.because("There is no enabled merchant endpoint at this address.");
    let Pointer { id, channel, shop } = store::lookup(tx, id).await?.ok_or_else(missing)?;
    let endpoint = tx.of(channel).get::<MerchantEndpoint>(&id).await?;
    Ok((endpoint.filter(|endpoint| endpoint.enabled).ok_or_else(missing)?, channel, shop))
}

fn save(tx: &Tx, endpoint: MerchantEndpoint, action: &str) -> Result<MerchantEndpoint> {
    tx.put(&endpoint)?;
    log(tx, &endpoint, action)?;
    Ok(endpoint)
}

fn log(tx: &Tx, endpoint: &MerchantEndpoint, action: &str) -> Result<()> {
    let (Channel { seller, environment, .. }, detail) = (tx.owner(), endpoint.description.clone().unwrap_or_default());
    audit::record(&tx.of(seller), action, endpoint.id, Some(environment), detail)
}
