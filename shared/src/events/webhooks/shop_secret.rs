//! The shop's one secret for products' URLs, payments' URLs and dynamic goods.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    events::signing,
    record::{Layout, Record},
    secrets::{RotatingSecret, SecretString},
    tenancy::Channel,
    time::{Duration, Timestamp},
};
use tillgate_platform::{Tx, secrets::Vault};

use crate::events::audit;

#[derive(Serialize, Deserialize)]
pub struct ShopSecret {
    pub secret: RotatingSecret,
    /// Whether the seller has been shown it, or chose it.
    pub revealed: bool,
    pub changed_at: Timestamp,
}

impl Record for ShopSecret {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "shop-secret";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "-"
    }
}

pub async fn stored(tx: &Tx) -> Result<Option<ShopSecret>> {
    tx.get(&"-").await
}

/// A shop's secret is made when it is first needed.
pub async fn ensure(tx: &Tx) -> Result<ShopSecret> {
    if let Some(stored) = stored(tx).await? {
        return Ok(stored);
    }
    let secret = RotatingSecret::new(Vault::of(tx.app(), &tx.owner()).await?.seal(&signing::new_secret())?);
    let made = ShopSecret { secret, revealed: false, changed_at: tx.now() };
    tx.put(&made).map(|()| made)
}

/// The secrets in force, the older first. One that has to be made is committed at once.
pub async fn open(tx: &Tx) -> Result<Vec<SecretString>> {
    let stored = tx.stage(|staging| async move { ensure(&staging).await }).await?;
    Vault::of(tx.app(), &tx.owner()).await?.open_all(&stored.secret, tx.now())
}

pub async fn reveal(tx: &Tx) -> Result<(ShopSecret, SecretString)> {
    let stored = ensure(tx).await?;
    let secret = Vault::of(tx.app(), &tx.owner()).await?.open_all(&stored.secret, tx.now())?.pop();
    let shown = || Code::Conflict.because("The secret has already been shown. Rotate it to get a new one.");
    let secret = secret.filter(|_| !stored.revealed).ok_or_else(shown)?;
    Ok((save(tx, stored, "webhook_secret.revealed")?, secret))
}

/// Without a secret of the seller's own, makes one.
pub async fn replace(tx: &Tx, own: Option<SecretString>, overlap: Duration) -> Result<(ShopSecret, SecretString)> {
    let action = if own.is_some() { "webhook_secret.set" } else { "webhook_secret.rotated" };
    let (mut stored, secret) = (ensure(tx).await?, own.unwrap_or_else(signing::new_secret));
    // No receiver can hold a secret that nobody has seen.
    let overlap = if stored.revealed { overlap } else { Duration::ZERO };
    stored.secret.rotate(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?, tx.now(), overlap);
    Ok((save(tx, ShopSecret { changed_at: tx.now(), ..stored }, action)?, secret))
}

fn save(tx: &Tx, stored: ShopSecret, action: &str) -> Result<ShopSecret> {
    let (stored, Channel { seller, shop, environment }) = (ShopSecret { revealed: true, ..stored }, tx.owner());
    tx.put(&stored)?;
    audit::record(&tx.of(seller), action, shop, Some(environment), String::new()).map(|()| stored)
}
