//! Slugs, and categories within categories.

use super::search::titles;
use crate::stored_data::{fixture::Fixture, project};
use crate::support::*;

async fn slug_of(shop: &TestShop, product: &str) -> String {
    text(&shop.get(&format!("/products/{product}")).await.ok()["product"]["slug"])
}

async fn opened_by(shop: &TestShop, slug: &str) -> Value {
    shop.get(&format!("/commerce/products/{slug}")).await.body["data"]["id"].take()
}

#[tokio::test]
async fn each_product_has_a_slug_of_its_own_which_opens_it() {
    let shop = TestShop::start().await;
    let titles = ["C++ primer", "C# primer", "C primer", "C primer", "バッグ", "ハック"];
    let slugs = ["c-plus-plus-primer", "c-sharp-primer", "c-primer", "c-primer-2", "バッグ", "ハック"];

    for (title, slug) in titles.into_iter().zip(slugs) {
        let product = shop.product(json!({ "title": title })).await;
        assert_eq!((slug_of(&shop, &product).await, opened_by(&shop, slug).await), (slug.into(), json!(product)));
    }
}

#[tokio::test]
async fn products_of_one_title_that_are_made_at_once_get_different_slugs() {
    let shop = TestShop::start().await;
    let products = join_all((0..6).map(|_| shop.product(json!({ "title": "Mug" })))).await;

    for product in products {
        assert_eq!(opened_by(&shop, &slug_of(&shop, &product).await).await, product);
    }
}

#[tokio::test]
async fn a_slug_outlasts_its_title_and_opens_its_product_until_another_is_given_it() {
    let shop = TestShop::start().await;
    let (mug, jug) = (shop.product(json!({ "title": "Mug" })).await, shop.product(json!({ "title": "Jug" })).await);
    let edit = |product: &str, fields: Value| shop.patch(&format!("/products/{product}"), fields);

    assert_eq!(edit(&mug, json!({ "title": "Cup" })).await.ok()["product"]["slug"], "mug");
    edit(&jug, json!({ "slug": "MUG" })).await.refused(409, "conflict");
    edit(&jug, json!({ "slug": "a/b" })).await.invalid("slug");
    edit(&mug, json!({ "slug": "cup" })).await.ok();
    assert_eq!([opened_by(&shop, "cup").await, opened_by(&shop, "mug").await], [mug.as_str(); 2]);

    edit(&jug, json!({ "slug": "mug" })).await.ok();
    assert_eq!(opened_by(&shop, "mug").await, jug);
    shop.delete(&format!("/products/{mug}")).await.ok();
    assert_eq!(slug_of(&shop, &shop.product(json!({ "title": "Cup" })).await).await, "cup");
}

#[tokio::test]
async fn released_products_are_found_before_and_after_their_index_is_rebuilt() {
    let mut script = Fixture::read(&project().join("tests/fixtures/stored/0.1.0")).load(0).await;
    let found = [
        r#"GET commerce/products/lesson => 200 "id":"$lesson""#,
        "GET commerce/products?query=lesson => 200 Lesson",
        "GET commerce/products?query=lessons => 200 Lesson",
        "GET commerce/products?sort=name_asc&limit=1 => 200 Art print",
        "GET commerce/products?sort=price_desc&currency=USD => 200 Lesson",
    ];
    let meanwhile = [
        r#"POST products {"type": "SERVICE", "title": "Lesson", "price": 1, "unlisted": true}"#,
        "let twin /body/data/uniqid",
        r#"GET products/$twin => 200 "slug":"lesson-2""#,
        "run catalog/upgrade",
        "run unindex/",
    ];

    for step in [&["as $sandbox"][..], &found, &meanwhile, &found].concat() {
        script.step(step).await.unwrap_or_else(|problem| panic!("{step}: {problem}"));
    }

    assert!(script.jobs_run.iter().any(|job| job.contains("catalog/upgrade")));
}

#[tokio::test]
async fn a_category_has_the_products_of_those_within_it_and_is_never_within_itself() {
    let shop = TestShop::start().await;
    let (shirt, hat) = (shop.product(json!({ "title": "Shirt" })).await, shop.product(json!({ "title": "Hat" })).await);
    let clothes = json!({ "title": "Clothes", "description": "To wear", "products_bound": [hat] });
    let clothes = shop.create("/categories", clothes).await;
    let tops = json!({ "title": "Tops & shirts", "parent_id": clothes, "products_bound": [shirt] });
    let tops = shop.create("/categories", tops).await;
    let (of_clothes, of_tops) = (format!("/categories/{clothes}"), format!("/categories/{tops}"));

    assert_eq!(titles(&shop, "category=clothes").await, ["Hat", "Shirt"]);
    assert_eq!(titles(&shop, "category=tops-shirts").await, ["Shirt"]);
    shop.patch(&of_clothes, json!({ "parent_id": tops })).await.invalid("parent_id");
    shop.patch(&of_tops, json!({ "slug": "clothes" })).await.refused(409, "conflict");
    shop.delete(&of_clothes).await.refused(409, "conflict");

    assert_eq!(shop.patch(&of_tops, json!({ "parent_id": "" })).await.ok()["category"]["parent_id"], Value::Null);
    assert_eq!(titles(&shop, "category=clothes").await, ["Hat"]);
    shop.delete(&of_clothes).await.ok();
}
