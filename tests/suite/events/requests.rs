//! What the log shows of each attempt's request, to the seller and to the operator.

use crate::support::*;

#[tokio::test]
async fn an_attempt_keeps_the_request_that_was_sent_after_its_endpoint_changes() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let url = format!("{}?token=hush", receiver.url);
    let hook = shop.hook(&receiver, json!({ "url": url, "events": ["product.created"] })).await;
    shop.product(json!({})).await;
    let first = shop.attempted(&hook, 1).await;
    let (delivery, event) = (text(&first["uniqid"]), text(&first["event_id"]));
    shop.patch(&hook.path, json!({ "format": "sellix", "events": [] })).await.ok();
    shop.post(&format!("/events/{event}/replay"), json!({})).await.ok();
    shop.attempted(&hook, 2).await;

    let received = receiver.received();
    assert_ne!(received[0].body, received[1].body);
    for (number, signature) in [(1, "sellub-signature"), (2, "x-sellix-signature")] {
        let attempt = shop.get(&format!("/deliveries/{delivery}/attempts/{number}")).await.ok();
        let (request, sent) = (&attempt["attempt"]["request"], &received[number - 1]);
        assert_eq!(text(&request["body"]), sent.body);
        assert_eq!(text(&request["headers"][signature]), sent.header(signature));
        assert!(text(&request["url"]).starts_with(&receiver.url) && !attempt.to_string().contains("hush"));
    }
    for number in ["0", "3", "first"] {
        shop.get(&format!("/deliveries/{delivery}/attempts/{number}")).await.refused(404, "not_found");
    }
    shop.stack.shop("Rival").await.get(&format!("/deliveries/{delivery}/attempts/1")).await.refused(404, "not_found");
}

#[tokio::test]
async fn an_events_deliveries_are_listed_for_its_seller_and_for_the_operator() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let hooks = [shop.hook(&receiver, json!({})).await, shop.hook(&receiver, json!({})).await];
    for _ in 0..3 {
        shop.emit().await;
    }
    shop.stack.settle().await;
    let event = text(&shop.deliveries(&hooks[0]).await[1]["event_id"]);

    let listed = shop.get(&format!("/deliveries?event={event}")).await.ok()["deliveries"].clone();
    let query = "query($channel: ChannelInput!, $event: ID!, $delivery: ID!) {
        event(channel: $channel, id: $event) { body }
        eventDeliveries(channel: $channel, eventId: $event)
        deliveryAttempt(channel: $channel, deliveryId: $delivery, number: 1)
    }";
    let ask = |environment: &str| {
        let channel = json!({ "sellerId": shop.seller, "environment": environment });
        shop.stack.admin(query, json!({ "channel": channel, "event": event, "delivery": listed[0]["uniqid"] }))
    };
    let shown = ask("sandbox").await.ok();

    assert_eq!(pluck(&listed, "event_id"), [json!(event), json!(event)]);
    assert_eq!(shown["eventDeliveries"], listed);
    assert_eq!(text(&shown["deliveryAttempt"]["request"]["body"]), text(&shown["event"]["body"]));
    ask("live").await.graphql_error("NOT_FOUND");
    shop.get("/deliveries?event=nonsense").await.invalid("event");
}
