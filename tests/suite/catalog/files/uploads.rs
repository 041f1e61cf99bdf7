use super::*;

#[tokio::test]
async fn upload_link_takes_only_the_declared_size_once_and_for_15_minutes() {
    let shop = TestShop::start().await;
    let ((file, link), (_, late)) = (shop.begin_upload("notes.txt", 5).await, shop.begin_upload("late.txt", 5).await);
    let elsewhere = json!({ "url": text(&link["url"]).replace(&file, "other"), "headers": link["headers"] });

    assert_eq!(shop.send_upload(&link, b"longer notes").await.status, 403);
    assert_eq!(shop.send_upload(&elsewhere, b"notes").await.status, 403);
    assert_eq!(shop.stack.request(Method::PUT, &text(&link["url"])).raw("notes").await.status, 403);
    assert_eq!(shop.send_upload(&link, b"notes").await.status, 200);
    assert_eq!(shop.send_upload(&link, b"other").await.status, 412);
    assert_eq!(shop.open_address(&text(&link["url"])).await.status, 403);
    shop.stack.advance(15 * MINUTE).await;
    assert!(shop.send_upload(&late, b"notes").await.text.contains("expired"));
    assert_eq!(shop.stored_objects(), [file]);
}

#[tokio::test]
async fn bad_upload_or_attachment_is_refused_with_its_cause() {
    let shop = TestShop::start().await;
    let upload = |name: &str, size: i64| shop.post("/files", json!({ "name": name, "size": size }));
    assert!(upload("big.zip", 5_000_000_001).await.refused(413, "too_large").contains("5 GB"));
    upload("empty.txt", 0).await.invalid("size");
    upload("folder/", 1).await.invalid("name");
    upload("..", 1).await.invalid("name");

    let (product, sold) = shop.offer_file("map.png", &picture(ImageFormat::Png, 0), None).await;
    let (service, other) = (shop.product(json!({})).await, shop.product(json!({ "type": "FILE" })).await);
    let (unsent, _) = shop.begin_upload("guide.pdf", 10).await;
    assert!(shop.attach_file(&product, &unsent).await.refused(409, "conflict").contains("has not been uploaded"));
    assert!(shop.attach_file(&service, &sold).await.refused(409, "conflict").contains("FILE"));
    assert!(shop.attach_file(&other, &sold).await.refused(409, "conflict").contains(&product));

    let add_image = |file: &str| shop.post(&format!("/products/{product}/images"), json!({ "file_id": file }));
    assert!(add_image(&sold).await.refused(409, "conflict").contains("the file of"));
    assert!(add_image(&shop.uploaded("logo.png", b"<svg></svg>").await).await.invalid("file_id").contains("no PNG"));
    add_image(&shop.begin_upload("huge.png", 11 << 20).await.0).await.refused(413, "too_large");
}

#[tokio::test]
async fn file_is_out_of_reach_of_other_channels_and_of_storefront_keys() {
    let shop = TestShop::start().await;
    let file = shop.uploaded("guide.txt", b"Birds").await;

    for other in [shop.stack.shop("Rival").await, shop.with_new_key("live", "owner").await] {
        other.get(&format!("/files/{file}")).await.refused(404, "not_found");
        other.attach_file(&other.product(json!({ "type": "FILE" })).await, &file).await.invalid("file_id");
    }
    let storefront = shop.with_new_key("sandbox", "storefront").await;
    storefront.get(&format!("/files/{file}")).await.refused(403, "scope_insufficient");
    assert_eq!(pluck(&shop.get("/files").await.ok()["files"], "uniqid"), [json!(file)]);
}

#[tokio::test]
async fn images_are_shown_in_order_and_served_until_they_are_removed() {
    let shop = TestShop::start().await;
    let (product, contents) =
        (shop.product(json!({})).await, [picture(ImageFormat::Png, 9), picture(ImageFormat::Jpeg, 9)]);
    let (front, back) =
        (shop.uploaded("front.png", &contents[0]).await, shop.uploaded("back.html", &contents[1]).await);
    let images = format!("/products/{product}/images");
    let media = async || pluck(&shop.get(&format!("/commerce/products/{product}")).await.ok()["media"], "url");

    shop.post(&images, json!({ "file_id": back })).await.ok();
    let shown = shop.put(&images, json!({ "file_ids": [front, back, front] })).await.ok()["product"].clone();

    let urls = Vec::from_iter(media().await.iter().map(text));
    assert_eq!([shop.content_behind(&urls[0]).await, shop.content_behind(&urls[1]).await], contents);
    assert_eq!((urls.len(), &shown["cloudflare_image_id"]), (2, &json!(front)));
    let served = shop.open_address(&shop.link_behind(&urls[1]).await).await;
    assert_eq!(served.header("content-type"), Some("image/jpeg"));
    assert_eq!(shop.events("product.updated").await.len(), 2);

    shop.delete(&format!("{images}/{front}")).await.ok();
    assert_eq!((media().await, shop.open_address(&urls[0]).await.status), (vec![json!(urls[1])], 404));
    let (_, goods) = shop.offer_file("map.png", &contents[0], None).await;
    assert_eq!(shop.open_address(&urls[1].replace(&back, &goods)).await.status, 404);
    shop.put(&format!("/products/{product}"), json!({ "remove_image": true })).await.ok();
    assert!(media().await.is_empty());
}

#[tokio::test]
async fn abandoned_and_replaced_files_are_tidied_but_a_buyers_is_kept() {
    let shop = TestShop::start().await;
    let abandoned = shop.uploaded("draft.txt", b"Draft").await;
    let (product, first) = shop.offer_file("guide.txt", b"First edition", None).await;
    let sale = shop.sell_file(&product, &first).await;
    let (second, third) = (shop.uploaded("guide.txt", b"Second").await, shop.uploaded("guide.txt", b"Third").await);
    for file in [&second, &third] {
        shop.attach_file(&product, file).await.ok();
    }

    shop.stack.advance(DAY).await;
    assert_eq!(shop.stored_objects(), [first.as_str(), &second, &third]);
    shop.get(&format!("/files/{abandoned}")).await.refused(404, "not_found");

    shop.attach_file(&product, &second).await.ok();
    shop.stack.advance(8 * DAY).await;
    assert_eq!(shop.stored_objects(), [first.as_str(), &second]);

    shop.delete(&format!("/products/{product}")).await.ok();
    shop.stack.advance(7 * DAY).await;
    assert_eq!(shop.stored_objects(), [first]);
    assert_eq!(shop.content_behind(&sale.address).await, b"First edition");
}
