//! A seller's shops.

use async_graphql::{Context, ID, Object, SimpleObject};
use tillgate_model::{
    Error, Result, accounts,
    id::SellerId,
    input::Name,
    tenancy::{Channel, Environment, Global},
};
use tillgate_platform::Tx;
use tillgate_shared::accounts::{sellers, shops};

use super::{query::LIST_COST, tx, types::DateTime};

#[derive(SimpleObject)]
struct Shop {
    id: ID,
    /// What `X-Sellix-Merchant` holds, in any letter case.
    name: String,
    created_at: DateTime,
}

impl From<accounts::Shop> for Shop {
    fn from(shop: accounts::Shop) -> Self {
        Self { id: shop.id.into(), name: shop.name, created_at: DateTime(shop.id.time()) }
    }
}

async fn of_seller(tx: &Tx<Global>, seller: ID) -> Result<Tx<SellerId>> {
    Ok(tx.of(sellers::find(tx, seller.0).await?.id))
}

/// The channel of the shop of that name, or of the seller's first.
pub async fn channel(tx: &Tx<Global>, seller: ID, environment: Environment, shop: Option<String>) -> Result<Channel> {
    let first = sellers::find(tx, seller.0).await?.channel(environment);
    let Some(name) = shop else { return Ok(first) };
    let all = shops::all(&tx.of(first.seller)).await?;
    let named = all.iter().find(|shop| shop.name.to_lowercase() == name.trim().to_lowercase());
    Ok(Channel { shop: named.ok_or_else(|| Error::invalid("shop", "names none of this seller's shops"))?.id, ..first })
}

#[derive(Default)]
pub struct ShopsQuery;

#[Object]
impl ShopsQuery {
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn shops(&self, context: &Context<'_>, seller_id: ID) -> Result<Vec<Shop>> {
        Ok(shops::all(&of_seller(tx(context)?, seller_id).await?).await?.into_iter().map(Into::into).collect())
    }
}

#[derive(Default)]
pub struct ShopsMutation;

#[Object]
impl ShopsMutation {
    /// A further shop, in both environments.
    async fn create_shop(&self, context: &Context<'_>, seller_id: ID, name: String) -> Result<Shop> {
        let name = Name::try_from(name).map_err(|problem| Error::invalid("name", problem))?;
        shops::create(&of_seller(tx(context)?, seller_id).await?, name).await.map(Into::into)
    }
}
