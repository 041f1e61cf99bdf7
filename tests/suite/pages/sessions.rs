use reqwest::Method;

use crate::support::*;

fn sellers_query() -> Value {
    json!({ "query": "{ __typename }" })
}

#[tokio::test]
async fn a_sellers_session_opens_only_that_sellers_data() {
    let stack = Stack::start().await;
    let (ann, bob) = (stack.shop("Ann").await, stack.shop("Bob").await);
    let (anns, bobs) = (ann.product(json!({})).await, bob.product(json!({})).await);
    let visitor = stack.sign_in("/console", "ann@example.com").await;
    let read = |path: String| visitor.call(Method::GET, &path, Value::Null);

    read(format!("/sandbox/v1/products/{anns}")).await.ok();
    read(format!("/v1/products/{anns}")).await.refused(404, "not_found");
    read(format!("/sandbox/v1/products/{bobs}")).await.refused(404, "not_found");
    read("/sandbox/v1/products".into()).header("x-sellix-merchant", "Bob").await.refused(404, "not_found");
    assert_eq!(visitor.call(Method::POST, "/admin-api", sellers_query()).await.status, 401);
}

#[tokio::test]
async fn a_cookie_is_nothing_without_its_own_token() {
    let stack = Stack::start().await;
    let (seller, operator) = (stack.sign_in("/console", "demo@example.com").await, stack.sign_in_operator().await);
    let mixed = Visitor { csrf: operator.csrf.clone(), ..seller.clone() };

    seller.page("/v1/products").await.refused(401, "api_key_invalid");
    mixed.call(Method::GET, "/v1/products", Value::Null).await.refused(401, "api_key_invalid");
    assert_eq!(mixed.submit("/console/sign-out", &[]).await.status, 403);
    let bare = stack.request(Method::POST, "/admin-api").header("cookie", &operator.cookie);
    assert_eq!(bare.raw(sellers_query().to_string()).await.status, 401);

    let answer = seller.call(Method::GET, "/v1/products", Value::Null).await;
    assert_eq!((answer.status, answer.header("access-control-allow-credentials")), (200, None));
    operator.call(Method::POST, "/admin-api", sellers_query()).await.ok();
    operator.call(Method::GET, "/v1/products", Value::Null).await.refused(401, "api_key_invalid");
}

#[tokio::test]
async fn a_session_ends_by_signing_out_or_after_twelve_hours() {
    let stack = Stack::start().await;
    let left = stack.sign_in("/console", "demo@example.com").await;
    let stayed = stack.sign_in("/console", "demo@example.com").await;
    let status = async |visitor: &Visitor| visitor.call(Method::GET, "/v1/settings", Value::Null).await.status;

    left.submit("/console/sign-out", &[]).await;
    stack.advance(11 * HOUR).await;
    assert_eq!((status(&left).await, status(&stayed).await), (401, 200));

    stack.advance(HOUR).await;
    assert_eq!(status(&stayed).await, 401);
    assert!(stayed.page("/console").await.text.contains("Mail me a link"));
}

#[tokio::test]
async fn a_new_admin_token_signs_the_operator_out() {
    let stack = Stack::start().await;
    let operator = stack.sign_in_operator().await;
    let path = stack.dir().join("stack.json");
    let state = std::fs::read_to_string(&path).unwrap().replace(&stack.ready("admin_token"), "another-token");
    std::fs::write(path, state).unwrap();

    stack.restart(&[]).await;

    assert_eq!(operator.call(Method::POST, "/admin-api", sellers_query()).await.status, 401);
    assert!(operator.page("/console").await.text.contains("Mail me a link"));
}

#[tokio::test]
async fn a_seller_without_the_api_plan_has_the_console_but_no_keys() {
    let stack = Stack::start().await;
    stack.create_seller("Cat").await;
    let seller = stack.sign_in("/console", "cat@example.com").await;

    seller.call(Method::GET, "/v1/orders", Value::Null).await.ok();
    seller.call(Method::POST, "/v1/keys", json!({})).await.refused(403, "plan_insufficient");
}

#[tokio::test]
async fn a_shopper_is_led_on_to_a_page_of_the_portal_and_nowhere_else() {
    let shop = TestShop::start().await;
    let stack = &shop.stack;
    let turned_away = stack.page("/portal/orders").await;
    let note = turned_away.header("set-cookie").unwrap().split(';').next().unwrap();

    for (cookie, landing) in [
        (note, "../../portal/orders"),
        ("__Host-awaited-page=https://shop.example/portal/", "../../portal"),
        ("__Host-awaited-page=/portal/../console", "../../portal"),
    ] {
        let link = stack.sign_in_links("/portal", "acme@example.com").await.remove(0);
        let admitted = stack.submit(&link, &[]).header("cookie", cookie).await;
        assert_eq!(admitted.header("location"), Some(landing), "{cookie}");
    }
}

#[tokio::test]
async fn the_console_is_given_a_refusals_field_and_problem_as_data() {
    let stack = Stack::start().await;
    let shop = stack.shop("Ann").await;
    let (seller, operator) = (stack.sign_in("/console", "ann@example.com").await, stack.sign_in_operator().await);
    let product = json!({ "type": "SERVICE", "title": "Lesson", "price": "free" });
    let mutation = json!({ "query": r#"mutation { createSeller(input: {name: "B", email: "b"}) { id } }"# });

    let rest = seller.call(Method::POST, "/sandbox/v1/products", product.clone()).await.body;
    let graphql = operator.call(Method::POST, "/admin-api", mutation).await.body;

    assert_eq!(rest["invalid"]["field"], "price");
    assert!(text(&rest["error"]).ends_with(&text(&rest["invalid"]["problem"])), "{rest}");
    assert_eq!(graphql["errors"][0]["extensions"]["invalid"]["field"], "email", "{graphql}");
    assert_eq!(shop.post("/products", product).await.body.get("invalid"), None);
}
