//! What `simulate` sends, seen from a receiver that is not Tillgate.

use axum::{Json, http::StatusCode};
use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::*;

const SECRET: &str = "hush-simulated";

async fn function() -> Receiver {
    let receiver = Receiver::start().await;
    receiver.script(|_| Json(json!({ "success": true, "data": { "tax_rate": 0.2 } })));
    receiver
}

#[track_caller]
fn last_signed(receiver: &Receiver) -> Received {
    let received = receiver.received().pop().unwrap();
    let signature = BASE64_STANDARD.decode(received.header("x-commercelayer-signature")).unwrap();
    let mac = Hmac::<Sha256>::new_from_slice(SECRET.as_bytes()).unwrap();
    mac.chain_update(&received.body).verify_slice(&signature).unwrap();
    received
}

#[tokio::test]
async fn each_sample_in_the_folder_is_sent_signed_under_its_name() {
    let receiver = function().await;

    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../events/commercelayer")).unwrap() {
        let path = entry.unwrap().path();
        let kind = path.file_stem().unwrap().to_str().unwrap();
        let sample = std::fs::read_to_string(&path).unwrap();
        let flags: &[_] = if sample.contains("REPLACE_ME") { &["--token", "txn_1"] } else { &[] };

        let shown = simulate(kind, &receiver.url, SECRET, flags).await.ok();

        let received = last_signed(&receiver);
        assert_eq!(received.json(), serde_json::from_str::<Value>(&sample.replace("REPLACE_ME", "txn_1")).unwrap());
        assert_eq!(received.header("x-commercelayer-traceid"), shown["trace_id"]);
        assert_eq!(received.path, "/hook");
        assert!(received.header("user-agent").starts_with("CommerceLayer "));
        assert_eq!(
            received.headers.get("x-commercelayer-topic").is_some_and(|t| t == "orders.place"),
            kind == "webhook"
        );
        assert_eq!(shown["answer"]["data"]["tax_rate"], 0.2);
        assert!(shown["duration_ms"].is_u64());
    }
    assert_eq!(receiver.count(), 12);
}

#[tokio::test]
async fn edits_reach_every_resource_and_a_file_without_edits_goes_byte_for_byte() {
    let receiver = function().await;
    let edits = ["--mode", "live", "--id-suffix", "B", "--token", "tok_other"];
    simulate("payment-authorize", &receiver.url, SECRET, &edits).await.ok();
    let sent = last_signed(&receiver).json();
    assert_eq!(sent["data"]["attributes"]["payment_source_token"], "tok_other");
    assert_eq!([&sent["data"]["meta"]["mode"], &sent["included"][0]["meta"]["mode"]], ["live"; 2]);
    assert_eq!(
        [&sent["data"]["relationships"]["order"]["data"]["id"], &sent["included"][0]["id"]],
        ["sampleOrderB"; 2]
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    let (path, body) = (file.path().to_str().unwrap(), "{ \"data\":  {\"attributes\": {\"name\": \"Zoë\"}}}\r\n");
    std::fs::write(path, body).unwrap();
    simulate("tax", &receiver.url, SECRET, &["--file", path]).await.ok();
    assert_eq!(last_signed(&receiver).body, body);
    simulate("tax", &receiver.url, SECRET, &["--file", path, "--mode", "test"]).await.ok();
    assert_eq!(last_signed(&receiver).json()["data"]["meta"]["mode"], "test");
    std::fs::write(path, "[]").unwrap();
    simulate("tax", &receiver.url, SECRET, &["--file", path, "--mode", "test"]).await.failed("no data.attributes");
}

#[tokio::test]
async fn an_answer_that_is_no_success_is_shown_and_fails_the_command() {
    let receiver = Receiver::start().await;
    simulate("webhook", &receiver.url, SECRET, &[]).await.ok();
    simulate("price", &receiver.url, SECRET, &[]).await.failed("\"success\": true");

    receiver.script(|_| (StatusCode::UNAUTHORIZED, "no \u{1b}[2J entry"));
    let refused = run(&["simulate", "price", &receiver.url, "--secret", SECRET], &[]).await;
    let shown = &refused.failed("401").stdout;
    assert!(
        shown.starts_with("401 Unauthorized in ") && shown.contains("entry") && !shown.contains('\u{1b}'),
        "{shown}"
    );

    let silent = Receiver::holding().await;
    simulate("price", &silent.url, SECRET, &["--timeout-ms", "20"]).await.failed("no answer within 20 ms");
}

#[tokio::test]
async fn bad_input_sends_nothing() {
    let receiver = function().await;
    let cases: [(_, &[_], _); 6] = [
        ("payment-capture", &[], "pass --token"),
        ("tax", &["--token", "t"], "--token is for"),
        ("payment-void", &["--token", "t", "--amount-cents", "5"], "--amount-cents is for"),
        ("tax", &["--topic", "orders.place"], "--topic is for"),
        ("tax", &["--file", "absent.json"], "cannot read absent.json"),
        ("payment", &[], "payment-authorize"),
    ];

    for (kind, flags, cause) in cases {
        simulate(kind, &receiver.url, SECRET, flags).await.failed(cause);
    }
    simulate("tax", "127.0.0.1/tax", SECRET, &[]).await.failed("http or https");
    simulate("tax", &receiver.url, "", &[]).await.failed("--secret");

    assert_eq!(receiver.count(), 0);
}
