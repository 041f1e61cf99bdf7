//! A bare date is a whole day in the shop's time zone.

use super::*;

/// 2101-03-15, as a time in UTC.
fn on_the_15th(time: &str) -> i64 {
    format!("2101-03-15T{time}Z").parse::<tillgate_model::time::Timestamp>().unwrap().as_second()
}

async fn go_to(shop: &TestShop, second: i64) {
    shop.stack.advance(second - now(&shop.stack).await.as_second()).await;
    shop.set_plan(json!({ "variant": "ENTERPRISE", "requestsPerMinute": 1_000_000 })).await.ok();
}

#[tokio::test]
async fn a_coupon_is_valid_through_its_last_day() {
    let shop = TestShop::start().await;
    let today = now(&shop.stack).await.to_string()[..10].to_owned();
    let lesson = shop.product(json!({})).await;
    shop.stack.advance(DAY - now(&shop.stack).await.as_second() % DAY).await;
    let (yesterday, today) = (today, now(&shop.stack).await.to_string()[..10].to_owned());
    shop.create("/coupons", json!({ "code": "TODAY", "discount_value": 10, "expire_at": today })).await;
    shop.create("/coupons", json!({ "code": "PAST", "discount_value": 10, "expire_at": yesterday })).await;
    let try_code =
        async |code: &str| shop.discount(&shop.checkout(&[(&lesson, 1)], json!({})).await, code).await.status;

    shop.stack.advance(DAY - 2 * MINUTE).await;
    assert_eq!([try_code("TODAY").await, try_code("PAST").await], [200, 404]);
    shop.stack.advance(2 * MINUTE).await;
    assert_eq!(try_code("TODAY").await, 404);
}

#[tokio::test]
async fn an_expiry_without_an_offset_is_in_the_shops_time_zone() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "time_zone": "Asia/Tokyo" })).await;
    let expiry = async |written: &str| {
        let coupon = json!({ "code": tillgate_model::id::token(), "discount_value": 10, "expire_at": written });
        shop.post("/coupons", coupon).await.ok()["coupon"]["expire_at"].clone()
    };

    assert_eq!(expiry("2101-03-15").await, on_the_15th("15:00:00"));
    assert_eq!(expiry("2101-03-15T18:00:00").await, on_the_15th("09:00:00"));
    assert_eq!(expiry("2101-03-15T18:00:00Z").await, on_the_15th("18:00:00"));
    let licence = json!({ "product_id": shop.product(json!({})).await, "expires_at": "2101-03-15" });
    assert_eq!(shop.post("/licenses", licence).await.ok()["license"]["expires_at"], on_the_15th("15:00:00"));
    import(&shop, "coupons", "code,discount_value,expire_at\nFILE,5,15.03.2101\n").await.ok();
    assert_eq!(shop.get("/coupons").await.ok()["coupons"][0]["expire_at"], on_the_15th("15:00:00"));
    let exported = shop.get("/coupons/export").await.text;
    assert_eq!(import(&shop, "coupons", &exported).await.ok()["import"]["unchanged"], 4);
}

#[tokio::test]
async fn a_filter_from_one_date_until_the_same_has_that_day() {
    let shop = TestShop::start().await;
    set(&shop, json!({ "time_zone": "Asia/Tokyo" })).await;
    go_to(&shop, on_the_15th("14:30:00")).await;
    let lesson = shop.product(json!({})).await;
    let late = shop.buy(&lesson, 1).await;
    shop.stack.advance(HOUR).await;
    let early = shop.buy(&lesson, 1).await;

    for (day, order, other) in [("2101-03-15", &late, &early), ("2101-03-16", &early, &late)] {
        let query = format!("since={day}&until={day}");
        assert_eq!(pluck(&shop.get(&format!("/orders?{query}")).await.ok()["orders"], "uniqid"), [order.as_str()]);
        let exported = shop.get(&format!("/orders/export?{query}")).await.text;
        assert!(exported.contains(order) && !exported.contains(other));
    }
}
