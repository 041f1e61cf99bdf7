//! Serials: each goes to one buyer, whatever the seller and other buyers do meanwhile.

use std::collections::BTreeSet;

use crate::support::*;

async fn stocked(shop: &TestShop, serials: Value) -> String {
    shop.product(json!({ "type": "SERIALS", "serials": serials })).await
}

fn numbered(range: std::ops::Range<u32>) -> Vec<String> {
    range.map(|number| format!("KEY-{number:06}")).collect()
}

async fn in_stock(shop: &TestShop, product: &str) -> Value {
    shop.get(&format!("/products/{product}")).await.ok()["product"]["serials"].clone()
}

async fn serials_of(shop: &TestShop, order: &str) -> Value {
    shop.get(&format!("/orders/{order}")).await.ok()["order"]["serials"].clone()
}

async fn pay(shop: &TestShop, order: &str) -> Value {
    shop.pay(order).await.ok();
    serials_of(shop, order).await
}

async fn sell(shop: &TestShop, variant: &str, quantity: u32) -> Value {
    pay(shop, &shop.buy(variant, quantity).await).await
}

fn edit(shop: &TestShop, product: &str, fields: Value) -> Request {
    shop.put(&format!("/products/{product}"), fields)
}

#[tokio::test]
async fn forty_buyers_at_once_on_five_serials_give_five_orders_with_five_serials() {
    let shop = TestShop::start().await;
    let product = stocked(&shop, json!(numbered(0..5))).await;
    let mut checkouts = Vec::new();
    for _ in 0..40 {
        checkouts.push(shop.ready(&[(&product, 1)]).await);
    }

    let got = join_all(checkouts.iter().map(async |checkout| {
        let answer = shop.complete(checkout).await;
        if answer.status != 200 {
            answer.refused(409, "out_of_stock");
            return None;
        }
        Some(pay(&shop, &text(&answer.ok()["id"])).await)
    }));

    let got = Vec::from_iter(got.await.into_iter().flatten().map(|serials| text(&serials[0])));
    assert_eq!((got.len(), BTreeSet::from_iter(got)), (5, BTreeSet::from_iter(numbered(0..5))));
    assert_eq!(pluck(&shop.get("/orders").await.ok()["orders"], "status"), ["COMPLETED"; 5]);
    assert_eq!((shop.stock_of(&product).await, in_stock(&shop, &product).await), (0, json!([])));
}

#[tokio::test]
async fn five_hundred_of_a_hundred_thousand_are_sold_with_one_write() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let product = stocked(&shop, json!(numbered(0..100))).await;
    for part in [100..50_000, 50_000..100_000] {
        shop.post(&format!("/products/{product}/serials"), json!({ "serials": numbered(part) })).await.ok();
    }
    let order = shop.buy(&product, 500).await;

    let calls = proxy.record(async { shop.pay(&order).await.ok() }).await;

    let commit = calls.iter().find(|call| call.operation == "TransactWriteItems" && call.body.contains("serial-pools"));
    let actions = commit.unwrap().json()["TransactItems"].as_array().unwrap().clone();
    assert_eq!(actions.iter().filter(|action| action.to_string().contains("/serial")).count(), 1);
    assert_eq!(serials_of(&shop, &order).await, json!(numbered(0..500)));
    let page = shop.get(&format!("/products/{product}/serials?limit=2")).await.ok();
    assert_eq!((&page["in_stock"], &page["serials"]), (&json!(99_500), &json!(numbered(500..502))));
    assert_eq!(in_stock(&shop, &product).await, json!(numbered(500..100_000)));
}

#[tokio::test]
async fn writing_back_what_was_read_restocks_nothing_that_was_sold() {
    let shop = TestShop::start().await;
    let product = stocked(&shop, json!(["A", "same", "same", "same", "B"])).await;
    let mut read = shop.get(&format!("/products/{product}")).await.ok()["product"].clone();
    assert_eq!(sell(&shop, &product, 2).await, json!(["A", "same"]));

    read["serials"].as_array_mut().unwrap().push("C".into());
    for _ in 0..2 {
        edit(&shop, &product, read.clone()).await.ok();
        assert_eq!(in_stock(&shop, &product).await, json!(["same", "same", "B", "C"]));
    }
    let listed = shop.get("/products").await.ok()["products"][0].clone();
    edit(&shop, &product, listed).await.ok();

    assert_eq!(shop.stock_of(&product).await, 4);
}

#[tokio::test]
async fn duplicates_of_the_stock_and_of_past_sales_are_removed_on_request() {
    let shop = TestShop::start().await;
    let fields = json!({ "type": "SERIALS", "serials": ["A", " A ", "B", "", "C"], "serials_remove_duplicates": true });
    let product = shop.product(fields).await;
    let add = async |body: Value| shop.post(&format!("/products/{product}/serials"), body).await.ok();
    sell(&shop, &product, 1).await;
    add(json!({ "serials": ["D"] })).await;
    sell(&shop, &product, 1).await;

    let tally = add(json!({ "serials": ["A", "B", "C", "E", "E"], "remove_duplicates": true })).await;

    assert_eq!(tally, json!({ "added": 1, "removed": 0, "duplicates": 4 }));
    add(json!({ "serials": ["A", "E"] })).await;
    assert_eq!(in_stock(&shop, &product).await, json!(["C", "D", "E", "A", "E"]));
}

#[tokio::test]
async fn a_text_is_split_by_the_delimiter_and_a_known_serial_never() {
    let shop = TestShop::start().await;
    let with = |serials: Value, delimiter: &str| json!({ "type": "SERIALS", "serials": serials, "stock_delimiter": delimiter });
    let lines = stocked(&shop, json!("a,1\r\nb,2\r\n")).await;
    let commas = shop.product(with(json!("first, second"), ",")).await;
    let bars = shop.product(with(json!(["a,1\nb|c"]), "|")).await;
    let whole = stocked(&shop, json!(["user,password"])).await;

    edit(&shop, &whole, with(json!(["user,password"]), ",")).await.ok();

    assert_eq!(in_stock(&shop, &commas).await, json!(["first", "second"]));
    assert_eq!(in_stock(&shop, &lines).await, json!(["a,1", "b,2"]));
    assert_eq!(in_stock(&shop, &bars).await, json!(["a,1\nb", "c"]));
    assert_eq!(in_stock(&shop, &whole).await, json!(["user,password"]));
    for bad in [json!([1]), json!(["x".repeat(1001)]), json!(["a\u{0}b"]), json!({ "Gold": ["A"] })] {
        edit(&shop, &commas, json!({ "serials": bad })).await.invalid("serials");
    }
}

#[tokio::test]
async fn a_variant_sells_its_own_serials_or_else_the_products() {
    let shop = TestShop::start().await;
    let variants = json!([{ "title": "Gold", "price": 20, "serials": ["G1", "G2"] }, { "title": "Plain", "price": 5 }]);
    let product = shop.product(json!({ "type": "SERIALS", "serials": ["P1"], "price_variants": variants })).await;
    let (gold, plain) = (format!("{product}-1"), format!("{product}-2"));

    assert_eq!((sell(&shop, &gold, 1).await, sell(&shop, &plain, 1).await), (json!(["G1"]), json!(["P1"])));
    edit(&shop, &product, json!({ "serials": { "Gold": ["G1", "G3"], "Plain": ["G2", "P1"] } })).await.ok();
    assert_eq!(in_stock(&shop, &product).await, json!({ "Gold": ["G3"], "Plain": ["G2"] }));

    let order = shop.buy(&gold, 1).await;
    let without_gold = json!({ "price_variants": [{ "title": "Plain", "price": 5 }] });
    edit(&shop, &product, without_gold.clone()).await.refused(409, "conflict");
    shop.void(&order).await.ok();
    edit(&shop, &product, without_gold).await.ok();
    assert_eq!(in_stock(&shop, &product).await, json!({ "Plain": ["G2"] }));
}

#[tokio::test]
async fn an_edit_leaves_enough_for_unpaid_orders_unless_it_ends_their_holds() {
    let shop = TestShop::start().await;
    let product = stocked(&shop, json!(["A", "B", "C"])).await;
    let remove = |body: Value| shop.post(&format!("/products/{product}/serials/remove"), body);
    let (first, second) = (shop.buy(&product, 1).await, shop.buy(&product, 1).await);

    let refusal = edit(&shop, &product, json!({ "serials": ["X"] })).await.refused(409, "conflict");
    assert!(refusal.contains("hold 2"), "{refusal}");
    assert_eq!(remove(json!({ "serials": ["A", "unknown"] })).await.ok()["removed"], 1);
    assert_eq!((shop.stock_of(&product).await, pay(&shop, &first).await), (0, json!(["B"])));

    remove(json!({ "all": true })).await.refused(409, "conflict");
    remove(json!({ "all": true, "end_holds": true })).await.ok();
    shop.pay(&second).await.refused(409, "out_of_stock");
    shop.void(&second).await.ok();
    assert_eq!(shop.stock_of(&product).await, 0);
}

#[tokio::test]
async fn a_hold_from_before_the_product_had_serials_adds_none() {
    let shop = TestShop::start().await;
    let product = shop.product(json!({ "stock": 10 })).await;
    shop.buy(&product, 4).await;

    edit(&shop, &product, json!({ "type": "SERIALS", "serials": ["A"] })).await.ok();
    shop.stack.advance(HOUR).await;

    assert_eq!(shop.stock_of(&product).await, 1);
}

#[tokio::test]
async fn a_sale_during_an_edit_is_not_sold_again() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    // At the front of the new list the sold serial is passed over. In its midst it makes the edit begin again.
    for (wanted, left) in [(["A", "C", "D"], ["C", "D"]), (["C", "A", "D"], ["C", "D"])] {
        let product = stocked(&shop, json!(["A", "B", "C"])).await;
        proxy.inject("TransactWriteItems", "serial-chunk", 1, Fault::Pause);
        let editing = tokio::spawn(edit(&shop, &product, json!({ "serials": wanted })).into_future());
        proxy.all_faults_met().await;

        assert_eq!(sell(&shop, &product, 1).await, json!(["A"]));
        proxy.resume();
        editing.await.unwrap().ok();

        assert_eq!((in_stock(&shop, &product).await, shop.stock_of(&product).await), (json!(left), 2));
    }
}

#[tokio::test]
async fn what_a_crash_staged_is_never_seen_and_only_sold_serials_outlast_their_product() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let product = stocked(&shop, json!(numbered(0..600))).await;
    let held = shop.buy(&product, 1).await;
    stack.settle().await;
    proxy.inject("TransactWriteItems", "serial-pools", 1, Fault::Pause);
    tokio::spawn(shop.post(&format!("/products/{product}/serials"), json!({ "serials": ["lost"] })).try_send());
    proxy.all_faults_met().await;

    stack.restart(&[]).await;

    assert_eq!((shop.stock_of(&product).await, proxy.items("serial-chunk").await.len()), (599, 4));
    shop.pay(&held).await.ok();
    shop.delete(&format!("/products/{product}")).await.ok();
    stack.advance(30 * DAY).await;
    stack.advance(HOUR).await;
    assert_eq!(proxy.items("/serial").await.len(), 1);
    assert_eq!(serials_of(&shop, &held).await, json!(numbered(0..1)));
}

#[tokio::test]
async fn serials_added_one_by_one_are_listed_in_pages_and_only_to_their_shop() {
    let shop = TestShop::start().await;
    let product = stocked(&shop, json!([])).await;
    let path = format!("/products/{product}/serials");
    for serial in numbered(0..23) {
        shop.post(&path, json!({ "serials": [serial] })).await.ok();
    }

    let first = shop.get(&format!("{path}?limit=20")).await.ok();
    let next = format!("{path}?cursor={}", text(&first["pagination"]["cursor"]));
    assert_eq!(first["serials"], json!(numbered(0..20)));
    assert_eq!(shop.get(&next).await.ok()["serials"], json!(numbered(20..23)));

    shop.post(&path, json!({ "serials": "more" })).await.ok();
    shop.get(&next).await.refused(409, "conflict");
    shop.with_new_key("sandbox", "storefront").await.get(&path).await.refused(403, "scope_insufficient");
    shop.stack.shop("Other").await.get(&path).await.refused(404, "not_found");
    let service = shop.product(json!({})).await;
    shop.post(&format!("/products/{service}/serials"), json!({ "serials": ["A"] })).await.refused(409, "conflict");
}
