//! Stock, coupon uses and an order's statuses, with buyers racing each other.

use reqwest::Method;

use crate::support::*;

fn successes(answers: &[Answer]) -> usize {
    answers.iter().filter(|answer| answer.status == 200).count()
}

async fn uses_of(shop: &TestShop, coupon: &str) -> Value {
    shop.get(&format!("/coupons/{coupon}")).await.ok()["coupon"]["used"].clone()
}

#[tokio::test]
async fn the_last_unit_goes_to_one_of_twenty_buyers() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let checkouts = join_all((0..20).map(async |_| shop.ready(&[(&lesson, 1)]).await)).await;

    let answers = join_all(checkouts.iter().map(|checkout| shop.complete(checkout).into_future())).await;

    assert_eq!((successes(&answers), shop.stock_of(&lesson).await), (1, 0));
    answers.iter().filter(|answer| answer.status != 200).for_each(|answer| drop(answer.refused(409, "out_of_stock")));
    assert_eq!(shop.events("order.*").await, ["order.placed"]);
}

#[tokio::test]
async fn a_rival_who_commits_between_a_buyers_read_and_write_wins() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let coupon = shop.create("/coupons", json!({ "code": "ONCE", "discount_value": 10, "max_uses": 1 })).await;
    let (scarce, plenty) = (shop.product(json!({ "stock": 1 })).await, shop.product(json!({})).await);
    let with_coupon = async || {
        let checkout = shop.ready(&[(&plenty, 1)]).await;
        shop.discount(&checkout, "ONCE").await.ok();
        checkout
    };
    let same = shop.ready(&[(&plenty, 1)]).await;
    let races = [
        (shop.ready(&[(&scarce, 1)]).await, shop.ready(&[(&scarce, 1)]).await, 409, "out_of_stock"),
        (with_coupon().await, with_coupon().await, 404, "discount_not_found"),
        (same.clone(), same, 409, "checkout_not_open"),
    ];

    for (slow, rival, status, code) in races {
        stack.settle().await;
        proxy.inject("TransactWriteItems", "/order/", 1, Fault::Pause);
        let slow = tokio::spawn(shop.complete(&slow).into_future());
        proxy.all_faults_met().await;
        shop.complete(&rival).await.ok();
        proxy.resume();
        slow.await.unwrap().refused(status, code);
    }

    assert_eq!((shop.stock_of(&scarce).await, uses_of(&shop, &coupon).await), (0, json!(1)));
    assert_eq!(shop.events("order.*").await.len(), 3);
}

#[tokio::test]
async fn quantities_are_summed_over_lines_that_share_stock() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let shirt = shop
        .product(json!({ "stock": 3, "price_variants": [{ "title": "S", "price": 1 }, { "title": "L", "price": 1 }] }))
        .await;
    let (small, large) = (format!("{shirt}-1"), format!("{shirt}-2"));

    shop.try_checkout(&[(&lesson, 1), (&lesson, 1)], json!({})).await.refused(409, "out_of_stock");
    shop.try_checkout(&[(&small, 2), (&large, 2)], json!({})).await.refused(409, "out_of_stock");
    shop.complete(&shop.ready(&[(&small, 1), (&large, 1), (&small, 1)]).await).await.ok();

    assert_eq!(shop.stock_of(&shirt).await, 0);
}

#[tokio::test]
async fn a_single_use_coupon_is_redeemed_once_and_given_back_when_the_order_is_voided() {
    let shop = TestShop::start().await;
    let coupon = shop.create("/coupons", json!({ "code": "ONCE", "discount_value": 10, "max_uses": 1 })).await;
    let lesson = shop.product(json!({ "stock": 50 })).await;
    let checkouts = join_all((0..8).map(async |_| shop.ready(&[(&lesson, 1)]).await)).await;
    join_all(checkouts.iter().map(async |checkout| shop.discount(checkout, "ONCE").await.ok())).await;

    let answers = join_all(checkouts.iter().map(|checkout| shop.complete(checkout).into_future())).await;
    assert_eq!((successes(&answers), uses_of(&shop, &coupon).await, shop.stock_of(&lesson).await), (1, json!(1), 49));

    let order = text(&answers.iter().find(|answer| answer.status == 200).unwrap().ok()["id"]);
    join_all((0..5).map(async |_| shop.void(&order).await.ok())).await;
    assert_eq!((uses_of(&shop, &coupon).await, shop.stock_of(&lesson).await), (json!(0), 50));
    assert_eq!(shop.events("order.*").await, ["order.placed", "order.cancelled"]);
}

#[tokio::test]
async fn one_checkout_completed_at_once_under_different_keys_is_one_order() {
    let shop = TestShop::start().await;
    let coupon = shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let lesson = shop.product(json!({ "stock": 10 })).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    shop.discount(&checkout, "TEN").await.ok();

    let answers = join_all((0..8).map(|n| shop.complete(&checkout).key(&n.to_string()).into_future())).await;

    assert_eq!((successes(&answers), uses_of(&shop, &coupon).await, shop.stock_of(&lesson).await), (1, json!(1), 9));
}

#[tokio::test]
async fn a_hold_lapses_and_the_slower_buyer_is_told_that_the_goods_are_gone() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let slow = shop.buy(&lesson, 1).await;
    shop.stack.advance(29 * MINUTE).await;
    assert_eq!(shop.stock_of(&lesson).await, 0);
    shop.stack.advance(MINUTE).await;
    assert_eq!((shop.stock_of(&lesson).await, shop.status_of(&slow).await), (1, "PENDING".into()));

    let quick = shop.buy(&lesson, 1).await;
    shop.pay(&slow).await.refused(409, "out_of_stock");

    shop.void(&quick).await.ok();
    shop.pay(&slow).await.ok();
    shop.stack.advance(15 * DAY).await;
    assert_eq!((shop.stock_of(&lesson).await, shop.status_of(&slow).await), (0, "COMPLETED".into()));
}

#[tokio::test]
async fn two_lapsed_orders_paid_at_once_sell_the_last_unit_once() {
    let shop = TestShop::start().await;
    shop.patch("/settings", json!({ "stock_hold_minutes": 1 })).await.ok();
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let mut orders = Vec::new();
    for _ in 0..2 {
        orders.push(shop.buy(&lesson, 1).await);
        shop.stack.advance(MINUTE).await;
    }

    let answers = join_all(orders.iter().map(|order| shop.pay(order).into_future())).await;

    assert_eq!((successes(&answers), shop.stock_of(&lesson).await), (1, 0));
}

#[tokio::test]
async fn an_unpaid_order_expires_on_time_and_gives_back_its_stock_and_coupon_once() {
    let shop = TestShop::start().await;
    let coupon = shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
    let lesson = shop.product(json!({ "stock": 3 })).await;
    let checkout = shop.ready(&[(&lesson, 2)]).await;
    shop.discount(&checkout, "TEN").await.ok();
    let order = text(&shop.complete(&checkout).await.ok()["id"]);

    shop.stack.drift(14 * DAY);
    assert_eq!(shop.status_of(&order).await, "VOIDED");
    shop.pay(&order).await.refused(409, "conflict");

    shop.stack.settle().await;
    assert_eq!((shop.stock_of(&lesson).await, uses_of(&shop, &coupon).await), (3, json!(0)));
    assert_eq!(shop.events("order.*").await, ["order.placed", "order.cancelled"]);
}

#[tokio::test]
async fn paying_and_voiding_at_once_ends_in_one_of_the_two() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let order = shop.buy(&lesson, 1).await;

    let answers =
        join_all((0..10).map(|n| if n % 2 == 0 { shop.pay(&order) } else { shop.void(&order) }.into_future())).await;

    assert_eq!(successes(&answers), 5);
    let paid = shop.status_of(&order).await == "COMPLETED";
    shop.stack.settle().await;
    let endings: &[&str] = if paid { &["order.paid", "order.fulfilled"] } else { &["order.cancelled"] };
    assert_eq!(shop.events("order.*").await, [&["order.placed"], endings].concat());
    assert_eq!(shop.stock_of(&lesson).await, i64::from(!paid));
}

#[tokio::test]
async fn a_refusal_does_not_rest_on_half_of_a_rivals_commit() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let order = shop.buy(&shop.product(json!({ "stock": 1 })).await, 1).await;
    stack.settle().await;
    // The slow request has read the order as unpaid, and will find its unit gone.
    stack.advance(30 * MINUTE).await;
    proxy.inject("GetItem", "/shelf/", 1, Fault::Pause);
    let slow = tokio::spawn(shop.pay(&order).key("slow").into_future());
    proxy.all_faults_met().await;

    shop.pay(&order).await.ok();
    proxy.resume();

    assert_eq!(slow.await.unwrap().ok()["order"]["status"], "COMPLETED");
}

#[tokio::test]
async fn a_hundred_lines_of_counted_products_are_taken_and_given_back_whole() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let mut products = Vec::new();
    for _ in 0..101 {
        products.push(shop.product(json!({ "stock": 1, "unlisted": true })).await);
    }
    let lines = Vec::from_iter(products.iter().map(|id| (id.as_str(), 1)));
    let in_stock = async || {
        pluck(&shop.get("/products").await.ok()["products"], "stock").iter().filter(|stock| **stock == 1).count()
    };
    shop.try_checkout(&lines, json!({})).await.invalid("line_items");
    let checkout = shop.ready(&lines[..100]).await;

    proxy.inject("TransactWriteItems", "/order/", 1, Fault::Error("AccessDeniedException"));
    shop.complete(&checkout).await.refused(500, "internal");
    stack.advance(2 * MINUTE).await;
    assert_eq!(in_stock().await, 101);

    proxy.inject("TransactWriteItems", "/order/", 1, Fault::Conflict);
    let order = text(&shop.complete(&checkout).key("one").await.ok()["id"]);
    stack.advance(3 * MINUTE).await;
    assert_eq!(in_stock().await, 1);
    stack.advance(30 * MINUTE).await;
    assert_eq!(in_stock().await, 101);
    shop.pay(&order).await.ok();
    stack.advance(HOUR).await;
    assert_eq!(in_stock().await, 1);
}

#[tokio::test]
async fn orders_list_newest_first_across_their_partitions() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let mut placed = Vec::new();
    for _ in 0..12 {
        placed.insert(0, shop.buy(&lesson, 1).await);
    }

    let first = shop.get("/orders?limit=7").await.ok();
    let second = shop.get(&format!("/orders?limit=7&cursor={}", text(&first["pagination"]["cursor"]))).await.ok();

    assert_eq!([pluck(&first["orders"], "uniqid"), pluck(&second["orders"], "uniqid")].concat(), placed);
    assert_eq!(second["pagination"], json!({ "has_next_page": false }));
}

#[tokio::test]
async fn the_order_page_shows_text_as_text_and_pays_in_the_sandbox_only() {
    let sandbox = TestShop::start().await;
    for (shop, payable) in [(sandbox.with_new_key("live", "owner").await, false), (sandbox, true)] {
        let lesson = shop.product(json!({ "title": "<script>alert(1)</script>" })).await;
        let order = shop.complete(&shop.ready(&[(&lesson, 1)]).await).await.ok();
        let (id, url) = (text(&order["id"]), text(&order["permalink_url"]));

        let page = shop.stack.request(Method::GET, &url).await;
        assert!(
            page.text.contains("script&#62;alert(1)")
                && !page.text.contains("<script>")
                && page.text.contains("10.00 USD"),
            "{}",
            page.text
        );
        assert!(page.header("content-security-policy").unwrap().contains("default-src 'none'"));
        assert_eq!((page.text.contains(r#"name="gateway""#), shop.status_of(&id).await), (payable, "PENDING".into()));

        let paid = shop.stack.request(Method::POST, &url).await;
        assert_eq!((paid.status, shop.status_of(&id).await == "COMPLETED"), (if payable { 303 } else { 409 }, payable));
        assert_eq!(shop.stack.request(Method::GET, &url).await.text.contains("Paid."), payable);
        assert_eq!(shop.stack.request(Method::GET, &format!("/pay/{id}")).await.status, 404);
    }
}
