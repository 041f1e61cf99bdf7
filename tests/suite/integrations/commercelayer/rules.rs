//! The callbacks follow the shop's currencies, sales, offers, tax categories and weights.

use super::{answers::line_item, *};

#[tokio::test]
async fn a_price_is_found_in_each_currency_and_on_sale_also_among_very_many_variants() {
    let shop = TestShop::start().await;
    let variants = (0..50).map(|n| json!({ "title": n.to_string(), "sku": format!("A{n}"), "price": 25 }));
    let fields =
        json!({ "price": 25, "prices": { "GBP": 21.5 }, "sale_price": 20, "price_variants": Vec::from_iter(variants) });
    let path = format!("/products/{}", shop.product(fields).await);
    let callback = Callback::new(&shop, "price", json!({})).await;
    let price = async |currency: &str| {
        let answer = callback.send(&line_item("A49", currency, 1)).await.succeeded();
        json!([answer["unit_amount_cents"], answer["compare_at_amount_cents"]])
    };

    assert_eq!([price("USD").await, price("GBP").await], [json!([2000, 2500]), json!([2150, null])]);
    shop.patch(&path, json!({ "sale_price": "", "prices": {} })).await.ok();
    assert_eq!(price("USD").await, json!([2500, null]));
    callback.send(&line_item("A49", "GBP", 1)).await.failed(422);
}

#[tokio::test]
async fn automatic_offers_apply_beside_the_code_and_a_customers_uses_are_counted() {
    let shop = TestShop::start().await;
    shop.create("/coupons", json!({ "name": "3 for 2", "automatic": true, "buy_quantity": 2, "get_quantity": 1 }))
        .await;
    let once = json!({ "code": "ONCE", "discount_value": 10, "min_subtotal": 2000, "max_uses_per_customer": 1 });
    shop.create("/coupons", once).await;
    let (promotion, webhook) =
        (Callback::new(&shop, "promotion", json!({})).await, Callback::new(&shop, "webhook", json!({})).await);
    let basket = |id: &str, quantity: i64| {
        let attributes = json!({ "coupon_code": "ONCE", "discount_amount_cents": -600 });
        let mut document = order(attributes, &[("A", quantity, 1000), ("B", 1, 400)], "US");
        document["data"]["id"] = id.into();
        document
    };
    let ask = async |document: Value| {
        let answer = promotion.send(&document).await.succeeded();
        json!([answer["name"], answer["discount_cents"]])
    };

    assert_eq!(ask(basket("first", 1)).await[1], 0);
    assert_eq!(ask(basket("first", 2)).await, json!(["3 for 2, ONCE", 600]));
    webhook.notify("orders.place", &basket("first", 2)).await.succeeded();
    assert_eq!(ask(basket("second", 2)).await, json!(["3 for 2", 400]));
    webhook.notify("orders.cancel", &basket("first", 2)).await.succeeded();
    assert_eq!(ask(basket("second", 2)).await[1], 600);
}

#[tokio::test]
async fn tax_goes_by_each_skus_category_and_adds_up_its_layers() {
    let shop = TestShop::start().await;
    shop.product(json!({ "sku": "BOOK", "tax_category": "books" })).await;
    let rates = [
        json!({ "country": "US", "region": "CA", "rate": 0.06 }),
        json!({ "country": "US", "region": "CA", "rate": 0.01, "category": "books" }),
        json!({ "country": "US", "region": "CA", "rate": 0.02, "layer": 2 }),
    ];
    for rate in rates {
        shop.create("/tax-rates", rate).await;
    }

    let callback = Callback::new(&shop, "tax", json!({})).await;
    let answer = callback.send(&order(json!({}), &[("BOOK", 1, 10000), ("OTHER", 1, 5000)], "US")).await.succeeded();

    assert_eq!(pluck(&answer["line_items"], "tax_rate"), [0.03, 0.08]);
    assert_eq!(pluck(&answer["line_items"], "tax_collectable"), [3, 4]);
}

#[tokio::test]
async fn shipping_goes_by_weight_and_is_free_above_its_sum_or_with_a_coupon() {
    let shop = TestShop::start().await;
    shop.product(json!({ "type": "PHYSICAL", "sku": "A", "weight_grams": 600 })).await;
    let rates = json!([{ "up_to_grams": 1000, "amount": 400 }]);
    let post = json!({ "name": "Post", "amount": 900, "currency": "USD", "weight_rates": rates, "free_above": 5000 });
    shop.create("/shipping-methods", post).await;
    shop.create("/coupons", json!({ "code": "SHIP", "free_shipping": true })).await;
    let callback = Callback::new(&shop, "shipping", json!({})).await;
    let shipment = json!({ "id": "s", "type": "shipments", "attributes": { "currency_code": "USD" } });

    for (quantity, code, expected) in [(1, "", 400), (2, "", 900), (5, "", 0), (2, "SHIP", 0)] {
        let attributes = json!({ "subtotal_amount_cents": quantity * 1000, "coupon_code": code });
        let mut order = order(attributes, &[("A", quantity, 1000)], "US");
        let included = [order["included"].as_array().unwrap().clone(), vec![order["data"].take()]].concat();
        let answer = callback.send(&json!({ "data": shipment, "included": included })).await.succeeded();
        assert_eq!(answer["price_amount_cents"], expected, "{quantity} {code}");
    }
    assert!(callback.send(&json!({ "data": shipment })).await.failed(400).contains("external_includes"));
}
