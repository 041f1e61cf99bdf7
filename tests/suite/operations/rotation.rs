//! The runbook's rotations, on instances that take each change up at different times.

use base64::prelude::*;

use super::{secrets::Secrets, *};

const NEW_KEY: &str = "a-new-master-key-that-is-long-enough";

/// The strings in documents that have the version byte, a nonce and a tag.
async fn sealed_values(proxy: &Proxy) -> Vec<String> {
    let items = proxy.items("").await;
    let strings = items.iter().filter_map(|item| item["doc"]["S"].as_str()).flat_map(|doc| doc.split('"'));
    let is_sealed = |text: &&str| BASE64_STANDARD.decode(text).is_ok_and(|bytes| bytes.len() > 29 && bytes[0] == 1);
    strings.filter(is_sealed).map(String::from).collect()
}

/// With sweeps beside it, as an instance that was killed may have taken the job's message with it.
async fn reseal(stack: &Stack) -> Value {
    let sweeps = async {
        loop {
            stack.jump(0).await;
        }
    };
    tokio::select! {
        outcome = run(stack, &["reseal", "--json"]) => outcome.json(),
        never = sweeps => never,
    }
}

#[tokio::test]
async fn the_master_key_is_replaced_while_instances_disagree_and_then_the_old_one_is_not_needed() {
    let (ahead, proxy) = Stack::behind_proxy().await;
    let (secrets, old_key) = (Secrets::on(&ahead).await, stack_secret(&ahead, "master_key"));
    let shop = &secrets.shop;
    // Their search entries make the walk take several steps.
    shop.product(json!({ "description": String::from_iter((0..300).map(|n| format!("word{n} "))) })).await;
    secrets.are_used_by(&ahead).await;
    let under_old_key = sealed_values(&proxy).await;
    assert!(under_old_key.len() >= 12, "{under_old_key:?}");

    set_stack_secret(&ahead, "master_key", &format!("{old_key}\n{NEW_KEY}\n"));
    let behind = ahead.twin().await;
    set_stack_secret(&ahead, "master_key", &format!(" {NEW_KEY}\r\n\n{old_key}"));
    ahead.reopen(&[]).await;
    for (sealer, opener, key) in [(&ahead, &behind, "one"), (&behind, &ahead, "two")] {
        let create = |stack: &Stack| shop.at(stack).post("/merchant-endpoints", json!({})).key(key);
        let (made, replayed) = (create(sealer).await, create(opener).await);
        assert!(replayed.is_replay() && replayed.ok() == made.ok());
    }
    secrets.are_used_by(&ahead).await;

    proxy.inject("SendMessageBatch", "/job/reseal", 1, Fault::Swallow);
    ahead.admin("mutation { startReseal { status } }", json!({})).await.ok();
    ahead.kill();
    behind.settle().await;
    let stopped = run(&behind, &["reseal", "--status", "--json"]).await;
    assert_eq!((stopped.succeeded, &stopped.json()["status"]), (false, &json!("STOPPED")));
    behind.kill();
    ahead.restart(&[]).await;

    proxy.inject("UpdateItem", &secrets.hook.id, 1, Fault::Pause);
    let (walk, ()) = tokio::join!(reseal(&ahead), async {
        proxy.all_faults_met().await;
        shop.patch(&secrets.hook.path, json!({ "events": ["coupon.*"] })).await.ok();
        proxy.resume();
    });
    assert_eq!(walk["status"], "COMPLETED");
    assert!(walk["examined"].as_u64() > Some(300) && walk["resealed"].as_u64() >= Some(10), "{walk}");
    assert_eq!(shop.get(&secrets.hook.path).await.ok()["webhook"]["events"], json!(["coupon.*"]));
    assert!(sealed_values(&proxy).await.iter().all(|value| !under_old_key.contains(value)));
    assert_eq!(reseal(&ahead).await["resealed"], 0);

    set_stack_secret(&ahead, "master_key", NEW_KEY);
    ahead.reopen(&[]).await;
    secrets.are_used_by(&ahead).await;
    let health = ahead.admin("{ health { findings { result } } }", json!({})).await.ok();
    assert!(!pluck(&health["health"]["findings"], "result").contains(&json!("FAIL")), "{health}");
}

#[tokio::test]
async fn a_new_admin_token_ends_the_old_one_and_its_sessions_but_no_sellers_key() {
    let shop = TestShop::start().await;
    let (stack, old_token) = (&shop.stack, shop.stack.ready("admin_token"));
    let operator = stack.sign_in_operator().await;

    set_stack_secret(stack, "admin_token", "a-new-admin-token");
    stack.restart(&[]).await;

    assert!(run_at(&stack.ready("url"), "a-new-admin-token", &["sellers", "list"]).await.succeeded);
    assert!(!run_at(&stack.ready("url"), &old_token, &["sellers", "list"]).await.succeeded);
    let query = json!({ "query": "{ __typename }" });
    assert_eq!(operator.call(reqwest::Method::POST, "/admin-api", query).await.status, 401);
    shop.get("/products").await.ok();
}
