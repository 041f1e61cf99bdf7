//! The id by which a seller's function can tell which request a job's call follows from.

use crate::support::*;

#[tokio::test]
async fn a_payment_function_that_a_job_calls_is_sent_the_id_of_the_request_that_caused_the_call() {
    let (shop, function) = (TestShop::start().await, Receiver::start().await);
    function.script(|_| axum::Json(json!({ "success": true, "data": { "transaction_token": "t1" } })));
    shop.post("/external-resources", json!({ "kind": "payment", "url": function.url })).await.ok();
    let order = shop.buy(&shop.product(json!({})).await, 1).await;

    let charge = shop.post(&format!("/payments/{order}/charge"), json!({ "payment_source_token": "tok_1" })).await;
    shop.stack.settle().await;
    let refund = shop.post(&format!("/orders/{order}/refunds"), json!({})).await;
    shop.stack.settle().await;

    let traced = |call: &Received| json!([call.path, call.header("x-commercelayer-traceid")]);
    let expected = [("/hook/authorize", &charge), ("/hook/capture", &charge), ("/hook/refund", &refund)];
    assert_eq!(
        Vec::from_iter(function.received().iter().map(traced)),
        expected.map(|(path, answer)| json!([path, answer.header("x-request-id")]))
    );
}
