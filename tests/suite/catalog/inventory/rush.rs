//! A busy product or coupon spreads over shards by itself, stays exact, and goes back to one item afterwards.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::*;

async fn items_of(proxy: &Proxy, id: &str) -> usize {
    proxy.items(&format!("/shelf/{id}")).await.len() + proxy.items(&format!("/coupon-uses/{id}")).await.len()
}

async fn shop_behind_proxy() -> (TestShop, Proxy) {
    let (stack, proxy) = Stack::behind_proxy().await;
    (stack.shop("Acme").await, proxy)
}

/// Spreads the product over 16 shards, or over 64 if it is spread already, by an order that is then voided.
async fn spread(shop: &TestShop, proxy: &Proxy, product: &str) {
    let payment = purchase(shop, product, 1).await;
    shop.stack.settle().await;
    crowd(proxy, "/shelf/", 4);
    shop.void(&place(shop, &payment).await).await.ok();
    assert!(items_of(proxy, product).await > 16);
}

fn numbered(range: std::ops::Range<u32>) -> Vec<String> {
    range.map(|number| format!("KEY-{number:04}")).collect()
}

fn serials_in(shown: &Value) -> Vec<String> {
    shown["serials"].as_array().unwrap().iter().map(text).collect()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn in_a_rush_the_last_unit_and_the_last_use_are_sold_and_nobody_gets_a_503() {
    let (shop, proxy) = shop_behind_proxy().await;
    let drop = coupon(&shop, "DROP", 10, 30).await;
    let keys = shop.product(json!({ "type": "SERIALS", "serials": numbered(0..40) })).await;
    let contention = Contention::default();
    proxy.hand_over(move |call| {
        let contention = contention.clone();
        Box::pin(async move { contention.around(&call, call.forward()).await })
    });

    let buyer = async |_| {
        let (mut got, mut code) = (Vec::new(), Some("DROP"));
        loop {
            let answer = shop.try_invoice(json!({ "product_id": keys, "coupon_code": code })).await;
            match answer.body["code"].as_str() {
                Some("discount_not_found") => code = None,
                Some("out_of_stock") => return got,
                _ => got.extend(serials_in(&shop.pay(&text(&answer.ok()["invoice"]["uniqid"])).await.ok()["order"])),
            }
        }
    };
    let mut sold = join_all((0..10).map(buyer)).await.concat();

    sold.sort();
    assert_eq!((sold, used(&shop, &drop).await), (numbered(0..40), 30));
    assert_eq!((figures(&shop, &keys).await, read(&shop, &keys).await["sold_count"].take()), ([0; 4], json!(40)));
    assert!(items_of(&proxy, &keys).await > 16 && items_of(&proxy, &drop).await > 16);
}

#[tokio::test]
async fn an_order_for_more_than_a_shard_has_draws_on_several() {
    let (shop, proxy) = shop_behind_proxy().await;
    let keys = shop.product(json!({ "type": "SERIALS", "serials": numbered(0..100) })).await;
    let lesson = shop.product(json!({ "stock": 100 })).await;
    for product in [&keys, &lesson, &keys, &lesson] {
        spread(&shop, &proxy, product).await;
    }
    assert_eq!(items_of(&proxy, &keys).await, 65);
    let cart = |quantity: u32| {
        let lines = [&keys, &lesson].map(|id| json!({ "uniqid": id, "unit_quantity": quantity }));
        json!({ "cart": { "products": lines } })
    };
    let first = shop.sell(cart(5)).await;
    assert!(shop.try_invoice(cart(96)).await.refused(409, "out_of_stock").contains("only 95"));

    let rest = shop.sell(cart(95)).await;

    let mut sold = [serials_in(&shop.read_order(&first).await), serials_in(&shop.read_order(&rest).await)].concat();
    sold.sort();
    assert_eq!((sold, figures(&shop, &keys).await, figures(&shop, &lesson).await), (numbered(0..100), [0; 4], [0; 4]));
}

#[tokio::test]
async fn a_count_during_a_rush_is_exact_and_an_order_in_flight_learns_of_it() {
    let (shop, proxy) = shop_behind_proxy().await;
    let mug = mugs(&shop, 40).await;
    spread(&shop, &proxy, &mug).await;
    let held = [order(&shop, &mug, 2).await, order(&shop, &mug, 2).await];
    sell(&shop, &mug, 3).await;
    proxy.inject("TransactWriteItems", "/order/", 1, Fault::Pause);
    let in_flight = tokio::spawn(shop.pay(&held[0]).into_future());
    proxy.all_faults_met().await;

    edit(&shop, &mug, json!({ "on_hand": 6 })).await.ok();
    shop.pay(&held[1]).await.ok();
    proxy.resume();

    in_flight.await.unwrap().refused(409, "out_of_stock");
    shop.void(&held[0]).await.ok();
    assert_eq!((figures(&shop, &mug).await, items_of(&proxy, &mug).await), ([6, 0, 5, 1], 17));
    sell(&shop, &mug, 1).await;
}

#[tokio::test]
async fn a_sale_of_plenty_reads_one_shard_and_the_last_units_are_still_sold_and_warned_of() {
    let (shop, proxy) = shop_behind_proxy().await;
    let lesson = shop.product(json!({ "stock": 48 })).await;
    spread(&shop, &proxy, &lesson).await;
    shop.stack.advance(MINUTE).await;
    // With the clock set back after each sale, the instance's reading never grows old.
    let sell_one = async || {
        let calls = proxy.record(shop.sell(json!({ "product_id": lesson }))).await;
        shop.stack.drift(-5);
        let reads = calls.iter().filter(|call| call.operation.ends_with("GetItem"));
        reads.map(|call| call.body.matches(&format!("/shelf/{lesson}/")).count()).sum::<usize>()
    };
    sell_one().await;

    assert_eq!(sell_one().await, 3);

    for _ in 2..48 {
        shop.sell(json!({ "product_id": lesson })).await;
    }
    assert_eq!((figures(&shop, &lesson).await, shop.events("inventory.out_of_stock").await.len()), ([0; 4], 1));
}

#[tokio::test]
async fn sold_out_is_not_said_on_a_reading_that_missed_a_unit_coming_back() {
    let (shop, proxy) = shop_behind_proxy().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    spread(&shop, &proxy, &lesson).await;
    let rival = order(&shop, &lesson, 1).await;
    shop.stack.settle().await;
    // Only the second look at what a refusal rests on reads the product together with its shards.
    let (shard, has_looked, rival_shop) = (format!("/shelf/{lesson}/"), Arc::new(AtomicBool::new(false)), shop.clone());
    proxy.hand_over(move |call| {
        let is_second_look = call.body.contains(&shard) && call.body.contains("/product/");
        let voiding = (is_second_look && !has_looked.swap(true, Ordering::SeqCst)).then(|| rival_shop.void(&rival));
        Box::pin(async move {
            if let Some(voiding) = voiding {
                voiding.await.ok();
            }
            call.forward().await
        })
    });

    place(&shop, &json!({ "product_id": lesson })).await;
}

#[tokio::test]
async fn serials_can_be_edited_during_a_rush_and_after_it_and_none_is_sold_twice() {
    let (shop, proxy) = shop_behind_proxy().await;
    let keys = shop.product(json!({ "type": "SERIALS", "serials": numbered(0..600) })).await;
    let (path, mut orders) = (format!("/products/{keys}/serials"), Vec::new());
    spread(&shop, &proxy, &keys).await;
    for _ in 0..4 {
        orders.push(sell(&shop, &keys, 2).await);
    }
    proxy.inject("TransactWriteItems", "serial-chunk", 1, Fault::Pause);
    let adding = tokio::spawn(shop.post(&path, json!({ "serials": numbered(600..610) })).into_future());
    proxy.all_faults_met().await;
    orders.push(sell(&shop, &keys, 3).await);
    proxy.resume();
    adding.await.unwrap().ok();
    orders.push(sell(&shop, &keys, 2).await);

    shop.stack.advance(5 * MINUTE).await;
    assert_eq!(items_of(&proxy, &keys).await, 1);
    orders.push(sell(&shop, &keys, 40).await);
    let again = shop.post(&path, json!({ "serials": numbered(0..611), "remove_duplicates": true })).await.ok();
    shop.stack.advance(2 * HOUR).await;

    let mut all = serials_in(&shop.get(&path).await.ok());
    assert_eq!((&again["added"], all.len(), figures(&shop, &keys).await), (&json!(1), 558, [558, 0, 0, 558]));
    for order in orders {
        all.extend(serials_in(&shop.read_order(&order).await));
    }
    assert_eq!((all.len(), BTreeSet::from_iter(all)), (611, BTreeSet::from_iter(numbered(0..611))));
}

#[tokio::test]
async fn a_busy_product_can_have_every_sku_changed_and_can_be_deleted() {
    let (shop, proxy) = shop_behind_proxy().await;
    let sizes = |prefix: &str| {
        Value::from_iter(
            (0..40).map(|n| json!({ "title": format!("V{n}"), "price": 1, "sku": format!("{prefix}{n}") })),
        )
    };
    let shirt = shop.product(json!({ "on_hand": 50, "price_variants": sizes("A") })).await;
    spread(&shop, &proxy, &shirt).await;

    edit(&shop, &shirt, json!({ "on_hand": 9, "price_variants": sizes("B") })).await.ok();
    assert_eq!(figures(&shop, &shirt).await, [9, 0, 0, 9]);

    spread(&shop, &proxy, &shirt).await;
    shop.delete(&format!("/products/{shirt}")).await.ok();
    assert_eq!(items_of(&proxy, &shirt).await, 1);
}

#[tokio::test]
async fn a_quiet_products_sale_reads_and_writes_no_more_items_than_in_the_first_release() {
    let (shop, proxy) = shop_behind_proxy().await;
    let mug = mugs(&shop, 5).await;
    let payment = purchase(&shop, &mug, 1).await;
    shop.stack.settle().await;

    let calls = proxy.record(shop.sell(payment)).await;

    // That version wrote the inventory twice, and made and removed a hold and its job.
    let parts = ["/shelf/", "/movements/", "/hold/", "/release-hold/"];
    let count = |operation: &str| {
        let of_it = calls.iter().filter(|call| call.operation.ends_with(operation));
        of_it.map(|call| parts.iter().map(|part| call.body.matches(part).count()).sum::<usize>()).sum::<usize>()
    };
    assert_eq!((count("TransactWriteItems"), count("GetItem"), items_of(&proxy, &mug).await), (4, 4, 1));
}
