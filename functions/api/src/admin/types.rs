//! The admin schema's enums and objects.

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use tillgate_model::{
    Result,
    accounts::{self, ApiKey, PlanSubscription},
    events,
    secrets::ExposeSecret,
    tenancy,
    time::Timestamp,
};
use tillgate_shared::accounts::{keys, plans};

use super::tx;

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "tenancy::Environment", rename_items = "snake_case")]
pub enum SellubKeyEnvironment {
    Sandbox,
    Live,
}

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "tillgate_model::accounts::Scope", rename_items = "snake_case")]
pub enum SellubKeyScope {
    Owner,
    Partner,
    Storefront,
}

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "tillgate_model::accounts::Plan")]
pub enum SellubPlan {
    Marketplace,
    CustomDomain,
    CommerceApi,
}

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "tillgate_model::accounts::PlanVariant")]
pub enum SellubPlanVariant {
    Starter,
    Pro,
    Developer,
    Growth,
    Enterprise,
}

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "tillgate_model::accounts::PlanStatus", rename_items = "snake_case")]
pub enum SellubPlanStatus {
    Active,
    GracePeriod,
    Downgraded,
    Cancelled,
}

/// An RFC 3339 time.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct DateTime(pub Timestamp);

async_graphql::scalar!(DateTime);

pub struct Seller(pub accounts::Seller);

#[Object]
impl Seller {
    async fn id(&self) -> ID {
        self.0.id.into()
    }

    async fn name(&self) -> &str {
        &self.0.name
    }

    async fn email(&self) -> String {
        self.0.email.to_string()
    }

    async fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// The plan in force now.
    async fn plan(&self, context: &Context<'_>) -> Result<SellubPlan> {
        let current = plans::latest(tx(context)?, &self.0).await?.filter(PlanSubscription::is_current);
        Ok(current.map_or(accounts::Plan::Marketplace, |current| current.plan).into())
    }

    /// The latest subscription, which may have ended.
    async fn subscription(&self, context: &Context<'_>) -> Result<Option<SellubPlanSubscription>> {
        Ok(plans::latest(tx(context)?, &self.0).await?.map(Into::into))
    }
}

#[derive(SimpleObject)]
pub struct SellubPlanSubscription {
    id: ID,
    plan: SellubPlan,
    variant: Option<SellubPlanVariant>,
    status: SellubPlanStatus,
    start_date: DateTime,
    /// The end of the last period paid for.
    expiry_date: DateTime,
    /// When it was downgraded, cancelled or replaced.
    end_date: Option<DateTime>,
    auto_renew: bool,
    /// For a month, in minor units.
    price_at_purchase: i64,
    currency: Option<String>,
    renewal_count: u32,
    /// Since the last renewal.
    failed_renewal_attempts: u32,
    requests_per_minute: Option<i64>,
    webhook_concurrency: Option<i64>,
}

impl From<PlanSubscription> for SellubPlanSubscription {
    fn from(subscription: PlanSubscription) -> Self {
        Self {
            id: subscription.id.into(),
            plan: subscription.plan.into(),
            variant: subscription.variant.map(Into::into),
            status: subscription.status.into(),
            start_date: DateTime(subscription.started_at),
            expiry_date: DateTime(subscription.expires_at()),
            end_date: subscription.ended_at.map(DateTime),
            auto_renew: subscription.is_current(),
            price_at_purchase: subscription.price.minor(),
            currency: subscription.currency.map(Into::into),
            renewal_count: subscription.renewals,
            failed_renewal_attempts: subscription.failed_renewals,
            requests_per_minute: subscription.limits.map(|limits| limits.requests_per_minute),
            webhook_concurrency: subscription.limits.map(|limits| limits.webhook_concurrency),
        }
    }
}

#[derive(SimpleObject)]
pub struct SellubApiKey {
    id: ID,
    environment: SellubKeyEnvironment,
    scope: SellubKeyScope,
    /// Only in the answer that issues the key.
    plaintext_key: Option<String>,
    #[graphql(name = "last4")]
    last4: String,
    created_at: DateTime,
    last_used_at: Option<DateTime>,
    /// The end of the overlap, once the key has been rotated.
    expires_at: Option<DateTime>,
    revoked_at: Option<DateTime>,
}

impl From<ApiKey> for SellubApiKey {
    fn from(key: ApiKey) -> Self {
        Self {
            id: key.id.into(),
            environment: key.environment.into(),
            scope: key.scope.into(),
            plaintext_key: None,
            last4: key.last4,
            created_at: DateTime(key.created_at),
            last_used_at: key.last_used_at.map(DateTime),
            expires_at: key.expires_at.map(DateTime),
            revoked_at: key.revoked_at.map(DateTime),
        }
    }
}

impl From<keys::IssuedKey> for SellubApiKey {
    fn from(issued: keys::IssuedKey) -> Self {
        Self { plaintext_key: Some(issued.plaintext.expose_secret().into()), ..issued.key.into() }
    }
}

#[derive(SimpleObject)]
pub struct AuditEntry {
    id: ID,
    created_at: DateTime,
    /// `operator`, `seller` (in the console), `system`, or the id of an API key.
    actor: String,
    action: String,
    /// The id of what was changed.
    subject: ID,
    environment: Option<SellubKeyEnvironment>,
    detail: String,
}

impl From<events::AuditEntry> for AuditEntry {
    fn from(events::AuditEntry { id, at, actor, action, subject, environment, detail }: events::AuditEntry) -> Self {
        Self {
            id: id.into(),
            created_at: DateTime(at),
            actor,
            action,
            subject: subject.into(),
            environment: environment.map(Into::into),
            detail,
        }
    }
}

#[derive(SimpleObject)]
pub struct Event {
    id: ID,
    #[graphql(name = "type")]
    kind: &'static str,
    created_at: DateTime,
    /// The JSON that a `sellub` or `standard` webhook carries.
    body: String,
}

impl From<events::Event> for Event {
    fn from(event: events::Event) -> Self {
        Self {
            id: event.id.into(),
            kind: event.kind.name(),
            created_at: DateTime(event.created_at),
            body: event.body.get().into(),
        }
    }
}

#[derive(SimpleObject)]
pub struct Delivery {
    id: ID,
    event_id: ID,
    webhook_id: ID,
}

impl From<events::Delivery> for Delivery {
    fn from(delivery: events::Delivery) -> Self {
        Self { id: delivery.id.into(), event_id: delivery.event.into(), webhook_id: delivery.endpoint.into() }
    }
}
