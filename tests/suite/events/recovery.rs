//! Replaying one event, and recovering many.

use std::collections::BTreeSet;

use crate::support::*;

#[tokio::test]
async fn the_seller_and_the_operator_can_replay_an_event_under_its_own_id() {
    let (shop, receiver, bystander) = (TestShop::start().await, Receiver::start().await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({})).await;
    shop.hook(&bystander, json!({})).await;
    shop.emit().await;
    let event = text(&shop.attempted(&hook, 1).await["event_id"]);

    shop.post(&format!("/events/{event}/replay"), json!({ "webhook_id": hook.id })).await.ok();
    shop.stack.settle().await;
    assert_eq!((receiver.count(), bystander.count()), (2, 1));
    let replay = "mutation($seller: ID!, $event: ID!) { replayEvent(sellerId: $seller, environment: sandbox, eventId: $event) { id } }";
    shop.stack.admin(replay, json!({ "seller": shop.seller, "event": event })).await.ok();
    shop.stack.settle().await;

    assert_eq!((receiver.count(), bystander.count()), (3, 2));
    assert!(receiver.received().iter().all(|request| request.header("sellub-event-id") == event));
    assert_eq!(pluck(&shop.deliveries(&hook).await[0]["attempts"], "response_code"), [200; 3]);
}

#[tokio::test]
async fn a_replay_takes_over_from_an_attempt_in_flight_and_both_are_logged() {
    let (shop, receiver) = (TestShop::start().await, Receiver::holding().await);
    receiver.answer(500);
    let hook = shop.hook(&receiver, json!({})).await;
    shop.emit().await;
    let event = receiver.wait_for(1).await[0].header("sellub-event-id").to_owned();

    shop.post(&format!("/events/{event}/replay"), json!({})).await.ok();
    receiver.wait_for(2).await;
    receiver.stop_holding();
    shop.attempted(&hook, 2).await;
    receiver.answer(200);
    shop.stack.advance(HOUR).await;

    assert_eq!(pluck(&shop.deliveries(&hook).await[0]["attempts"], "response_code"), [500, 500, 200]);
    assert_eq!(receiver.count(), 3);
}

#[tokio::test]
async fn a_recovery_sends_what_is_dead_or_missed_since_a_time_and_nothing_else() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let code = |answer: Answer| text(&answer.ok()["coupon"]["code"]);
    let too_old = shop.emit().await.ok()["coupon"]["created_at"].as_i64().unwrap();
    shop.stack.advance(HOUR).await;
    let hook = shop.hook(&receiver, json!({ "events": ["coupon.*"] })).await;
    shop.emit().await;
    shop.product(json!({})).await;
    shop.stack.settle().await;
    receiver.answer(410);
    let mut lost = BTreeSet::from([code(shop.emit().await)]);
    shop.stack.settle().await;
    for _ in 0..45 {
        lost.insert(code(shop.emit().await));
    }
    shop.stack.settle().await;
    let recoveries = format!("{}/recoveries", hook.path);
    let recover = || shop.post(&recoveries, json!({ "since": too_old + MINUTE }));
    recover().await.refused(409, "conflict");

    receiver.answer(200);
    shop.patch(&hook.path, json!({ "enabled": true })).await.ok();
    let started = recover().await.ok()["recovery"].clone();
    shop.stack.settle().await;

    let ended = shop.get(&format!("{recoveries}/{}", text(&started["uniqid"]))).await.ok()["recovery"].clone();
    let progress =
        |recovery: &Value| ["status", "events_examined", "deliveries_queued"].map(|field| recovery[field].clone());
    assert_eq!(
        (progress(&started), progress(&ended)),
        ([json!("running"), json!(0), json!(0)], [json!("completed"), json!(48), json!(46)])
    );
    let recovered = BTreeSet::from_iter(
        receiver.received()[2..].iter().map(|request| text(&request.json()["data"]["coupon"]["code"])),
    );
    assert_eq!((recovered, receiver.count()), (lost, 48));
    recover().await.ok();
    shop.stack.settle().await;
    assert_eq!(pluck(&shop.get(&recoveries).await.ok()["recoveries"], "deliveries_queued"), [0, 46]);
}
