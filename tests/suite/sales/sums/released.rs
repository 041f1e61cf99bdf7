//! What version 0.1.0 stored under its looser rules.

use tillgate_model::{id::TaxRateId, secrets::sha256_hex};

use super::*;

struct OldShop {
    shop: TestShop,
    proxy: Proxy,
}

impl OldShop {
    async fn start() -> Self {
        let (stack, proxy) = Stack::behind_proxy().await;
        let shop = stack.shop("Acme").await;
        set(&shop, json!({ "stock_hold_minutes": 30 })).await;
        Self { shop, proxy }
    }

    async fn own(&self, kind: &str) -> Vec<Value> {
        let mut items = self.proxy.items(&format!("/{kind}/")).await;
        items.retain(|item| text(&item["pk"]["S"]).starts_with(&self.shop.seller) && item["doc"].is_object());
        items
    }

    async fn put(&self, item: Value) {
        self.proxy.aws("DynamoDB_20120810.PutItem", json!({ "TableName": "tillgate", "Item": item })).await;
    }

    /// The two items of a rate. Call it before anything is priced.
    async fn store_rate(&self, region: &str, rate: &str) -> String {
        let settings = text(&self.own("settings").await[0]["pk"]["S"]);
        let (channel, now) = (settings.split_once("/settings/").unwrap().0, now(&self.shop.stack).await);
        let (id, key) = (TaxRateId::new(now).to_string(), format!("US/{}", sha256_hex(region.to_lowercase())));
        let listed =
            json!({ "id": id, "country": "US", "region": region, "rate": rate, "created_at": now, "updated_at": null });
        for (pk, sk, doc) in [
            ("tax-rate/0".into(), id.as_str(), listed),
            (format!("tax-zone/{key}"), "-", json!({ "key": key, "rate": rate })),
        ] {
            let pk = format!("{channel}/{pk}");
            self.put(json!({ "pk": { "S": pk }, "sk": { "S": sk }, "doc": { "S": doc.to_string() }, "rev": { "S": "1" }, "v": { "N": "1" } })).await;
        }
        format!("/tax-rates/{id}")
    }

    async fn rewrite(&self, kind: &str, change: impl Fn(&mut serde_json::Map<String, Value>)) {
        for mut item in self.own(kind).await {
            let mut doc = serde_json::from_str(&text(&item["doc"]["S"])).unwrap();
            change(&mut doc);
            item["doc"]["S"] = json!(json!(doc).to_string());
            self.put(item).await;
        }
    }
}

#[tokio::test]
async fn stored_rates_are_found_by_any_name_and_of_two_the_one_with_the_code_wins() {
    let old = OldShop::start().await;
    let by_name = old.store_rate("Florida", "0.07").await;
    let by_code = old.store_rate("FL", "0.06").await;
    let alone = old.store_rate("New York", "0.04").await;
    let unknown = old.store_rate("NYC", "0.08").await;
    let shop = &old.shop;
    let warning = async |path: &str| shop.get(path).await.ok()["tax_rate"]["warning"].clone();

    for (region, tax) in [("Florida", 600), ("FL", 600), ("NY", 400), ("nyc", 800)] {
        assert_eq!(tax_at(shop, "US", region).await, tax, "{region}");
    }
    assert!(text(&warning(&by_name).await).contains("is not used"));
    assert!(text(&warning(&unknown).await).contains("is no region"));
    assert_eq!([warning(&by_code).await, warning(&alone).await], [Value::Null, Value::Null]);

    shop.patch(&unknown, json!({ "region": "NYC", "rate": 0.09 })).await.ok();
    shop.patch(&by_name, json!({ "rate": 0.05 })).await.ok();
    assert_eq!([tax_at(shop, "US", "NYC").await, tax_at(shop, "US", "FL").await], [900, 600]);
    shop.delete(&by_code).await.ok();
    assert_eq!((tax_at(shop, "US", "FL").await, warning(&by_name).await), (json!(500), Value::Null));
}

#[tokio::test]
async fn a_stored_fixed_coupon_without_a_currency_keeps_its_meaning() {
    let old = OldShop::start().await;
    let shop = &old.shop;
    let coupon =
        shop.create("/coupons", json!({ "code": "FIVE", "discount_type": "FIXED", "discount_value": 5 })).await;
    old.rewrite("coupon", |coupon| coupon["currency"] = Value::Null).await;

    assert_eq!(
        shop.patch(&format!("/coupons/{coupon}"), json!({ "max_uses": 9 })).await.ok()["coupon"]["currency"],
        Value::Null
    );

    let in_euros =
        shop.checkout(&[(&shop.product(json!({ "currency": "EUR" })).await, 1)], json!({ "currency": "EUR" })).await;
    assert_eq!(total(&shop.discount(&in_euros, "FIVE").await.ok(), "total"), 500);
}

#[tokio::test]
async fn a_stored_subscription_renews_where_its_first_invoice_was_sent_whatever_its_customers_record_lacks() {
    let old = OldShop::start().await;
    let shop = &old.shop;
    rate(shop, "US", Some("FL"), 0.06).await;
    let club = monthly(shop, json!({ "price": 100 })).await;
    shop.sell(json!({ "product_id": club, "fulfillment_method_id": "digital", "shipping_address": address_in("US", "Florida") })).await;
    let edited_at = now(&shop.stack).await;
    old.rewrite("subscription", |subscription| drop(subscription.remove("first_invoice"))).await;
    old.rewrite("customer", |customer| {
        customer.remove("address_set_at");
        customer.extend(
            [("email", json!("ann@examplecom")), ("country_code", json!("US")), ("updated_at", json!(edited_at))]
                .map(|(name, value)| (name.into(), value)),
        );
    })
    .await;

    assert_eq!(renew(shop).await["totals"]["tax"], 600);

    let exported = shop.get("/customers/export").await.text;
    assert_eq!(import(shop, "customers", &exported).await.ok()["import"]["unchanged"], 1);
}
