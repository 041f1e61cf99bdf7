//! One of a seller's events, and what became of it.

use async_graphql::{Context, ID, InputObject, Json, Object};
use serde_json::{Value, json};
use tillgate_model::{Result, events};
use tillgate_platform::{Tx, store};
use tillgate_shared::events::webhooks::log::{self, Criteria};
use tillgate_wire::native;

use super::query::{LIST_COST, page};
use super::types::{Event, SellubKeyEnvironment};
use super::{shops, tx};
use crate::rest::deliveries;

#[derive(InputObject)]
struct ChannelInput {
    seller_id: ID,
    environment: SellubKeyEnvironment,
    /// The shop's name. By default, the seller's first.
    shop: Option<String>,
}

impl ChannelInput {
    async fn open(self, context: &Context<'_>) -> Result<Tx> {
        let tx = tx(context)?;
        Ok(tx.of(shops::channel(tx, self.seller_id, self.environment.into(), self.shop).await?))
    }
}

#[derive(Default)]
pub struct EventsQuery;

#[Object]
impl EventsQuery {
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn event(&self, context: &Context<'_>, channel: ChannelInput, id: ID) -> Result<Event> {
        store::find::<events::Event>(&channel.open(context).await?, &id).await.map(Into::into)
    }

    /// As `GET /v1/deliveries` shows them.
    #[graphql(complexity = "20 * LIST_COST")]
    async fn event_deliveries(
        &self,
        context: &Context<'_>,
        channel: ChannelInput,
        event_id: ID,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Json<Vec<Value>>> {
        let tx = channel.open(context).await?;
        let event = Some(store::find::<events::Event>(&tx, &event_id).await?.id);
        let (found, slots) = log::page(&tx, &Criteria { event, ..Criteria::default() }, page(limit, after)?).await?;
        let views = found.items.iter().map(|found| native::Delivery::new(found, slots.sending_since(found, tx.now())));
        Ok(Json(views.map(|view| json!(view)).collect()))
    }

    /// As `GET /v1/deliveries/{uniqid}/attempts/{number}` shows it.
    #[graphql(complexity = "5 * LIST_COST")]
    async fn delivery_attempt(
        &self,
        context: &Context<'_>,
        channel: ChannelInput,
        delivery_id: ID,
        number: u32,
    ) -> Result<Json<Value>> {
        Ok(Json(json!(deliveries::exchange(&channel.open(context).await?, &delivery_id, &number.to_string()).await?)))
    }
}
