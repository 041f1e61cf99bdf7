//! Commerce Layer's external resources: answered, called, and shielded.

mod answers;
mod cards;
mod charges;
mod functions;
mod payments;
mod reference_data;
mod requests;
mod retries;
mod rules;
mod sessions;
mod shield;
mod shielded_payments;
mod units;
mod webhooks;

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;

use crate::{money::gateways::stripe_stand_in::StripeStandIn, support::*};

const SECRET: &str = "test-secret";

fn signature(secret: &str, body: &str) -> String {
    BASE64_STANDARD.encode(
        Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes()).unwrap().chain_update(body).finalize().into_bytes(),
    )
}

fn signed(stack: &Stack, url: &str, secret: &str, body: String) -> Request {
    stack.request(Method::POST, url).header("x-commercelayer-signature", &signature(secret, &body)).raw(body)
}

fn sample(name: &str) -> Value {
    let path = format!("{}/../events/commercelayer/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

struct Callback {
    shop: TestShop,
    path: String,
    url: String,
}

impl Callback {
    async fn new(shop: &TestShop, kind: &str, mut fields: Value) -> Self {
        fields["kind"] = kind.into();
        fields["shared_secret"] = SECRET.into();
        let callback = &shop.post("/callbacks", fields).await.ok()["callback"];
        Self {
            shop: shop.clone(),
            path: format!("/callbacks/{}", text(&callback["uniqid"])),
            url: text(&callback["url"]),
        }
    }

    fn send(&self, document: &Value) -> Request {
        self.send_to("", document)
    }

    fn send_to(&self, suffix: &str, document: &Value) -> Request {
        signed(&self.shop.stack, &format!("{}{suffix}", self.url), SECRET, document.to_string())
    }

    fn notify(&self, topic: &str, document: &Value) -> Request {
        self.send(document).header("x-commercelayer-topic", topic)
    }

    /// The last result, whether it comes as the answer or, on a slow machine, is posted after a 202.
    async fn outcome(&self, operation: &str, document: &Value) -> Answer {
        if self.send_to(operation, document).await.status == 202 {
            self.shop.stack.advance(MINUTE).await;
        }
        self.send_to(operation, document).await
    }
}

impl Answer {
    /// The `data` of a success in Commerce Layer's contract.
    #[track_caller]
    fn succeeded(&self) -> Value {
        assert_eq!((self.status, &self.body["success"]), (200, &json!(true)), "{}", self.text);
        self.body["data"].clone()
    }

    #[track_caller]
    fn failed(&self, status: u16) -> String {
        assert_eq!((self.status, &self.body["success"]), (status, &json!(false)), "{}", self.text);
        text(&self.body["error"]["message"])
    }
}

/// An order in USD with a shipment at 7.00. Each line is a SKU, a quantity and a unit price.
fn order(attributes: Value, lines: &[(&str, i64, i64)], country: &str) -> Value {
    let item = |id: String, kind: &str, sku: &str, quantity: i64, unit: i64| {
        let attributes = json!({
            "item_type": kind, "sku_code": sku, "quantity": quantity, "unit_amount_cents": unit,
            "total_amount_cents": unit * quantity,
        });
        json!({ "id": id, "type": "line_items", "attributes": attributes })
    };
    let goods = lines
        .iter()
        .enumerate()
        .map(|(n, (sku, quantity, unit))| item(format!("line{n}"), "skus", sku, *quantity, *unit));
    let mut included = Vec::from_iter(goods.chain([item("freight".into(), "shipments", "", 1, 700)]));
    let links = Vec::from_iter(included.iter().map(|item| json!({ "type": "line_items", "id": item["id"] })));
    included.push(
        json!({ "id": "there", "type": "addresses", "attributes": { "country_code": country, "state_code": "CA" } }),
    );
    let mut all =
        json!({ "number": 1, "currency_code": "USD", "customer_email": "buyer@example.com", "tax_included": false });
    all.as_object_mut().unwrap().extend(attributes.as_object().unwrap().clone());
    let relationships = json!({
        "line_items": { "data": links }, "shipping_address": { "data": { "type": "addresses", "id": "there" } },
    });
    json!({
        "data": { "id": "order1", "type": "orders", "attributes": all, "relationships": relationships, "meta": { "mode": "test" } },
        "included": included,
    })
}

fn authorization(source: &str) -> Value {
    let mut document = sample("payment-authorize");
    document["data"]["attributes"]["payment_source_token"] = source.into();
    document
}

fn transaction(kind: &str, id: &str, attributes: Value) -> Value {
    json!({ "data": { "id": id, "type": kind, "attributes": attributes, "relationships": { "order": { "data": { "type": "orders", "id": "sampleOrder" } } } } })
}

/// A transaction of the second generation in USD, with its session included.
fn in_session(kind: &str, id: &str, cents: i64, (session, token): (&str, &Value)) -> Value {
    let mut document = transaction(kind, id, json!({ "amount_cents": cents, "currency_code": "USD" }));
    document["data"]["relationships"]["payment_session"] =
        json!({ "data": { "type": "payment_sessions", "id": session } });
    document["included"] = json!([{ "id": session, "type": "payment_sessions", "attributes": { "token": token } }]);
    document
}

/// A request of the first generation for all that is left of an earlier answer's transaction.
fn following(kind: &str, id: &str, earlier: &Value) -> Value {
    transaction(kind, id, json!({ "token": earlier["transaction_token"] }))
}

/// One field of each of the stand-in's payment intents, oldest first.
fn intents(stripe: &StripeStandIn, field: &str) -> Vec<Value> {
    pluck(&json!(stripe.all("payment_intent")), field)
}

/// A seller's function, registered with the shop.
struct Function {
    server: Receiver,
    id: String,
    path: String,
    secret: String,
    results_url: Value,
}

impl Function {
    async fn at(shop: &TestShop, kind: &str, server: Receiver) -> Self {
        let made = &shop.post("/external-resources", json!({ "kind": kind, "url": server.url })).await.ok()["external_resource"];
        let id = text(&made["uniqid"]);
        Self {
            server,
            path: format!("/external-resources/{id}"),
            id,
            secret: text(&made["shared_secret"]),
            results_url: made["webhook_endpoint_url"].clone(),
        }
    }

    async fn answering(shop: &TestShop, kind: &str, data: Value) -> Self {
        let function = Self::at(shop, kind, Receiver::start().await).await;
        function.succeed(data);
        function
    }

    fn succeed(&self, data: Value) {
        self.reply(200, json!({ "success": true, "data": data }));
    }

    fn reply(&self, status: u16, body: Value) {
        self.server.script(move |_| (axum::http::StatusCode::from_u16(status).unwrap(), axum::Json(body.clone())));
    }

    async fn circuit(&self, shop: &TestShop) -> Value {
        let read = &shop.get(&self.path).await.ok()["external_resource"];
        json!([read["circuit_state"], read["circuit_failure_count"]])
    }
}
