//! A backend's circuit breaker and call log.

use super::scripted::*;
use crate::support::*;

async fn failing() -> (TestShop, Scripted) {
    let shop = TestShop::start().await;
    let backend = Scripted::behind(&shop, json!({ "retries": 0 })).await;
    backend.will([bare(500)]);
    (shop, backend)
}

async fn fail(shop: &TestShop, at_once: usize) {
    for answer in join_all((0..at_once).map(|_| shop.get("/commerce/orders").into_future())).await {
        answer.refused(502, "commerce_backend_unavailable");
    }
}

async fn state(shop: &TestShop) -> String {
    let backend = &shop.get("/backend").await.ok()["backend"];
    format!("{} {}", text(&backend["circuit_state"]), backend["circuit_failure_count"])
}

/// The mails, and the events.
async fn notices(shop: &TestShop) -> (usize, Vec<String>) {
    let mail = shop.stack.mail_to("acme@example.com").await;
    (mail.iter().filter(|mail| text(&mail["subject"]).contains("backend")).count(), shop.events("circuit.*").await)
}

#[tokio::test]
async fn the_tenth_failure_warns_the_thirty_first_opens_and_a_reset_closes() {
    let (shop, backend) = failing().await;
    fail(&shop, 9).await;
    assert_eq!(notices(&shop).await.0, 0);
    fail(&shop, 1).await;
    assert_eq!(notices(&shop).await, (1, vec!["circuit.warning".into()]));
    fail(&shop, 20).await;
    assert_eq!((state(&shop).await, notices(&shop).await.0), ("closed 30".into(), 1));
    fail(&shop, 1).await;
    assert_eq!((state(&shop).await, notices(&shop).await.0), ("open 31".into(), 2));

    backend.will([data(json!([]))]);
    let refused = shop.get("/commerce/orders").await;
    assert!(
        refused.refused(502, "commerce_backend_unavailable").contains("circuit")
            && refused.header("retry-after").is_some()
    );
    assert_eq!(backend.received().len(), 0);
    shop.patch("/backend", json!({ "_reset_circuit": true })).await.ok();
    shop.get("/commerce/orders").await.ok();
}

#[tokio::test]
async fn sixty_failures_at_once_give_each_notice_once_and_one_trial_a_minute_follows() {
    let (shop, backend) = failing().await;
    fail(&shop, 60).await;
    assert_eq!(notices(&shop).await, (2, vec!["circuit.warning".into(), "circuit.opened".into()]));

    backend.will([bare(500), data(json!([]))]);
    shop.stack.advance(MINUTE).await;
    fail(&shop, 10).await;
    assert_eq!(backend.received().len(), 1);
    shop.stack.advance(MINUTE).await;
    shop.get("/commerce/orders").await.ok();
    assert_eq!((state(&shop).await, notices(&shop).await.0), ("closed 0".into(), 2));
}

#[tokio::test]
async fn a_healthy_answer_clears_the_count_and_a_new_run_of_failures_warns_again() {
    let (shop, backend) = failing().await;
    fail(&shop, 30).await;
    backend.will([error(404, json!({ "code": "order_not_found" })), bare(500)]);
    shop.get("/commerce/orders/1").await.refused(404, "order_not_found");
    assert_eq!(state(&shop).await, "closed 0");

    fail(&shop, 10).await;
    assert_eq!(notices(&shop).await, (2, vec!["circuit.warning".into(); 2]));
}

#[tokio::test]
async fn the_log_has_the_calls_that_went_wrong_or_all_on_request_for_a_week() {
    let (shop, backend) = failing().await;
    fail(&shop, 1).await;
    backend.will([data(json!({ "id": "1" }))]);
    shop.get("/commerce/products/1").await.ok();
    shop.patch("/backend", json!({ "log_all_calls": true })).await.ok();
    shop.discount("/commerce/checkouts/1", "TEN").await.ok();

    let first = shop.get("/backend/calls?limit=1").await.ok();
    assert_eq!(first["calls"][0]["trace_id"], backend.received()[1].header(KEY));
    let rest = shop.get(&format!("/backend/calls?cursor={}", text(&first["pagination"]["cursor"]))).await.ok();
    assert_eq!(
        ["operation", "status", "response_code"].map(|field| pluck(&rest["calls"], field)),
        [[json!("listOrders")], [json!("failed")], [json!(500)]]
    );
    shop.stack.advance(7 * DAY).await;
    assert_eq!(shop.get("/backend/calls").await.ok()["calls"], json!([]));
}
