//! The 14 methods on the built-in store, and their error codes.

use crate::support::*;

#[tokio::test]
async fn a_purchase_goes_through_all_fourteen_methods() {
    let shop = TestShop::start().await;
    let mug = shop
        .product(json!({ "type": "PHYSICAL", "title": "Enamel mug", "price": "12.50", "stock": 5, "sku": "MUG" }))
        .await;
    let lesson = shop.product(json!({})).await;
    let post = shop
        .create(
            "/shipping-methods",
            json!({ "name": "Post", "method_type": "shipping", "amount": 500, "currency": "USD" }),
        )
        .await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.19 })).await;
    shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;

    assert_eq!(pluck(&shop.get("/commerce/products?query=mug").await.ok()["products"], "id"), [json!(mug)]);
    let product = shop.get(&format!("/commerce/products/{mug}")).await.ok();
    assert_eq!(product["handle"], "enamel-mug");
    assert_eq!(
        product["variants"],
        json!([{
            "id": mug, "product_id": mug, "title": "Enamel mug", "sku": "MUG",
            "price": { "amount": 1250, "currency": "USD" }, "availability": { "available": true },
        }])
    );

    let created = shop
        .post("/commerce/checkouts", json!({ "currency": "USD", "attribution": { "source": "partner_app" } }))
        .await
        .ok();
    assert_eq!(created["status"], "incomplete");
    let checkout = format!("/commerce/checkouts/{}", text(&created["id"]));
    let lines = json!([{ "item": { "id": mug }, "quantity": 1 }, { "item": { "id": lesson }, "quantity": 1 }]);
    let lines = pluck(
        &shop.post(&format!("{checkout}/line-items"), json!({ "line_items": lines })).await.ok()["line_items"],
        "id",
    );
    assert_eq!(
        total(
            &shop.patch(&format!("{checkout}/line-items/{}", text(&lines[0])), json!({ "quantity": 2 })).await.ok(),
            "total"
        ),
        3500
    );
    assert_eq!(total(&shop.delete(&format!("{checkout}/line-items/{}", text(&lines[1]))).await.ok(), "total"), 2500);
    assert_eq!(shop.discount(&checkout, " ten ").await.ok()["discounts"]["codes"], json!(["TEN"]));
    assert_eq!(
        shop.get(&format!("{checkout}/fulfillment-methods")).await.ok(),
        json!([{ "id": post, "name": "Post", "description": "", "amount": 500, "currency": "USD", "method_type": "shipping" }])
    );
    shop.fulfil(&checkout, &post, address("DE")).await.ok();
    let ready = shop.put(&format!("{checkout}/buyer"), json!({ "buyer": { "email": "buyer@example.com" } })).await.ok();
    assert_eq!((&ready["status"], &ready["messages"]), (&json!("ready_for_complete"), &json!([])));

    let order = shop.complete(&checkout).await.ok();
    assert_eq!(
        ["subtotal", "discount", "fulfillment", "tax", "total"].map(|kind| total(&order, kind)),
        [2500, 250, 500, 428, 3178]
    );
    assert_eq!(order["attribution"]["source"], "partner_app");
    let closed = shop.get(&checkout).await.ok();
    assert_eq!((&closed["status"], &closed["order"]["id"]), (&json!("completed"), &order["id"]));
    assert_eq!(shop.get(&format!("/commerce/orders/{}", text(&order["id"]))).await.ok(), order);
    assert_eq!(shop.get("/commerce/orders").await.ok(), json!([order]));
    assert_eq!(shop.stock_of(&mug).await, 3);
}

#[tokio::test]
async fn each_of_the_eleven_codes_has_its_cause_and_status() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL" })).await;
    let post = shop.create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD" })).await;
    let (open, empty) = (shop.checkout(&[(&mug, 1)], json!({})).await, shop.checkout(&[], json!({})).await);
    let done = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;
    shop.complete(&done).await.ok();

    let table = [
        (shop.get("/commerce/products/none"), 404, "product_not_found"),
        (shop.try_checkout(&[("none", 1)], json!({})), 404, "variant_not_found"),
        (shop.try_checkout(&[(&format!("{mug}-7"), 1)], json!({})), 404, "variant_not_found"),
        (shop.get("/commerce/checkouts/none"), 404, "checkout_not_found"),
        (shop.discount("/commerce/checkouts/none", "NONE"), 404, "checkout_not_found"),
        (shop.discount(&done, "NONE"), 409, "checkout_not_open"),
        (shop.complete(&done), 409, "checkout_not_open"),
        (shop.complete(&open), 409, "checkout_not_ready"),
        (shop.complete(&empty), 409, "checkout_empty"),
        (shop.patch(&format!("{open}/line-items/none"), json!({ "quantity": 1 })), 404, "line_item_not_found"),
        (shop.delete(&format!("{open}/line-items/none")), 404, "line_item_not_found"),
        (shop.discount(&open, "NONE"), 404, "discount_not_found"),
        (shop.fulfil(&open, "none", address("US")), 404, "fulfillment_method_not_found"),
        (shop.fulfil(&open, "digital", Value::Null), 404, "fulfillment_method_not_found"),
        (shop.fulfil(&open, &post, Value::Null), 400, "fulfillment_address_required"),
        (shop.fulfil(&open, &post, json!({ "address_country": "US" })), 400, "fulfillment_address_required"),
        (shop.get("/commerce/orders/none"), 404, "order_not_found"),
    ];
    for (request, status, code) in table {
        request.await.refused(status, code);
    }
}

#[tokio::test]
async fn a_checkout_without_an_email_is_not_ready() {
    let shop = TestShop::start().await;
    let checkout =
        shop.checkout(&[(&shop.product(json!({})).await, 1)], json!({ "buyer": { "first_name": "A" } })).await;

    assert_eq!(shop.fulfil(&checkout, "digital", Value::Null).await.ok()["messages"][0]["path"], "$.buyer.email");
    assert!(shop.complete(&checkout).await.refused(409, "checkout_not_ready").contains("email"));
}

#[tokio::test]
async fn a_checkout_closes_after_six_hours() {
    let shop = TestShop::start().await;
    let checkout = shop.ready(&[(&shop.product(json!({})).await, 1)]).await;

    shop.stack.advance(6 * HOUR - MINUTE).await;
    assert_eq!(shop.get(&checkout).await.ok()["status"], "ready_for_complete");
    shop.stack.advance(MINUTE).await;

    assert_eq!(shop.get(&checkout).await.ok()["status"], "canceled");
    shop.complete(&checkout).await.refused(409, "checkout_not_open");
}

#[tokio::test]
async fn what_cannot_be_bought_is_refused_with_its_reason() {
    let shop = TestShop::start().await;
    let buy =
        async |fields: Value, quantity| shop.try_checkout(&[(&shop.product(fields).await, quantity)], json!({})).await;

    assert!(buy(json!({ "min_quantity": 2 }), 1).await.invalid("quantity").contains("at least 2"));
    assert!(buy(json!({ "max_quantity": 2 }), 3).await.invalid("quantity").contains("at most 2"));
    assert!(buy(json!({ "currency": "EUR" }), 1).await.invalid("currency").contains("EUR"));
    assert!(buy(json!({ "stock": 2 }), 3).await.refused(409, "out_of_stock").contains("only 2"));
    assert!(buy(json!({ "on_hold": true }), 1).await.refused(409, "out_of_stock").contains("on hold"));
    buy(json!({ "private": true }), 1).await.refused(404, "variant_not_found");
    buy(json!({ "external_price": true }), 1).await.refused(422, "external_price_unavailable");
    buy(json!({ "price": 999_999_999 }), 1_000_000).await.invalid("quantity");
    buy(json!({}), 0).await.invalid("line_items[0].quantity");
    buy(json!({ "unlisted": true }), 1).await.ok();
}

#[tokio::test]
async fn a_line_whose_product_has_gone_blocks_completion_until_it_is_removed() {
    let shop = TestShop::start().await;
    let (kept, gone) = (shop.product(json!({})).await, shop.product(json!({})).await);
    let checkout = shop.ready(&[(&kept, 1), (&gone, 1)]).await;
    shop.delete(&format!("/products/{gone}")).await.ok();

    shop.complete(&checkout).await.refused(404, "variant_not_found");
    let changed = shop.patch(&format!("{checkout}/line-items/li_1"), json!({ "quantity": 2 })).await.ok();
    assert_eq!(
        (&changed["status"], &changed["messages"][0]["path"]),
        (&json!("incomplete"), &json!("$.line_items[1]"))
    );

    shop.patch(&format!("{checkout}/line-items/li_2"), json!({ "quantity": 0 })).await.ok();
    assert_eq!(total(&shop.complete(&checkout).await.ok(), "total"), 2000);
}

#[tokio::test]
async fn methods_are_offered_by_goods_currency_and_country() {
    let shop = TestShop::start().await;
    let (mug, lesson) = (shop.product(json!({ "type": "PHYSICAL" })).await, shop.product(json!({})).await);
    let home = shop
        .create("/shipping-methods", json!({ "name": "Home", "amount": 5, "currency": "USD", "countries": ["us"] }))
        .await;
    let pickup = shop
        .create(
            "/shipping-methods",
            json!({ "name": "Pickup", "method_type": "pickup", "amount": 0, "currency": "USD" }),
        )
        .await;
    shop.create("/shipping-methods", json!({ "name": "Euro", "amount": 5, "currency": "EUR" })).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    let offered = async || pluck(&shop.get(&format!("{checkout}/fulfillment-methods")).await.ok(), "id");
    assert_eq!(offered().await, ["digital"]);

    let added = shop
        .post(&format!("{checkout}/line-items"), json!({ "line_items": [{ "item": { "id": mug }, "quantity": 1 }] }))
        .await
        .ok();

    assert_eq!((&added["status"], &added["fulfillment"]), (&json!("incomplete"), &Value::Null));
    assert_eq!(offered().await, [json!(home), json!(pickup)]);
    assert!(
        shop.fulfil(&checkout, &home, address("FR")).await.refused(404, "fulfillment_method_not_found").contains("FR")
    );
    assert_eq!(shop.fulfil(&checkout, &pickup, Value::Null).await.ok()["status"], "ready_for_complete");
    assert_eq!(total(&shop.fulfil(&checkout, &home, address("USA")).await.ok(), "fulfillment"), 5);
}

#[tokio::test]
async fn changes_made_at_once_to_one_checkout_all_count() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let checkout = shop.checkout(&[], json!({})).await;
    let line = json!({ "line_items": [{ "item": { "id": lesson }, "quantity": 1 }] });

    let answers =
        join_all((0..10).map(|_| shop.post(&format!("{checkout}/line-items"), line.clone()).into_future())).await;

    assert!(answers.iter().all(|answer| answer.status == 200));
    assert_eq!(pluck(&shop.get(&checkout).await.ok()["line_items"], "quantity"), [10]);
}
