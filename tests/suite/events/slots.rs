//! Concurrency by plan, and fairness between sellers.

use std::collections::BTreeSet;

use crate::support::*;

/// A Developer seller may make 120 requests a minute, so the clock moves on between rounds of them.
async fn emit_as_developer(clients: &[TestShop], count: usize) {
    for n in 0..count {
        if n % 100 == 99 {
            clients[0].stack.drift(MINUTE);
        }
        clients[n % clients.len()].emit().await;
    }
}

fn distinct_events(receiver: &Receiver) -> usize {
    BTreeSet::from_iter(receiver.received().iter().map(|request| request.header("sellub-event-id").to_owned())).len()
}

#[tokio::test]
async fn two_instances_keep_a_developer_to_exactly_five_in_flight_and_200_events_arrive() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "DEVELOPER" })).await;
    let clients = [shop.clone(), shop.at(&stack.twin().await)];
    // Events are made first and fanned out later, since moving the clock would end the leases of held requests.
    let receiver = Receiver::holding().await;
    let hook = shop.hook(&receiver, json!({})).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
    emit_as_developer(&clients, 200).await;
    proxy.heal();
    stack.request(reqwest::Method::POST, "/_dev/invoke/jobs").raw("{}").await;

    // One is answered only while five are held, and each freed slot must be filled before the next.
    for answered in 0..200 {
        receiver.wait_for((answered + 5).min(200)).await;
        receiver.let_through(1);
    }
    stack.settle().await;

    assert_eq!((receiver.peak(), receiver.count(), distinct_events(&receiver)), (5, 200, 200));
    assert!(shop.deliveries(&hook).await.iter().all(|delivery| pluck(&delivery["attempts"], "response_code") == [200]));
    assert!(proxy.items("/waiter/").await.is_empty());
}

#[tokio::test]
async fn the_plan_sets_the_slots_and_each_environment_has_its_own() {
    let stack = Stack::start().await;
    for (terms, slots) in
        [(json!({ "variant": "GROWTH" }), 25), (json!({ "variant": "ENTERPRISE", "webhookConcurrency": 2 }), 2)]
    {
        let sandbox = stack.shop_on("Acme", terms).await;
        let live = sandbox.with_new_key("live", "owner").await;
        let receivers = [Receiver::holding().await, Receiver::holding().await];
        let shops = [sandbox, live];
        for (shop, receiver) in shops.iter().zip(&receivers) {
            for _ in 0..5 {
                shop.hook(receiver, json!({ "events": ["coupon.*"] })).await;
            }
        }
        // Together, as a request that is held for long times out and gives its slot to another.
        join_all(shops.iter().flat_map(|shop| (0..6).map(|_| shop.emit()))).await;
        join_all(receivers.iter().map(|receiver| receiver.wait_for(slots))).await;

        receivers.iter().for_each(Receiver::stop_holding);
        stack.settle().await;

        assert_eq!(receivers.map(|receiver| (receiver.peak(), receiver.count())), [(slots, 30); 2]);
    }
}

#[tokio::test]
async fn a_seller_who_has_never_had_a_plan_gets_the_webhooks_set_up_in_the_console() {
    let (stack, receiver) = (Stack::start().await, Receiver::start().await);
    stack.create_seller("Acme").await;
    let seller = stack.sign_in("/console", "acme@example.com").await;
    seller
        .call(reqwest::Method::POST, "/v1/webhooks", json!({ "url": receiver.url, "events": ["coupon.*"] }))
        .await
        .ok();

    seller.call(reqwest::Method::POST, "/v1/coupons", json!({ "code": "A", "discount_value": 5 })).await.ok();
    stack.settle().await;

    assert_eq!(receiver.count(), 1);
}

#[tokio::test]
async fn workers_that_finish_together_do_not_fight_over_the_waiting_list() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop_on("Acme", json!({ "variant": "GROWTH" })).await, Receiver::holding().await);
    for _ in 0..15 {
        shop.hook(&receiver, json!({ "events": ["coupon.*"] })).await;
    }
    join_all((0..6).map(|_| shop.emit())).await;
    eventually("deliveries to wait", async || (proxy.items("/waiter/").await.len() >= 60).then_some(())).await;

    receiver.stop_holding();
    stack.settle().await;

    let is_wake_up = |call: &Value| call["TransactItems"].as_array().unwrap().iter().any(is_claim_of_a_waiter);
    let tries = proxy.calls("TransactWriteItems").iter().filter(|call| is_wake_up(&call.json())).count();
    assert!(receiver.count() >= 90 && (60..400).contains(&tries), "{} sent, after {tries} tries", receiver.count());
}

fn is_claim_of_a_waiter(action: &Value) -> bool {
    action["Delete"]["Key"]["pk"]["S"].as_str().is_some_and(|pk| pk.contains("/waiter/"))
        && action["Delete"]["ConditionExpression"].is_string()
}

#[tokio::test]
async fn the_local_stack_is_not_idle_while_a_slot_is_being_passed_on() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "ENTERPRISE", "webhookConcurrency": 1 })).await;
    let receiver = Receiver::holding().await;
    shop.hook(&receiver, json!({})).await;
    join_all((0..2).map(|_| shop.emit())).await;
    eventually("a delivery to wait", async || {
        proxy.items("/lane/").await.iter().any(|shard| shard["waiting"].is_object()).then_some(())
    })
    .await;
    // The SDK gives up on the paused call and makes it again.
    proxy.inject("Query", "/waiter/", 1, Fault::Pause);

    receiver.stop_holding();
    proxy.all_faults_met().await;
    stack.settle().await;

    assert_eq!(receiver.count(), 2);
}

#[tokio::test]
async fn a_dead_workers_slot_comes_back_and_its_delivery_is_sent_again() {
    let shop = Stack::start().await.shop_on("Acme", json!({ "variant": "ENTERPRISE", "webhookConcurrency": 1 })).await;
    let receiver = Receiver::holding().await;
    let hook = shop.hook(&receiver, json!({})).await;
    join_all((0..3).map(|_| shop.emit())).await;
    receiver.wait_for(1).await;
    assert_eq!(shop.post(&format!("{}/simulate", hook.path), json!({ "type": "order.paid" })).await.status, 503);

    shop.stack.restart(&[]).await;
    receiver.stop_holding();
    shop.stack.jump(31).await;

    receiver.wait_for(4).await;
    assert_eq!((distinct_events(&receiver), receiver.peak()), (3, 1));
}

#[tokio::test]
async fn a_wake_up_that_is_lost_is_made_good_within_a_lease() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "ENTERPRISE", "webhookConcurrency": 1 })).await;
    let receiver = Receiver::holding().await;
    shop.hook(&receiver, json!({})).await;
    join_all((0..2).map(|_| shop.emit())).await;
    eventually("a delivery to wait", async || {
        proxy.items("/lane/").await.iter().any(|shard| shard["waiting"].is_object()).then_some(())
    })
    .await;
    proxy.inject("Query", "/waiter/", 1, Fault::Error("AccessDeniedException"));

    receiver.stop_holding();
    proxy.all_faults_met().await;
    stack.advance(31).await;

    assert_eq!(receiver.count(), 2);
}

#[tokio::test]
async fn a_delivery_whose_worker_failed_just_after_it_began_to_wait_is_not_stranded() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "ENTERPRISE", "webhookConcurrency": 1 })).await;
    let receiver = Receiver::holding().await;
    shop.hook(&receiver, json!({})).await;
    proxy.inject("UpdateItem", r#""waiting""#, 1, Fault::Error("AccessDeniedException"));
    join_all((0..2).map(|_| shop.emit())).await;
    proxy.all_faults_met().await;

    receiver.stop_holding();
    stack.advance(31).await;

    assert_eq!(receiver.count(), 2);
}

/// Making 10,000 deliveries takes minutes in a debug build, so 400 are real and the rest are copies of their items.
#[tokio::test]
async fn another_sellers_delivery_leaves_at_once_past_a_backlog_of_10_000() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let busy = stack.shop_on("Busy", json!({ "variant": "DEVELOPER" })).await;
    let (other, slow, quick) = (stack.shop("Other").await, Receiver::holding().await, Receiver::start().await);
    other.hook(&quick, json!({})).await;
    for _ in 0..20 {
        busy.hook(&slow, json!({})).await;
    }
    join_all((0..20).map(|_| busy.emit())).await;
    slow.wait_for(5).await;

    other.emit().await;
    quick.wait_for(1).await;

    let waiter = eventually("a delivery to wait", async || proxy.items("/waiter/").await.pop()).await;
    let name = text(&waiter["sk"]["S"]);
    let job = proxy.items(&name).await.pop().unwrap().to_string();
    let copies =
        (0..9600).flat_map(|n| [&waiter.to_string(), &job].map(|item| item.replace(&name, &format!("{name}-{n}"))));
    let puts = Vec::from_iter(
        copies.map(|item| json!({ "PutRequest": { "Item": serde_json::from_str::<Value>(&item).unwrap() } })),
    );
    for batch in puts.chunks(25) {
        proxy.aws("DynamoDB_20120810.BatchWriteItem", json!({ "RequestItems": { "tillgate": batch } })).await;
    }
    let swept = stack.request(reqwest::Method::POST, "/_dev/invoke/jobs").raw("{}").await.body["woken"].clone();

    other.emit().await;
    quick.wait_for(2).await;
    assert!(swept.as_u64().unwrap() < 450, "what waits for a slot stays out of the queue, yet the sweep sent {swept}");
    assert_eq!(slow.peak(), 5);
}
