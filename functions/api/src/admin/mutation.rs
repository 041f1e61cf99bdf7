//! Changes to sellers, their plans and their keys, and the replay of an event.

use async_graphql::{Context, ID, InputObject, Object};
use tillgate_model::{Error, Result, accounts::Scope, input::Text, secrets::overlap};
use tillgate_platform::store;
use tillgate_shared::accounts::{keys, sellers};
use tillgate_shared::events::webhooks;
use tillgate_shared::money::plans::billing::{self, PlanChoice};

use super::tx;
use super::types::{
    Delivery, Seller, SellubApiKey, SellubKeyEnvironment, SellubKeyScope, SellubPlan, SellubPlanSubscription,
    SellubPlanVariant,
};

#[derive(Default)]
pub struct SellersMutation;

#[derive(InputObject)]
struct CreateSellerInput {
    name: String,
    email: String,
}

#[derive(InputObject)]
struct SetSellerPlanInput {
    seller_id: ID,
    plan: SellubPlan,
    /// The plan's lowest by default.
    variant: Option<SellubPlanVariant>,
    /// For a month, in minor units. A plan without one renews for free.
    price: Option<i64>,
    currency: Option<String>,
    /// For ENTERPRISE only.
    requests_per_minute: Option<i64>,
    /// For ENTERPRISE only.
    webhook_concurrency: Option<i64>,
}

pub(super) fn checked<T: TryFrom<String, Error = String>>(field: &str, text: String) -> Result<T> {
    text.try_into().map_err(|problem| Error::invalid(field, problem))
}

#[Object]
impl SellersMutation {
    /// A seller on the MARKETPLACE plan, with one shop of the same name.
    async fn create_seller(&self, context: &Context<'_>, input: CreateSellerInput) -> Result<Seller> {
        sellers::create(tx(context)?, checked("name", input.name)?, checked("email", input.email)?).map(Seller)
    }

    /// Starts a new subscription in place of the current one.
    async fn set_seller_plan(
        &self,
        context: &Context<'_>,
        input: SetSellerPlanInput,
    ) -> Result<SellubPlanSubscription> {
        let tx = tx(context)?;
        let SetSellerPlanInput { seller_id, plan, variant, price, currency, requests_per_minute, webhook_concurrency } =
            input;
        let choice = PlanChoice {
            plan: plan.into(),
            variant: variant.map(Into::into),
            price,
            currency,
            requests_per_minute,
            webhook_concurrency,
        };
        billing::set_plan(tx, sellers::find(tx, seller_id.0).await?, choice).await.map(Into::into)
    }

    /// Renews a priced plan for one month. A `reference` that has been recorded before changes nothing.
    async fn record_plan_payment(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        reference: Option<String>,
    ) -> Result<SellubPlanSubscription> {
        let tx = tx(context)?;
        let reference = checked::<Text<200>>("reference", reference.unwrap_or_default())?.filled();
        billing::record_payment(tx, &sellers::find(tx, seller_id.0).await?, reference).await.map(Into::into)
    }

    /// Ends the plan at once.
    async fn cancel_seller_plan(&self, context: &Context<'_>, seller_id: ID) -> Result<SellubPlanSubscription> {
        let tx = tx(context)?;
        billing::cancel(tx, &sellers::find(tx, seller_id.0).await?).await.map(Into::into)
    }

    /// The scope is `owner` by default.
    async fn sellub_issue_api_key(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: SellubKeyEnvironment,
        scope: Option<SellubKeyScope>,
    ) -> Result<SellubApiKey> {
        let tx = tx(context)?;
        let seller = sellers::find(tx, seller_id.0).await?;
        keys::issue(tx, &seller, environment.into(), scope.map_or(Scope::Owner, Into::into)).await.map(Into::into)
    }

    /// Returns the new key. The old one works for `overlapSeconds` more, a day by default.
    async fn sellub_rotate_api_key(
        &self,
        context: &Context<'_>,
        key_id: ID,
        overlap_seconds: Option<i64>,
    ) -> Result<SellubApiKey> {
        let tx = tx(context)?;
        let account = tx.of(keys::account_of(tx, &key_id).await?);
        let seller = sellers::find(tx, account.owner().seller).await?;
        let old = store::find(&account, &key_id).await?;
        keys::rotate(&account, &seller, old, overlap("overlapSeconds", overlap_seconds)?).await.map(Into::into)
    }

    async fn sellub_revoke_api_key(&self, context: &Context<'_>, key_id: ID) -> Result<SellubApiKey> {
        let tx = tx(context)?;
        let account = tx.of(keys::account_of(tx, &key_id).await?);
        keys::revoke(&account, store::find(&account, &key_id).await?).await.map(Into::into)
    }

    /// Sends an event again, to one endpoint or to every endpoint that wants it.
    async fn replay_event(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: SellubKeyEnvironment,
        shop: Option<String>,
        event_id: ID,
        webhook_id: Option<ID>,
    ) -> Result<Vec<Delivery>> {
        let tx = tx(context)?;
        let channel = super::shops::channel(tx, seller_id, environment.into(), shop).await?;
        let started = webhooks::replay(&tx.of(channel), &event_id, webhook_id.as_ref().map(|id| id.as_str())).await?;
        Ok(started.into_iter().map(Into::into).collect())
    }
}
