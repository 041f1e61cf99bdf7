//! The tax report, and what the export of orders tells a bookkeeper.

use super::*;
use crate::integrations::backends::gateway_to;
use crate::stored_data::{fixture::Fixture, project};

#[tokio::test]
async fn tax_counts_by_the_day_of_its_payment_or_refund_in_the_shops_time_zone() {
    let shop = TestShop::start().await;
    let payment = bookshop(&shop, ["Shirt", "Atlas"]).await;
    shop.patch("/settings", json!({ "time_zone": "Asia/Kathmandu" })).await.ok();
    let order = text(&shop.try_invoice(payment.clone()).await.ok()["invoice"]["uniqid"]);
    shop.try_invoice(payment).await.ok();
    // To 18:20 UTC, which there is five minutes into the next day.
    let placed = shop.read_order(&order).await["created_at"].as_i64().unwrap();
    let paid = placed - placed % DAY + DAY + 18 * HOUR + 20 * MINUTE;
    shop.stack.advance(paid - placed).await;
    shop.pay(&order).await.ok();
    shop.stack.advance(DAY).await;
    refund(&shop, &order, json!({ "lines": [{ "id": "li_1", "quantity": 1 }] })).await;

    let day = |days: i64| format!("{:.10}", tillgate_model::time::from_millis((paid + days * DAY) * 1000).to_string());
    let sold = json!([[0.07, 1000, 70], [0.19, 4000, 760]]);
    let table = [
        (format!("until={}", day(0)), json!([])),
        (format!("since={0}&until={0}", day(1)), sold.clone()),
        (format!("since={}&until={}", paid - MINUTE, paid + 2 * MINUTE), sold),
        (format!("since={}", day(2)), json!([[0.19, -2000, -380]])),
        (String::new(), json!([[0.07, 1000, 70], [0.19, 2000, 380]])),
    ];
    for (query, expected) in table {
        assert_eq!(by_rate(&shop.get(&format!("/reports/tax?{query}")).await.ok()["rows"]), expected, "{query}");
    }
    let file = shop.get("/reports/tax").header("accept", "text/csv").await.text;
    let lines = Vec::from_iter(file.trim_start_matches('\u{feff}').lines());
    assert_eq!(
        lines,
        ["country,region,name,rate,currency,base,amount", "DE,,VAT,0.07,USD,10.00,0.70", "DE,,VAT,0.19,USD,20.00,3.80"]
    );
    shop.get("/reports/tax?since=yesterday").await.invalid("since");
}

#[tokio::test]
async fn orders_from_before_there_were_invoices_are_in_the_report_once_and_get_no_number() {
    let mut script = Fixture::read(&project().join("tests/fixtures/stored/0.2.0-dev")).load(0).await;
    let steps = [
        "as $sandbox",
        r#"POST payments {"title": "Tip", "value": 119, "currency": "USD", "email": "a@example.com"}"#,
        "let new /body/data/uniqid",
        "PUT payments/$new",
        r#"GET orders/$new/details => 200 "invoice_number":1"#,
        r#"GET orders/$editor_order/details => 200 "invoice_number":null"#,
        "POST orders/$editor_order/refunds {}",
    ];
    for step in steps {
        script.step(step).await.unwrap();
    }
    let mut read =
        async |step: &str, name: &str| script.step(step).await.unwrap().unwrap()["body"]["data"][name].take();
    let mut expected = 0;
    for order in read("GET orders?status=COMPLETED", "orders").await.as_array().unwrap() {
        let details = read(&format!("GET orders/{}/details", text(&order["uniqid"])), "details").await;
        expected += details["totals"]["tax"].as_i64().unwrap();
    }
    // The lesson of 15.00 that is in dispute.
    expected += 239;
    assert!(expected > 1900 + 239, "no older order was taxed");

    for _ in 0..2 {
        let rows = read("GET reports/tax", "rows").await;
        assert_eq!(
            (pluck(&rows, "rate"), pluck(&rows, "amount")),
            (vec![json!(0.19)], vec![json!(expected)]),
            "{rows}"
        );
    }
}

#[tokio::test]
async fn a_backends_order_is_in_the_report_and_is_invoiced_only_by_the_backend() {
    let shop = TestShop::start().await;
    let shirt = text(&bookshop(&shop, ["Shirt", "Atlas"]).await["cart"]["products"][0]["uniqid"]);
    let in_front = gateway_to(&shop).await;
    let order = in_front.buy(&shirt, 1).await;

    in_front.pay(&order).await.ok();

    assert_eq!(details(&in_front, &order).await["invoice_number"], Value::Null);
    assert_eq!(by_rate(&in_front.get("/reports/tax").await.ok()["rows"]), json!([[0.19, 2000, 380]]));
}

#[tokio::test]
async fn the_export_of_orders_has_the_buyer_the_invoice_its_tax_and_its_refunds() {
    let shop = TestShop::start().await;
    let mut payment = bookshop(&shop, ["Shirt", "Atlas"]).await;
    payment["billing_address"] = json!({ "full_name": "=Ann", "street_address": "Weg 2", "address_country": "DE" });
    let order = shop.sell(payment).await;
    refund(&shop, &order, json!({ "amount": 250 })).await;

    let file = shop.get("/orders/export").await.text;

    let row: std::collections::BTreeMap<String, String> =
        csv::Reader::from_reader(file.as_bytes()).deserialize().next().unwrap().unwrap();
    let columns = ["invoice_number", "buyer_name", "billing_address", "tax_lines", "refunded", "credit_note_numbers"];
    let taxes = "VAT 7% of 10.00 = 0.70 | VAT 19% of 40.00 = 7.60";
    assert_eq!(columns.map(|name| &row[name]), ["1", "'=Ann", "Weg 2, Germany", taxes, "2.5", "C-1"]);
}
