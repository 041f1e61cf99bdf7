//! The samples in `events/`, through the functions' Lambda handlers.

use base64::prelude::*;
use reqwest::Method;

use crate::support::*;

fn sample(name: &str, key: &str) -> Value {
    let text = std::fs::read_to_string(format!("{}/../events/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
    serde_json::from_str(&text.replace("sk_test_REPLACE_ME", key)).unwrap()
}

async fn invoke(stack: &Stack, function: &str, event: &Value) -> Value {
    let answer = stack.request(Method::POST, &format!("/_dev/invoke/{function}")).raw(event.to_string()).await;
    assert_eq!(answer.status, 200, "{}", answer.text);
    answer.body
}

async fn http(stack: &Stack, function: &str, event: &Value) -> Value {
    let answer = invoke(stack, function, event).await;
    assert_eq!(answer["statusCode"], 200, "{answer}");
    serde_json::from_str::<Value>(&text(&answer["body"])).unwrap()["data"].clone()
}

/// The sample, with the body of the last message that the proxy saw.
fn message(name: &str, proxy: &Proxy, job: &str) -> Value {
    let mut event = sample(name, "");
    event["Records"][0]["body"] = proxy.last_message(job);
    event
}

#[tokio::test]
async fn a_base64_body_and_a_named_stage_are_the_same_as_the_plain_form() {
    let shop = TestShop::start().await;
    let plain = sample("api-create-product", &shop.key);
    let (mut encoded, mut staged) = (plain.clone(), plain.clone());
    encoded["body"] = BASE64_STANDARD.encode(text(&plain["body"])).into();
    encoded["isBase64Encoded"] = true.into();
    staged["rawPath"] = "/prod/sandbox/v1/products".into();
    staged["requestContext"]["stage"] = "prod".into();
    let mut behind_a_domain = staged.clone();
    behind_a_domain["rawPath"] = plain["rawPath"].clone();

    for event in [plain, encoded, staged, behind_a_domain] {
        let product = &http(&shop.stack, "api", &event).await["product"];
        assert_eq!((&product["title"], &product["price"]), (&json!("Café tour"), &json!(12.5)));
    }
}

#[tokio::test]
async fn the_raw_query_is_used_so_a_comma_does_not_split_a_category() {
    let shop = TestShop::start().await;
    for name in ["a", "b", "b,c"] {
        let product = shop.product(json!({ "title": name })).await;
        shop.create("/categories", json!({ "title": name, "products_bound": [product] })).await;
    }
    let mut event = sample("adapter-search", &shop.key);
    event["queryStringParameters"] = json!({ "category": "a,b,c" });

    for query in ["category=a&category=b%2Cc", "category=a&category=b,c&junk=\"<é> #"] {
        event["rawQueryString"] = query.into();
        assert_eq!(pluck(&http(&shop.stack, "adapter", &event).await["products"], "title"), ["b,c", "a"]);
    }
}

#[tokio::test]
async fn the_search_sample_finds_the_demo_mug() {
    let stack = Stack::start().await;

    let found = http(&stack, "adapter", &sample("adapter-search", &stack.ready("sandbox_key"))).await;

    assert_eq!(pluck(&found["products"], "title"), ["Enamel mug"]);
}

#[tokio::test]
async fn a_message_runs_its_job_and_is_reported_if_the_job_cannot_be_saved() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({})).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
    shop.emit().await;
    let acknowledged = json!({ "batchItemFailures": [] });

    assert_eq!(invoke(&stack, "webhooks", &sample("webhooks-message", "")).await, acknowledged);
    assert_eq!(invoke(&stack, "webhooks", &message("webhooks-message", &proxy, "/fan-out/")).await, acknowledged);
    proxy.inject("TransactWriteItems", "/delivery/", 1, Fault::Error("AccessDeniedException"));
    let deliver = message("webhooks-message", &proxy, "/deliver/");

    assert_eq!(
        invoke(&stack, "webhooks", &deliver).await["batchItemFailures"],
        json!([{ "itemIdentifier": deliver["Records"][0]["messageId"] }])
    );
    stack.drift(31);
    assert_eq!(invoke(&stack, "webhooks", &deliver).await, acknowledged);
    assert_eq!((receiver.count(), &shop.deliveries(&hook).await[0]["status"]), (2, &json!("delivered")));
}

#[tokio::test]
async fn the_schedule_wakes_what_is_due_and_the_jobs_function_runs_it() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    shop.buy(&lesson, 1).await;
    stack.settle().await;
    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
    assert_eq!(invoke(&stack, "jobs", &sample("jobs-schedule", "")).await, json!({ "woken": 0 }));
    stack.drift(30 * MINUTE);

    assert_eq!(invoke(&stack, "jobs", &sample("jobs-schedule", "")).await, json!({ "woken": 1 }));
    assert_eq!(shop.stock_of(&lesson).await, 0);
    invoke(&stack, "jobs", &message("jobs-message", &proxy, "/expire-order/")).await;

    assert_eq!(shop.stock_of(&lesson).await, 1);
}
