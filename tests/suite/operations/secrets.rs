//! Two sellers who between them have every kind of secret that the table holds sealed.

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;

use crate::money::gateways::stripe_stand_in::{StripeStandIn, WEBHOOK_SECRET, credentials};
use crate::support::*;

const CALLBACK_SECRET: &str = "hush-callback-secret";
const SOURCE: &str = "tok_sandbox_ok";
/// In the query of each URL, and in what each failing server answers.
const OTHERS_SECRET: &str = "hush-of-a-receiver";

pub struct Secrets {
    pub shop: TestShop,
    pub hook: Hook,
    receiver: Receiver,
    /// At the lesson's own URL, where the shop's secret signs.
    listener: Receiver,
    shop_secret: String,
    with_backend: TestShop,
    backend: Receiver,
    callback_path: String,
    lesson: String,
    /// Every secret as its owner knows it.
    pub plain: Vec<String>,
}

fn with_secret(server: &Receiver) -> String {
    format!("{}?token={OTHERS_SECRET}", server.url)
}

impl Secrets {
    pub async fn on(stack: &Stack) -> Self {
        let (shop, with_backend) = (stack.shop("Acme").await, stack.shop("Relay").await);
        let (receiver, backend, failing) = (Receiver::start().await, Receiver::start().await, Receiver::start().await);
        backend.script(|_| axum::Json(json!({ "data": [] })));
        failing.script(|_| (axum::http::StatusCode::INTERNAL_SERVER_ERROR, OTHERS_SECRET));
        let stripe = StripeStandIn::start().await;
        stripe.serve_for(stack, "sandbox").await;
        stripe.connect_operator(stack, "live").await;
        shop.post("/gateways", json!({ "provider": "stripe", "credentials": credentials("sandbox") })).await.ok();

        let hook = shop.hook(&receiver, json!({ "url": with_secret(&receiver) })).await;
        let refused = shop.hook(&failing, json!({ "url": with_secret(&failing), "events": ["order.placed"] })).await;
        let function = shop.post("/external-resources", json!({ "kind": "tax", "url": with_secret(&failing) })).await;
        let endpoint = shop.post("/merchant-endpoints", json!({})).await;
        let shop_secret = text(&shop.post("/webhook-secret/reveal", json!({})).await.ok()["webhook_secret"]["secret"]);
        let connected = with_backend.put("/backend", json!({ "endpoint_url": backend.url })).await;
        let callback = json!({ "kind": "payment", "shared_secret": CALLBACK_SECRET });
        let callback = with_backend.post("/callbacks", callback).await.ok()["callback"].clone();

        let mut plain = vec![
            text(&function.ok()["external_resource"]["shared_secret"]),
            text(&endpoint.ok()["merchant_endpoint"]["secret"]),
            shop_secret.clone(),
            text(&connected.ok()["backend"]["secret"]),
            text(&credentials("sandbox")["secret_key"]),
            text(&credentials("live")["secret_key"]),
        ];
        plain.extend([hook.secret.clone(), refused.secret, shop.key.clone(), with_backend.key.clone()]);
        plain.extend([WEBHOOK_SECRET, CALLBACK_SECRET, SOURCE, OTHERS_SECRET].map(String::from));
        let callback_path = url::Url::parse(&text(&callback["url"])).unwrap().path().into();
        let listener = Receiver::start().await;
        let lesson = shop.product(json!({ "webhooks": [listener.url] })).await;
        Self { shop, hook, receiver, listener, shop_secret, with_backend, backend, callback_path, lesson, plain }
    }

    /// Has an instance sign, verify and call with them. Returns the answer to the callback.
    pub async fn are_used_by(&self, stack: &Stack) -> Answer {
        let (shop, sent, called) = (self.shop.at(stack), self.receiver.count(), self.backend.count());
        let heard = self.listener.count();
        shop.buy(&self.lesson, 1).await;
        shop.try_invoice(json!({ "product_id": self.lesson, "gateway": "STRIPE" })).await.ok();
        shop.emit().await;
        self.with_backend.at(stack).get("/commerce/orders").await.ok();
        let authorized = self.authorize(stack).await;
        stack.settle().await;

        assert_eq!(self.listener.received()[heard].signed_by(&self.shop_secret), Some(0));
        assert_eq!((authorized.status, self.backend.count()), (200, called + 1), "{}", authorized.text);
        assert_eq!(self.receiver.received()[sent..].last().unwrap().signed_by(&self.hook.secret), Some(0));
        authorized
    }

    fn authorize(&self, stack: &Stack) -> Request {
        let mut document: Value =
            serde_json::from_str(include_str!("../../../events/commercelayer/payment-authorize.json")).unwrap();
        document["data"]["attributes"]["payment_source_token"] = SOURCE.into();
        let mac = Hmac::<sha2::Sha256>::new_from_slice(CALLBACK_SECRET.as_bytes()).unwrap();
        let signature = BASE64_STANDARD.encode(mac.chain_update(document.to_string()).finalize().into_bytes());
        let request = stack.request(Method::POST, &format!("{}/authorize", self.callback_path));
        request.header("x-commercelayer-signature", &signature).raw(document.to_string())
    }
}
