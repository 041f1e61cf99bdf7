//! Real Commerce Layer bodies, which are other people's work and are not in this repository.

use super::*;

fn body(name: &str) -> Option<String> {
    let path = format!("{}/../../shared/data/commercelayer/{name}.json", env!("CARGO_MANIFEST_DIR"));
    // Written past the test harness's capture, so that the notice is seen.
    let notice = |_: &_| {
        drop(std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: there is no ../shared with {name}\n").as_bytes(),
        ))
    };
    std::fs::read_to_string(path).inspect_err(notice).ok()
}

async fn shop_for(document: &Value) -> TestShop {
    let sandbox = TestShop::start().await;
    if document["data"]["meta"]["mode"] == "live" { sandbox.with_new_key("live", "owner").await } else { sandbox }
}

#[tokio::test]
async fn real_orders_get_right_tax_promotion_validation_and_prices() {
    let table = [
        (
            "webhook-order",
            json!({ "country": "US", "region": "CA", "rate": 0.0725 }),
            json!([1.09, 6.96, 1.59, 1.45]),
            json!([150, 960, 220, 200]),
        ),
        ("webhook-order-2019", json!({ "country": "IT", "rate": 0.22 }), json!([0.18]), json!([10])),
    ];
    for (name, rate, taxes, discounts) in table {
        let Some(mut document) = body(name).map(|body| serde_json::from_str::<Value>(&body).unwrap()) else { return };
        let shop = shop_for(&document).await;
        shop.create("/tax-rates", rate).await;
        shop.create("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await;
        document["data"]["attributes"]["coupon_code"] = "TEN".into();
        let ask = async |kind: &str, document: &Value| Callback::new(&shop, kind, json!({})).await.send(document).await;

        assert_eq!(json!(pluck(&ask("tax", &document).await.succeeded()["line_items"], "tax_collectable")), taxes);
        assert_eq!(
            json!(pluck(&ask("promotion", &document).await.succeeded()["line_items"], "discount_cents")),
            discounts
        );
        let mut last = String::new();
        for (n, item) in (1..).zip(
            document["included"].as_array().unwrap().iter().filter(|item| item["attributes"]["item_type"] == "skus"),
        ) {
            let (sku, currency) = (&item["attributes"]["sku_code"], &item["attributes"]["currency_code"]);
            last = shop.product(json!({ "sku": sku, "currency": currency, "price": n, "stock": 1 })).await;
            assert_eq!(
                ask("price", &json!({ "data": item })).await.succeeded(),
                json!({ "sku_code": sku, "unit_amount_cents": n * 100 })
            );
        }
        ask("validation", &document).await.succeeded();
        shop.put(&format!("/products/{last}"), json!({ "stock": 0 })).await.ok();
        assert!(ask("validation", &document).await.failed(422).contains("out of stock"));
    }
}

#[tokio::test]
async fn every_real_body_is_accepted_as_a_webhook_without_its_tokens() {
    let table = [
        ("webhook-order", "orders.place"),
        ("webhook-order-2019", "orders.pending"),
        ("webhook-in-stock-subscription", "in_stock_subscriptions.notify"),
        ("webhook-customers-create.raw", "customers.create"),
    ];
    for (name, topic) in table {
        let Some(body) = body(name) else { return };
        if topic == "customers.create" {
            assert_eq!(signature(SECRET, &body), "RykBqloBnFiYVR64XnwEVLxRW8Nvh9zWHBw9qnyoloQ=");
        }
        let shop = shop_for(&serde_json::from_str(&body).unwrap()).await;
        let callback = Callback::new(&shop, "webhook", json!({})).await;

        let accepted =
            signed(&shop.stack, &callback.url, SECRET, body).header("x-commercelayer-topic", topic).await.succeeded();

        let event = shop.get(&format!("/events/{}", text(&accepted["event_id"]))).await;
        assert_eq!(event.ok()["event"]["data"]["topic"], topic);
        assert!(!event.text.to_lowercase().contains("token") && !event.text.contains("REDACTED"));
    }
}
