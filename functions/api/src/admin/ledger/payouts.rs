//! The payouts that the operator sends, and what the operator does for a seller who has no API key.

use async_graphql::{ComplexObject, Context, ID, InputObject, Json, Object, SimpleObject};
use futures::future::try_join_all;
use serde_json::{Value, json};
use tillgate_model::{
    Error, Result,
    id::SellerId,
    input::{self, Name, Text},
    money::{self, Amount, Awaits, Destination},
    tenancy::{Account, Environment},
};
use tillgate_platform::store;
use tillgate_shared::accounts::sellers;
use tillgate_shared::money::payouts::{self, Awaited, Outcome, settings};
use tillgate_shared::money::plans::card;
use tillgate_wire::native;

use super::{account, channel, parse_currency};
use crate::admin::{
    mutation::checked,
    query::{LIST_COST, page},
    tx,
    types::{DateTime, Seller, SellubKeyEnvironment},
};

#[derive(SimpleObject)]
#[graphql(complex)]
struct Payout {
    id: ID,
    seller_id: ID,
    /// In minor units.
    amount: i64,
    currency: String,
    /// `pending`, `completed` or `failed`.
    status: String,
    /// `stripe`, `manual` or `sandbox`.
    method: String,
    /// The Stripe account, or the seller's own words on where to send the money.
    destination: String,
    reference: Option<String>,
    message: Option<String>,
    /// What the operator is to do, if it awaits them.
    advice: Option<String>,
    /// The operator's Stripe balance did not cover it, so `retryPayout` applies.
    lacks_funds: bool,
    created_at: DateTime,
}

#[ComplexObject]
impl Payout {
    async fn seller(&self, context: &Context<'_>) -> Result<Seller> {
        sellers::find(tx(context)?, self.seller_id.as_str()).await.map(Seller)
    }
}

fn shown(seller: SellerId, payout: money::Payout) -> Payout {
    let advice = payout.advice();
    let (Destination::Stripe { account: destination } | Destination::Manual { details: destination }) =
        payout.destination;
    Payout {
        id: payout.id.into(),
        seller_id: seller.into(),
        amount: payout.amount.minor(),
        currency: payout.currency.into(),
        status: payout.status.to_string(),
        method: payout.method.to_string(),
        destination,
        reference: payout.reference,
        message: payout.message,
        advice,
        lacks_funds: payout.awaits == Awaits::Funds,
        created_at: DateTime(payout.created_at),
    }
}

#[derive(InputObject)]
struct CreatePayoutInput {
    seller_id: ID,
    environment: Option<SellubKeyEnvironment>,
    currency: Option<String>,
    /// In minor units. By default, all that is available.
    amount: Option<i64>,
}

#[derive(Default)]
pub struct PayoutsQuery;

#[Object]
impl PayoutsQuery {
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn payouts(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<Payout>> {
        let tx = account(context, seller_id, environment).await?;
        let found = tx.page::<money::Payout>(page(limit, after)?).await?.items;
        Ok(found.into_iter().map(|payout| shown(tx.owner().seller, payout)).collect())
    }

    /// Of all sellers: the manual payouts to send, and the transfers that lack funds or whose outcome is unknown.
    #[graphql(complexity = "20 * LIST_COST + child_complexity")]
    async fn awaited_payouts(
        &self,
        context: &Context<'_>,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<Payout>> {
        let tx = tx(context)?;
        let read = |Awaited { payout, seller }| async move {
            let account = tx.of(Account { seller, environment: Environment::Live });
            store::find::<money::Payout>(&account, &payout.to_string()).await.map(|payout| shown(seller, payout))
        };
        try_join_all(tx.page::<Awaited>(page(limit, after)?).await?.items.into_iter().map(read)).await
    }

    /// As `GET /v1/payouts/settings` shows them.
    async fn payout_settings(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
    ) -> Result<Json<Value>> {
        let tx = account(context, seller_id, environment).await?;
        Ok(Json(json!(native::PayoutSettings::new(settings::read(&tx).await?, tx.now()))))
    }
}

#[derive(Default)]
pub struct PayoutsMutation;

async fn record(context: &Context<'_>, seller: ID, payout: ID, outcome: Outcome) -> Result<Payout> {
    let tx = account(context, seller, None).await?;
    Ok(shown(tx.owner().seller, payouts::record_by_operator(&tx, &payout, outcome).await?))
}

#[Object]
impl PayoutsMutation {
    async fn create_payout(&self, context: &Context<'_>, input: CreatePayoutInput) -> Result<Payout> {
        let tx = channel(context, input.seller_id, input.environment).await?;
        let range = || Error::invalid("amount", format!("must be from 1 to {}", Amount::MAX.minor()));
        let amount =
            input.amount.map(|minor| Amount::new(minor).filter(|_| minor > 0).ok_or_else(range)).transpose()?;
        let currency = input.currency.as_deref().map(parse_currency).transpose()?;
        Ok(shown(tx.owner().seller, payouts::request(&tx, currency, amount).await?))
    }

    /// Records that an awaited payout has been sent.
    async fn complete_payout(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        payout_id: ID,
        reference: Option<String>,
    ) -> Result<Payout> {
        let reference = checked::<Text<200>>("reference", reference.unwrap_or_default())?.filled();
        record(context, seller_id, payout_id, Outcome::Completed { reference }).await
    }

    /// Asks Stripe again for a transfer that the operator's balance did not cover.
    async fn retry_payout(&self, context: &Context<'_>, seller_id: ID, payout_id: ID) -> Result<Payout> {
        let tx = account(context, seller_id, None).await?;
        Ok(shown(tx.owner().seller, payouts::retry(&tx, &payout_id).await?))
    }

    /// Returns to the balance an awaited payout, or a completed one whose money has come back.
    async fn fail_payout(&self, context: &Context<'_>, seller_id: ID, payout_id: ID, reason: String) -> Result<Payout> {
        record(context, seller_id, payout_id, Outcome::Failed { reason: checked::<Name>("reason", reason)?.0 }).await
    }

    /// `settings` is the body of `PATCH /v1/payouts/settings`.
    async fn set_payout_settings(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
        settings: Json<Value>,
    ) -> Result<Json<Value>> {
        let (tx, (draft, unknown)) =
            (account(context, seller_id, environment).await?, input::parse_json(&settings.0.to_string())?);
        if let Some(field) = unknown.first() {
            return Err(Error::invalid("settings", format!("has no field {field}")));
        }
        Ok(Json(json!(native::PayoutSettings::new(settings::edit(&tx, draft).await?, tx.now()))))
    }

    /// The URL of a Stripe page on which the seller saves the card for the plan's renewals.
    async fn open_plan_card_page(&self, context: &Context<'_>, seller_id: ID, return_url: String) -> Result<String> {
        let tx = tx(context)?;
        card::open_page(tx, &sellers::find(tx, seller_id.0).await?, "returnUrl", &return_url).await
    }
}
