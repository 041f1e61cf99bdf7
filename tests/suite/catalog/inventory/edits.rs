//! Edits that touch very many variants, that destroy stock, or that are based on an old reading.

use super::*;

const MOST_VARIANTS: usize = 250;
const MOST_LINES: usize = 100;

fn variants(fields: impl Fn(usize) -> Value) -> Value {
    (1..=MOST_VARIANTS).map(|n| with(json!({ "title": format!("V{n}"), "price": 1 }), fields(n))).collect()
}

/// DynamoDB's limits, of which the emulator keeps only the first.
fn assert_expressions_fit(proxy: &Proxy) {
    for call in proxy.calls("TransactWriteItems") {
        for action in call.json()["TransactItems"].as_array().unwrap() {
            let write = action.as_object().unwrap().values().next().unwrap();
            for expression in ["ConditionExpression", "UpdateExpression"].iter().filter_map(|name| write[name].as_str())
            {
                let is_operator = |word: &&str| {
                    word.contains("attribute_") || "AND OR = < > <= >= + -".split(' ').any(|it| it == *word)
                };
                let operators = expression.split(' ').filter(is_operator).count();
                assert!(expression.len() <= 4096 && operators <= 300, "{operators} operators in {expression}");
            }
        }
    }
}

#[tokio::test]
async fn every_variant_can_be_restocked_at_once_and_a_full_order_of_them_bought_and_refunded() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let serials =
        |count: usize| variants(|n| json!({ "serials": Vec::from_iter((0..count).map(|i| format!("{n}-{i}"))) }));
    let counts = |count: usize| variants(|_| json!({ "on_hand": count }));

    for (kind, first, more, left) in [("SERIALS", serials(1), serials(2), 1), ("SERVICE", counts(1), counts(2), 2)] {
        let product = shop.product(json!({ "type": kind, "price_variants": first, "quantity_warning": 1 })).await;
        let each = async |field: &str| pluck(&read(&shop, &product).await["price_variants"], field);
        let ids = Vec::from_iter((1..=MOST_LINES).map(|n| format!("{product}-{n}")));
        let checkout = shop.ready(&Vec::from_iter(ids.iter().map(|id| (id.as_str(), 1)))).await;
        let order = text(&shop.complete(&checkout).await.ok()["id"]);

        edit(&shop, &product, json!({ "price_variants": more })).await.ok();
        assert_eq!(each("on_hand").await, [2; MOST_VARIANTS]);
        assert_eq!(each("held").await[..MOST_LINES], [1; MOST_LINES]);
        // Once the hold has lapsed, paying has the most to do.
        stack.advance(HOUR).await;
        shop.post(&format!("/payments/{order}/charge"), json!({ "gateway": "SANDBOX" })).await.ok();
        stack.settle().await;
        assert_eq!(each("on_hand").await[..MOST_LINES], [1; MOST_LINES]);
        refund(&shop, &order, json!({ "restock": true })).await.ok();

        assert_eq!(each("stock").await[..MOST_LINES], [left; MOST_LINES]);
    }
    assert_expressions_fit(&proxy);
}

#[tokio::test]
async fn the_answer_says_what_stock_an_edit_has_destroyed() {
    let shop = TestShop::start().await;
    let plain = json!({ "title": "Plain", "price": 5, "serials": ["P1", "P2"] });
    let gold = json!({ "title": "Gold", "price": 9, "serials": ["G1", "G2", "G3"] });
    let keys = shop.product(json!({ "type": "SERIALS", "price_variants": [plain, gold] })).await;
    let said = async |fields: Value| message(&edit(&shop, &keys, fields).await);

    let without_gold = said(json!({ "price_variants": [{ "title": "Plain", "price": 5 }] })).await;
    assert_eq!(without_gold, "Variants were removed together with their stock: Gold, with 3 unsold serials.");
    assert!(said(json!({ "serials": { "Plain": ["P1"] } })).await.ends_with("were removed: 1."));
    assert!(said(json!({ "type": "SERVICE" })).await.starts_with("1 unsold serial will no longer be sold"));
    assert_eq!(said(json!({ "title": "Renamed" })).await, "");

    let mug = mugs(&shop, 7).await;
    let tried = shop.call(Method::POST, "/products/import?dry_run=true").raw(format!("uniqid,type\n{mug},SERIALS\n"));
    assert!(text(&tried.await.ok()["import"]["changes"][0]["message"]).starts_with("The stock of 7 units"));
    let to_serials = edit(&shop, &mug, json!({ "type": "SERIALS", "serials": ["A"] })).await;
    assert!(message(&to_serials).starts_with("The stock of 7 units has been written off"), "{}", to_serials.text);
    assert!(message(&shop.delete(&format!("/products/{mug}")).await).contains("1 unsold serial"));
}

async fn etag(shop: &TestShop, path: &str) -> String {
    shop.get(path).await.header("etag").unwrap().into()
}

#[tokio::test]
async fn an_edit_that_is_based_on_an_older_version_is_refused() {
    let shop = TestShop::start().await;
    let keys = format!("/products/{}", shop.product(json!({ "type": "SERIALS", "serials": ["A"] })).await);
    let ten = format!("/coupons/{}", coupon(&shop, "TEN", 10, 5).await);
    let (opened, coupon_opened) = (etag(&shop, &keys).await, etag(&shop, &ten).await);
    shop.post(&format!("{keys}/serials"), json!({ "serials": ["B"] })).await.ok();
    let saved = shop.patch(&ten, json!({ "max_uses": 1 })).header("if-match", &coupon_opened).await;

    shop.put(&keys, json!({ "serials": ["A"] })).header("if-match", &opened).await.refused(412, "precondition_failed");
    shop.delete(&keys).header("if-match", &opened).await.refused(412, "precondition_failed");
    for tag in [coupon_opened.as_str(), "nonsense", ""] {
        shop.patch(&ten, json!({ "max_uses": 5 })).header("if-match", tag).await.refused(412, "precondition_failed");
    }

    assert_eq!(shop.get(&keys).await.ok()["product"]["serials"], json!(["A", "B"]));
    assert_eq!(saved.header("etag").unwrap(), etag(&shop, &ten).await);
    for tag in ["*".to_owned(), format!("{opened}, W/{}", etag(&shop, &keys).await)].iter().rev() {
        shop.patch(&keys, json!({ "title": "Keys" })).header("if-match", tag).await.ok();
    }
}

#[tokio::test]
async fn a_sale_makes_stale_only_an_edit_of_the_figure_that_it_changed() {
    let shop = TestShop::start().await;
    let mug = mugs(&shop, 5).await;
    let path = format!("/products/{mug}");
    let try_edit = async |tag: &str, fields: Value| edit(&shop, &mug, fields).header("if-match", tag).await.status;

    let opened = etag(&shop, &path).await;
    let order = sell(&shop, &mug, 2).await;
    assert_eq!(
        [try_edit(&opened, json!({ "stock": 5 })).await, try_edit(&opened, json!({ "on_hand": 6 })).await],
        [412, 200]
    );

    let opened = etag(&shop, &path).await;
    ship(&shop, &order, 2).await.ok();
    assert_eq!(
        [try_edit(&opened, json!({ "on_hand": 6 })).await, try_edit(&opened, json!({ "title": "Cup" })).await],
        [412, 200]
    );
    assert_eq!(figures(&shop, &mug).await, [4, 0, 0, 4]);
}

#[tokio::test]
async fn mugs_that_are_owed_when_their_product_turns_to_serials_use_up_no_serial() {
    let shop = TestShop::start().await;
    let product = mugs(&shop, 5).await;
    let order = sell(&shop, &product, 1).await;

    edit(&shop, &product, json!({ "type": "SERIALS", "serials": ["A", "B"] })).await.ok();
    ship(&shop, &order, 1).await.ok();

    assert_eq!(figures(&shop, &product).await, [2, 0, 0, 2]);
}
