//! The three formats, their signatures, and rotating a secret.

use tillgate_model::events::EventType;

use crate::support::*;

const FORMATS: [&str; 3] = ["sellub", "sellix", "standard"];

#[tokio::test]
async fn one_purchase_reaches_each_format_signed() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "price": 19.99 })).await;
    let receivers = join_all(FORMATS.map(async |format| {
        let receiver = Receiver::start().await;
        let events = (format != "sellix").then_some(["order.placed", "order.paid"]);
        (shop.hook(&receiver, json!({ "format": format, "events": events })).await, receiver)
    }))
    .await;

    let mut placed = shop.complete(&shop.ready(&[(&lesson, 1)]).await).await.ok();
    shop.stack.settle().await;
    let invoice = shop.pay(&text(&placed["id"])).await.ok()["order"].clone();

    let received = join_all(receivers.iter().map(|(_, receiver)| receiver.wait_for(2))).await;
    for ((hook, _), requests) in receivers.iter().zip(&received) {
        assert!(requests.iter().all(|request| request.signed_by(&hook.secret) == Some(0)
            && request.header("content-type") == "application/json"));
    }
    let [sellub, sellix, standard] = &received[..] else { panic!() };
    let body = sellub[0].json();
    placed["sequence"] = 1.into();
    assert_eq!(
        body,
        json!({
            "id": sellub[0].header("sellub-event-id"), "type": "order.placed", "createdAt": body["createdAt"],
            "sequence": 1, "data": { "order": placed },
        })
    );
    assert!(text(&body["createdAt"]).parse::<tillgate_model::time::Timestamp>().is_ok());
    assert_eq!([sellub[0].header("sellub-event"), sellub[1].header("sellub-event")], ["order.placed", "order.paid"]);
    assert_eq!(
        (&standard[0].body, standard[0].header("webhook-id")),
        (&sellub[0].body, sellub[0].header("sellub-event-id"))
    );
    assert_eq!(
        [sellix[0].header("x-sellix-event"), sellix[1].header("x-sellix-event")],
        ["order:created", "order:paid"]
    );
    assert_eq!(sellix[1].json(), json!({ "event": "order:paid", "sequence": 2, "data": invoice }));
    assert!(sellix[1].body.contains(r#""total":19.99"#) && !sellix[1].body.contains(r"\/"));
}

#[tokio::test]
async fn during_an_overlap_the_old_signature_comes_first_and_sellix_has_only_the_old() {
    let shop = TestShop::start().await;
    for format in FORMATS {
        let receiver = Receiver::start().await;
        let hook = shop.hook(&receiver, json!({ "format": format })).await;
        let rotate = async || {
            text(
                &shop.post(&format!("{}/rotate-secret", hook.path), json!({ "overlap_seconds": HOUR })).await.ok()["webhook"]
                    ["secret"],
            )
        };
        let (skipped, new) = (rotate().await, rotate().await);
        assert_eq!(shop.get(&hook.path).await.ok()["webhook"]["secret"], Value::Null);

        shop.product(json!({})).await;
        shop.stack.advance(HOUR).await;
        shop.product(json!({})).await;

        let received = receiver.wait_for(2).await;
        let positions = |request: &Received| [&hook.secret, &skipped, &new].map(|secret| request.signed_by(secret));
        assert_eq!(positions(&received[0]), [Some(0), None, (format != "sellix").then_some(1)], "{format}");
        assert_eq!(positions(&received[1]), [None, None, Some(0)], "{format}");
    }
}

#[tokio::test]
async fn custom_fields_are_the_same_bytes_on_every_attempt_and_replay() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let fields = r#"{"z":1.10,"a":1234567890123456789012345,"m":{"y":[1e3],"b":"é"}}"#;
    let body = format!(
        r#"{{"currency":"USD","buyer":{{"email":"a@example.com"}},"line_items":[{{"item":{{"id":"{lesson}"}},"quantity":1}}],"custom_fields":{fields}}}"#
    );
    let checkout = format!(
        "/commerce/checkouts/{}",
        text(&shop.call(reqwest::Method::POST, "/commerce/checkouts").raw(body).await.ok()["id"])
    );
    shop.fulfil(&checkout, "digital", Value::Null).await.ok();
    let receivers = [Receiver::answering(500).await, Receiver::answering(500).await];
    let hook = shop.hook(&receivers[0], json!({ "events": ["order.placed"] })).await;
    shop.hook(&receivers[1], json!({ "format": "sellix", "events": ["order:created"] })).await;

    shop.pay(&text(&shop.complete(&checkout).await.ok()["id"])).await.ok();
    shop.stack.advance(30).await;
    let event = text(&shop.deliveries(&hook).await[0]["event_id"]);
    shop.post(&format!("/events/{event}/replay"), json!({})).await.ok();

    for receiver in &receivers {
        let received = receiver.wait_for(3).await;
        assert!(received[0].body.contains(fields), "{}", received[0].body);
        assert!(received.iter().all(|request| request.body == received[0].body));
    }
    assert!(shop.get(&format!("/events/{event}")).await.text.contains(&receivers[0].received()[0].body));
}

#[tokio::test]
async fn one_transactions_events_are_first_sent_in_the_order_written() {
    let shop = TestShop::start().await;
    let free = shop.product(json!({ "price": 0 })).await;
    let receiver = Receiver::holding().await;
    receiver.answer(500);
    let hook = shop.hook(&receiver, json!({ "events": ["order.placed", "order.paid"] })).await;

    shop.buy(&free, 1).await;
    receiver.wait_for(1).await;
    assert_eq!(pluck(&json!(shop.deliveries(&hook).await), "type"), ["order.placed"]);
    receiver.stop_holding();

    assert_eq!(
        Vec::from_iter(receiver.wait_for(2).await.iter().map(|request| request.json()["type"].clone())),
        ["order.placed", "order.paid"]
    );
    assert_eq!(receiver.peak(), 1);
}

#[tokio::test]
async fn the_simulator_sends_a_signed_sample_of_every_type_and_returns_the_answer() {
    let shop = TestShop::start().await;
    let receiver = Receiver::start().await;
    receiver.script(|_| (axum::http::StatusCode::GONE, "not today"));
    for format in FORMATS {
        let hook = shop.hook(&receiver, json!({ "format": format })).await;
        for kind in EventType::ALL {
            let name = if format == "sellix" { kind.sellix_name() } else { Some(kind.name()) };
            let answer =
                shop.post(&format!("{}/simulate", hook.path), json!({ "type": name.unwrap_or(kind.name()) })).await;
            let Some(name) = name else {
                answer.invalid("type");
                continue;
            };

            let (simulation, request) = (&answer.ok()["simulation"], receiver.received().pop().unwrap());
            assert_eq!(
                (&simulation["response_code"], &simulation["response_excerpt"]),
                (&json!(410), &json!("not today"))
            );
            let body = request.json();
            assert_eq!(
                (&body[if format == "sellix" { "event" } else { "type" }], &body["test"]),
                (&json!(name), &json!(true))
            );
            assert!(
                request.signed_by(&hook.secret) == Some(0)
                    && request.header("tillgate-test") == "true"
                    && body["data"].to_string().len() > 50
            );
        }
        assert_eq!(
            (&shop.get(&hook.path).await.ok()["webhook"]["enabled"], shop.deliveries(&hook).await.len()),
            (&json!(true), 0)
        );
    }
}

#[tokio::test]
async fn a_repeated_simulation_is_sent_once() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({})).await;

    for _ in 0..3 {
        shop.post(&format!("{}/simulate", hook.path), json!({ "type": "order.paid" })).key("one").await.ok();
    }

    assert_eq!(receiver.count(), 1);
}
