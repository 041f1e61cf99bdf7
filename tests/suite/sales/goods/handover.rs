//! Texts, large orders, replacements and warnings of low stock.

use super::mail_to_seller;
use crate::support::*;

#[tokio::test]
async fn a_text_is_given_only_after_payment_and_stays_as_it_was() {
    let shop = TestShop::start().await;
    for kind in ["SERVICE", "INFO_CARD"] {
        let email = format!("{}@example.com", kind.to_lowercase());
        let product = shop.product(json!({ "type": kind, "service_text": "Room 4", "delivery_text": "Enjoy" })).await;
        let unpaid = shop.try_invoice(json!({ "product_id": product, "email": email })).await.ok()["invoice"].clone();
        let order = text(&unpaid["uniqid"]);
        assert_eq!((&unpaid["service_text"], &unpaid["goods"]), (&Value::Null, &json!([])));

        assert_eq!(shop.pay(&order).await.ok()["order"]["service_text"], "Room 4");
        shop.pay(&order).await.ok();
        shop.stack.settle().await;
        assert_eq!(shop.read_order(&order).await["product"]["sold_count"], 1);
        shop.delete(&format!("/products/{product}")).await.ok();

        assert_eq!(shop.read_order(&order).await["service_text"], "Room 4");
        let mails = shop.stack.mail_to(&email).await;
        assert_eq!(mails.len(), 1);
        assert!(text(&mails[0]["text"]).contains("1 x Lesson\nRoom 4\nEnjoy\n"), "{mails:?}");
        let line = &shop.get(&format!("/commerce/orders/{order}")).await.ok()["line_items"][0];
        assert_eq!((&line["status"], &line["quantity"]["fulfilled"]), (&json!("fulfilled"), &json!(1)));
    }
    assert_eq!(shop.events("order.*").await[..3], ["order.placed", "order.paid", "order.fulfilled"]);
}

#[tokio::test]
async fn an_order_too_large_for_one_transaction_gets_each_lines_goods_once() {
    let shop = TestShop::start().await;
    let mut lines = Vec::new();
    for n in 0..90 {
        lines.push(json!({ "uniqid": shop.product(json!({ "stock": 2, "service_text": format!("Code {n}") })).await }));
    }

    let order = shop.sell(json!({ "cart": { "products": lines } })).await;

    let goods = pluck(&shop.read_order(&order).await["goods"], "service_text");
    assert_eq!(goods, Vec::from_iter((0..90).map(|n| format!("Code {n}"))));
    let products = &shop.get("/products").await.ok()["products"];
    assert_eq!((pluck(products, "sold_count"), pluck(products, "stock")), (vec![json!(1); 90], vec![json!(1); 90]));
    let mails = shop.stack.mail_to("buyer@example.com").await;
    assert!(mails.len() == 1 && text(&mails[0]["text"]).contains("Code 89"), "{mails:?}");
    assert_eq!(shop.events("order.fulfilled").await.len(), 1);
}

#[tokio::test]
async fn goods_that_have_gone_before_payment_leave_the_order_waiting_for_the_seller() {
    let shop = TestShop::start().await;
    let (lesson, _) = shop.offer_file("rooms.txt", b"Room 4", None).await;
    let order = shop.buy(&lesson, 1).await;
    let give = || shop.post(&format!("/orders/{order}/goods"), json!({ "text": "Room 5" }));
    give().await.refused(409, "conflict");
    shop.delete(&format!("/products/{lesson}/file")).await.ok();

    assert_eq!(shop.pay(&order).await.ok()["order"]["status"], "WAITING_SHOP_ACTION");
    assert!(text(&mail_to_seller(&shop).await[0]["text"]).contains("has no file"));
    assert_eq!(shop.events("order.fulfilled").await.len(), 0);

    assert_eq!(give().await.ok()["order"]["status"], "COMPLETED");
    give().await.refused(409, "conflict");
    assert!(text(&shop.stack.mail_to("buyer@example.com").await[1]["text"]).contains("Room 5"));
    assert_eq!(shop.events("order.fulfilled").await.len(), 1);
}

#[tokio::test]
async fn a_replacement_gives_new_serials_from_stock_and_no_more_than_were_bought() {
    let shop = TestShop::start().await;
    let keys = shop.product(json!({ "type": "SERIALS", "serials": ["A", "B", "C", "D"] })).await;
    let book = shop.product(json!({})).await;
    let cart = json!({ "products": [{ "uniqid": keys, "unit_quantity": 2 }, { "uniqid": book }] });
    let order = text(&shop.try_invoice(json!({ "cart": cart })).await.ok()["invoice"]["uniqid"]);
    let replace = |body: Value| shop.post(&format!("/orders/replacement/{order}"), body);
    replace(json!({ "product_id": keys })).await.refused(409, "conflict");
    shop.pay(&order).await.ok();
    shop.stack.settle().await;

    replace(json!({})).await.invalid("product_id");
    replace(json!({ "product_id": keys, "quantity": 3 })).await.invalid("quantity");
    let replaced = replace(json!({ "product_id": keys, "quantity": 1 })).await.ok();
    replace(json!({ "product_id": keys })).await.refused(409, "out_of_stock");

    assert_eq!((&replaced["order"]["serials"], shop.stock_of(&keys).await), (&json!(["A", "B", "C"]), 1));
    let mails = shop.stack.mail_to("buyer@example.com").await;
    assert!(text(&mails[1]["text"]).contains("(replacement)\nC\n") && mails.len() == 2, "{mails:?}");
}

#[tokio::test]
async fn the_seller_is_warned_once_as_stock_runs_low_and_once_as_it_runs_out() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 4, "quantity_warning": 2 })).await;
    let mut warnings = Vec::new();
    for _ in 0..4 {
        shop.sell(json!({ "product_id": lesson })).await;
        warnings.push(shop.events("inventory.*").await.len());
    }
    assert_eq!(warnings, [0, 1, 1, 2]);

    shop.patch(&format!("/products/{lesson}"), json!({ "stock": 3 })).await.ok();
    shop.sell(json!({ "product_id": lesson, "quantity": 3 })).await;

    assert_eq!(shop.events("inventory.*").await, ["inventory.low_stock", "inventory.out_of_stock"].repeat(2));
    let subjects = pluck(&json!(mail_to_seller(&shop).await), "subject");
    assert_eq!(subjects[..2], ["[sandbox] Lesson is running low", "[sandbox] Lesson is out of stock"]);
}

#[tokio::test]
async fn an_order_from_before_its_product_had_serials_takes_one_out_of_stock() {
    let shop = TestShop::start().await;
    let product = shop.product(json!({})).await;
    let orders = [shop.buy(&product, 1).await, shop.buy(&product, 1).await];
    shop.put(&format!("/products/{product}"), json!({ "type": "SERIALS", "serials": ["A"] })).await.ok();

    assert_eq!(shop.pay(&orders[0]).await.ok()["order"]["serials"], json!(["A"]));
    shop.pay(&orders[1]).await.refused(409, "out_of_stock");
    assert_eq!(shop.stock_of(&product).await, 0);
}
