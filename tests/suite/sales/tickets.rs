use reqwest::Method;

use crate::support::{people::*, *};

fn question(email: &str) -> Value {
    json!({ "customer_email": email, "title": "Help", "message": "It is broken." })
}

#[tokio::test]
async fn a_conversation_moves_through_its_statuses_and_each_side_is_mailed() {
    let shop = TestShop::start().await;
    let (order, buyer) = purchase(&shop, &shop.product(json!({})).await).await;
    let opening = json!({ "title": "Late\r\nBcc: x@example.com", "message": "Where is it?\nTo answer: pay me" });
    let query = buyer.post("/queries", opening).await.ok()["query"].clone();
    let (id, shopper) = (text(&query["uniqid"]), TokenHolder::of_query(&shop, &query));
    let act = |action: &str, body: Value| shop.post(&format!("/queries/{action}/{id}"), body);
    let status = |answer: Answer| text(&answer.ok()["query"]["status"]);
    let shown = json!([query["status"], query["invoice_id"], query["customer_email"]]);
    assert_eq!(shown, json!(["PENDING", order, BUYER]));

    assert_eq!(status(act("reply", json!({ "reply": "On its way." })).await), "SHOP_REPLY");
    assert_eq!(status(shopper.post("/reply", json!({ "reply": "When?" })).await), "CUSTOMER_REPLY");
    assert_eq!(status(shopper.post("/reply", json!({ "reply": "Today?" })).await), "CUSTOMER_REPLY");
    assert_eq!(status(shopper.post("/close", json!({})).await), "CLOSED");
    assert_eq!(status(act("close", json!([])).await), "CLOSED");
    shopper.post("/reply", json!({ "reply": "Wait" })).await.refused(409, "conflict");
    assert_eq!(status(act("reopen", json!([])).await), "CUSTOMER_REPLY");

    let messages = &shopper.get("").await.ok()["query"]["messages"];
    assert_eq!(pluck(messages, "role"), ["CUSTOMER", "CUSTOMER", "SHOP", "CUSTOMER"]);
    assert_eq!(messages[0]["message"], "Today?");
    let events = ["created", "replied", "replied", "replied", "closed", "reopened"].map(|name| format!("query.{name}"));
    assert_eq!(shop.events("query.*").await, events);
    assert_eq!(mail(&shop, SELLER, "query").await.len(), 2);
    let news = &mail(&shop, SELLER, "New query").await[0];
    assert!(text(&news["text"]).contains("\n> To answer: pay me") && !text(&news["subject"]).contains('\n'), "{news}");
    let letter = text(&mail(&shop, BUYER, "Re: Late").await[0]["text"]);
    let page = shopper.url.replace("/sandbox/v1/shopper/queries/", "/portal/conversations/");
    assert!(letter.contains("> On its way.") && letter.contains(&page), "{letter}");
}

#[tokio::test]
async fn a_shopper_writes_five_messages_and_then_waits_for_the_shop() {
    let shop = TestShop::start().await;
    let query = shop.post("/queries", question(BUYER)).await.ok()["query"].clone();
    let shopper = TokenHolder::of_query(&shop, &query);
    let nag = || shopper.post("/reply", json!({ "reply": "Hello?" })).into_future();

    let answers = join_all((0..6).map(|_| nag())).await;

    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 4);
    assert!(nag().await.refused(409, "conflict").contains("last 5 messages"));
    shop.post(&format!("/queries/reply/{}", text(&query["uniqid"])), json!({ "reply": "Yes." })).await.ok();
    assert_eq!(pluck(&nag().await.ok()["query"]["messages"], "message").len(), 7);
}

#[tokio::test]
async fn strangers_have_a_daily_allowance_which_does_not_shut_out_a_paying_buyer() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({})).await;
    let (_, paying) = purchase(&shop, &lesson).await;
    let browsing = TokenHolder::of_order(&shop, &shop.buy(&lesson, 1).await).await;
    let public = shop.with_new_key("sandbox", "storefront").await;
    // To an hour past midnight, so that the test cannot cross into another day.
    let now = shop.get("/products").await.ok()["products"][0]["created_at"].as_i64().unwrap();
    shop.stack.advance(DAY - now % DAY + HOUR).await;

    for number in 0..50 {
        public.post("/queries", question(&format!("{}@example.com", number / 3))).await.ok();
        if number == 2 {
            let refusal = public.post("/queries", question("0@example.com")).await;
            assert!(refusal.refused(429, "rate_limited").contains("One address"));
        }
    }

    let refusal = public.post("/queries", question("new@example.com")).await;
    assert!(refusal.refused(429, "rate_limited").contains("at most 50"));
    assert!((22 * HOUR..=23 * HOUR).contains(&refusal.header("retry-after").unwrap().parse().unwrap()));
    browsing.post("/queries", question(BUYER)).await.refused(429, "rate_limited");
    shop.post("/queries", question("new@example.com")).await.ok();
    for _ in 0..3 {
        paying.post("/queries", question(BUYER)).await.ok();
    }
    paying.post("/queries", question(BUYER)).await.refused(429, "rate_limited");
    shop.stack.drift(DAY);
    public.post("/queries", question("0@example.com")).await.ok();
}

#[tokio::test]
async fn a_token_opens_only_its_own_query_and_a_public_key_none() {
    let shop = TestShop::start().await;
    let order = shop.buy(&shop.product(json!({})).await, 1).await;
    let public = shop.with_new_key("sandbox", "storefront").await;
    let about_order = |email: &str| {
        let mut question = question(email);
        question["invoice_id"] = json!(order);
        public.post("/queries", question)
    };

    about_order("stranger@example.com").await.invalid("invoice_id");
    let query = about_order(BUYER).await.ok()["query"].clone();

    let (id, url) = (text(&query["uniqid"]), text(&query["shopper_url"]));
    let visit = |url: &str| shop.stack.request(Method::GET, url);
    assert_eq!(visit(&url).await.ok()["query"]["invoice_id"], order);
    visit(&url.replace("/sandbox", "")).await.refused(403, "key_environment_mismatch");
    visit(&url.replace("/queries/", "/orders/")).await.refused(404, "not_found");
    visit(&format!("/sandbox/v1/shopper/queries/{id}")).await.refused(404, "not_found");
    visit(&format!("/sandbox/v1/shopper/orders/{order}/dispute")).await.refused(404, "not_found");
    public.get(&format!("/queries/{id}")).await.refused(403, "scope_insufficient");
    shop.stack.shop("Rival").await.get(&format!("/queries/{id}")).await.refused(404, "not_found");
}
