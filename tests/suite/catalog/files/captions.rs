//! What is known of an image, and the images of variants and categories.

use super::*;

#[tokio::test]
async fn an_image_has_its_size_its_text_and_its_variants_in_each_api() {
    let shop = TestShop::start().await;
    let shirt = shop.product(json!({ "options": [{ "name": "Colour", "values": ["Red", "Blue"] }] })).await;
    let (path, blue) = (format!("/products/{shirt}"), format!("{shirt}-2"));
    let file = shop.uploaded("blue.jpg", &picture(ImageFormat::Jpeg, 90)).await;
    let add = |variant: &str| {
        shop.post(
            &format!("{path}/images"),
            json!({ "file_id": file, "alt_text": "In blue", "variant_ids": [variant] }),
        )
    };
    add(&format!("{shirt}-9")).await.invalid("variant_ids");

    let product = add(&blue).await.ok()["product"].take();

    let image = &product["images"][0];
    assert_eq!([&image["width"], &image["height"], &image["alt_text"]], [&json!(160), &json!(100), &json!("In blue")]);
    assert_eq!(pluck(&product["price_variants"], "image_ids"), [json!([]), json!([file])]);
    shop.patch(&format!("{path}/images/{file}"), json!({ "alt_text": "Navy" })).await.ok();
    shop.put(&format!("{path}/images"), json!({ "file_ids": [file] })).await.ok();
    let variants = shop.get(&format!("/commerce{path}")).await.ok()["variants"].take();
    assert_eq!([&variants[0]["media"], &variants[1]["media"][0]["alt_text"]], [&Value::Null, &json!("Navy")]);

    let only_red = json!({ "price_variants": [{ "options": { "Colour": "Red" } }] });
    assert_eq!(shop.patch(&path, only_red).await.ok()["product"]["images"][0]["variant_ids"], json!([]));
}

#[tokio::test]
async fn a_categorys_image_is_served_until_it_is_removed() {
    let shop = TestShop::start().await;
    let file = shop.uploaded("shelf.png", &picture(ImageFormat::Png, 90)).await;
    let fields = json!({ "title": "Books", "image_id": file, "image_alt_text": "A shelf" });
    let path = format!("/categories/{}", shop.create("/categories", fields).await);
    shop.stack.advance(2 * DAY).await;

    let image = shop.get(&path).await.ok()["category"]["image"].take();
    assert_eq!((&image["alt_text"], &image["width"]), (&json!("A shelf"), &json!(160)));
    assert_eq!(shop.content_behind(&text(&image["url"])).await, picture(ImageFormat::Png, 90));

    shop.patch(&path, json!({ "image_id": "" })).await.ok();
    shop.stack.advance(9 * DAY).await;
    assert_eq!(shop.stored_objects(), [""; 0]);
}
