//! Money and goods go together.

use super::*;

async fn refund_line(shop: &TestShop, order: &str, line: &str, quantity: u32) {
    shop.post(&format!("/orders/{order}/refunds"), json!({ "lines": [{ "id": line, "quantity": quantity }] }))
        .await
        .ok();
    shop.stack.settle().await;
}

async fn sell_with_a_sticker(shop: &TestShop, product: &str, quantity: u32) -> String {
    let sticker = shop.product(json!({ "price": 1, "service_text": "Your sticker" })).await;
    shop.sell(
        json!({ "cart": { "products": [{ "uniqid": product, "unit_quantity": quantity }, { "uniqid": sticker }] } }),
    )
    .await
}

#[tokio::test]
async fn a_licence_ends_with_its_unit() {
    let shop = TestShop::start().await;
    let app =
        shop.product(json!({ "type": "SERIALS", "serials": ["KEY-A", "KEY-B"], "licensing_enabled": true })).await;
    let order = sell_with_a_sticker(&shop, &app, 2).await;
    let sold = shop.read_order(&order).await;
    let keys = Vec::from_iter(sold["serials"].as_array().unwrap().iter().map(text));
    let standing = async |key: &String| {
        let claim = json!({ "product_id": app, "key": key });
        let status = text(&shop.post("/licenses/find", claim.clone()).await.ok()["license"]["status"]);
        let is_on_page = shop.stack.page(&text(&sold["permalink_url"])).await.text.contains(key);
        (shop.post("/products/licensing/check", claim).await.status, status, is_on_page)
    };
    let (active, ended) = ((200, "ACTIVE".to_owned(), true), (403, "REVOKED".to_owned(), false));

    refund_line(&shop, &order, "li_1", 1).await;
    assert_eq!([standing(&keys[0]).await, standing(&keys[1]).await], [active, ended.clone()]);

    refund_line(&shop, &order, "li_1", 1).await;
    assert_eq!(standing(&keys[0]).await, ended);
    assert_eq!(pluck(&shop.get("/licenses").await.ok()["licenses"], "status"), ["REVOKED", "REVOKED"]);
    assert!(shop.stack.page(&text(&sold["permalink_url"])).await.text.contains("Your sticker"));
}

#[tokio::test]
async fn a_download_ends_with_its_own_line_only() {
    let shop = TestShop::start().await;
    let (guide, file) = shop.offer_file("guide.txt", b"Birds", None).await;

    for (refunded, page_status, api_status) in [("li_2", 303, 200), ("li_1", 409, 409)] {
        let order = sell_with_a_sticker(&shop, &guide, 1).await;
        refund_line(&shop, &order, refunded, 1).await;

        let page = text(&shop.read_order(&order).await["permalink_url"]);
        assert_eq!(shop.stack.page(&format!("{page}/files/{file}")).await.status, page_status);
        assert_eq!(shop.get(&format!("/orders/{order}/files/{file}")).await.status, api_status);
        assert_eq!(shop.stack.page(&page).await.text.contains(&file), api_status == 200);
    }
}

#[tokio::test]
async fn an_order_for_a_deleted_product_or_variant_cannot_be_paid() {
    let shop = TestShop::start().await;
    let variant = |title: &str| json!({ "title": title, "price": 10 });
    let (lesson, shirt) =
        (shop.product(json!({})).await, shop.product(json!({ "price_variants": [variant("S"), variant("M")] })).await);
    let buy = async |payment: Value| text(&shop.try_invoice(payment).await.ok()["invoice"]["uniqid"]);
    let size = |title: &str| json!({ "product_id": shirt, "product_variants": { &shirt: title } });
    let (gone, kept) = ([buy(json!({ "product_id": lesson })).await, buy(size("S")).await], buy(size("M")).await);

    shop.delete(&format!("/products/{lesson}")).await.ok();
    edit_product(&shop, &shirt, json!({ "price_variants": [variant("M")] })).await;

    for order in gone {
        let refused = shop.stack.submit(&text(&shop.read_order(&order).await["permalink_url"]), &[]).await;
        assert!(refused.status == 409 && refused.text.contains("is no longer sold"), "{}", refused.text);
        shop.pay(&order).await.refused(409, "conflict");
        assert_eq!(shop.status_of(&order).await, "PENDING");
        shop.void(&order).await.ok();
    }
    shop.pay(&kept).await.ok();
}
