//! Lost and repeated messages, and crashes.

use std::{collections::BTreeSet, time::Duration};

use parking_lot::Mutex;

use crate::support::*;

#[tokio::test]
async fn a_message_that_reaches_two_workers_makes_one_attempt() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver, _twin) = (stack.shop("Acme").await, Receiver::start().await, stack.twin().await);
    shop.hook(&receiver, json!({})).await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Repeat);

    join_all((0..10).map(|_| shop.emit())).await;
    stack.settle().await;

    assert_eq!(receiver.count(), 10);
}

#[tokio::test]
async fn a_lost_message_only_delays_a_delivery_until_the_sweep() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    shop.hook(&receiver, json!({})).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "/fan-out/", 1, Fault::Error("AccessDenied"));
    proxy.inject("SendMessageBatch", "/deliver/", 1, Fault::Swallow);

    shop.emit().await;
    stack.settle().await;

    proxy.all_faults_met().await;
    assert_eq!(receiver.count(), 1);
}

#[tokio::test]
async fn a_claim_or_a_slot_whose_answer_is_lost_is_still_the_workers_own() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "ENTERPRISE", "webhookConcurrency": 1 })).await;
    let receiver = Receiver::start().await;
    let hook = shop.hook(&receiver, json!({})).await;
    proxy.inject("UpdateItem", "/job/deliver/", 1, Fault::LoseAnswer);
    proxy.inject("UpdateItem", "/lane/", 1, Fault::LoseAnswer);

    shop.emit().await;

    assert_eq!((&shop.attempted(&hook, 1).await["status"], receiver.count()), (&json!("delivered"), 1));
    proxy.all_faults_met().await;
}

#[tokio::test]
async fn a_job_that_always_fails_stops_after_fifty_attempts_and_its_message_can_be_redriven() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    shop.hook(&receiver, json!({})).await;
    stack.settle().await;
    proxy.inject("Query", "/webhook/", usize::MAX, Fault::Error("AccessDeniedException"));
    // A delayed message waits in real time. Coming after the last attempt, it would run the job as a redrive does.
    for digit in 1..=9 {
        proxy.inject("SendMessageBatch", &format!(r#""DelaySeconds":{digit}"#), usize::MAX, Fault::Swallow);
    }
    shop.emit().await;

    for _ in 0..52 {
        stack.advance(HOUR).await;
    }

    assert_eq!(
        proxy
            .calls("Query")
            .iter()
            .filter(|call| call.body.contains(&shop.seller)
                && call.body.contains("/sandbox/")
                && call.body.contains("/webhook/"))
            .count(),
        50
    );
    proxy.heal();
    let redriven = json!({ "Records": [{ "messageId": "1", "body": proxy.last_message("/fan-out/") }] });
    stack.request(reqwest::Method::POST, "/_dev/invoke/webhooks").raw(redriven.to_string()).await;
    receiver.wait_for(1).await;
}

#[tokio::test]
async fn after_repeated_kills_during_1000_events_every_one_has_arrived() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    shop.hook(&receiver, json!({})).await;
    let acknowledged = Mutex::new(BTreeSet::new());
    let arrived = || {
        BTreeSet::from_iter(receiver.received().iter().map(|request| text(&request.json()["data"]["coupon"]["code"])))
    };
    let patiently = Duration::from_secs(600);

    let writers = (0..4).map(async |writer| {
        for n in 0..250 {
            let code = format!("C{writer}-{n}");
            let create = || shop.post("/coupons", json!({ "code": code, "discount_value": 5 })).try_send();
            // A conflict means that a try whose answer was lost had committed.
            within(patiently, "an answer", async || create().await.filter(|answer| matches!(answer.status, 200 | 409)))
                .await;
            acknowledged.lock().insert(code);
        }
    });
    let killer = async {
        for kill in 1..=9 {
            within(patiently, "more events", async || (acknowledged.lock().len() >= kill * 107).then_some(())).await;
            shop.stack.restart(&[]).await;
        }
    };
    tokio::join!(join_all(writers), killer);
    within(patiently, "the leases of dead workers to end", async || shop.stack.jump(31).await.then_some(())).await;
    shop.stack.advance(31).await;

    let acknowledged = acknowledged.into_inner();
    assert_eq!((acknowledged.len(), Vec::from_iter(acknowledged.difference(&arrived()))), (1000, vec![]));
}
