//! Charging a built-in order through the seller's payment function.

use super::*;

struct Sale {
    shop: TestShop,
    function: Function,
    lesson: String,
    order: String,
}

impl Sale {
    /// An unpaid order for the last unit, at 10.00.
    async fn with(server: Receiver) -> Self {
        let shop = TestShop::start().await;
        let (function, lesson) =
            (Function::at(&shop, "payment", server).await, shop.product(json!({ "stock": 1 })).await);
        function.succeed(json!({ "transaction_token": "t1", "amount_cents": 1000 }));
        Self { order: shop.buy(&lesson, 1).await, shop, function, lesson }
    }

    fn charge(&self) -> Request {
        self.shop.post(&format!("/payments/{}/charge", self.order), json!({ "payment_source_token": "tok_1" }))
    }

    /// Kills the process while the function holds its `call`th request, and has the function refuse the repeat.
    async fn crash_during(&self, call: usize) {
        self.function.server.wait_for(call).await;
        self.shop.stack.restart(&[]).await;
        self.function.reply(409, json!({ "success": false, "error": { "message": "Done already." } }));
        self.function.server.stop_holding();
        self.shop.stack.drift(MINUTE);
        self.shop.stack.jump(1).await;
        self.shop.stack.settle().await;
    }

    /// The order's status, the charge's, and the calls that the function has had.
    async fn outcome(&self) -> Value {
        self.shop.stack.settle().await;
        let charge = self.shop.get(&format!("/payments/{}/charge", self.order)).await.ok()["charge"]["status"].clone();
        let calls =
            Vec::from_iter(self.function.server.received().iter().map(|request| request.path.replace("/hook/", "")));
        json!([self.shop.status_of(&self.order).await, charge, calls.join(" ")])
    }
}

#[tokio::test]
async fn a_charge_authorizes_then_captures_once_however_often_it_is_asked_for() {
    let sale = Sale::with(Receiver::start().await).await;

    let answers = join_all((0..5).map(|_| sale.charge().into_future())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 1);
    assert_eq!(sale.outcome().await, json!(["COMPLETED", "succeeded", "authorize capture"]));
    let [authorize, capture] = [0, 1].map(|n| sale.function.server.received()[n].json());
    assert_eq!(
        (&authorize["data"]["attributes"]["payment_source_token"], &capture["data"]["attributes"]["token"]),
        (&json!("tok_1"), &json!("t1"))
    );
    assert_eq!(authorize["included"][0]["attributes"]["total_amount_with_taxes_cents"], 1000);
    sale.shop.stack.advance(20 * DAY).await;
    assert_eq!(
        (sale.shop.events("payment.*").await, sale.shop.stock_of(&sale.lesson).await),
        (vec!["payment.succeeded".into()], 0)
    );
}

#[tokio::test]
async fn a_charges_calls_have_the_id_of_the_request_that_asked_for_it() {
    let sale = Sale::with(Receiver::start().await).await;

    let answer = sale.charge().await;
    sale.shop.stack.settle().await;

    let calls = sale.function.server.received();
    let trace_ids = Vec::from_iter(calls.iter().map(|call| call.header("x-commercelayer-traceid")));
    assert_eq!(trace_ids, [answer.header("x-request-id").unwrap(); 2]);
}

#[tokio::test]
async fn a_402_without_success_fails_the_charge_and_is_not_repeated() {
    let sale = Sale::with(Receiver::start().await).await;
    sale.function.reply(402, json!({ "error": "Not paid" }));

    sale.charge().await.ok();
    sale.shop.stack.advance(MINUTE).await;

    assert_eq!(sale.outcome().await, json!(["PENDING", "failed", "authorize"]));
}

#[tokio::test]
async fn a_decline_or_a_wrong_amount_leaves_the_order_unpaid_and_another_try_can_follow() {
    let sale = Sale::with(Receiver::start().await).await;
    sale.function.reply(402, json!({ "success": false, "data": { "error": { "message": "No funds." } } }));
    sale.charge().await.ok();
    assert_eq!(sale.outcome().await, json!(["PENDING", "failed", "authorize"]));

    sale.function.succeed(json!({ "amount_cents": 1 }));
    sale.charge().await.ok();

    assert_eq!(sale.outcome().await, json!(["PENDING", "failed", "authorize authorize void"]));
    assert_eq!(sale.shop.events("payment.*").await, ["payment.failed"; 2]);
}

#[tokio::test]
async fn a_call_with_no_clear_answer_is_repeated_unchanged_and_then_left_to_the_seller() {
    let sale = Sale::with(Receiver::start().await).await;
    sale.function.server.script(|request| {
        let status = if request.path.ends_with("capture") {
            axum::http::StatusCode::BAD_GATEWAY
        } else {
            axum::http::StatusCode::OK
        };
        (status, axum::Json(json!({ "success": true, "data": { "transaction_token": "t1" } })))
    });
    sale.charge().await.ok();
    assert_eq!(sale.outcome().await, json!(["PENDING", "capturing", "authorize capture"]));
    for refused in [sale.shop.void(&sale.order), sale.shop.pay(&sale.order), sale.charge()] {
        refused.await.refused(409, "conflict");
    }

    for wait in [30, 2 * MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY] {
        sale.shop.stack.advance(wait).await;
    }

    assert_eq!(sale.outcome().await, json!(["PENDING", "unknown", format!("authorize{}", " capture".repeat(7))]));
    let captures = &sale.function.server.received()[1..];
    assert!(captures.iter().all(|request| request.body == captures[0].body));
    assert!(text(&sale.shop.stack.mail_to("acme@example.com").await[1]["text"]).contains(&sale.order));
    sale.charge().await.refused(409, "conflict");
    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 0);
    sale.shop.pay(&sale.order).await.ok();
}

#[tokio::test]
async fn an_order_voided_during_the_authorization_is_never_captured() {
    let sale = Sale::with(Receiver::holding().await).await;
    sale.charge().await.ok();
    sale.function.server.wait_for(1).await;

    sale.shop.void(&sale.order).await.ok();
    sale.function.server.stop_holding();

    assert_eq!(sale.outcome().await, json!(["VOIDED", "failed", "authorize void"]));
    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 1);
}

#[tokio::test]
async fn a_later_result_resumes_the_charge_unless_the_goods_have_gone_meanwhile() {
    for (sold_meanwhile, expected) in [
        (false, json!(["COMPLETED", "succeeded", "authorize capture"])),
        (true, json!(["PENDING", "failed", "authorize void"])),
    ] {
        let sale = Sale::with(Receiver::start().await).await;
        sale.function.reply(202, json!({ "success": true, "data": { "action_id": "act1" } }));
        sale.charge().await.ok();
        sale.shop.stack.advance(HOUR).await;
        assert_eq!(sale.outcome().await, json!(["PENDING", "authorizing", "authorize"]));
        if sold_meanwhile {
            sale.shop.buy(&sale.lesson, 1).await;
        }

        sale.function.succeed(json!({}));
        let result = json!({ "success": true, "data": { "action_id": "act1", "transaction_token": "t1" } });
        signed(&sale.shop.stack, &text(&sale.function.results_url), &sale.function.secret, result.to_string())
            .await
            .succeeded();

        assert_eq!(sale.outcome().await, expected);
    }
}

#[tokio::test]
async fn a_refusal_after_a_capture_with_no_clear_answer_allows_no_second_charge() {
    let sale = Sale::with(Receiver::start().await).await;
    sale.function
        .server
        .script(|request| if request.path.ends_with("capture") { "timeout" } else { r#"{"success": true}"# });
    sale.charge().await.ok();
    sale.shop.stack.settle().await;

    sale.function.reply(409, json!({ "success": false, "error": { "message": "Already captured." } }));
    sale.shop.stack.advance(30).await;

    assert_eq!(sale.outcome().await, json!(["PENDING", "unknown", "authorize capture capture"]));
    sale.charge().await.refused(409, "conflict");
}

#[tokio::test]
async fn only_the_captures_own_result_pays_the_order_and_one_that_comes_too_late_is_mailed() {
    let sale = Sale::with(Receiver::start().await).await;
    sale.function.server.script(|request| {
        let data = json!({ "action_id": request.path, "transaction_token": "t1" });
        (axum::http::StatusCode::ACCEPTED, axum::Json(json!({ "success": true, "data": data })))
    });
    let post = async |result: Value| {
        sale.shop.stack.settle().await;
        signed(&sale.shop.stack, &text(&sale.function.results_url), &sale.function.secret, result.to_string()).await
    };
    let result = |action: &str, n: i64| {
        json!({
            "success": true, "n": n, "data": { "action_id": action, "transaction_token": "t1" },
        })
    };
    sale.charge().await.ok();

    for n in [1, 1, 2] {
        post(result("/hook/authorize", n)).await.succeeded();
    }
    post(json!({ "event_type": "AUTHORIZATION", "status": "succeeded", "data": { "transaction_token": "t1" } }))
        .await
        .succeeded();
    post(json!({ "success": true, "data": { "transaction_token": "t1" } })).await.failed(404);
    post(json!({ "success": true, "status": "captured", "data": { "action_id": "/hook/capture" } })).await.failed(400);
    assert_eq!(sale.outcome().await, json!(["PENDING", "capturing", "authorize capture"]));

    sale.shop.stack.advance(3 * DAY).await;
    sale.shop.void(&sale.order).await.ok();
    post(result("/hook/capture", 1)).await.succeeded();
    assert!(text(&sale.shop.stack.mail_to("acme@example.com").await[2]["text"]).contains("the capture succeeded"));
}

#[tokio::test]
async fn a_hold_gives_back_no_stock_that_it_never_took() {
    let sale = Sale::with(Receiver::answering(500).await).await;
    let set_stock = |stock: i64| sale.shop.put(&format!("/products/{}", sale.lesson), json!({ "stock": stock }));
    sale.function.server.answer(500);
    sale.shop.stack.advance(HOUR).await;
    set_stock(-1).await.ok();
    sale.charge().await.ok();
    set_stock(0).await.ok();

    sale.shop.void(&sale.order).await.ok();

    assert_eq!(sale.shop.stock_of(&sale.lesson).await, 0);
}

#[tokio::test]
async fn completing_with_a_token_charges_no_more_than_was_shown_and_without_one_assumes_nothing() {
    let sale = Sale::with(Receiver::start().await).await;
    let (shop, lesson) = (sale.shop.clone(), sale.shop.product(json!({ "stock": 1, "price": 9 })).await);
    let checkout = shop.ready(&[(&lesson, 1)]).await;
    let complete = || shop.post(&format!("{checkout}/complete"), json!({ "payment_source_token": "tok_1" }));
    shop.put(&format!("/products/{lesson}"), json!({ "price": 10 })).await.ok();

    assert!(complete().await.refused(409, "price_changed").contains("10.00 USD"));
    let (order, uncharged) = (text(&complete().await.ok()["id"]), sale.order.clone());

    assert_eq!(Sale { order, ..sale }.outcome().await, json!(["COMPLETED", "succeeded", "authorize capture"]));
    assert_eq!(shop.status_of(&uncharged).await, "PENDING");
}

#[tokio::test]
async fn a_function_stands_for_any_gateway_name_and_sends_the_shopper_to_its_own_page() {
    let sale = Sale::with(Receiver::start().await).await;
    let page = text(&sale.shop.get(&format!("/orders/{}", sale.order)).await.ok()["order"]["permalink_url"]);
    sale.shop.put(&format!("/orders/update/{}", sale.order), json!({ "gateways": ["SKRILL"] })).await.ok();
    let data = json!({ "action_id": "act1", "redirect_url": "https://pay.example.com/1" });
    sale.function.reply(202, json!({ "success": true, "data": data }));

    assert_eq!(sale.shop.stack.request(Method::POST, &page).raw("gateway=SKRILL").await.status, 303);
    sale.shop.stack.settle().await;
    assert!(sale.shop.stack.request(Method::GET, &page).await.text.contains("https://pay.example.com/1"));
    assert_eq!(sale.function.server.received()[0].json()["data"]["attributes"]["options"]["gateway"], "SKRILL");
    sale.function.succeed(json!({}));
    let result = json!({ "success": true, "data": { "action_id": "act1" } }).to_string();
    signed(&sale.shop.stack, &text(&sale.function.results_url), &sale.function.secret, result).await.succeeded();

    assert_eq!(sale.outcome().await, json!(["COMPLETED", "succeeded", "authorize capture"]));
    assert_eq!(sale.shop.get(&format!("/orders/{}", sale.order)).await.ok()["order"]["gateway"], "SKRILL");
}

#[tokio::test]
async fn a_functions_refund_ends_with_its_posted_result_or_else_with_the_sellers_word() {
    let sale = Sale::with(Receiver::start().await).await;
    let path = format!("/orders/{}/refunds", sale.order);
    sale.charge().await.ok();
    sale.shop.stack.settle().await;
    let mut ids = Vec::new();
    for (action, amount) in [("posted", 300), ("silent", 700)] {
        sale.function.reply(202, json!({ "success": true, "data": { "action_id": action } }));
        ids.push(text(&sale.shop.post(&path, json!({ "amount": amount })).await.ok()["refund"]["uniqid"]));
        sale.shop.stack.settle().await;
    }
    let settle = || sale.shop.patch(&format!("{path}/{}", ids[1]), json!({ "status": "succeeded" }));
    settle().await.refused(409, "conflict");

    let result = json!({ "success": true, "data": { "action_id": "posted" } }).to_string();
    signed(&sale.shop.stack, &text(&sale.function.results_url), &sale.function.secret, result).await.succeeded();
    sale.shop.stack.advance(4 * DAY).await;

    assert_eq!(pluck(&sale.shop.get(&path).await.ok()["refunds"], "status"), ["unknown", "succeeded"]);
    let asked = &sale.function.server.received()[3].json()["data"]["attributes"];
    assert_eq!([&asked["token"], &asked["refund_balance_cents"]], [&json!("t1"), &json!(700)]);
    settle().await.ok();
    assert_eq!(sale.outcome().await, json!(["REFUNDED", "succeeded", "authorize capture refund refund"]));
}

#[tokio::test]
async fn a_refusal_after_a_crash_during_the_capture_allows_no_second_charge() {
    let sale = Sale::with(Receiver::holding().await).await;
    sale.function.server.let_through(1);
    sale.charge().await.ok();

    sale.crash_during(2).await;

    assert_eq!(sale.outcome().await, json!(["PENDING", "unknown", "authorize capture capture"]));
    sale.charge().await.refused(409, "conflict");
}

#[tokio::test]
async fn a_refusal_after_a_crash_during_a_refund_allows_no_second_refund() {
    let sale = Sale::with(Receiver::holding().await).await;
    let path = format!("/orders/{}/refunds", sale.order);
    sale.function.server.let_through(2);
    sale.charge().await.ok();
    sale.shop.stack.settle().await;
    sale.shop.post(&path, json!({})).await.ok();

    sale.crash_during(3).await;

    let refunds = sale.shop.get(&path).await.ok()["refunds"].clone();
    assert!(refunds[0]["status"] == "pending" && text(&refunds[0]["message"]).contains("Done already."), "{refunds}");
    sale.shop.post(&path, json!({})).await.refused(409, "conflict");
}
