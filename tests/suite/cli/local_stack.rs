//! `tillgate dev` and its data folder.

use reqwest::Method;
use tempfile::TempDir;

use crate::support::*;

const PURCHASE: &str = include_str!("../../../cli/src/local/purchase.sh");

#[tokio::test]
async fn the_demo_seller_has_the_growth_plan_and_products_in_both_environments() {
    let stack = Stack::start().await;
    for key in ["sandbox_key", "live_key"] {
        let demo = TestShop {
            stack: stack.clone(),
            seller: stack.ready("seller_id"),
            key: stack.ready(key),
            key_id: String::new(),
        };
        let answer = demo.get("/commerce/products").await;
        assert_eq!((pluck(&answer.ok()["products"], "id").len(), answer.header("ratelimit-limit")), (3, Some("600")));
    }
}

#[tokio::test]
async fn the_banner_has_the_url_the_keys_and_the_readmes_curl_lines() {
    let dir = TempDir::new().unwrap();
    let mut process =
        Process::spawn(&["dev", "--port", "0", "--data", dir.path().to_str().unwrap()], &dir.path().join("log"));
    let mut banner = String::new();
    while !banner.contains("/payments/") {
        let line;
        (process, line) = process.next_line().await;
        banner += &line;
    }

    for expected in ["running at http://127.0.0.1:", "Admin token", "sk_live_", "TILLGATE_KEY=sk_test_", PURCHASE] {
        assert!(banner.contains(expected), "{banner}");
    }
    let shop_page = banner.split_whitespace().find(|word| word.contains("/sandbox/shop/")).unwrap();
    assert!(client().get(shop_page).send().await.unwrap().text().await.unwrap().contains("Enamel mug"));
    assert!(include_str!("../../../README.md").contains(PURCHASE));
}

#[tokio::test]
async fn keys_orders_the_clock_mail_and_waiting_deliveries_survive_a_kill() {
    let (shop, receiver) = (TestShop::start().await, Receiver::answering(500).await);
    let hook = shop.hook(&receiver, json!({ "events": ["order.placed"] })).await;
    shop.stack.advance(10 * DAY).await;
    let order = shop.buy(&shop.product(json!({})).await, 1).await;
    shop.attempted(&hook, 1).await;
    let printed = || ["admin_token", "seller_id", "sandbox_key", "live_key"].map(|field| shop.stack.ready(field));
    let before = printed();

    shop.stack.restart(&[]).await;
    receiver.answer(200);
    shop.stack.advance(30).await;

    assert_eq!((printed(), shop.status_of(&order).await), (before, "PENDING".into()));
    assert_eq!(receiver.received()[1].signed_by(&hook.secret), Some(0));
    assert_eq!(shop.stack.mail_to("acme@example.com").await.len(), 1);
}

#[tokio::test]
async fn two_instances_share_one_demo_one_clock_and_one_mailbox() {
    let (stack, _proxy) = Stack::behind_proxy().await;
    let twin = stack.twin().await;
    let shop = stack.shop("Acme").await;
    let checkout = shop.checkout(&[], json!({})).await;

    twin.advance(7 * HOUR).await;

    assert_eq!(twin.ready("sandbox_key"), stack.ready("sandbox_key"));
    assert_eq!(shop.get(&checkout).await.ok()["status"], "canceled");
    assert_eq!((stack.mail_to("acme@example.com").await.len(), twin.mail_to("acme@example.com").await.len()), (1, 1));
}

#[tokio::test]
async fn the_clock_moves_only_forward() {
    let stack = Stack::start().await;
    for body in [r#"{"advance_seconds": -1}"#, r#"{"advance_seconds": 9223372036854775807}"#, ""] {
        let answer = stack.request(Method::POST, "/_dev/clock").raw(body).await;
        assert!(answer.status == 400 && text(&answer.body["error"]).contains("advance_seconds"), "{}", answer.text);
    }
}

#[tokio::test]
async fn a_port_or_a_folder_that_is_in_use_or_damaged_is_explained() {
    let (stack, spare, damaged) = (Stack::start().await, TempDir::new().unwrap(), TempDir::new().unwrap());
    std::fs::write(damaged.path().join("stack.json"), "{").unwrap();
    let url = stack.ready("url");
    let table = [
        (url.rsplit(':').next().unwrap(), spare.path().into(), "choose another --port"),
        ("0", stack.dir(), "choose another --data"),
        ("0", damaged.path().into(), "stack.json is damaged"),
    ];
    for (port, dir, advice) in table {
        let output = tillgate(&["dev", "--port", port, "--data", dir.to_str().unwrap()]).output().unwrap();
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(advice), "{output:?}");
    }
}
