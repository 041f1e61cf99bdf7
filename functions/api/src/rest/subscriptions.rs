//! Buyers' subscriptions.

use axum::extract::Path;
use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{id::SubscriptionId, sales::Subscription, schema::Either};
use tillgate_platform::Tx;
use tillgate_shared::http::{Body, Caller, Data, Params, Reply, Routes, keyed, op};
use tillgate_shared::sales::subscriptions::{self, Change, NewSubscription, Started};
use tillgate_wire::sellix;

use super::{SAME_AS_PATCH, paging::Paging};
use crate::rest::payments::PaymentLink;

pub fn routes(api: &mut impl Routes) {
    api.section("Subscriptions");
    api.get("/subscriptions", list, || op("list subscriptions").numbered::<sellix::Subscription>("subscriptions"));
    api.post("/subscriptions", create, || {
        op("create subscription")
            .gives::<Either<FirstInvoice, Trial>>()
            .screened()
            .example(r#"{"product_id": "prd_…", "customer_id": "cst_…"}"#)
    });
    api.get("/subscriptions/{uniqid}", read, || op("get subscription").keyed::<sellix::Subscription>("subscription"));
    api.patch("/subscriptions/{uniqid}", edit, || {
        op("update subscription")
            .keyed::<sellix::Subscription>("subscription")
            .example(r#"{"cancel_at_period_end": true}"#)
    });
    api.put("/subscriptions/{uniqid}", edit, || {
        op("put subscription")
            .keyed::<sellix::Subscription>("subscription")
            .note(SAME_AS_PATCH)
            .example(r#"{"cancel_at_period_end": true}"#)
    });
    api.delete("/subscriptions/{uniqid}", cancel, || {
        op("cancel subscription").keyed::<sellix::Subscription>("subscription")
    });
}

async fn show(tx: &Tx, subscription: Subscription) -> Reply {
    keyed("subscription", subscriptions::show(tx, &subscription).await?)
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Subscription>(Paging::Sellix.request::<Subscription>(&params)?).await?;
    Paging::Sellix.reply("subscriptions", subscriptions::summaries(&tx, &page.items).await?, page.cursor())
}

// Sellix's Python client takes `subscription_id` for the whole answer if it is there, even as null.
#[derive(Serialize, JsonSchema)]
struct FirstInvoice {
    #[serde(flatten)]
    link: PaymentLink,
    recurring_billing_id: Option<SubscriptionId>,
}

#[derive(Serialize, JsonSchema)]
struct Trial {
    subscription_id: SubscriptionId,
    uniqid: SubscriptionId,
}

async fn create(Caller { tx, shop }: Caller, Body(new): Body<NewSubscription>) -> Reply {
    match subscriptions::create(&tx, &shop, new).await? {
        Started::Trial(id, advice) => Ok(Data::of(&Trial { subscription_id: id, uniqid: id })?.saying(advice)),
        Started::Invoiced(order) => {
            let recurring_billing_id = order.period.as_ref().map(|period| period.subscription);
            Ok(Data::of(&FirstInvoice { link: PaymentLink::from(&*order), recurring_billing_id })?
                .saying(order.advice()))
        }
    }
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    show(&tx, subscriptions::find(&tx, &id).await?).await
}

async fn edit(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(change): Body<Change>) -> Reply {
    show(&tx, subscriptions::update(&tx, subscriptions::find(&tx, &id).await?, change).await?).await
}

async fn cancel(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    show(&tx, subscriptions::cancel(&tx, subscriptions::find(&tx, &id).await?).await?).await
}
