//! Input that is read as it was meant, and input that must not pass in silence.

use super::*;
use crate::integrations::backends::gateway_to;
use crate::pages::shop::{order_on, shop_page};
use crate::sales::shop_api::{CUSTOMER, Guest, add, mutation};

#[tokio::test]
async fn a_field_that_would_narrow_a_rule_is_refused() {
    let shop = TestShop::start().await;
    let rules = [
        (
            "/tax-rates",
            json!({ "country": "US", "rate": 0.06 }),
            &["city", "regoin", "state", "postalCode", "tax_category"][..],
        ),
        (
            "/coupons",
            json!({ "code": "A", "discount_value": 5 }),
            &["expires_at", "max_use", "products", "min_order_amount"],
        ),
        (
            "/shipping-methods",
            json!({ "name": "Post", "amount": 0, "currency": "USD" }),
            &["country", "regions", "max_weight"],
        ),
        ("/products", json!({ "type": "SERVICE", "title": "A", "price": 1 }), &["stok"]),
    ];
    for (path, rule, fields) in rules {
        let with = |field: &str, value: Value| {
            let mut rule = rule.clone();
            rule[field] = value;
            rule
        };
        for field in fields {
            shop.post(path, with(field, json!("X"))).await.invalid(field);
        }
        let made = shop.post(path, with("note", json!("X"))).await;
        assert_eq!(made.body["log"], "These fields had no effect: note.");
        let own = format!("{path}/{}", text(&made.ok()["uniqid"]));
        shop.patch(&own, json!({ fields[0]: "X" })).await.invalid(fields[0]);
        shop.patch(&own, json!({ fields[0]: null })).await.ok();
        // A client may send back what it has read.
        shop.put(&own, shop.get(&own).await.ok().as_object().unwrap().values().next().unwrap().clone()).await.ok();
    }
    let refused = import(&shop, "coupons", "code,discount_value,Minimum Order\nB,5,50\n").await;
    assert!(refused.refused(400, "validation_failed").contains("Minimum Order"));
}

#[tokio::test]
async fn a_mail_address_needs_a_whole_domain() {
    const TYPO: &str = "ann@examplecom";
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let buyer = json!({ "buyer": { "email": TYPO } });

    for store in [shop.clone(), gateway_to(&shop).await] {
        store.try_checkout(&[(&lesson, 1)], buyer.clone()).await.invalid("buyer.email");
        store
            .put(&format!("{}/buyer", store.checkout(&[], json!({})).await), buyer.clone())
            .await
            .invalid("buyer.email");
    }
    for typo in [TYPO, "ann@example.c", "ann@10.0.0.1"] {
        shop.try_invoice(json!({ "product_id": lesson, "email": typo })).await.invalid("email");
    }
    shop.post("/customers", json!({ "email": TYPO, "name": "Ann", "surname": "Lee" })).await.invalid("email");
    shop.post("/licenses", json!({ "product_id": lesson, "customer_email": TYPO })).await.invalid("customer_email");
    shop.post("/queries", json!({ "title": "A", "message": "B", "customer_email": TYPO }))
        .await
        .invalid("customer_email");
    import(&shop, "customers", &format!("email\n{TYPO}\n")).await.refused(400, "validation_failed");
    let page = order_on(&shop.stack, &format!("{}/{lesson}", shop_page(&shop).await), &[("email", TYPO)]).await;
    assert!(page.status == 400 && page.text.contains("email-problem"));
    let guest = Guest::of(&shop).await;
    guest.run(&add(&lesson, 1)).await;
    let refused = guest.request(&mutation(&CUSTOMER.replace("a@example.com", TYPO))).await;
    assert!(refused.graphql_error("USER_INPUT_ERROR").starts_with("emailAddress "));

    shop.try_invoice(json!({ "product_id": lesson, "email": "анна@пример.рф" })).await.ok();
}

#[tokio::test]
async fn a_sum_that_went_through_floats_is_read_as_it_was_meant() {
    let shop = TestShop::start().await;
    let bill = |value: f64| shop.try_invoice(json!({ "title": "Advice", "value": value, "currency": "USD" }));

    assert_eq!(bill(0.1 + 0.2).await.ok()["invoice"]["total_display"], 0.3);
    assert_eq!(bill(19.99 * 3.0).await.ok()["invoice"]["total_display"], 59.97);
    bill(1.0 / 3.0).await.invalid("value");
    shop.product(json!({ "price": 1.1 * 3.0 })).await;
    shop.create("/coupons", json!({ "code": "A", "discount_value": 0.07 * 100.0 })).await;
    let rate = shop.post("/tax-rates", json!({ "country": "DE", "rate": 0.1 * 0.7 })).await.ok();
    assert_eq!(rate["tax_rate"]["rate"], 0.07);
}

#[tokio::test]
async fn a_hosted_payment_leaves_a_required_field_to_the_buyer() {
    let shop = TestShop::start().await;
    let asking =
        |kind: &str| json!({ "custom_fields": [{ "name": "nick", "type": kind, "required": true, "regex": "^a" }] });
    let (lesson, secret) = (shop.product(asking("text")).await, shop.product(asking("hidden")).await);
    let hosted = |product: &str, mut fields: Value| {
        fields["product_id"] = json!(product);
        fields["white_label"] = json!(false);
        shop.try_invoice(fields)
    };
    shop.create("/coupons", json!({ "code": "FREE", "discount_value": 100 })).await;

    let payment = hosted(&lesson, json!({})).await.ok();

    let (page, order) = (text(&payment["url"]), text(&payment["uniqid"]));
    for form in [&[][..], &[("total", "1000")], &[("total", "1000"), ("field.nick", "bob")]] {
        assert_eq!(shop.stack.submit(&page, form).await.status, 400);
    }
    assert_eq!(shop.stack.submit(&page, &[("total", "1000"), ("field.nick", "ann")]).await.status, 303);
    let paid = shop.read_order(&order).await;
    assert_eq!((&paid["status"], &paid["custom_fields"]), (&json!("COMPLETED"), &json!({ "nick": "ann" })));
    // In these, nobody would ask.
    shop.try_invoice(json!({ "product_id": lesson })).await.invalid("custom_fields.nick");
    hosted(&lesson, json!({ "coupon_code": "FREE" })).await.invalid("custom_fields.nick");
    hosted(&lesson, json!({ "custom_fields": { "nick": "bob" } })).await.invalid("custom_fields.nick");
    hosted(&secret, json!({})).await.invalid("custom_fields.nick");
}

#[tokio::test]
async fn a_trial_answers_with_its_uniqid() {
    let shop = TestShop::start().await;
    let club = monthly(&shop, json!({ "trial_period": 7 })).await;
    let customer =
        shop.post("/customers", json!({ "email": "ann@example.com", "name": "Ann", "surname": "Lee" })).await.ok();

    let trial =
        shop.post("/subscriptions", json!({ "product_id": club, "customer_id": customer["customer_id"] })).await.ok();

    assert_eq!(text(&trial["uniqid"]), text(&trial["subscription_id"]));
}

#[tokio::test]
async fn query_parameters_that_had_no_effect_are_named_in_the_log() {
    let shop = TestShop::start().await;
    let log = async |target: &str| shop.get(target).await.body["log"].clone();

    assert_eq!(
        log("/orders?stauts=COMPLETED&limit=5&x=1&x=2").await,
        "These query parameters had no effect: stauts, x."
    );
    assert_eq!(log("/settings?limit=5").await, "These query parameters had no effect: limit.");
    assert_eq!(log("/commerce/products?q=mug").await, "These query parameters had no effect: q.");
    assert_eq!(log("/commerce/products?query=mug&category=a&category=b&cursor=").await, Value::Null);
    let both = shop.post("/coupons?dry_run=1", json!({ "code": "A", "discount_value": 5, "colour": "red" })).await;
    assert_eq!(both.body["log"], "These fields had no effect: colour. These query parameters had no effect: dry_run.");
    for (query, log) in
        [("since=0", None), ("sinse=0&%0A=1", Some(r"These query parameters had no effect: sinse, \n."))]
    {
        assert_eq!(shop.get(&format!("/orders/export?{query}")).await.header("x-tillgate-log"), log);
    }
    let imported = shop.call(Method::POST, "/coupons/import?dry_run=1").raw("code,discount_value\nB,5\n").await;
    assert_eq!((imported.status, &imported.body["log"]), (200, &Value::Null));
}
