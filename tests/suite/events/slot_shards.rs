//! Delivery slots that lie on several items still act as one.

use crate::operations::capacity::{WRITE_UNIT, size};
use crate::support::*;

struct Backlog {
    shop: TestShop,
    proxy: Proxy,
    receiver: Receiver,
}

fn with_slots(slots: usize) -> Value {
    json!({ "variant": "ENTERPRISE", "requestsPerMinute": 10_000, "webhookConcurrency": slots })
}

impl Backlog {
    /// A seller each of whose events goes to `endpoints` endpoints of a receiver that holds them.
    async fn start(slots: usize, endpoints: usize) -> Self {
        let (stack, proxy) = Stack::behind_proxy().await;
        let (shop, receiver) = (stack.shop_on("Acme", with_slots(slots)).await, Receiver::holding().await);
        for _ in 0..endpoints {
            shop.hook(&receiver, json!({ "events": ["coupon.*"] })).await;
        }
        Self { shop, proxy, receiver }
    }

    async fn until_waiting(&self, count: usize) {
        let is_so = async || (self.proxy.items("/waiter/").await.len() == count).then_some(());
        eventually("deliveries to wait", is_so).await;
    }

    async fn shards(&self) -> Vec<Value> {
        self.proxy.items(&format!("{}/sandbox/lane/", self.shop.seller)).await
    }

    /// Returns the peak and the total. The clock stands still, so only freed slots wake what waits.
    async fn drain(&self) -> (usize, usize) {
        self.receiver.stop_holding();
        self.shop.stack.settle().await;
        (self.receiver.peak(), self.receiver.count())
    }
}

#[tokio::test]
async fn two_instances_fill_every_slot_before_one_delivery_waits_and_pass_on_each_that_is_freed() {
    let backlog = Backlog::start(12, 4).await;
    let (shop, receiver) = (&backlog.shop, &backlog.receiver);
    let _twin = shop.stack.twin().await;

    join_all((0..3).map(|_| shop.emit())).await;
    receiver.wait_for(12).await;
    assert_eq!(backlog.shards().await.len(), 3);
    join_all((0..7).map(|_| shop.emit())).await;
    backlog.until_waiting(28).await;

    // The lists run out at different times, after which a slot must go to another shard's.
    for answered in 0..28 {
        receiver.let_through(1);
        receiver.wait_for(13 + answered).await;
    }
    assert_eq!(backlog.drain().await, (12, 40));
    assert!(backlog.proxy.items("/job/deliver/").await.is_empty(), "a slot was passed on only after a timeout");
}

#[tokio::test]
async fn a_larger_plan_adds_only_its_new_slots_to_those_in_flight() {
    let backlog = Backlog::start(5, 10).await;
    backlog.shop.emit().await;
    backlog.until_waiting(5).await;

    backlog.shop.set_plan(with_slots(12)).await.ok();
    backlog.shop.emit().await;
    backlog.until_waiting(8).await;
    backlog.receiver.wait_for(12).await;

    assert_eq!(backlog.drain().await, (12, 20));
}

#[tokio::test]
async fn a_smaller_plan_serves_the_lists_of_the_shards_that_it_closes() {
    let backlog = Backlog::start(15, 10).await;
    let (shop, receiver) = (&backlog.shop, &backlog.receiver);
    join_all((0..3).map(|_| shop.emit())).await;
    backlog.until_waiting(15).await;

    shop.set_plan(with_slots(2)).await.ok();
    receiver.let_through(15);
    backlog.until_waiting(13).await;
    receiver.wait_for(17).await;

    let in_flight = |shard: &Value| shard["used"]["N"].as_str().unwrap().parse::<usize>().unwrap();
    eventually("two in flight", async || {
        (backlog.shards().await.iter().map(in_flight).sum::<usize>() == 2).then_some(())
    })
    .await;
    assert_eq!(backlog.drain().await, (15, 30));
}

#[tokio::test]
async fn after_a_smaller_plan_the_oldest_events_still_leave_first() {
    let backlog = Backlog::start(15, 10).await;
    let (shop, receiver) = (&backlog.shop, &backlog.receiver);
    join_all((0..3).map(|_| shop.emit())).await;
    backlog.until_waiting(15).await;
    shop.set_plan(with_slots(1)).await.ok();
    let latest = text(&shop.emit().await.ok()["uniqid"]);
    backlog.until_waiting(25).await;

    backlog.drain().await;

    let is_latest = Vec::from_iter(receiver.received().iter().map(|request| request.body.contains(&latest)));
    assert!(is_latest.len() == 40 && is_latest.is_sorted(), "{is_latest:?}");
}

#[tokio::test]
async fn a_slot_is_passed_on_though_the_table_cancels_the_first_try() {
    let backlog = Backlog::start(1, 2).await;
    backlog.shop.emit().await;
    backlog.until_waiting(1).await;
    backlog.proxy.inject("TransactWriteItems", "/waiter/", 1, Fault::Conflict);

    assert_eq!(backlog.drain().await, (1, 2));
    backlog.proxy.all_faults_met().await;
}

#[tokio::test]
async fn a_much_larger_plan_fills_its_slots_from_the_backlog_within_seconds() {
    let backlog = Backlog::start(1, 2).await;
    let (shop, receiver) = (&backlog.shop, &backlog.receiver);
    // One waits before the rest, so that only one job wakes those that wait.
    shop.emit().await;
    backlog.until_waiting(1).await;
    for _ in 0..14 {
        shop.hook(receiver, json!({ "events": ["coupon.*"] })).await;
    }
    join_all((0..2).map(|_| shop.emit())).await;
    backlog.until_waiting(33).await;

    shop.set_plan(with_slots(100)).await.ok();
    shop.stack.jump(31).await;

    receiver.wait_for(34).await;
    let (peak, _) = backlog.drain().await;
    assert!(peak >= 33, "only {peak} were in flight together");
}

#[tokio::test]
async fn a_delivery_that_begins_to_wait_while_the_marks_are_removed_is_still_woken() {
    let backlog = Backlog::start(1, 2).await;
    let (shop, proxy, receiver) = (&backlog.shop, &backlog.proxy, &backlog.receiver);
    let is_marked = async || backlog.shards().await[0]["waiting"].is_object();
    shop.emit().await;
    backlog.until_waiting(1).await;
    receiver.let_through(2);
    shop.stack.settle().await;

    // The tending job has found the list empty, and is held just before it removes the mark.
    proxy.inject("UpdateItem", r#""waiting""#, 1, Fault::Pause);
    shop.stack.drift(31);
    shop.stack.request(reqwest::Method::POST, "/_dev/invoke/jobs").raw("{}").await;
    proxy.all_faults_met().await;
    shop.emit().await;
    backlog.until_waiting(1).await;
    let seen = proxy.calls("TransactWriteItems").len();
    proxy.resume();
    let has_ended = |call: &Call| call.body.contains("/tend-lane/");
    eventually("the job to end", async || {
        proxy.calls("TransactWriteItems")[seen..].iter().any(has_ended).then_some(())
    })
    .await;

    assert_eq!(backlog.drain().await, (1, 4));
    shop.stack.advance(31).await;
    assert!(!is_marked().await, "with nothing waiting, a delivery should have no list to read");
    let tending = async || proxy.items("/job/tend-lane/").await.len();
    assert!(tending().await > 0, "a delivery that saw the marks may still count on the job");
    shop.stack.advance(31).await;
    assert_eq!(tending().await, 0);
}

#[tokio::test]
async fn slots_in_full_use_are_spread_over_sixteen_items_of_one_write_unit() {
    let backlog = Backlog::start(500, 20).await;
    join_all((0..3).map(|_| backlog.shop.emit())).await;
    backlog.receiver.wait_for(60).await;

    let shards = backlog.shards().await;

    // Each is weighed as if all its slots were in use.
    let number = |shard: &Value, name: &str| shard[name]["N"].as_str().unwrap().parse::<usize>().unwrap();
    let slot = shards.iter().flat_map(|shard| shard.as_object().unwrap()).find(|(name, _)| name.starts_with("s_"));
    let slot = slot.map(|(name, value)| size(&json!({ name: value }))).unwrap();
    let when_full = |shard: &Value| size(shard) + slot * (number(shard, "limit") - number(shard, "used"));
    assert_eq!((shards.len(), shards.iter().map(|shard| number(shard, "limit")).sum()), (16, 500));
    assert!(shards.iter().all(|shard| number(shard, "used") < 30 && when_full(shard) <= WRITE_UNIT), "{shards:?}");
    assert_eq!(backlog.drain().await, (60, 60));
}
