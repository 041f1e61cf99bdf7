//! Counting the shelf, by API and by file, and the log of what has moved.

use super::*;

#[tokio::test]
async fn a_unit_goes_from_for_sale_through_held_and_owed_to_shipped() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;

    let order = order(&shop, &mug, 2).await;
    assert_eq!(figures(&shop, &mug).await, [5, 2, 0, 3]);
    shop.pay(&order).await.ok();
    assert_eq!(figures(&shop, &mug).await, [5, 0, 2, 3]);
    ship(&shop, &order, 1).await.ok();
    assert_eq!(figures(&shop, &mug).await, [4, 0, 1, 3]);
    edit(&shop, &mug, json!({ "stock_adjustment": -1, "stock_note": "Dropped" })).await.ok();

    let log = movements(&shop, &mug, 2).await;
    let told = |entry: &Value| json!([entry["quantity"], entry["from"], entry["to"], entry["reason"]]);
    let expected = json!([
        [5, "uncounted", "for_sale", "counted"],
        [2, "for_sale", "held", "ordered"],
        [2, "held", "owed", "paid"],
        [1, "owed", "shipped", "shipped"],
        [1, "for_sale", "written_off", "adjusted"],
    ]);
    assert_eq!(Value::from_iter(log.iter().map(told)), expected);
    assert_eq!(pluck(&json!(log), "actor"), vec![json!(shop.key_id); 5]);
    assert_eq!((&log[3]["order_id"], &log[4]["note"]), (&json!(order), &json!("Dropped")));
    shop.stack.shop("Other").await.get(&format!("/products/{mug}/movements")).await.refused(404, "not_found");
}

#[tokio::test]
async fn a_count_of_the_shelf_stands_when_the_holds_lapse() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    order(&shop, &mug, 3).await;

    edit(&shop, &mug, json!({ "on_hand": 5 })).await.ok();
    shop.stack.advance(30 * MINUTE).await;

    assert_eq!(figures(&shop, &mug).await, [5, 0, 0, 5]);
    assert_eq!(movements(&shop, &mug, 100).await.pop().unwrap()["reason"], "hold_ended");
}

#[tokio::test]
async fn setting_stock_while_units_are_held_says_so() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    assert_eq!(message(&edit(&shop, &mug, json!({ "stock": 6 })).await), "");
    order(&shop, &mug, 3).await;

    let said = message(&edit(&shop, &mug, json!({ "stock": 5 })).await);

    assert!(said.contains("3 held") && said.contains("on_hand is 8"), "{said}");
    assert_eq!(figures(&shop, &mug).await, [8, 3, 0, 5]);
}

#[tokio::test]
async fn holds_that_no_longer_fit_a_count_cannot_be_paid() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    let orders = [order(&shop, &mug, 2).await, order(&shop, &mug, 1).await, order(&shop, &mug, 1).await];

    assert!(message(&edit(&shop, &mug, json!({ "on_hand": 1 })).await).contains("cannot be paid"));

    assert_eq!(figures(&shop, &mug).await, [1, 4, 0, 0]);
    shop.pay(&orders[0]).await.refused(409, "out_of_stock");
    let answers = join_all(orders[1..].iter().map(|order| shop.pay(order).into_future())).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 1);
    shop.stack.advance(30 * MINUTE).await;
    assert_eq!(figures(&shop, &mug).await, [1, 0, 1, 0]);
}

#[tokio::test]
async fn orders_from_when_stock_was_unlimited_are_paid_only_as_far_as_it_goes() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let orders = [shop.buy(&lesson, 1).await, shop.buy(&lesson, 1).await, shop.buy(&lesson, 1).await];

    edit(&shop, &lesson, json!({ "stock": 1 })).await.ok();
    let answers = join_all(orders.iter().map(|order| shop.pay(order).into_future())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 1);
    assert_eq!(figures(&shop, &lesson).await, [0, 0, 0, 0]);
}

#[tokio::test]
async fn a_payment_in_flight_learns_that_stock_has_been_limited_or_its_variant_removed() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let variant = |title: &str| json!({ "title": title, "price": 10 });
    let edits = [(json!({ "stock": 0 }), "out_of_stock"), (json!({ "price_variants": [variant("M")] }), "conflict")];
    for (fields, code) in edits {
        let shirt = shop.product(json!({ "price_variants": [variant("S"), variant("M")] })).await;
        let order = shop.buy(&format!("{shirt}-1"), 1).await;
        stack.settle().await;
        proxy.inject("TransactWriteItems", "/order/", 1, Fault::Pause);
        let paying = tokio::spawn(shop.pay(&order).into_future());
        proxy.all_faults_met().await;

        edit(&shop, &shirt, fields).await.ok();
        proxy.resume();

        paying.await.unwrap().refused(409, code);
    }
}

#[tokio::test]
async fn what_was_sold_while_stock_was_unlimited_is_owed_once_it_is_counted() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, -1).await;
    let order = sell(&shop, &mug, 2).await;
    assert_eq!(figures(&shop, &mug).await, [-1, 0, 2, -1]);

    edit(&shop, &mug, json!({ "on_hand": 1 })).await.ok();
    assert_eq!(figures(&shop, &mug).await, [1, 0, 2, 0]);
    ship(&shop, &order, 2).await.ok();

    assert_eq!(figures(&shop, &mug).await, [0, 0, 0, 0]);
    edit(&shop, &mug, json!({ "stock_adjustment": 3 })).await.ok();
    assert_eq!(figures(&shop, &mug).await, [3, 0, 0, 3]);
}

#[tokio::test]
async fn adjustments_at_once_all_count_and_bad_ones_are_named() {
    let shop = TestShop::start().await;
    let (mug, lesson) = (mugs(&shop, 5).await, shop.product(json!({})).await);
    let keys = shop.product(json!({ "type": "SERIALS", "serials": ["A"] })).await;

    join_all((0..6).map(async |_| edit(&shop, &mug, json!({ "stock_adjustment": 2 })).await.ok())).await;

    assert_eq!(figures(&shop, &mug).await, [17, 0, 0, 17]);
    assert!(edit(&shop, &mug, json!({ "stock_adjustment": -18 })).await.invalid("stock_adjustment").contains("17"));
    edit(&shop, &mug, json!({ "stock_adjustment": 1, "on_hand": 3 })).await.invalid("stock_adjustment");
    edit(&shop, &mug, json!({ "on_hand": 1.5 })).await.invalid("on_hand");
    edit(&shop, &mug, json!({ "onhand": 1 })).await.invalid("onhand");
    for product in [lesson, keys] {
        edit(&shop, &product, json!({ "stock_adjustment": 1 })).await.invalid("stock_adjustment");
    }
}

#[tokio::test]
async fn a_product_that_is_sent_back_changes_only_the_figure_that_was_edited() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    order(&shop, &mug, 3).await;
    let send_back = async |fields: Value| edit(&shop, &mug, with(read(&shop, &mug).await, fields)).await;

    assert_eq!(message(&send_back(json!({})).await), "");
    send_back(json!({ "stock": 4 })).await.ok();
    assert_eq!(figures(&shop, &mug).await, [7, 3, 0, 4]);
    send_back(json!({ "on_hand": 4 })).await.ok();
    assert_eq!(figures(&shop, &mug).await, [4, 3, 0, 1]);

    send_back(json!({ "on_hand": 9, "stock": 9 })).await.invalid("on_hand");
    edit(&shop, &mug, json!({ "on_hand": 4, "stock": 4 })).await.invalid("on_hand");
}

#[tokio::test]
async fn an_export_imports_again_unchanged_and_a_file_can_count_or_adjust() {
    let shop = TestShop::start().await;
    let sizes = json!([{ "title": "S", "price": 1, "sku": "S", "on_hand": 4 }, { "title": "M", "price": 1 }]);
    let mug = shop.product(json!({ "type": "PHYSICAL", "sku": "MUG", "on_hand": 9 })).await;
    let shirt = shop.product(json!({ "on_hand": 3, "price_variants": sizes })).await;
    let small = format!("{shirt}-1");
    sell(&shop, &mug, 2).await;
    let before_the_holds = export(&shop).await;
    order(&shop, &mug, 3).await;
    shop.buy(&small, 1).await;
    shop.buy(&format!("{shirt}-2"), 1).await;

    for file in [export(&shop).await, before_the_holds] {
        assert_eq!(import(&shop, file).await.ok()["import"]["unchanged"], 2);
    }
    import(&shop, "sku,on_hand,stock_note\nMUG,8,Stock-take\nS,6,Stock-take\n").await.ok();
    import(&shop, "sku,stock_adjustment\nMUG,-1\nS,+2\n").await.ok();

    assert_eq!([figures(&shop, &mug).await, figures(&shop, &small).await], [[7, 3, 2, 2], [8, 1, 0, 7]]);
    let refusal = import(&shop, "sku,on_hand,stock\nMUG,10,10\n").await.refused(400, "validation_failed");
    assert!(refusal.contains("on_hand") && refusal.contains("disagrees"), "{refusal}");
    let count = movements(&shop, &mug, 100).await.into_iter().rfind(|entry| entry["reason"] == "counted").unwrap();
    assert_eq!((&count["note"], &count["actor"]), (&json!("Stock-take"), &json!(shop.key_id)));
}

#[tokio::test]
async fn held_units_follow_a_variant_that_gets_stock_of_its_own_or_gives_it_up() {
    let shop = TestShop::start().await;
    let sizes = |small: i64| json!([{ "title": "S", "price": 1, "on_hand": small }, { "title": "M", "price": 1 }]);
    let shirt = shop.product(json!({ "on_hand": 10, "price_variants": sizes(-1) })).await;
    let small = format!("{shirt}-1");
    let both = async || [figures(&shop, &shirt).await, figures(&shop, &small).await];
    shop.buy(&small, 2).await;
    assert_eq!(both().await, [[10, 2, 0, 8], [-1, 2, 0, -1]]);

    edit(&shop, &shirt, json!({ "price_variants": sizes(5) })).await.ok();
    assert_eq!(both().await, [[8, 0, 0, 8], [5, 2, 0, 3]]);
    edit(&shop, &shirt, json!({ "price_variants": sizes(-1) })).await.ok();
    assert_eq!(both().await, [[8, 2, 0, 6], [-1, 2, 0, -1]]);

    edit(&shop, &shirt, json!({ "price_variants": [{ "title": "M", "price": 1 }] })).await.ok();
    shop.stack.advance(30 * MINUTE).await;
    assert_eq!(figures(&shop, &shirt).await, [8, 0, 0, 8]);
}
