use super::*;

#[tokio::test]
async fn buyer_downloads_after_paying_through_a_link_that_lasts_five_minutes() {
    let shop = TestShop::start().await;
    let content = Vec::from_iter((0..1_500_000u32).map(|n| (n % 251) as u8));
    let (product, file) = shop.offer_file("maps.zip", &content, None).await;
    let (_, not_bought) = shop.offer_file("other.zip", b"Other", None).await;
    let order = shop.buy(&product, 1).await;
    let page = text(&shop.get(&format!("/orders/{order}")).await.ok()["order"]["permalink_url"]);
    let address = format!("{page}/files/{file}");
    assert_eq!(shop.open_address(&address).await.status, 404);

    let shown = shop.pay(&order).await.ok()["order"]["file"].clone();

    assert_eq!((&shown["uniqid"], &shown["original_name"]), (&json!(file), &json!("maps.zip")));
    assert_eq!((&shown["extension"], &shown["size"]), (&json!("zip"), &json!(content.len())));
    assert!(shop.content_behind(&address).await == content);
    assert_eq!(shop.open_address(&format!("{page}/files/{not_bought}")).await.status, 404);
    assert_eq!(shop.open_address(&format!("/pay/{order}/files/{file}")).await.status, 404);

    let link = text(&shop.get(&format!("/orders/{order}/files/{file}")).await.ok()["download"]["url"]);
    let part = shop.open_address(&link).header("range", "bytes=65-67").await;
    assert_eq!((part.status, part.text.as_str()), (206, "ABC"));
    assert_eq!(shop.open_address(&link.replace("Expires=300", "Expires=900")).await.status, 403);
    shop.stack.advance(5 * MINUTE).await;
    assert_eq!(shop.open_address(&link).await.status, 403);
    assert_eq!(shop.content_behind(&address).await.len(), content.len());
}

#[tokio::test]
async fn file_name_stays_a_name_in_the_header_and_a_page_is_never_shown_as_one() {
    let shop = TestShop::start().await;
    let (product, file) = shop.offer_file("C:\\work\\../été \"1\";\r\nX: 1%.html", b"<script></script>", None).await;
    let sale = shop.sell_file(&product, &file).await;

    let answer = shop.open_address(&shop.link_behind(&sale.address).await).await;

    let exact = "%C3%A9t%C3%A9%20%221%22%3B%20%20X%3A%201%25.html";
    let expected = format!("attachment; filename=\"_t_ _1__  X_ 1_.html\"; filename*=UTF-8''{exact}");
    assert_eq!(answer.header("content-disposition"), Some(expected.as_str()));
    assert_eq!(answer.header("content-type"), Some("application/octet-stream"));
}

#[tokio::test]
async fn refunded_order_has_no_more_downloads() {
    let shop = TestShop::start().await;
    let (product, file) = shop.offer_file("guide.txt", b"Birds", None).await;
    let Sale { order, address } = shop.sell_file(&product, &file).await;
    assert_eq!(shop.content_behind(&address).await, b"Birds");

    shop.post(&format!("/orders/{order}/refunds"), json!({})).await.ok();
    shop.stack.settle().await;

    assert_eq!(shop.open_address(&address).await.status, 409);
    shop.get(&format!("/orders/{order}/files/{file}")).await.refused(409, "conflict");
}
