//! Listing and settling refunds whose outcome the gateway never reported.

use async_graphql::{Context, ID, InputObject, Json, Object, SimpleObject};
use futures::{future::try_join_all, try_join};
use serde_json::{Value, json};
use tillgate_model::Result;
use tillgate_model::tenancy::{Channel, Global};
use tillgate_platform::Tx;
use tillgate_shared::accounts::sellers;
use tillgate_shared::sales::orders;
use tillgate_shared::sales::payments::refunds::{self, awaited};
use tillgate_wire::native;

use super::channel;
use crate::admin::query::{LIST_COST, page};
use crate::admin::tx;
use crate::admin::types::{Seller, SellubKeyEnvironment};

#[derive(SimpleObject)]
struct AwaitedRefund {
    id: ID,
    seller: Seller,
    /// The name of the order's shop.
    shop: String,
    order_id: ID,
    /// What the provider knows the payment as.
    payment: String,
    /// As the REST API shows it.
    refund: Option<Json<Value>>,
}

#[derive(Default)]
pub struct RefundsQuery;

#[Object]
impl RefundsQuery {
    /// Of all sellers: the refunds through the operator's gateways whose status is `unknown`.
    #[graphql(complexity = "20 * LIST_COST + child_complexity")]
    async fn awaited_refunds(
        &self,
        context: &Context<'_>,
        #[graphql(default_with = "SellubKeyEnvironment::Live")] environment: SellubKeyEnvironment,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<AwaitedRefund>> {
        let tx = tx(context)?;
        let found = awaited::page(tx, environment.into(), page(limit, after)?).await?;
        try_join_all(found.into_iter().map(|awaited| shown(tx, awaited))).await
    }
}

async fn shown(tx: &Tx<Global>, awaited: awaited::AwaitedRefund) -> Result<AwaitedRefund> {
    let (shop, order_id) = (tx.of(awaited.channel), awaited.order.to_string());
    let (seller, order) = try_join!(sellers::find(tx, awaited.channel.seller), orders::find(&shop, &order_id))?;
    let refund = order.payment.refunds.iter().find(|refund| refund.id == awaited.refund);
    Ok(AwaitedRefund {
        id: awaited.refund.into(),
        seller: Seller(seller),
        shop: order.shop.name.clone(),
        order_id: order_id.into(),
        payment: awaited.payment,
        refund: refund.map(|refund| Json(json!(native::Refund::from(refund)))),
    })
}

#[derive(InputObject)]
struct ResolveRefundInput {
    seller_id: ID,
    environment: Option<SellubKeyEnvironment>,
    /// The name of the order's shop. By default, the seller's first.
    shop: Option<String>,
    order_id: ID,
    refund_id: ID,
    /// Whether the provider's own records show the refund.
    was_made: bool,
}

#[derive(Default)]
pub struct RefundsMutation;

#[Object]
impl RefundsMutation {
    /// Ends a refund whose status is `unknown`. Returns it as the REST API shows it.
    async fn resolve_refund(&self, context: &Context<'_>, input: ResolveRefundInput) -> Result<Json<Value>> {
        let mut tx = channel(context, input.seller_id, input.environment).await?;
        if let Some(name) = input.shop {
            let shop = sellers::shop_named(tx.app(), tx.owner().seller, &name).await?.id;
            tx = tx.of(Channel { shop, ..tx.owner() });
        }
        let order = orders::find(&tx, &input.order_id).await?;
        let refund = refunds::resolve_for_operator(&tx, order, &input.refund_id, input.was_made).await?;
        Ok(Json(json!(native::Refund::from(&refund))))
    }
}
