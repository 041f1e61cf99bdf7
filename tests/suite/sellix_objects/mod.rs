//! The fields of Sellix's objects and their types: held by snapshots, and compared with Sellix's own document.
//!
//! After a deliberate change, run these tests with `INSTA_UPDATE=always`.

mod document;

use std::collections::BTreeMap;

use document::Document;

use crate::support::{people::TokenHolder, *};

const EVENTS: &str = "order:created order:updated order:partial order:paid order:cancelled order:disputed \
    order:created:product order:updated:product order:partial:product order:paid:product order:cancelled:product \
    order:disputed:product product:created product:stock product:edited product:dynamic query:created query:replied \
    feedback:received subscription:trial:started subscription:trial:ended subscription:created subscription:updated \
    subscription:renewed subscription:cancelled subscription:upcoming";

/// Fields that hold the seller's own keys, or an object that has a snapshot of its own.
const OPAQUE: [&str; 5] = ["custom_fields", "product_variants", "product", "invoice", "invoices"];

/// One of each object, with as many fields filled as the sandbox can fill.
async fn objects(shop: &TestShop) -> BTreeMap<&'static str, Value> {
    let fields = json!({
        "type": "SERIALS", "serials": ["A", "B"], "description": "Keys", "price": 12.5, "delivery_text": "Enjoy",
        "terms_of_service": "Terms", "warranty": 60, "warranty_text": "One minute", "gateways": ["STRIPE"],
        "volume_discounts": [{ "type": "PERCENTAGE", "value": 5, "quantity": 10 }],
        "custom_fields": [{ "type": "text", "name": "user", "required": false }],
        "watermark_enabled": true, "watermark_text": "Mine", "youtube_link": "https://example.com/video",
        "redirect_link": "https://example.com/thanks",
    });
    let product = shop.product(fields).await;
    let group = edited(shop, "/groups", json!({ "title": "Apps", "products_bound": [product] })).await;
    let category = json!({ "title": "All", "products_bound": [product], "groups_bound": [group] });
    let coupon = json!({
        "code": "TEN", "discount_value": 10.5, "products_bound": [product], "currency": "USD",
        "expire_at": 4_000_000_000u64,
    });
    let entry = json!({ "type": "EMAIL", "data": "someone@example.com", "note": "Why" });
    let customer = json!({
        "email": "ann@example.com", "name": "Ann", "surname": "Lee", "phone": "5550100", "phone_country_code": "AT",
        "country_code": "AT", "street_address": "1 Example Street", "additional_address_info": "Rear", "city": "Graz",
        "postal_code": "8010", "state": "Styria",
    });
    let (customer, coupon) = (edited(shop, "/customers", customer).await, edited(shop, "/coupons", coupon).await);

    let payment = json!({
        "product_id": product, "email": "ann@example.com", "coupon_code": "TEN", "custom_fields": { "user": "7" },
        "return_url": "https://example.com/done",
        "fraud_shield": { "ip": "192.0.2.1", "user_agent": "Browser", "user_language": "en" },
    });
    let order = shop.create("/payments", payment).await;
    shop.pay(&order).await.ok();
    shop.stack.settle().await;
    let buyer = TokenHolder::of_order(shop, &order).await;
    let words = json!({ "score": 4, "reason": "OTHER", "title": "Help", "message": "Hello" });
    let feedback = text(&buyer.post("/feedback", words.clone()).await.ok()["feedback"]["uniqid"]);
    let query = text(&buyer.post("/queries", words.clone()).await.ok()["uniqid"]);
    buyer.post("/dispute", words).await.ok();
    shop.post(&format!("/feedback/reply/{feedback}"), json!({ "reply": "Thanks" })).await.ok();
    shop.post(&format!("/queries/reply/{query}"), json!({ "reply": "Yes" })).await.ok();

    let club = shop.product(json!({ "type": "SUBSCRIPTION", "recurring_interval": "MONTH" })).await;
    let invoice = shop.create("/subscriptions", json!({ "product_id": club, "customer_id": customer })).await;
    shop.pay(&invoice).await.ok();
    shop.stack.settle().await;
    let subscription = text(&shop.get("/subscriptions").await.ok()["subscriptions"][0]["id"]);
    shop.delete(&format!("/subscriptions/{subscription}")).await.ok();

    let paths = [
        ("order", "orders", order),
        ("blacklist", "blacklists", edited(shop, "/blacklists", entry.clone()).await),
        ("whitelist", "whitelists", edited(shop, "/whitelists", entry).await),
        ("category", "categories", edited(shop, "/categories", category).await),
        ("coupon", "coupons", coupon),
        ("customer", "customers", customer),
        ("feedback", "feedback", feedback),
        ("group", "groups", group),
        ("product", "products", product),
        ("query", "queries", query),
        ("subscription", "subscriptions", subscription),
    ];
    let mut objects = BTreeMap::new();
    for (name, collection, id) in paths {
        objects.insert(name, shop.get(&format!("/{collection}/{id}")).await.ok()[name].clone());
    }
    objects.insert("cart", cart(shop).await);
    objects
}

/// An order that fills the fields which the sale of a serial leaves null.
async fn cart(shop: &TestShop) -> Value {
    let receiver = Receiver::start().await;
    receiver.script(|_| "Made to order");
    let products = [
        shop.offer_file("guide.txt", b"Read me", None).await.0,
        shop.product(json!({ "service_text": "Call us" })).await,
        shop.product(json!({ "type": "DYNAMIC", "dynamic_webhook": receiver.url })).await,
    ];
    let products = products.map(|id| json!({ "uniqid": id, "unit_quantity": 1 }));
    let payment = json!({
        "title": "Bundle", "cart": { "products": products }, "email": "ann@example.com", "webhook": receiver.url,
        "return_url": "https://example.com/done",
    });
    let order = shop.create("/payments", payment).await;
    shop.pay(&order).await.ok();
    shop.stack.settle().await;
    shop.get(&format!("/orders/{order}")).await.ok()["order"].clone()
}

/// Creates an object and edits it, so that it has an `updated_at`.
async fn edited(shop: &TestShop, collection: &str, fields: Value) -> String {
    let id = shop.create(collection, fields.clone()).await;
    shop.put(&format!("{collection}/{id}"), fields).await.ok();
    id
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Object(_) => "object",
        Value::Array(items) => match items.first() {
            None => "empty array",
            Some(Value::String(_)) => "strings",
            Some(Value::Object(_)) => "objects",
            Some(_) => "array",
        },
    }
}

/// The type of each field by its path, such as `messages.role`. A list stands for its first entry.
fn shape(object: &Value) -> BTreeMap<String, &'static str> {
    let object = object.as_array().map_or(Some(object), |items| items.first());
    let mut types = BTreeMap::new();
    for (name, value) in object.and_then(Value::as_object).into_iter().flatten() {
        types.insert(name.clone(), type_of(value));
        if !OPAQUE.contains(&name.as_str()) {
            types.extend(shape(value).into_iter().map(|(path, kind)| (format!("{name}.{path}"), kind)));
        }
    }
    types
}

/// Any field may be null, as many are in the document's own examples.
fn departures_from_table(document: &Document, name: &str, object: &Value) -> Vec<String> {
    let fields = document.fields(if name == "cart" { "order" } else { name });
    assert!(fields.len() >= 9, "the table of {name} was not read");
    let departure = |(field, types): (&str, Vec<&str>)| match object.get(field).map(type_of) {
        Some(kind) if kind == "null" || types.contains(&kind) => None,
        found => Some(format!("{name}.{field} is {}, not {}", found.unwrap_or("missing"), types[0])),
    };
    fields.into_iter().filter_map(departure).collect()
}

/// The tables do not describe nested objects, so their fields are compared with an example's.
fn missing_from_nested(name: &str, object: &Value, example: &Value) -> Vec<String> {
    let ours = shape(object);
    let is_filled = |parent: &str| matches!(ours.get(parent).copied(), Some("object" | "objects"));
    let lacking = |path: &String| path.rsplit_once('.').is_some_and(|(parent, _)| is_filled(parent));
    let paths = shape(example).into_keys().filter(|path| lacking(path) && !ours.contains_key(path));
    paths.map(|path| format!("{name}.{path} is missing")).collect()
}

#[tokio::test]
async fn objects_keep_their_fields_and_types_which_are_those_of_the_document() {
    let objects = objects(&TestShop::start().await).await;

    if let Some(document) = Document::open() {
        let feedback = document.example("feedback");
        let mut departures =
            Vec::from_iter(objects.iter().flat_map(|(name, object)| departures_from_table(&document, name, object)));
        departures.extend(departures_from_table(&document, "order", &objects["feedback"]["invoice"]));
        departures.extend(departures_from_table(&document, "product", &objects["feedback"]["product"]));
        departures.extend(missing_from_nested("order", &objects["order"], &feedback["invoice"]));
        departures.extend(missing_from_nested("cart", &objects["cart"], &feedback["invoice"]));
        departures.extend(missing_from_nested("product", &objects["product"], &feedback["product"]));
        departures.extend(missing_from_nested("query", &objects["query"], &document.example("query")));
        assert!(departures.is_empty(), "{departures:#?}");
    }
    for (name, object) in &objects {
        let lines: String = shape(object).iter().map(|(path, kind)| format!("{path}: {kind}\n")).collect();
        insta::assert_snapshot!(*name, lines, "fields and types");
    }
}

#[tokio::test]
async fn each_of_the_26_events_is_simulated_with_the_fields_of_a_real_object() {
    let shop = TestShop::start().await;
    let (objects, document) = (objects(&shop).await, Document::open());
    let receiver = Receiver::start().await;
    let hook = shop.hook(&receiver, json!({ "format": "sellix", "events": ["product:stock"] })).await;
    let events = Vec::from_iter(EVENTS.split(' '));
    assert_eq!(events.len(), 26);

    for (index, event) in events.iter().enumerate() {
        shop.post(&format!("{}/simulate", hook.path), json!({ "type": event })).await.ok();

        let received = &receiver.received()[index];
        let body = received.json();
        assert_eq!((received.header("x-sellix-event"), body["event"].as_str()), (*event, Some(*event)));
        let name = if *event == "product:dynamic" { "order" } else { event.split(':').next().unwrap() };
        let real = objects[name].as_object().unwrap();
        let missing = Vec::from_iter(real.keys().filter(|field| body["data"].get(field).is_none()));
        assert!(missing.is_empty(), "{event} lacks {missing:?}");
        let departures = document.iter().flat_map(|document| departures_from_table(document, name, &body["data"]));
        assert_eq!(Vec::from_iter(departures), [""; 0], "{event}");
    }
    if let Some(listed) = document.map(|document| document.events()) {
        assert!(events.iter().all(|event| listed.contains(event)));
        assert_eq!(listed.len(), events.concat().len());
    }
}
