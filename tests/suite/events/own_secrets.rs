//! Secrets that the seller brings, because the receiver already holds them.

use crate::support::*;

const FROM_SELLIX: &str = "Zk3mQ9vTb7LxW2nHc5RdY8sJf4GpA6uE";
const STANDARD: &str = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY=";

async fn next_request(shop: &TestShop, receiver: &Receiver) -> Received {
    shop.product(json!({})).await;
    shop.stack.settle().await;
    receiver.received().pop().unwrap()
}

#[tokio::test]
async fn an_endpoint_signs_with_the_secret_that_it_is_given_on_creation_or_rotation() {
    let shop = TestShop::start().await;
    for (format, secret) in [("sellix", FROM_SELLIX), ("sellub", FROM_SELLIX), ("standard", STANDARD)] {
        let (given, rotated) = (Receiver::start().await, Receiver::start().await);
        shop.hook(&given, json!({ "format": format, "secret": secret })).await;
        let hook = shop.hook(&rotated, json!({ "format": format })).await;
        shop.post(&format!("{}/rotate-secret", hook.path), json!({ "secret": secret })).await.ok();

        for receiver in [&given, &rotated] {
            assert_eq!(next_request(&shop, receiver).await.signed_by(secret), Some(0), "{format}");
        }
        assert!(!shop.get("/webhooks").await.text.contains(secret));
    }
}

#[tokio::test]
async fn a_given_secret_can_overlap_with_the_old_one() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({ "format": "sellix" })).await;

    let rotation = json!({ "secret": FROM_SELLIX, "overlap_seconds": HOUR });
    shop.post(&format!("{}/rotate-secret", hook.path), rotation).await.ok();

    assert_eq!(next_request(&shop, &receiver).await.signed_by(&hook.secret), Some(0));
    shop.stack.advance(HOUR).await;
    assert_eq!(next_request(&shop, &receiver).await.signed_by(FROM_SELLIX), Some(0));
}

#[tokio::test]
async fn a_secret_that_could_not_sign_is_refused_and_not_repeated() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let table = [
        ("sellix", String::new(), "from 16 to 255"),
        ("sellix", "hush".into(), "from 16 to 255"),
        ("sellub", "hush".repeat(64), "from 16 to 255"),
        ("sellix", format!("hush{FROM_SELLIX}\n"), "line break"),
        ("standard", format!("hush{FROM_SELLIX}"), "whsec_"),
        ("standard", "whsec_hush-is-not-base64!".into(), "base64"),
        ("standard", "whsec_hushhushhush".into(), "24 to 64 bytes"),
    ];
    for (format, secret, why) in table {
        let hook = shop.hook(&receiver, json!({ "format": format })).await;
        let creation = shop.post("/webhooks", json!({ "url": receiver.url, "format": format, "secret": secret }));
        let rotation = shop.post(&format!("{}/rotate-secret", hook.path), json!({ "secret": secret }));
        for request in [creation, rotation] {
            let message = request.await.invalid("secret");
            assert!(message.contains(why) && !message.contains("hush"), "{message}");
        }
    }
}

#[tokio::test]
async fn an_edit_changes_neither_the_secret_nor_to_a_format_that_cannot_use_it() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({ "format": "sellix", "secret": FROM_SELLIX })).await;
    let to_standard = || shop.patch(&hook.path, json!({ "format": "standard" }));
    let rotate = |body: Value| shop.post(&format!("{}/rotate-secret", hook.path), body);

    let edited = shop.patch(&hook.path, json!({ "secret": STANDARD })).await;
    assert!(text(&edited.body["message"]).contains("rotate-secret"), "{}", edited.text);
    assert_eq!(next_request(&shop, &receiver).await.signed_by(FROM_SELLIX), Some(0));

    to_standard().await.invalid("format");
    rotate(json!({})).await.ok();
    to_standard().await.invalid("format");
    rotate(json!({ "secret": STANDARD })).await.ok();
    to_standard().await.ok();
    assert_eq!(next_request(&shop, &receiver).await.signed_by(STANDARD), Some(0));
}

#[tokio::test]
async fn rotating_the_shops_secret_takes_one_too() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    shop.post("/webhook-secret/reveal", json!({})).await.ok();

    shop.post("/webhook-secret/rotate", json!({ "secret": "short" })).await.invalid("secret");
    shop.post("/webhook-secret/rotate", json!({ "secret": FROM_SELLIX })).await.ok();

    let product = shop.product(json!({ "type": "DYNAMIC", "dynamic_webhook": receiver.url })).await;
    shop.sell(json!({ "product_id": product, "webhook": receiver.url })).await;
    assert!(receiver.wait_for(3).await.iter().all(|request| request.signed_by(FROM_SELLIX) == Some(0)));
}
