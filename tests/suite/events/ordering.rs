//! The events of one order or subscription: their order, and their `sequence`.

use std::collections::BTreeSet;

use reqwest::Method;

use crate::support::*;

const JOINED_AND_LEFT: [&str; 2] = ["subscription:created", "subscription:cancelled"];

fn sellix(events: &[&str]) -> Value {
    json!({ "format": "sellix", "events": events })
}

async fn club(shop: &TestShop, fields: Value) -> String {
    let mut product = json!({ "type": "SUBSCRIPTION", "recurring_interval": "MONTH" });
    product.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    shop.product(product).await
}

async fn place(shop: &TestShop, product: &str) -> String {
    text(&shop.try_invoice(json!({ "product_id": product })).await.ok()["invoice"]["uniqid"])
}

/// Returns the subscription's path.
async fn join(shop: &TestShop, club: &str) -> String {
    let order = place(shop, club).await;
    format!("/subscriptions/{}", text(&shop.pay(&order).await.ok()["order"]["recurring_billing_id"]))
}

async fn edit(shop: &TestShop, order: &str, note: usize) -> Value {
    let fields = json!({ "custom_fields": { "note": note } });
    shop.put(&format!("/orders/{order}/custom_fields"), fields).await.ok()["order"].clone()
}

/// The names of what has arrived, in any format.
fn names(receiver: &Receiver) -> Vec<String> {
    let name = |body: Value| text(body.get("event").unwrap_or(&body["type"]));
    receiver.received().iter().map(|request| name(request.json())).collect()
}

fn sequences(receiver: &Receiver) -> Vec<u64> {
    receiver.received().iter().map(|request| request.json()["sequence"].as_u64().unwrap()).collect()
}

/// Lets everything happen that can while a receiver holds a request.
async fn run_what_can(stack: &Stack) {
    stack.jump(0).await;
}

#[tokio::test]
async fn a_cancellation_waits_for_the_creation_at_a_slow_receiver_and_at_no_other() {
    let (shop, quick) = (TestShop::start().await, Receiver::start().await);
    let (slow, products_url) = (Receiver::holding().await, Receiver::holding().await);
    let club = club(&shop, json!({ "webhooks": [products_url.url] })).await;
    shop.hook(&slow, sellix(&["subscription:*"])).await;
    shop.hook(&quick, sellix(&["subscription:*"])).await;

    shop.delete(&join(&shop, &club).await).await.ok();
    quick.wait_for(2).await;
    run_what_can(&shop.stack).await;

    assert_eq!((names(&slow), products_url.count()), (vec!["subscription:created".to_owned()], 1));
    slow.stop_holding();
    products_url.stop_holding();
    shop.stack.settle().await;
    assert_eq!([names(&slow), names(&quick)], [JOINED_AND_LEFT; 2]);
    assert_eq!(names(&products_url), [["order:created:product", "order:paid:product"], JOINED_AND_LEFT].concat());
    assert_eq!((slow.peak(), products_url.peak()), (1, 1));
}

#[tokio::test]
async fn every_event_of_an_order_has_the_next_sequence_in_every_format() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL" })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 0, "currency": "USD" })).await;
    let (sellub, standard, in_sellix) = (Receiver::holding().await, Receiver::start().await, Receiver::start().await);
    for (receiver, format) in [(&sellub, "sellub"), (&standard, "standard"), (&in_sellix, "sellix")] {
        let events =
            if format == "sellix" { json!(["order:*"]) } else { json!(["order.*", "payment.*", "fulfillment.*"]) };
        shop.hook(receiver, json!({ "format": format, "events": events })).await;
    }
    let checkout = shop.checkout(&[(&mug, 1)], json!({})).await;
    shop.fulfil(&checkout, &post, address("US")).await.ok();

    let order = text(&shop.complete(&checkout).await.ok()["id"]);
    shop.pay(&order).await.ok();
    shop.post(&format!("/orders/{order}/shipments"), json!({})).await.ok();
    shop.post(&format!("/orders/{order}/refunds"), json!({})).await.ok();
    run_what_can(&shop.stack).await;
    assert_eq!(names(&sellub), ["order.placed"]);
    sellub.stop_holding();
    shop.stack.settle().await;
    let edited = edit(&shop, &order, 1).await;
    shop.stack.settle().await;

    let latest = shop.read_order(&order).await["sequence"].as_u64().unwrap();
    assert_eq!([sequences(&sellub), sequences(&standard)], [(); 2].map(|()| Vec::from_iter(1..=latest)));
    assert!(["fulfillment.shipped", "order.refunded"].iter().all(|name| names(&sellub).contains(&name.to_string())));
    assert!(sellub.received().iter().map(Received::json).all(|it| it["data"]["order"]["sequence"] == it["sequence"]));
    for request in in_sellix.received() {
        let is_same = |other: &Received| other.header("sellub-event-id") == request.header("tillgate-event-id");
        let sequence = &sellub.received().into_iter().find(is_same).unwrap().json()["sequence"];
        assert_eq!([&request.json()["sequence"], &request.json()["data"]["sequence"]], [sequence; 2]);
    }
    assert_eq!(edited["sequence"], latest);
}

#[tokio::test]
async fn a_subscriptions_sequence_rises_through_its_trial_and_a_renewal() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let club = club(&shop, json!({ "trial_period": 7 })).await;
    let customer =
        shop.post("/customers", json!({ "email": "ann@example.com", "name": "Ann", "surname": "Lee" })).await;
    shop.hook(&receiver, json!({ "events": ["subscription.*"] })).await;
    let new = json!({ "product_id": club, "customer_id": customer.ok()["customer_id"] });
    let path = format!("/subscriptions/{}", text(&shop.post("/subscriptions", new).await.ok()["subscription_id"]));

    shop.stack.advance(7 * DAY + MINUTE).await;
    shop.pay(&text(&shop.get(&path).await.ok()["subscription"]["invoices"][0]["uniqid"])).await.ok();
    shop.delete(&path).await.ok();
    shop.stack.settle().await;

    let expected = ["activated", "trial_started", "trial_ended", "renewed", "cancelled"];
    assert_eq!(names(&receiver), expected.map(|name| format!("subscription.{name}")));
    assert_eq!(sequences(&receiver), [1, 2, 3, 4, 5]);
    assert_eq!(receiver.received()[1].json()["data"]["subscription"]["sequence"], 2);
    assert_eq!(shop.get(&path).await.ok()["subscription"]["sequence"], 5);
}

#[tokio::test]
async fn a_failed_first_attempt_holds_nothing_up_and_its_retry_has_the_lower_sequence() {
    let (shop, receiver) = (TestShop::start().await, Receiver::answering(500).await);
    let club = club(&shop, json!({})).await;
    shop.hook(&receiver, sellix(&["subscription:*"])).await;
    let subscription = join(&shop, &club).await;
    shop.stack.settle().await;

    receiver.answer(200);
    shop.delete(&subscription).await.ok();
    shop.stack.advance(MINUTE).await;

    assert_eq!(sequences(&receiver), [1, 2, 1]);
}

#[tokio::test]
async fn later_events_do_not_overtake_those_whose_messages_are_lost() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    let club = club(&shop, json!({})).await;
    shop.hook(&receiver, sellix(&["order:*", "subscription:*"])).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "/fan-out/", 2, Fault::Swallow);

    shop.delete(&join(&shop, &club).await).await.ok();

    receiver.wait_for(1).await;
    stack.settle().await;
    assert_eq!(names(&receiver), [["order:created", "order:paid"], JOINED_AND_LEFT].concat());
    assert_eq!(proxy.items("/delivery-queue/").await, Vec::<Value>::new());
}

#[tokio::test]
async fn two_instances_with_repeated_messages_and_no_free_slot_keep_each_orders_events_in_order() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let terms = json!({ "variant": "ENTERPRISE", "requestsPerMinute": 1_000_000, "webhookConcurrency": 3 });
    let (shop, twin, receiver) = (stack.shop_on("Acme", terms).await, stack.twin().await, Receiver::holding().await);
    let lesson = shop.product(json!({})).await;
    shop.hook(&receiver, sellix(&["order:*"])).await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Repeat);

    let mut orders = Vec::new();
    for _ in 0..5 {
        let order = place(&shop, &lesson).await;
        let instances = [&shop, &shop.at(&twin)];
        join_all((0..4).map(|note| edit(instances[note % 2], &order, note))).await;
        orders.push(order);
    }
    let order_of = |request: &Received| text(&request.json()["data"]["uniqid"]);
    assert_eq!(BTreeSet::from_iter(receiver.wait_for(3).await[..3].iter().map(order_of)).len(), 3);
    receiver.stop_holding();
    receiver.wait_for(25).await;
    stack.settle().await;

    for order in orders {
        let its = receiver.received().into_iter().filter(|request| order_of(request) == order);
        assert_eq!(Vec::from_iter(its.map(|request| request.json()["sequence"].clone())), [1, 2, 3, 4, 5]);
    }
}

#[tokio::test]
async fn after_a_crash_the_interrupted_attempt_is_made_again_before_the_next_event() {
    let (shop, receiver) = (TestShop::start().await, Receiver::holding().await);
    let lesson = shop.product(json!({})).await;
    shop.hook(&receiver, sellix(&["order:*"])).await;
    shop.void(&place(&shop, &lesson).await).await.ok();
    receiver.wait_for(1).await;
    run_what_can(&shop.stack).await;

    shop.stack.kill();
    receiver.stop_holding();
    shop.stack.drift(2 * MINUTE);
    shop.stack.restart(&[]).await;
    shop.stack.settle().await;

    assert_eq!(names(&receiver), ["order:created", "order:created", "order:cancelled"]);
}

#[tokio::test]
async fn a_replay_does_not_let_an_event_overtake_an_earlier_one() {
    let (shop, receiver) = (TestShop::start().await, Receiver::holding().await);
    let club = club(&shop, json!({})).await;
    shop.hook(&receiver, sellix(&["order:paid", "subscription:*"])).await;
    shop.delete(&join(&shop, &club).await).await.ok();
    receiver.wait_for(1).await;
    run_what_can(&shop.stack).await;

    for event in pluck(&shop.get("/events?type=subscription.*").await.ok()["events"], "id") {
        shop.post(&format!("/events/{}/replay", text(&event)), json!({})).await.ok();
    }
    run_what_can(&shop.stack).await;
    assert_eq!(names(&receiver), ["order:paid"]);
    receiver.stop_holding();
    shop.stack.settle().await;

    assert_eq!(names(&receiver)[1..3], JOINED_AND_LEFT);
}

#[tokio::test]
async fn what_waited_for_an_endpoint_that_was_disabled_is_recovered_in_order() {
    let (shop, receiver) = (TestShop::start().await, Receiver::holding().await);
    let lesson = shop.product(json!({})).await;
    let hook = shop.hook(&receiver, sellix(&["order:*"])).await;
    receiver.answer(410);
    let order = place(&shop, &lesson).await;
    for note in 0..35 {
        edit(&shop, &order, note).await;
    }
    receiver.stop_holding();
    shop.stack.settle().await;
    assert_eq!(receiver.count(), 1);

    let mended = Receiver::holding().await;
    shop.patch(&hook.path, json!({ "enabled": true, "url": mended.url })).await.ok();
    shop.post(&format!("{}/recoveries", hook.path), json!({ "since": 0 })).await.ok();
    mended.wait_for(1).await;
    run_what_can(&shop.stack).await;
    mended.stop_holding();
    shop.stack.settle().await;

    assert_eq!((mended.peak(), sequences(&mended)), (1, Vec::from_iter(1..=36)));
}

#[tokio::test]
async fn an_order_of_five_subscriptions_reaches_twenty_endpoints_in_order() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let mut clubs = Vec::new();
    for _ in 0..5 {
        clubs.push(club(&shop, json!({})).await);
    }
    for n in 0..20 {
        let events = ["order.paid", "subscription.*"];
        shop.hook(&receiver, json!({ "url": format!("{}/{n}", receiver.url), "events": events })).await;
    }
    let order = shop.complete(&shop.ready(&Vec::from_iter(clubs.iter().map(|id| (id.as_str(), 1)))).await).await.ok();

    shop.pay(&text(&order["id"])).await.ok();
    shop.delete(&format!("/subscriptions/{}", text(&order["id"]))).await.ok();
    shop.stack.settle().await;

    let expected = [&["order.paid"][..], &["subscription.activated"; 5], &["subscription.cancelled"]].concat();
    for n in 0..20 {
        let its = receiver.received().into_iter().filter(|request| request.path == format!("/hook/{n}"));
        assert_eq!(Vec::from_iter(its.map(|request| text(&request.json()["type"]))), expected);
    }
}

#[tokio::test]
async fn an_event_behind_a_job_that_never_runs_goes_ahead_after_three_days() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    let lesson = shop.product(json!({})).await;
    shop.hook(&receiver, sellix(&["order:*"])).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "/deliver/", 1, Fault::Swallow);
    let order = place(&shop, &lesson).await;
    proxy.all_faults_met().await;
    let key = json!({ "pk": { "S": proxy.last_message("/deliver/") }, "sk": { "S": "-" } });
    proxy.aws("DynamoDB_20120810.DeleteItem", json!({ "TableName": "tillgate", "Key": key })).await;

    shop.void(&order).await.ok();

    for count in [0, 0, 1] {
        stack.advance(DAY).await;
        assert_eq!(receiver.count(), count);
    }
    assert_eq!(proxy.items("/delivery-queue/").await, Vec::<Value>::new());
}

#[tokio::test]
async fn keeping_the_order_costs_no_round_trip() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    let lesson = shop.product(json!({})).await;
    shop.hook(&receiver, sellix(&["order:*"])).await;
    let order = place(&shop, &lesson).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
    edit(&shop, &order, 1).await;

    for (job, trips) in [("/fan-out/", 4), ("/deliver/", 3)] {
        let event = json!({ "Records": [{ "messageId": "1", "body": proxy.last_message(job) }] });
        let run = stack.request(Method::POST, "/_dev/invoke/webhooks").raw(event.to_string());
        assert_eq!(proxy.round_trips(run).await, trips, "{job}");
    }
    assert_eq!(receiver.count(), 2);
}
