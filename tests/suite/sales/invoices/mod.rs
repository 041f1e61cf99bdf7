//! Invoices, credit notes and the tax report.

mod numbers;
mod report;

use std::collections::BTreeSet;

use lopdf::Document;
use reqwest::Method;

use crate::{money::gateways::StripeShop, support::*};

/// In Germany, with 19% and 7% for books in its prices. Returns a cart of two shirts at 23.80 and a book at 10.70.
async fn bookshop(shop: &TestShop, titles: [&str; 2]) -> Value {
    let settings = json!({ "legal_name": "Acme GmbH", "tax_id": "DE136695976", "address": address("DE"), "prices_include_tax": true });
    shop.patch("/settings", settings).await.ok();
    for (category, rate) in [("standard", 0.19), ("books", 0.07)] {
        shop.create("/tax-rates", json!({ "name": "VAT", "country": "DE", "category": category, "rate": rate })).await;
    }
    let shirt = shop.product(json!({ "title": titles[0], "price": 23.8 })).await;
    let book = shop.product(json!({ "title": titles[1], "price": 10.7, "tax_category": "books" })).await;
    json!({ "cart": { "products": [{ "uniqid": shirt, "unit_quantity": 2 }, { "uniqid": book }] } })
}

async fn details(shop: &TestShop, order: &str) -> Value {
    shop.get(&format!("/orders/{order}/details")).await.ok()["details"].take()
}

async fn refund(shop: &TestShop, order: &str, body: Value) -> Value {
    shop.post(&format!("/orders/{order}/refunds"), body).await.ok()["refund"].take()
}

async fn document(shop: &TestShop, summary: &Value) -> Value {
    shop.get(&format!("/invoices/{}", text(&summary["uniqid"]))).await.ok()["invoice"].take()
}

async fn pdf(shop: &TestShop, summary: &Value) -> Vec<u8> {
    shop.stack.settle().await;
    let link = shop.get(&format!("/invoices/{}/pdf", text(&summary["uniqid"]))).await.ok();
    let answer = shop.stack.request(Method::GET, &text(&link["download"]["url"])).0.send().await.unwrap();
    answer.bytes().await.unwrap().into()
}

fn words_of(pdf: &[u8]) -> String {
    Vec::from_iter(Document::load_mem(pdf).unwrap().extract_text(&[1]).unwrap().split_whitespace()).join(" ")
}

/// Each as its rate, its base and its amount.
fn by_rate(lines: &Value) -> Value {
    lines.as_array().unwrap().iter().map(|line| json!([line["rate"], line["base"], line["amount"]])).collect()
}

#[tokio::test]
async fn an_invoice_names_both_parties_and_its_tax_by_rate_and_never_changes() {
    let shop = TestShop::start().await;
    let mut payment = bookshop(&shop, ["Shirt", "Atlas"]).await;
    payment["billing_address"] = json!({ "full_name": "Ann Lee", "company": "Lee KG", "tax_id": "DE811907980", "street_address": "Weg 2", "address_country": "DE" });
    let order = shop.sell(payment.clone()).await;
    let summary = details(&shop, &order).await["invoice"].take();
    let (issued, drawn) = (document(&shop, &summary).await, pdf(&shop, &summary).await);

    assert_eq!(by_rate(&issued["tax_lines"]), json!([[0.07, 1000, 70], [0.19, 4000, 760]]));
    let words = words_of(&drawn);
    let parts = ["Invoice 1", "Acme GmbH", "DE136695976", "1 Example Street", "Lee KG", "DE811907980", "Weg 2"];
    for part in parts.into_iter().chain(["VAT 40.00 USD 19% 7.60 USD", "VAT 10.00 USD 7% 0.70 USD", "Total 58.30 USD"])
    {
        assert!(words.contains(part), "{part} is not in {words}");
    }

    shop.patch("/settings", json!({ "legal_name": "Other AG" })).await.ok();
    shop.delete(&format!("/products/{}", text(&payment["cart"]["products"][0]["uniqid"]))).await.ok();
    refund(&shop, &order, json!({})).await;
    assert_eq!(document(&shop, &summary).await, issued);
    assert!(pdf(&shop, &summary).await == drawn);
    assert_eq!(shop.events("invoice.*").await, ["invoice.issued"]);
    assert_eq!(shop.events("credit_note.*").await, ["credit_note.issued"]);
}

#[tokio::test]
async fn each_refund_has_a_credit_note_and_together_they_undo_the_invoice_exactly() {
    let shop = TestShop::start().await;
    let order = shop.sell(bookshop(&shop, ["Shirt", "Atlas"]).await).await;

    for body in [json!({ "lines": [{ "id": "li_1", "quantity": 1 }] }), json!({ "amount": 1150 }), json!({})] {
        refund(&shop, &order, body).await;
    }

    let notes = details(&shop, &order).await["credit_notes"].take();
    assert_eq!(pluck(&notes, "title"), ["Credit note C-1", "Credit note C-2", "Credit note C-3"]);
    // The second is a third of the 23.80 and 10.70 that were left.
    let expected = [
        json!([[0.19, 2000, 380]]),
        json!([[0.07, 334, 23], [0.19, 666, 127]]),
        json!([[0.07, 666, 47], [0.19, 1334, 253]]),
    ];
    for (note, expected) in notes.as_array().unwrap().iter().zip(expected) {
        assert_eq!(by_rate(&document(&shop, note).await["tax_lines"]), expected);
    }
    let words = words_of(&pdf(&shop, &notes[0]).await);
    assert!(words.contains("Corrects: Invoice 1") && words.contains("Total refunded 23.80 USD"), "{words}");
    let mails = shop.stack.mail_to("buyer@example.com").await;
    assert!(mails.iter().any(|mail| mail["attachments"][0]["filename"] == "credit-note-c-1.pdf"));
}

#[tokio::test]
async fn a_pending_refund_has_no_credit_note_and_one_that_the_bank_rejects_later_is_cancelled() {
    let sale = StripeShop::start().await;
    let shop = &sale.shop;
    sale.stripe.leave_refunds_pending();
    let order = text(&shop.try_invoice(bookshop(shop, ["Shirt", "Atlas"]).await).await.ok()["invoice"]["uniqid"]);
    assert_eq!(details(shop, &order).await["invoice_number"], Value::Null);
    sale.pay_by_card(&order).await.ok();
    let titles = async || pluck(&details(shop, &order).await["credit_notes"], "title");
    let reported = async || pluck(&shop.get("/reports/tax").await.ok()["rows"], "amount");

    let pending = refund(shop, &order, json!({ "lines": [{ "id": "li_1", "quantity": 1 }] })).await;
    assert!(titles().await.is_empty());
    sale.end_refund(&pending, "succeeded").await;
    assert_eq!(reported().await, [70, 380]);
    sale.end_refund(&pending, "failed").await;

    assert_eq!(titles().await, ["Credit note C-1", "Cancellation C-2"]);
    assert_eq!(reported().await, [70, 760]);
}

#[tokio::test]
async fn titles_in_thai_devanagari_and_cjk_are_drawn_with_fonts_that_have_them() {
    let shop = TestShop::start().await;
    let order = shop.sell(bookshop(&shop, ["ชาเขียว कमल", "有机绿茶 バッグ 녹차"]).await).await;

    let drawn = pdf(&shop, &details(&shop, &order).await["invoice"]).await;

    let words = words_of(&drawn).replace(' ', "");
    for part in ["ชาเขียว", "कमल", "有机绿茶", "バッグ", "녹차"] {
        assert!(words.contains(part), "{part} is not in {words}");
    }
    let file = Document::load_mem(&drawn).unwrap();
    let streams = file.objects.values().filter_map(|object| object.as_stream().ok()?.get_plain_content().ok());
    let outlines = Vec::from_iter(streams.filter(|content| content.ends_with(b"\nf")));
    assert_eq!(BTreeSet::from_iter(&outlines).len(), outlines.len(), "several characters are the same empty box");
    assert!(drawn.len() < 100_000, "only the glyphs that are used are embedded");
}

#[tokio::test]
async fn a_buyer_gets_their_own_documents_and_no_others() {
    let shop = TestShop::start().await;
    let payment = bookshop(&shop, ["Shirt", "Atlas"]).await;
    let (own, other) = (shop.sell(payment.clone()).await, shop.sell(payment).await);
    let page = text(&shop.read_order(&own).await["permalink_url"]);

    for (order, status) in [(own, 303), (other, 404)] {
        let id = text(&details(&shop, &order).await["invoice"]["uniqid"]);
        assert_eq!(shop.stack.page(&format!("{page}/invoices/{id}")).await.status, status);
        assert_eq!(shop.stack.page(&page).await.text.contains(&id), status == 303);
    }
}
