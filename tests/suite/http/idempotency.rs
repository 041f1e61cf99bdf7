//! `Idempotency-Key`, also when requests race and calls to the table go wrong.

use crate::support::*;

fn create(shop: &TestShop, title: &str) -> Request {
    shop.post("/categories", json!({ "title": title })).key("one")
}

async fn categories(shop: &TestShop) -> Vec<Value> {
    pluck(&shop.get("/categories").await.ok()["categories"], "title")
}

#[tokio::test]
async fn a_repeat_gets_the_same_bytes_and_runs_nothing() {
    let shop = TestShop::start().await;
    let (first, second) = (create(&shop, "A").await, create(&shop, "A").await);

    assert_eq!((first.is_replay(), second.is_replay(), &first.text), (false, true, &second.text));
    assert_eq!(second.header("content-type"), Some("application/json"));
    assert_ne!(first.header("x-request-id"), second.header("x-request-id"));
    assert_eq!(categories(&shop).await, ["A"]);
    assert_eq!(shop.events("category.*").await, ["category.created"]);
}

#[tokio::test]
async fn an_error_is_replayed_even_once_its_cause_has_gone() {
    let shop = TestShop::start().await;
    let checkout = shop.checkout(&[], json!({})).await;
    shop.discount(&checkout, "LATE").key("one").await.refused(404, "discount_not_found");
    shop.create("/coupons", json!({ "code": "LATE", "discount_value": 5 })).await;

    let repeat = shop.discount(&checkout, "LATE").key("one").await;

    repeat.refused(404, "discount_not_found");
    assert!(repeat.is_replay());
}

#[tokio::test]
async fn the_same_key_with_another_body_or_route_is_refused_and_nothing_runs() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    create(&shop, "A").await.ok();

    create(&shop, "B").await.refused(422, "idempotency_key_reused");
    shop.post("/products", json!({ "type": "SERVICE", "title": "Unwanted", "price": 1 }))
        .key("one")
        .await
        .refused(422, "idempotency_key_reused");

    assert_eq!(categories(&shop).await, ["A"]);
    assert!(!proxy.dump().await.to_lowercase().contains("unwanted"));
}

#[tokio::test]
async fn twenty_requests_at_once_under_one_key_run_once() {
    let shop = TestShop::start().await;

    let answers = join_all((0..20).map(|_| create(&shop, "A").into_future())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200 && !answer.is_replay()).count(), 1);
    answers
        .iter()
        .filter(|answer| answer.status != 200)
        .for_each(|answer| drop(answer.refused(409, "idempotency_in_progress")));
    assert_eq!(categories(&shop).await, ["A"]);
}

#[tokio::test]
async fn a_key_whose_instance_died_is_in_progress_until_its_lease_ends() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    proxy.inject("TransactWriteItems", "/idempotency/", 1, Fault::Pause);
    let doomed = tokio::spawn(create(&shop, "A").try_send());
    proxy.all_faults_met().await;
    stack.restart(&[]).await;
    assert!(doomed.await.unwrap().is_none());

    create(&shop, "A").await.refused(409, "idempotency_in_progress");
    stack.advance(31).await;

    assert!(!create(&shop, "A").await.is_replay());
    assert_eq!(categories(&shop).await, ["A"]);
}

#[tokio::test]
async fn a_holder_whose_lease_ran_out_cannot_overwrite_its_successor() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let start = || shop.try_checkout(&[], json!({})).key("one");
    proxy.inject("TransactWriteItems", "/idempotency/", 1, Fault::Pause);
    let slow = tokio::spawn(start().into_future());
    proxy.all_faults_met().await;
    stack.drift(31);

    let successor = start().await;
    proxy.resume();

    assert!(!successor.is_replay());
    assert_eq!(slow.await.unwrap().ok(), successor.ok());
    assert_eq!(start().await.ok(), successor.ok());
    assert_eq!(proxy.dump().await.matches("/checkout/chk_").count(), 1);
}

#[tokio::test]
async fn a_record_past_its_24_hours_is_absent_though_it_is_still_stored() {
    let shop = TestShop::start().await;
    create(&shop, "A").await.ok();

    shop.stack.advance(DAY - MINUTE).await;
    assert!(create(&shop, "A").await.is_replay());
    shop.stack.advance(MINUTE).await;

    assert!(!create(&shop, "B").await.is_replay());
    assert_eq!(categories(&shop).await, ["B", "A"]);
}

#[tokio::test]
async fn an_answer_larger_than_an_item_is_replayed_whole() {
    let stack = Stack::start().await;
    let name = "€".repeat(255);
    let names = String::from_iter((0..1200).map(|n| format!("n{n}: name ")));
    let query =
        format!(r#"mutation {{ createSeller(input: {{name: "{name}", email: "a@example.com"}}) {{ {names} }} }}"#);

    let (first, second) =
        (stack.admin(&query, json!({})).key("one").await, stack.admin(&query, json!({})).key("one").await);

    assert!(first.text.len() > 900_000 && second.is_replay() && first.text == second.text);
    assert_eq!(
        pluck(&stack.admin("{ sellers { name } }", json!({})).await.ok()["sellers"], "name"),
        [name.as_str(), "Demo Shop"]
    );
}

#[tokio::test]
async fn a_key_is_shared_with_its_rotated_successor_and_with_no_other() {
    let shop = TestShop::start().await;
    let first = create(&shop, "A").await;
    let rotated = shop.post(&format!("/keys/{}/rotate", shop.key_id), json!({ "overlap_seconds": 0 })).await.ok();
    let successor = TestShop { key: text(&rotated["key"]["plaintext_key"]), ..shop.clone() };

    assert_eq!(create(&successor, "A").await.text, first.text);
    assert!(!create(&shop.with_new_key("sandbox", "owner").await, "A").await.is_replay());
    create(&shop, "A").await.refused(401, "api_key_invalid");
}

#[tokio::test]
async fn a_429_is_not_stored() {
    let shop = Stack::start().await.shop_on("Acme", json!({ "variant": "ENTERPRISE", "requestsPerMinute": 1 })).await;
    shop.get("/settings").await.ok();
    create(&shop, "A").await.refused(429, "rate_limited");
    shop.stack.advance(MINUTE).await;

    assert_eq!(create(&shop, "A").await.ok()["category"]["title"], "A");
}

#[tokio::test]
async fn conflicts_are_retried_and_end_in_a_503_that_is_not_stored() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    proxy.inject("TransactWriteItems", "/category/", usize::MAX, Fault::Conflict);

    let exhausted = create(&shop, "A").await;
    exhausted.refused(503, "busy");
    assert_eq!(exhausted.header("retry-after"), Some("1"));

    proxy.heal();
    proxy.inject("TransactWriteItems", "/category/", 3, Fault::Conflict);
    proxy.inject("UpdateItem", "/gate/", 2, Fault::Error("TransactionConflictException"));
    proxy.inject("GetItem", "/category-title/", 2, Fault::Error("ProvisionedThroughputExceededException"));
    create(&shop, "A").await.ok();
    proxy.all_faults_met().await;
    assert_eq!(categories(&shop).await, ["A"]);
}

#[tokio::test]
async fn a_commit_or_a_claim_whose_answer_is_lost_takes_effect_once() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let lesson = shop.product(json!({ "stock": 5 })).await;
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    proxy.inject("UpdateItem", "/idempotency/", 1, Fault::LoseAnswer);
    proxy.inject("TransactWriteItems", "/order/", 4, Fault::LoseAnswer);

    shop.complete(&checkout).key("one").await.refused(503, "busy");
    let repeat = shop.complete(&checkout).key("one").await;

    assert!(repeat.is_replay());
    assert_eq!(pluck(&shop.get("/orders").await.ok()["orders"], "uniqid"), [repeat.ok()["id"].clone()]);
    assert_eq!(shop.stock_of(&lesson).await, 4);
}
