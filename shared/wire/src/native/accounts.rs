//! Shops, keys, and a seller's plan and card.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{
    accounts::{self, ApiKey, PlanStatus, PlanSubscription, PlanVariant, Scope},
    id::{KeyId, PlanSubscriptionId, ShopId},
    money::{Amount, Currency},
    tenancy::Environment,
};

use crate::Seconds;

#[derive(Serialize, JsonSchema)]
pub struct Shop {
    id: u64,
    uniqid: ShopId,
    #[schemars(example = &"Demo Shop")]
    name: String,
    created_at: Seconds,
}

impl From<&accounts::Shop> for Shop {
    fn from(shop: &accounts::Shop) -> Self {
        Self { id: shop.id.number(), uniqid: shop.id, name: shop.name.clone(), created_at: Seconds(shop.id.time()) }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Key {
    uniqid: KeyId,
    environment: Environment,
    scope: Scope,
    last4: String,
    created_at: Seconds,
    last_used_at: Option<Seconds>,
    expires_at: Option<Seconds>,
    revoked_at: Option<Seconds>,
}

impl From<&ApiKey> for Key {
    fn from(key: &ApiKey) -> Self {
        Self {
            uniqid: key.id,
            environment: key.environment,
            scope: key.scope,
            last4: key.last4.clone(),
            created_at: Seconds(key.created_at),
            last_used_at: key.last_used_at.map(Seconds),
            expires_at: key.expires_at.map(Seconds),
            revoked_at: key.revoked_at.map(Seconds),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct IssuedKey {
    #[serde(flatten)]
    pub key: Key,
    /// It is shown this once.
    pub plaintext_key: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Plan {
    uniqid: PlanSubscriptionId,
    plan: accounts::Plan,
    variant: Option<PlanVariant>,
    status: PlanStatus,
    price: Amount,
    currency: Option<Currency>,
    #[schemars(with = "Option<u32>")]
    requests_per_minute: Option<i64>,
    #[schemars(with = "Option<u32>")]
    webhook_concurrency: Option<i64>,
    renewal_count: u32,
    failed_renewal_attempts: u32,
    started_at: Seconds,
    expires_at: Option<Seconds>,
    ended_at: Option<Seconds>,
}

impl From<&PlanSubscription> for Plan {
    fn from(subscription: &PlanSubscription) -> Self {
        Self {
            uniqid: subscription.id,
            plan: subscription.plan,
            variant: subscription.variant,
            status: subscription.status,
            price: subscription.price,
            currency: subscription.currency,
            requests_per_minute: subscription.limits.map(|limits| limits.requests_per_minute),
            webhook_concurrency: subscription.limits.map(|limits| limits.webhook_concurrency),
            renewal_count: subscription.renewals,
            failed_renewal_attempts: subscription.failed_renewals,
            started_at: Seconds(subscription.started_at),
            expires_at: Some(Seconds(subscription.expires_at())),
            ended_at: subscription.ended_at.map(Seconds),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Wallet {
    card: Option<Card>,
    /// Whether a page for entering a card is open.
    setup_open: bool,
}

#[derive(Serialize, JsonSchema)]
struct Card {
    brand: Option<String>,
    last4: Option<String>,
    exp_month: Option<u64>,
    exp_year: Option<u64>,
}

impl From<accounts::Wallet> for Wallet {
    fn from(wallet: accounts::Wallet) -> Self {
        let card =
            |accounts::Card { brand, last4, exp_month, exp_year, .. }| Card { brand, last4, exp_month, exp_year };
        Self { card: wallet.card.map(card), setup_open: wallet.session.is_some() }
    }
}
