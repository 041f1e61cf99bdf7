//! Dates, invoices and prices from one period to the next.

use reqwest::Method;
use tillgate_model::time::Timestamp;

use super::{Club, go_to, now};
use crate::support::*;

fn date(second: i64) -> String {
    Timestamp::from_second(second).unwrap().to_string()[..10].into()
}

#[tokio::test]
async fn a_monthly_subscription_from_31_january_keeps_to_the_end_of_each_month_for_14_months() {
    let (club, receiver) = (Club::start(json!({})).await, Receiver::start().await);
    let stack = &club.shop.stack;
    // The year before a leap year, so that both kinds of February are met.
    let this_year: i32 = now(stack).await.to_string()[..4].parse().unwrap();
    let year = (this_year + 1..).find(|year| year % 4 == 3).unwrap();
    go_to(stack, format!("{year}-01-31T12:00:00Z").parse::<Timestamp>().unwrap().as_second()).await;
    club.shop.hook(&receiver, json!({ "format": "sellix", "events": ["subscription:*"] })).await;
    let member = club.join(json!({})).await;
    let days = "02-28 03-31 04-30 05-31 06-30 07-31 08-31 09-30 10-31 11-30 12-31 01-31 02-29 03-31 04-30".split(' ');
    let ends = Vec::from_iter(days.zip(1..).map(|(day, month)| format!("{}-{day}", year + month / 12)));

    for _ in 0..14 {
        member.renew().await;
    }

    let invoiced = member.invoices("created_at").await.into_iter().map(|at| date(at.as_i64().unwrap()));
    assert_eq!(Vec::from_iter(invoiced), [&[format!("{year}-01-31")][..], &ends[..14]].concat());
    assert_eq!(member.invoices("status").await, ["COMPLETED"; 15]);
    assert_eq!(member.invoices("total_display").await, [10; 15]);
    assert_eq!(pluck(&club.shop.get("/orders").await.ok()["orders"], "uniqid").len(), 15);

    let mut expected = vec![format!("subscription:created {}", ends[0])];
    for pair in ends.windows(2) {
        expected.extend([format!("subscription:upcoming {}", pair[0]), format!("subscription:renewed {}", pair[1])]);
    }
    stack.settle().await;
    let heard =
        receiver.received().into_iter().map(|request| request.json()).map(|body| {
            format!("{} {}", text(&body["event"]), date(body["data"]["current_period_end"].as_i64().unwrap()))
        });
    assert_eq!(Vec::from_iter(heard), expected);
}

#[tokio::test]
async fn the_notice_comes_72_hours_ahead_and_the_invoice_at_the_periods_end() {
    let club = Club::start(json!({ "recurring_interval": "WEEK", "recurring_interval_count": 2 })).await;
    let member = club.join(json!({ "custom_fields": { "user": "ann" } })).await;
    let (end, started) = (member.period_end().await, member.read().await["updated_at"].as_i64().unwrap());
    assert!((0..MINUTE).contains(&(started + 14 * DAY - end)), "{started} {end}");
    let flags = async || {
        let read = member.read().await;
        json!([read["status"], read["upcoming_email_1_week_sent"], read["renewal_invoice_created"]])
    };

    member.go_to_end(-72 * HOUR - 5 * MINUTE).await;
    assert_eq!((club.events().await, flags().await), (vec!["activated".into()], json!(["ACTIVE", false, false])));
    member.go_to_end(-72 * HOUR + 1).await;
    assert_eq!(club.events().await, ["activated", "upcoming"]);
    member.go_to_end(-5 * MINUTE).await;
    assert_eq!(flags().await, json!(["ACTIVE", true, false]));
    member.go_to_end(1).await;
    assert_eq!(flags().await, json!(["ACTIVE", true, true]));

    let (read, letters) = (member.read().await, club.letters().await);
    let invoice = &read["invoices"][0];
    assert_eq!(
        json!([invoice["recurring_billing_id"], invoice["custom_fields"]]),
        json!([read["id"], { "user": "ann" }])
    );
    assert_eq!(club.subjects().await, ["your subscription renews soon", "your invoice"]);
    assert!(letters[0].1.contains("10.00 USD every 2 weeks") && letters[0].1.contains(&date(end)), "{letters:?}");
    assert!(letters[1].1.contains(&text(&invoice["permalink_url"])), "{letters:?}");

    // Paying late moves no date, and paying twice adds no period.
    club.shop.stack.advance(DAY).await;
    member.pay().await;
    member.pay().await;
    assert_eq!((member.period_end().await, flags().await), (end + 14 * DAY, json!(["ACTIVE", false, false])));
    assert_eq!(club.events().await, ["activated", "upcoming", "renewed"]);
}

#[tokio::test]
async fn a_daily_subscription_gets_its_events_but_no_daily_notice_by_mail() {
    let club = Club::start(json!({ "recurring_interval": "DAY" })).await;
    let member = club.join(json!({})).await;
    let first_end = member.period_end().await;

    member.renew().await;

    assert_eq!(club.subjects().await, ["your invoice"]);
    assert_eq!(member.period_end().await, first_end + DAY);
    assert_eq!(club.events().await, ["activated", "upcoming", "renewed", "upcoming"]);
}

#[tokio::test]
async fn a_coupon_is_for_the_first_invoice_or_for_every_one_and_counts_as_one_use() {
    let club = Club::start(json!({})).await;
    let (mut members, mut coupons) = (Vec::new(), Vec::new());
    for (code, percent, recurs) in [("FIRST", 50, false), ("EVERY", 20, true), ("FREE", 100, true)] {
        let coupon =
            json!({ "code": code, "discount_value": percent, "max_uses": 1, "all_recurring_bill_invoices": recurs });
        coupons.push(club.shop.create("/coupons", coupon).await);
        members.push(club.join(json!({ "coupon_code": code })).await);
    }

    members[2].go_to_end(1).await;

    for (member, totals) in members.iter().zip([[5, 10], [8, 8], [0, 0]]) {
        assert_eq!(member.invoices("total_display").await, totals);
    }
    assert_eq!(members[2].invoices("status").await, ["COMPLETED"; 2]);
    assert_eq!(members[2].read().await["renewal_invoice_created"], false);
    assert_eq!(members[1].read().await["coupon_id"], coupons[1]);
    club.shop.delete(&members[1].path).await.ok();
    assert_eq!(pluck(&club.shop.get("/coupons").await.ok()["coupons"], "used"), [1; 3]);
}

#[tokio::test]
async fn a_renewal_has_the_agreed_price_and_period_and_the_tax_and_address_of_its_day() {
    let club = Club::start(json!({ "recurring_interval": "YEAR" })).await;
    let member = club.join(json!({ "quantity": 2 })).await;
    let first_end = member.period_end().await;
    club.edit(json!({ "price": 99, "recurring_interval": "DAY", "trial_period": 5, "private": true, "on_hold": true }))
        .await;
    club.shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.25 })).await;
    club.shop.put(&format!("/customers/{}", club.customer), json!({ "email": "new@example.com" })).await.ok();

    member.renew().await;

    assert_eq!(member.invoices("total_display").await, [20, 25]);
    assert_eq!(member.invoices("customer_email").await, [super::BUYER, "new@example.com"]);
    assert!([365, 366].contains(&((member.period_end().await - first_end) / DAY)));
}

#[tokio::test]
async fn no_period_is_billed_twice_by_a_stalled_worker_a_lost_answer_or_a_repeated_message() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let club = Club::at(stack.shop("Acme").await, json!({ "recurring_interval": "WEEK" })).await;
    let member = club.join(json!({})).await;
    member.go_to_end(-HOUR).await;
    let job = proxy.items("/job/subscriptions/").await[0]["pk"]["S"].clone();
    let message = json!({ "Records": [{ "messageId": "1", "body": job }] }).to_string();
    let work = || stack.request(Method::POST, "/_dev/invoke/jobs").raw(message.clone());
    let orders = async || pluck(&club.shop.get("/orders").await.ok()["orders"], "status");

    // One worker stalls at its commit until its lease has passed to another.
    proxy.inject("TransactWriteItems", "order.placed", 1, Fault::Pause);
    stack.drift(2 * HOUR);
    let stalled = tokio::spawn(work().into_future());
    proxy.all_faults_met().await;
    stack.drift(MINUTE);
    work().await;
    proxy.resume();
    stalled.await.unwrap();
    work().await;
    stack.settle().await;
    assert_eq!(orders().await, ["PENDING", "COMPLETED"]);

    member.pay().await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Repeat);
    proxy.inject("TransactWriteItems", "order.placed", 1, Fault::LoseAnswer);
    member.go_to_end(1).await;
    stack.restart(&[]).await;
    stack.advance(10 * MINUTE).await;

    assert_eq!(orders().await, ["PENDING", "COMPLETED", "COMPLETED"]);
    assert_eq!(member.invoices("status").await, ["COMPLETED", "COMPLETED", "PENDING"]);
    assert_eq!(club.events().await, ["activated", "upcoming", "renewed", "upcoming"]);
}

#[tokio::test]
async fn new_variants_and_quantity_limits_leave_a_subscription_as_it_was_agreed() {
    let club = Club::start(json!({})).await;
    let member = club.join(json!({})).await;
    club.edit(json!({ "price_variants": [{ "title": "Gold", "price": 30 }], "min_quantity": 2 })).await;

    member.renew().await;

    assert_eq!(member.invoices("total").await, [10, 10]);
    assert_eq!(member.read().await["status"], "ACTIVE");
}
