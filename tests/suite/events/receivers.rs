//! What each kind of answer from a receiver leads to.

use std::convert::Infallible;

use axum::{body::Body, http::StatusCode, response::Redirect};
use futures::{StreamExt, stream};

use crate::support::*;

async fn first_attempt(receiver: &Receiver) -> (TestShop, Hook, Value) {
    let shop = TestShop::start().await;
    let hook = shop.hook(receiver, json!({})).await;
    shop.emit().await;
    let delivery = shop.attempted(&hook, 1).await;
    (shop, hook, delivery)
}

fn wait_after(attempt: &Value) -> i64 {
    attempt["next_attempt_at"].as_i64().unwrap() - attempt["created_at"].as_i64().unwrap()
}

#[tokio::test]
async fn a_constant_403_gets_seven_attempts_on_schedule_and_no_dead_letter() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::answering(403).await);
    let hook = shop.hook(&receiver, json!({})).await;
    shop.emit().await;

    for (made, wait) in (1..).zip([30, 2 * MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY]) {
        let delivery = shop.attempted(&hook, made).await;
        assert!((wait..wait + 5).contains(&wait_after(&delivery["attempts"][made - 1])), "{delivery}");
        stack.advance(wait - 20).await;
        assert_eq!(receiver.count(), made);
        stack.advance(20).await;
    }
    stack.advance(2 * DAY).await;

    let delivery = &shop.deliveries(&hook).await[0];
    assert_eq!(
        (receiver.count(), &delivery["status"], &delivery["next_attempt_at"]),
        (7, &json!("dead"), &Value::Null)
    );
    assert_eq!(pluck(&delivery["attempts"], "response_code"), [403; 7]);
    assert_eq!(proxy.messages_in("tillgate-webhooks-dead").await, 0);
    let delays = Vec::from_iter(proxy.messages("DelaySeconds").iter().map(|delay| delay.as_i64().unwrap()));
    assert!((595..=600).contains(delays.iter().max().unwrap()), "SQS drives the waits that it can hold: {delays:?}");
    assert!(!stack.log().contains("ERROR") && !proxy.dump().await.contains("/job/deliver/"));
}

#[tokio::test]
async fn a_redirect_is_a_failure_and_is_not_followed() {
    let (receiver, elsewhere) = (Receiver::start().await, Receiver::start().await);
    let location = elsewhere.url.clone();
    receiver.script(move |_| (StatusCode::MOVED_PERMANENTLY, Redirect::to(&location)));

    let (.., delivery) = first_attempt(&receiver).await;

    assert_eq!(
        (&delivery["status"], &delivery["response_code"], elsewhere.count()),
        (&json!("pending"), &json!(301), 0)
    );
}

#[tokio::test]
async fn a_200_is_delivered_however_long_or_slow_its_body() {
    let huge: fn() -> Body = || Body::from_stream(stream::repeat(Ok::<_, Infallible>(vec![b'x'; 1 << 20])).take(50));
    let stalled: fn() -> Body = || Body::from_stream(stream::iter([Ok::<_, Infallible>("x")]).chain(stream::pending()));
    for (body, kept) in [(huge, 1024), (stalled, 1)] {
        let receiver = Receiver::start().await;
        receiver.script(move |_| body());

        let (.., delivery) = first_attempt(&receiver).await;

        assert_eq!(
            (&delivery["status"], &delivery["attempts"][0]["response_excerpt"]),
            (&json!("delivered"), &json!("x".repeat(kept)))
        );
    }
}

#[tokio::test]
async fn an_answer_that_is_not_text_leaves_a_safe_excerpt() {
    let receiver = Receiver::start().await;
    receiver.script(|_| [&b"\xff\0\x1b"[..], &[b'a'; 1020], "é".as_bytes()].concat());

    let (.., delivery) = first_attempt(&receiver).await;

    let excerpt = format!("\u{fffd}\u{fffd}\u{fffd}{}\u{fffd}", "a".repeat(1020));
    assert_eq!(
        (&delivery["status"], &delivery["attempts"][0]["response_excerpt"]),
        (&json!("delivered"), &json!(excerpt))
    );
}

#[tokio::test]
async fn every_replay_is_logged_though_no_answer_is_text() {
    let mut receiver = Receiver::start().await;
    receiver.url = format!("{}/{}", receiver.url, "a".repeat(300));
    receiver.script(|_| vec![0_u8; 1024]);
    let (shop, hook, delivery) = first_attempt(&receiver).await;
    let replay = format!("/events/{}/replay", text(&delivery["event_id"]));

    for _ in 0..93 {
        shop.post(&replay, json!({ "webhook_id": hook.id })).await.ok();
        shop.stack.settle().await;
    }

    assert_eq!(pluck(&shop.deliveries(&hook).await[0]["attempts"], "response_code"), [200; 94]);
    assert_eq!(receiver.count(), 94);
}

#[tokio::test]
async fn a_connection_that_closes_without_an_answer_is_a_failure_with_its_cause() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut receiver = Receiver::start().await;
    receiver.url = format!("http://{}/?token=hush", listener.local_addr().unwrap());
    tokio::spawn(async move { while listener.accept().await.is_ok() {} });

    let (.., delivery) = first_attempt(&receiver).await;

    let attempt = &delivery["attempts"][0];
    assert_eq!((&attempt["status"], &attempt["response_code"]), (&json!("failed"), &json!(0)));
    assert!(
        text(&attempt["error"]).to_lowercase().contains("connection") && !delivery.to_string().contains("hush"),
        "{attempt}"
    );
}

#[tokio::test]
async fn retry_after_is_honoured_up_to_a_day_and_junk_is_ignored() {
    for (header, wait) in [("600", 600), ("9999999", DAY), ("soon", 30)] {
        let receiver = Receiver::start().await;
        receiver.script(move |_| (StatusCode::TOO_MANY_REQUESTS, [("retry-after", header)]));
        let (shop, ..) = first_attempt(&receiver).await;

        shop.stack.advance(wait - 20).await;
        assert_eq!(receiver.count(), 1, "{header}");
        shop.stack.advance(20).await;
        assert_eq!(receiver.count(), 2, "{header}");
    }
}

#[tokio::test]
async fn a_410_disables_the_endpoint_and_the_seller_gets_one_mail() {
    let (shop, receiver) = (TestShop::start().await, Receiver::holding().await);
    receiver.answer(410);
    let hook = shop.hook(&receiver, json!({})).await;
    join_all((0..5).map(|_| shop.emit())).await;
    receiver.wait_for(5).await;

    receiver.stop_holding();
    shop.stack.settle().await;
    shop.emit().await;
    shop.stack.advance(HOUR).await;

    let webhook = &shop.get(&hook.path).await.ok()["webhook"];
    assert_eq!(
        (&webhook["enabled"], &webhook["disabled_reason"], receiver.count()),
        (&json!(false), &json!("gone"), 5)
    );
    let mail = shop.stack.mail_to("acme@example.com").await;
    assert_eq!(pluck(&json!(mail), "subject")[1..], ["[sandbox] A webhook endpoint has been disabled"]);
    assert!(
        text(&mail[1]["text"]).contains(&receiver.url)
            && text(&mail[1]["text"]).contains(&format!("/sandbox/v1{}/recoveries", hook.path))
    );
}

#[tokio::test]
async fn five_days_of_failure_disable_an_endpoint_and_one_success_starts_the_count_again() {
    let receiver = Receiver::answering(500).await;
    let (shop, hook, _) = first_attempt(&receiver).await;
    let enabled_after = async |days: i64, status: u16| {
        shop.stack.advance(days * DAY).await;
        receiver.answer(status);
        shop.emit().await;
        shop.stack.settle().await;
        receiver.answer(500);
        shop.get(&hook.path).await.ok()["webhook"]["enabled"] == true
    };

    assert!(enabled_after(4, 200).await);
    assert!(enabled_after(2, 500).await);
    assert!(enabled_after(4, 500).await);
    assert!(!enabled_after(1, 500).await);
    assert!(text(&shop.stack.mail_to("acme@example.com").await[1]["text"]).contains("five days"));
}
