use crate::support::*;

#[tokio::test]
async fn a_category_shows_the_groups_and_a_group_the_products_that_still_exist() {
    let shop = TestShop::start().await;
    let (kept, gone) = (shop.product(json!({})).await, shop.product(json!({})).await);
    let mugs = shop.create("/groups", json!({ "title": "Mugs", "products_bound": [kept, gone, kept] })).await;
    let cups = shop.create("/groups", json!({ "title": "Cups", "unlisted": 1 })).await;
    let category = shop.create("/categories", json!({ "title": "Kitchen", "groups_bound": [cups, mugs] })).await;
    let category = format!("/categories/{category}");
    assert_eq!(pluck(&shop.get(&category).await.ok()["category"]["groups_bound"], "title"), ["Cups", "Mugs"]);

    shop.delete(&format!("/products/{gone}")).await.ok();
    shop.delete(&format!("/groups/{cups}")).await.ok();

    let group = &shop.get(&format!("/groups/{mugs}")).await.ok()["group"];
    assert_eq!((pluck(&group["products_bound"], "uniqid"), &group["products_count"]), (vec![json!(kept)], &json!(1)));
    let shown = &shop.put(&category, json!({ "groups_bound": [cups, mugs] })).await.ok()["category"];
    assert_eq!((pluck(&shown["groups_bound"], "title"), &shown["groups_count"]), (vec![json!("Mugs")], &json!(1)));
    shop.post("/categories", json!({ "title": "Bar", "groups_bound": [cups] })).await.invalid("groups_bound");
    shop.post("/groups", json!({ "title": "Bar", "products_bound": [gone] })).await.invalid("products_bound");
    assert_eq!(shop.events("group.*").await, ["group.created", "group.created", "group.deleted"]);
}
