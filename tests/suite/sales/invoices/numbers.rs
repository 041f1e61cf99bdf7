//! Invoice numbers have no gap and no repeat.

use super::*;

async fn unpaid(shop: &TestShop, count: usize) -> Vec<String> {
    let lesson = shop.product(json!({})).await;
    join_all((0..count).map(|_| shop.buy(&lesson, 1))).await
}

async fn numbers(shop: &TestShop, orders: &[String]) -> Vec<u64> {
    let all = join_all(orders.iter().map(|order| details(shop, order))).await;
    let mut numbers = Vec::from_iter(all.iter().map(|order| order["invoice_number"].as_u64().unwrap()));
    numbers.sort_unstable();
    numbers
}

#[tokio::test]
async fn a_payment_does_not_touch_the_counter_and_each_shop_and_environment_has_its_own() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;

    for shop in [shop.clone(), shop.with_new_key("live", "owner").await, stack.shop("Rival").await] {
        let orders = unpaid(&shop, 3).await;
        shop.void(&orders[0]).await.ok();
        proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
        let calls = proxy.record(join_all(orders[1..].iter().map(|order| shop.pay(order).into_future()))).await;

        assert!(calls.iter().all(|call| !call.body.contains("/invoice-counter/")));
        assert_eq!(numbers(&shop, &orders[1..]).await, [1, 2]);
    }
}

#[tokio::test]
async fn lost_answers_conflicts_rivals_and_a_crash_leave_no_gap_and_no_repeat() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let (orders, twin) = (unpaid(&shop, 24).await, shop.at(&stack.twin().await));
    let faults = [Fault::LoseAnswer, Fault::Conflict, Fault::Repeat, Fault::Error("InternalServerError")];

    for (fault, some) in faults.into_iter().zip(orders.chunks(5)) {
        proxy.inject("TransactWriteItems", "/invoice-counter/", 2, fault);
        let paying = some.iter().zip([&shop, &twin].repeat(3)).map(async |(order, at)| {
            at.pay(order).await.ok();
            details(at, order).await;
        });
        join_all(paying).await;
    }
    stack.settle().await;
    proxy.heal();
    proxy.inject("TransactWriteItems", "/invoice-counter/", 1, Fault::Pause);
    for order in &orders[20..] {
        shop.pay(order).await.ok();
    }
    proxy.all_faults_met().await;
    stack.restart(&[]).await;
    proxy.resume();
    stack.advance(HOUR).await;

    let expected = Vec::from_iter(1..=24);
    assert_eq!(numbers(&shop, &orders).await, expected);
    let mut listed = pluck(&shop.get("/invoices?limit=100").await.ok()["invoices"], "number");
    listed.sort_by_key(Value::as_u64);
    assert_eq!(listed, expected);
}
