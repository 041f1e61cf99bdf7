//! Queries about sellers, and their plans, keys, audit log and events.

use async_graphql::{Context, ID, Object, SimpleObject};
use tillgate_model::accounts::{self, PlanSubscription};
use tillgate_model::tenancy::Environment;
use tillgate_model::{Error, Result, events};
use tillgate_platform::store::{MAX_PAGE, PageRequest, Range};
use tillgate_shared::accounts::{keys, sellers};

use super::tx;
use super::types::{AuditEntry, Event, Seller, SellubApiKey, SellubKeyEnvironment, SellubPlanSubscription};

#[derive(Default)]
pub struct SellersQuery;

/// Lists are newest first. The next page begins `after` the last id of this one, until one is empty.
pub(super) fn page(limit: i32, after: Option<ID>) -> Result<PageRequest> {
    let limit = usize::try_from(limit).ok().filter(|limit| (1..=MAX_PAGE).contains(limit));
    let limit = limit.ok_or_else(|| Error::invalid("limit", format!("must be from 1 to {MAX_PAGE}")))?;
    if after.as_ref().is_some_and(|after| !(1..=64).contains(&after.len())) {
        return Err(Error::invalid("after", "must be an id from this list"));
    }
    Ok(PageRequest::new(Range::all().descending().after(after.map(|id| id.0)), limit))
}

/// A list's query complexity. It limits one request to a few dozen lists.
pub(super) const LIST_COST: usize = 100;

#[derive(SimpleObject)]
struct FoundSellers {
    sellers: Vec<Seller>,
    /// The next page's `after`, if there is one. A page can be empty and still have a next.
    next: Option<ID>,
}

#[Object]
impl SellersQuery {
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn sellers(
        &self,
        context: &Context<'_>,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<Seller>> {
        Ok(tx(context)?.page::<accounts::Seller>(page(limit, after)?).await?.items.into_iter().map(Seller).collect())
    }

    /// Those whose name, mail address or id contains `text`, in any letter case.
    #[graphql(complexity = "10 * LIST_COST + child_complexity")]
    async fn find_sellers(
        &self,
        context: &Context<'_>,
        text: String,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<FoundSellers> {
        let text = text.trim().to_lowercase();
        let matches = |seller: &accounts::Seller| {
            format!("{}\n{}\n{}", seller.name, seller.email, seller.id).to_lowercase().contains(&text)
        };
        let found = tx(context)?.page_where(page(limit, after)?, matches).await?;
        Ok(FoundSellers { sellers: found.items.into_iter().map(Seller).collect(), next: found.next.map(ID) })
    }

    async fn seller(&self, context: &Context<'_>, id: ID) -> Result<Seller> {
        sellers::find(tx(context)?, id.0).await.map(Seller)
    }

    /// The seller's current subscription and those before it.
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn sellub_plan_subscriptions(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<SellubPlanSubscription>> {
        let tx = tx(context)?;
        let history =
            tx.of(sellers::find(tx, seller_id.0).await?.id).page::<PlanSubscription>(page(limit, after)?).await?;
        Ok(history.items.into_iter().map(|subscription| subscription.as_of(tx.now()).into()).collect())
    }

    /// Of both environments, unless one is named.
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn sellub_api_keys(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<SellubApiKey>> {
        let tx = tx(context)?;
        let (seller, mut found) = (sellers::find(tx, seller_id.0).await?, Vec::new());
        for environment in environment.map_or(Environment::ALL.to_vec(), |only| vec![only.into()]) {
            let account = tx.of(seller.channel(environment).account());
            found.extend(keys::with_last_use(&account, account.page(page(limit, after.clone())?).await?.items).await?);
        }
        found.sort_by_key(|key| std::cmp::Reverse(key.id));
        Ok(found.into_iter().take(limit as usize).map(Into::into).collect())
    }

    /// Changes to the seller's keys, signing secrets, plan and webhook endpoints.
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn audit_log(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<AuditEntry>> {
        let tx = tx(context)?;
        let entries =
            tx.of(sellers::find(tx, seller_id.0).await?.id).page::<events::AuditEntry>(page(limit, after)?).await?;
        Ok(entries.items.into_iter().map(Into::into).collect())
    }

    #[graphql(complexity = "20 * LIST_COST + child_complexity")]
    async fn events(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: SellubKeyEnvironment,
        shop: Option<String>,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<Event>> {
        let tx = tx(context)?;
        let channel = super::shops::channel(tx, seller_id, environment.into(), shop).await?;
        Ok(tx.of(channel).page::<events::Event>(page(limit, after)?).await?.items.into_iter().map(Into::into).collect())
    }
}
