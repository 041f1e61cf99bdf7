use axum::http::StatusCode;
use base64::{Engine, engine::general_purpose::STANDARD};
use lopdf::Document;
use tillgate_jobs::Ses;
use tillgate_model::Code;
use tillgate_platform::aws::Service;
use tillgate_shared::events::mail::{Attachment, Mail, Mailer};

use super::*;

/// Buys one of each title, and returns the order's id, the buyer's mail and the text of each page of its invoice.
async fn invoice_for(shop: &TestShop, titles: &[String], fields: Value) -> (String, Value, Vec<String>) {
    let products = join_all(titles.iter().map(|title| shop.product(json!({ "title": title, "price": "12.50" })))).await;
    let checkout = shop.checkout(&Vec::from_iter(products.iter().map(|id| (id.as_str(), 2))), fields).await;
    shop.fulfil(&checkout, "digital", Value::Null).await.ok();
    let order = text(&shop.complete(&checkout).await.ok()["id"]);
    shop.pay(&order).await.ok();

    let [mail] = <[Value; 1]>::try_from(shop.stack.mail_to("buyer@example.com").await).unwrap();
    let pdf = STANDARD.decode(text(&mail["attachments"][0]["content_base64"])).unwrap();
    let document = Document::load_mem(&pdf).unwrap();
    let words = |page: u32| Vec::from_iter(document.extract_text(&[page]).unwrap().split_whitespace()).join(" ");
    (order, mail, document.get_pages().into_keys().map(words).collect())
}

#[tokio::test]
async fn buyer_is_mailed_an_invoice_that_keeps_every_script_and_every_character_as_text() {
    let shop = TestShop::start().await;
    let titles = ["Καφές и чай", "=1+1) Tj\r\nBcc: <b>", "咖啡", "שלום 12 (א)", "سلام"].map(String::from);
    let buyer = json!({ "buyer": { "email": "buyer@example.com", "first_name": "Łucja", "last_name": "Żak" } });

    let (order, mail, pages) = invoice_for(&shop, &titles, buyer).await;

    assert_eq!(pluck(&mail["attachments"], "filename"), ["invoice-1.pdf"]);
    let (hebrew_as_drawn, arabic_joined) = ("(א) 12 םולש", "\u{fee1}\u{fefc}\u{feb3}");
    let expected = [
        "Invoice 1 Sandbox: no money moved",
        "Acme",
        &order,
        "Łucja Żak",
        "buyer@example.com",
        "Καφές и чай 2 12.50 USD 25.00 USD",
        "=1+1) Tj Bcc: <b>",
        "咖啡",
        hebrew_as_drawn,
        arabic_joined,
        "Total 125.00 USD",
    ];
    for part in expected {
        assert!(pages[0].contains(part), "{part} is not in {pages:?}");
    }
}

#[tokio::test]
async fn long_invoice_runs_over_pages_and_loses_no_line() {
    let shop = TestShop::start().await;
    let titles = Vec::from_iter((0..16).map(|number| format!("No{number} {}", "Ж".repeat(250))));

    let (_, _, pages) = invoice_for(&shop, &titles, json!({})).await;

    let all = pages.concat();
    assert!(pages.len() > 1 && all.contains(&format!("Invoice 1, page 2 of {}", pages.len())), "{pages:?}");
    assert_eq!((all.matches("25.00 USD").count(), all.matches('Ж').count()), (16, 4000));
    assert!(pages.last().unwrap().contains("Total 400.00 USD"));
}

#[tokio::test]
async fn line_break_in_a_title_or_a_file_name_stays_out_of_the_subject() {
    let shop = TestShop::start().await;
    let product = shop.product(json!({ "title": "Guide\r\nBcc: eve@example.com", "stock": 1 })).await;
    shop.pay(&shop.buy(&product, 1).await).await.ok();
    shop.offer_file("a\r\nBcc: eve@example.com\u{2028}.pdf", b"Junk", Some("Acme")).await;

    let all = [shop.stack.mail_to("buyer@example.com").await, shop.stack.mail_to("acme@example.com").await].concat();

    let subjects = Vec::from_iter(all.iter().map(|mail| text(&mail["subject"])));
    assert!(subjects.iter().any(|subject| subject.contains("Bcc: eve@example.com")), "{subjects:?}");
    assert!(subjects.iter().all(|subject| !subject.contains(['\r', '\n', '\u{2028}'])), "{subjects:?}");
}

fn mail_with_attachment() -> Mail {
    let attachment =
        Attachment { filename: "receipt.pdf".into(), content_type: "application/pdf", content: vec![0xff; 9] };
    Mail {
        from_name: Some("Café \"Nord\", <eve@example.com>".into()),
        to: "buyer@example.com".into(),
        subject: "Guide\r\nBcc: eve@example.com".into(),
        text: "Thank you.".into(),
        attachments: vec![attachment],
    }
}

#[tokio::test]
async fn ses_is_sent_mime_with_the_attachment_and_with_no_header_but_ours() {
    let service = Receiver::start().await;
    service.script(|_| "{}");
    let ses = Ses::new(Service::local("ses", service.url.clone(), "secret"), Some("billing@example.com".into()));

    ses.send(mail_with_attachment()).await.unwrap();

    let received = &service.received()[0];
    assert!(
        received.header("authorization").contains("/ses/aws4_request, SignedHeaders=content-type;host;x-amz-date,")
    );
    let request = received.json();
    assert_eq!(request["Destination"], json!({ "ToAddresses": ["buyer@example.com"] }));
    let source = text(&request["FromEmailAddress"]);
    assert!(source.is_ascii() && source.ends_with(" <billing@example.com>"), "{source}");
    assert_eq!(source.matches(['<', '\r', '\n']).count(), 1, "{source}");
    let mime = String::from_utf8(STANDARD.decode(text(&request["Content"]["Raw"]["Data"])).unwrap()).unwrap();
    let (head, body) = mime.split_once("\r\n\r\n").unwrap();
    let names = head.lines().filter(|line| !line.starts_with([' ', '\t'])).map(|line| line.split(':').next().unwrap());
    assert_eq!(Vec::from_iter(names), ["From", "To", "Subject", "Message-ID", "Date", "MIME-Version", "Content-Type"]);
    for part in ["Thank you.", "application/pdf", "filename=\"receipt.pdf\"", "////////////"] {
        assert!(body.contains(part), "{part} is not in {body}");
    }
}

#[tokio::test]
async fn address_that_ses_cannot_take_is_final_and_any_other_refusal_is_tried_again() {
    let service = Receiver::start().await;
    let ses = Ses::new(Service::local("ses", service.url.clone(), "secret"), Some("billing@example.com".into()));

    for (kind, code) in [("BadRequestException", Code::ValidationFailed), ("MessageRejected", Code::Busy)] {
        service.script(move |_| (StatusCode::BAD_REQUEST, [("x-amzn-errortype", kind)], r#"{"message": "No."}"#));
        assert_eq!(ses.send(mail_with_attachment()).await.unwrap_err().code, code);
    }
}
