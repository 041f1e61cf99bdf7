use crate::support::*;

#[tokio::test]
async fn the_merchant_header_picks_a_shop_that_shares_nothing_with_the_first() {
    let shop = TestShop::start().await;
    let live = shop.with_new_key("live", "owner").await;
    let first = shop.product(json!({})).await;
    shop.emit().await;
    let outlet = live.post("/shops", json!({ "name": "Acme Outlet" })).await.ok()["shop"].clone();
    let there = |request: Request| request.header("x-sellix-merchant", "acme outlet");

    let mug = json!({ "type": "SERVICE", "title": "Mug", "price": 1 });
    let product = there(shop.post("/products", mug)).await.ok()["product"].clone();

    assert_eq!((&product["shop_id"], &product["name"]), (&outlet["id"], &json!("Acme Outlet")));
    assert_eq!(pluck(&there(shop.get("/products")).await.ok()["products"], "title"), ["Mug"]);
    assert_eq!(pluck(&shop.get("/products").await.ok()["products"], "title"), ["Lesson"]);
    there(shop.get(&format!("/products/{first}"))).await.refused(404, "not_found");
    assert_eq!(there(live.get("/products")).await.ok()["products"], json!([]));
    there(shop.stack.shop("Rival").await.get("/products")).await.refused(404, "not_found");
    let events = r#"query($id: ID!) { events(sellerId: $id, environment: sandbox, shop: "acme outlet") { type } }"#;
    let events = shop.stack.admin(events, json!({ "id": shop.seller })).await.ok();
    assert_eq!(pluck(&events["events"], "type"), ["product.created"]);
}

#[tokio::test]
async fn only_a_live_owner_key_or_the_operator_adds_a_shop_and_names_are_unique() {
    let shop = TestShop::start().await;
    let named = |name: &str| json!({ "name": name });
    let (live, partner) = (shop.with_new_key("live", "owner").await, shop.with_new_key("live", "partner").await);
    let seller = json!({ "id": shop.seller });

    shop.post("/shops", named("Two")).await.refused(403, "scope_insufficient");
    partner.post("/shops", named("Two")).await.refused(403, "scope_insufficient");
    live.post("/shops", named("ACME")).await.refused(409, "conflict");
    live.post("/shops", named("Two\r\nlines")).await.invalid("name");
    live.post("/shops", named("Two")).await.ok();
    let create = r#"mutation($id: ID!) { createShop(sellerId: $id, name: "Three") { id } }"#;
    shop.stack.admin(create, seller.clone()).await.ok();

    assert_eq!(pluck(&shop.get("/shops").await.ok()["shops"], "name"), ["Three", "Two", "Acme"]);
    let listed = shop.stack.admin("query($id: ID!) { shops(sellerId: $id) { name } }", seller).await.ok();
    assert_eq!(pluck(&listed["shops"], "name"), ["Three", "Two", "Acme"]);
}
