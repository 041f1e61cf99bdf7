//! The logs and metrics, in the form that a deployed stack writes them.

mod providers;
mod trace_ids;

use std::collections::BTreeMap;

use reqwest::Method;
use sha2::{Digest, Sha256};

use super::{secrets::Secrets, *};

const DENIED: Fault = Fault::Error("AccessDeniedException");

async fn logging_json() -> (Stack, Proxy) {
    let (stack, proxy) = Stack::behind_proxy().await;
    stack.settle().await;
    stack.kill();
    std::fs::write(stack.dir().join("log"), "").unwrap();
    stack.restart(&["--json-logs"]).await;
    (stack, proxy)
}

fn lines(stack: &Stack) -> Vec<Value> {
    stack.kill();
    stack.log().lines().map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("no JSON: {line}"))).collect()
}

fn last_part(url: &str) -> String {
    url.rsplit(['/', '=']).next().unwrap().into()
}

#[tokio::test]
async fn lines_name_their_request_or_job_and_no_secret_of_any_kind() {
    let (stack, proxy) = logging_json().await;
    let secrets = Secrets::on(&stack).await;
    let (shop, callback) = (&secrets.shop, secrets.are_used_by(&stack).await);
    let mut plain = secrets.plain.clone();
    plain.extend(["master_key", "admin_token"].map(|name| stack_secret(&stack, name)));

    // Goods, and the addresses that lead to them. The job that mails them fails once.
    let serial = shop.product(json!({ "type": "SERIALS", "serials": ["hush-serial"] })).await;
    let (file, file_id) = shop.offer_file("notes.txt", b"hush-content", None).await;
    let checkout = shop.ready(&[(&serial, 1), (&file, 1)]).await;
    let order = text(&shop.complete(&checkout).key("hush-idempotency").await.ok()["id"]);
    proxy.inject("TransactWriteItems", "/job/mail/", 1, DENIED);
    let page = text(&shop.pay(&order).await.ok()["order"]["permalink_url"]);
    proxy.all_faults_met().await;
    stack.page(&page).await;
    let link = stack.page(&format!("{page}/files/{file_id}")).await.header("location").unwrap().to_owned();
    assert_eq!(stack.page(&link).await.text, "hush-content");
    plain.extend(["hush-".into(), last_part(&checkout), last_part(&page), "X-Amz-Signature".into()]);

    let sign_in = stack.sign_in_links("/console", "acme@example.com").await.remove(0);
    let seller = stack.admitted("/console", stack.submit(&sign_in, &[]).await).await;
    for visitor in [seller, stack.sign_in_operator().await] {
        plain.extend([last_part(&visitor.cookie), visitor.csrf]);
    }
    let to_portal = stack.sign_in_links("/portal", "acme@example.com").await.remove(0);
    let shopper = stack.admitted("/portal", stack.submit(&to_portal, &[]).await).await;
    shopper.page("/portal/conversations/hush-conversation").await;
    plain.extend([last_part(&sign_in), last_part(&to_portal), last_part(&shopper.cookie), shopper.csrf]);

    // An order so large that its stock is staged, under a job that is named after its checkout.
    let mut mugs = Vec::new();
    for _ in 0..29 {
        mugs.push(shop.product(json!({ "stock": 5, "unlisted": true })).await);
    }
    let unpaid = shop.ready(&Vec::from_iter(mugs.iter().map(|mug| (mug.as_str(), 1)))).await;
    shop.complete(&unpaid).await.ok();
    stack.advance(HOUR).await;
    plain.push(last_part(&unpaid));

    // Requests that fail, with secrets wherever one can be.
    stack.page("/v1/hush-path?key=hush-query").header("authorization", "Bearer sk_live_hush-key").await;
    stack.submit("/console/operator", &[("token", "hush-token")]).await;
    proxy.inject("UpdateItem", &hex::encode(Sha256::digest("tries at the admin token/127.0.0.1")), 1, DENIED);
    let form_again = stack.submit("/console/operator", &[("token", "hush-token")]).await;
    stack.admin(r#"{ seller(id: "hush-id") { "hush-syntax" } }"#, json!({})).await;
    shop.put("/webhook-secret", json!({ "secret": ["hush-type"] })).await.invalid("secret");
    stack.request(Method::POST, "/callbacks/gateway/hush-address").raw("hush-notice").await;
    proxy.inject("TransactWriteItems", "secret", 1, DENIED);
    let broken = shop.put("/webhook-secret", json!({ "secret": "hush-a-secret-of-my-own" })).await;
    broken.refused(500, "internal");

    let (lines, log) = (lines(&stack), stack.log());
    assert!(log.contains("/release-hold/chk_"));
    for secret in plain {
        assert_eq!(log.lines().find(|line| line.contains(&secret)), None, "{secret} is in the log");
    }
    let has = |answer: &Answer, field: &str, value: &str| {
        lines
            .iter()
            .any(|line| line["spans"][0]["id"].as_str() == answer.header("x-request-id") && line[field] == value)
    };
    assert!(has(&broken, "level", "ERROR") && has(&callback, "message", "answered"));
    assert!(has(&form_again, "level", "ERROR"));
    for message in ["job ran", "job failed", "webhook sent"] {
        assert!(
            lines.iter().any(|line| line["message"] == message && line["spans"][0]["job"].is_string()),
            "{message}"
        );
    }
    assert!(lines.iter().filter(|line| line["_aws"].is_null()).all(|line| line["spans"][0].is_object()));
}

#[tokio::test]
async fn a_job_and_those_that_it_starts_name_the_request_that_caused_them() {
    let (stack, _proxy) = logging_json().await;
    let (shop, receiver) = (stack.shop("Acme").await, Receiver::answering(500).await);
    shop.hook(&receiver, json!({ "events": ["coupon.created"] })).await;

    let answer = shop.emit().await;
    stack.advance(MINUTE).await;

    let attempts = lines(&stack).into_iter().filter(|line| line["message"] == "webhook sent");
    let causes = Vec::from_iter(attempts.map(|line| line["spans"][0]["request"].clone()));
    assert_eq!(causes, [answer.header("x-request-id").unwrap(); 2]);
}

/// The sum of each metric, from lines that have what AWS's specification of the format requires and nothing else.
fn metrics(lines: &[Value]) -> BTreeMap<String, u64> {
    let mut sums = BTreeMap::new();
    for line in lines.iter().filter(|line| !line["_aws"].is_null()) {
        let name = text(&line["_aws"]["CloudWatchMetrics"][0]["Metrics"][0]["Name"]);
        let (millis, value) = (line["_aws"]["Timestamp"].as_u64().unwrap(), line[&name].as_u64().unwrap());
        let metrics = json!([{ "Name": name, "Unit": "Count" }]);
        let directives = json!([{ "Namespace": "Tillgate", "Dimensions": [["Stack"]], "Metrics": metrics }]);
        let metadata = json!({ "Timestamp": millis, "CloudWatchMetrics": directives });
        assert_eq!(*line, json!({ "_aws": metadata, "Stack": "local", name.as_str(): value }));
        assert!(std::time::UNIX_EPOCH.elapsed().unwrap().as_secs().abs_diff(millis / 1000) < 600);
        *sums.entry(name).or_default() += value;
    }
    sums
}

/// In alarms, and in the dashboard.
fn metrics_in_template() -> Vec<String> {
    let template = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../template.yaml")).unwrap();
    let mentions = template.split("Namespace: Tillgate").skip(1).map(|rest| rest.split_once("MetricName: ").unwrap().1);
    let mentions = mentions.chain(template.split(r#"["Tillgate", ""#).skip(1));
    let mut names =
        Vec::from_iter(mentions.map(|rest| String::from_iter(rest.chars().take_while(char::is_ascii_alphabetic))));
    names.sort();
    names.dedup();
    names
}

#[tokio::test]
async fn the_metrics_are_those_that_the_template_names_and_a_sellers_faults_are_no_errors() {
    let (stack, proxy) = logging_json().await;
    let sandbox = stack.shop("Acme").await;
    let live = sandbox.with_new_key("live", "owner").await;
    let (good, bad) = (Receiver::start().await, Receiver::answering(500).await);
    for shop in [&sandbox, &live] {
        shop.put("/backend", json!({ "endpoint_url": bad.url, "retries": 0 })).await.ok();
        for _ in 0..33 {
            shop.get("/commerce/orders").await.refused(502, "commerce_backend_unavailable");
        }
    }
    for receiver in [&good, &good, &bad] {
        sandbox.hook(receiver, json!({ "events": ["coupon.created"] })).await;
    }
    stack.settle().await;
    proxy.inject("SendMessageBatch", "/fan-out/", 1, Fault::Swallow);
    sandbox.emit().await;
    stack.drift(6 * MINUTE);
    stack.request(Method::POST, "/_dev/invoke/jobs").raw("{}").await;
    stack.settle().await;
    proxy.inject("TransactWriteItems", "/coupon", 1, DENIED);
    sandbox.post("/coupons", json!({ "code": "TEN", "discount_value": 10 })).await.refused(500, "internal");

    let sums = metrics(&lines(&stack));
    assert_eq!(Vec::from_iter(sums.keys().cloned()), metrics_in_template());
    let counted = ["Errors", "OpenCircuitCalls", "WebhooksDelivered", "WebhooksFailed"].map(|name| sums[name]);
    assert_eq!((counted, sums["OverdueJobs"] > 0), ([1, 3, 2, 1], true));
}
