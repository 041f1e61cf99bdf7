//! Buyers' subscriptions.

use axum::extract::Path;
use serde_json::json;
use tillgate_model::{sales::Subscription, schema::Either, shape};
use tillgate_platform::Tx;
use tillgate_shared::{
    http::{Body, Caller, Data, Params, Reply, Routes, keyed, op},
    subscriptions::{self, Change, NewSubscription, Started, SubscriptionShape},
};

use super::{SAME_AS_PATCH, paging::Paging, payments::PaymentLinkShape};

pub fn routes(api: &mut impl Routes) {
    api.section("Subscriptions");
    api.get("/subscriptions", list, || op("list subscriptions").numbered::<SubscriptionShape>("subscriptions"));
    api.post("/subscriptions", create, || {
        op("create subscription")
            .gives::<Either<FirstInvoiceShape, TrialShape>>()
            .screened()
            .example(r#"{"product_id": "prd_…", "customer_id": "cst_…"}"#)
    });
    api.get("/subscriptions/{uniqid}", read, || op("get subscription").keyed::<SubscriptionShape>("subscription"));
    api.patch("/subscriptions/{uniqid}", edit, || {
        op("update subscription")
            .keyed::<SubscriptionShape>("subscription")
            .example(r#"{"cancel_at_period_end": true}"#)
    });
    api.put("/subscriptions/{uniqid}", edit, || {
        op("put subscription")
            .keyed::<SubscriptionShape>("subscription")
            .note(SAME_AS_PATCH)
            .example(r#"{"cancel_at_period_end": true}"#)
    });
    api.delete("/subscriptions/{uniqid}", cancel, || {
        op("cancel subscription").keyed::<SubscriptionShape>("subscription")
    });
}

async fn show(tx: &Tx, subscription: Subscription) -> Reply {
    keyed("subscription", subscriptions::show(tx, &subscription).await?)
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Subscription>(Paging::Sellix.request::<Subscription>(&params)?).await?;
    Paging::Sellix.reply("subscriptions", subscriptions::summaries(&tx, &page.items).await?, page.cursor())
}

/// Sellix's Python client takes `subscription_id` for the whole answer if it is there, even as null.
async fn create(Caller { tx, shop }: Caller, Body(new): Body<NewSubscription>) -> Reply {
    match subscriptions::create(&tx, &shop, new).await? {
        Started::Trial(id, advice) => Ok(Data::of(&json!({ "subscription_id": id, "uniqid": id }))?.saying(advice)),
        Started::Invoiced(order) => Ok(Data::of(&json!({
            "url": order.permalink_url,
            "uniqid": order.id,
            "recurring_billing_id": order.period.as_ref().map(|period| period.subscription),
        }))?
        .saying(order.advice())),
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

shape! { FirstInvoiceShape extends PaymentLinkShape { recurring_billing_id: Option<RecurringId>; } }

shape! { TrialShape { subscription_id, uniqid: RecurringId; } }
