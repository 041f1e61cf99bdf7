//! Keys, scopes, tenancy and rate limits.

use reqwest::Method;

use crate::support::*;

const REVOKE: &str =
    "mutation RevokeCommerceApiKey($keyId: ID!) { sellubRevokeApiKey(keyId: $keyId) { id revokedAt } }";
const ISSUE: &str = "mutation IssueCommerceApiKey($sellerId: ID!, $environment: SellubKeyEnvironment!) {
    sellubIssueApiKey(sellerId: $sellerId, environment: $environment) { id environment plaintextKey last4 createdAt } }";

#[tokio::test]
async fn a_key_has_32_random_bytes_and_no_secret_is_stored_or_logged_in_plain() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;

    let issued = stack
        .admin(
            ISSUE,
            json!({
                "sellerId": shop.seller, "environment": "live",
            }),
        )
        .key("once")
        .await
        .ok()["sellubIssueApiKey"]
        .clone();
    let webhook = shop.post("/webhooks", json!({ "url": Receiver::start().await.url })).key("once").await.ok();

    let key = text(&issued["plaintextKey"]);
    assert_eq!((key.len(), &issued["environment"]), ("sk_live_".len() + 43, &json!("live")));
    assert!(key.starts_with("sk_live_") && key.ends_with(&text(&issued["last4"])));
    let stored = proxy.dump().await + &stack.log();
    let blobs = stored.split(r#""B":""#).skip(1).map(|rest| {
        base64::Engine::decode(&base64::prelude::BASE64_STANDARD, rest.split('"').next().unwrap()).unwrap()
    });
    let stored = blobs.fold(stored.clone(), |stored, blob| stored + &String::from_utf8_lossy(&blob));
    for secret in [key, shop.key.clone(), text(&webhook["webhook"]["secret"]), stack.ready("admin_token")] {
        assert!(!stored.contains(&secret[8..]), "{secret}");
    }
    let listed = stack
        .admin("query($id: ID!) { sellubApiKeys(sellerId: $id) { plaintextKey } }", json!({ "id": shop.seller }))
        .await
        .ok();
    assert_eq!(pluck(&listed["sellubApiKeys"], "plaintextKey"), [Value::Null, Value::Null]);
}

#[tokio::test]
async fn revoking_a_key_or_lowering_the_plan_holds_on_the_next_request_at_every_instance() {
    let (stack, _proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    let elsewhere = shop.at(&stack.twin().await);
    let other = elsewhere.with_new_key("sandbox", "owner").await;
    elsewhere.get("/products").await.ok();
    other.get("/products").await.ok();

    assert!(
        stack.admin(REVOKE, json!({ "keyId": shop.key_id })).await.ok()["sellubRevokeApiKey"]["revokedAt"].is_string()
    );
    elsewhere.get("/products").await.refused(401, "api_key_invalid");
    other.get("/products").await.ok();

    shop.set_plan(json!({ "plan": "CUSTOM_DOMAIN", "variant": "PRO" })).await.ok();
    other.get("/commerce/products").await.refused(403, "plan_insufficient");
    shop.set_plan(json!({})).await.ok();
    other.get("/commerce/products").await.ok();
    elsewhere.get("/products").await.refused(401, "api_key_invalid");
}

#[tokio::test]
async fn a_missing_unknown_or_misplaced_key_is_refused() {
    let shop = TestShop::start().await;
    let live = shop.with_new_key("live", "owner").await;
    let get =
        |path: &str, key: &str| shop.stack.request(Method::GET, path).header("authorization", &format!("Bearer {key}"));

    shop.stack.request(Method::GET, "/v1/products").await.refused(401, "api_key_invalid");
    get("/v1/products", "sk_live_unknown").await.refused(401, "api_key_invalid");
    get("/v1/products", &shop.stack.ready("admin_token")).await.refused(401, "api_key_invalid");
    get("/v1/products", &shop.key).await.refused(403, "key_environment_mismatch");
    get("/sandbox/v1/commerce/products", &live.key).await.refused(403, "key_environment_mismatch");
}

#[tokio::test]
async fn the_admin_api_takes_only_the_admin_token() {
    let shop = TestShop::start().await;
    for authorization in ["", "Bearer wrong", &format!("Bearer {}", shop.key)] {
        let request = shop.stack.request(Method::POST, "/admin-api").header("authorization", authorization);
        let answer = request.raw(r#"{"query": "{ sellers { id } }"}"#).await;
        assert_eq!((answer.status, &answer.body["data"]), (401, &Value::Null));
    }
}

#[tokio::test]
async fn a_seller_below_the_commerce_plan_gets_no_key() {
    let stack = Stack::start().await;
    let seller = stack.create_seller("Small").await;

    stack
        .admin(ISSUE, json!({ "sellerId": seller, "environment": "sandbox" }))
        .await
        .graphql_error("SELLUB_PLAN_INSUFFICIENT_ERROR");

    let sellers = stack.admin("{ sellers(limit: 1) { id name plan } }", json!({})).await.ok();
    assert_eq!(sellers["sellers"], json!([{ "id": seller, "name": "Small", "plan": "MARKETPLACE" }]));
}

#[tokio::test]
async fn an_admin_request_with_a_failing_field_changes_nothing() {
    let stack = Stack::start().await;
    let both = r#"mutation { a: createSeller(input: {name: "A", email: "a@example.com"}) { id } b: createSeller(input: {name: "B", email: "b"}) { id } }"#;

    assert!(stack.admin(both, json!({})).await.graphql_error("VALIDATION_FAILED").starts_with("email "));

    assert_eq!(pluck(&stack.admin("{ sellers { name } }", json!({})).await.ok()["sellers"], "name"), ["Demo Shop"]);
}

#[tokio::test]
async fn an_admin_query_that_is_too_deep_or_too_wide_is_refused() {
    let stack = Stack::start().await;
    let wide: String = (0..100).map(|n| format!("s{n}: sellers {{ id }} ")).collect();
    let nested = |open: &str, close: &str, n: usize| format!("{}{}", open.repeat(n), close.repeat(n));
    let queries = [
        format!("{{ {wide} }}"),
        format!("{{ {} }}", nested("a { ", "}", 100_000)),
        format!("{{ seller(id: {}) {{ id }} }}", nested("[", "]", 100_000)),
        format!("query($a: {}ID{}) {{ sellers {{ id }} }}", "[".repeat(100_000), "]".repeat(100_000)),
    ];
    for query in queries {
        assert!(stack.admin(&query, json!({})).await.body["errors"][0]["message"].is_string());
    }
}

#[tokio::test]
async fn each_scope_reaches_only_its_own_routes() {
    let owner = TestShop::start().await;
    let (partner, storefront) =
        (owner.with_new_key("sandbox", "partner").await, owner.with_new_key("sandbox", "storefront").await);
    let lesson = partner.product(json!({})).await;

    storefront.get(&format!("/commerce/products/{lesson}")).await.ok();
    let order = storefront.buy(&lesson, 1).await;
    for path in [
        "/products",
        "/coupons",
        "/orders",
        "/commerce/orders",
        &format!("/commerce/orders/{order}"),
        "/webhooks",
        "/events",
        "/keys",
    ] {
        storefront.get(path).await.refused(403, "scope_insufficient");
    }
    storefront.pay(&order).await.refused(403, "scope_insufficient");

    partner.pay(&order).await.ok();
    partner.hook(&Receiver::start().await, json!({})).await;
    for request in
        [partner.post("/keys", json!({})), partner.delete(&format!("/keys/{}", owner.key_id)), partner.delete("/plan")]
    {
        request.await.refused(403, "scope_insufficient");
    }
}

#[tokio::test]
async fn another_channels_ids_do_not_exist() {
    let shop = TestShop::start().await;
    let hook = shop.hook(&Receiver::start().await, json!({})).await;
    let lesson = shop.product(json!({})).await;
    let (checkout, order) = (shop.ready(&[(&lesson, 1)]).await, shop.buy(&lesson, 1).await);
    let event = text(&shop.get("/events").await.ok()["events"][0]["id"]);

    for stranger in [shop.stack.shop("Other").await, shop.with_new_key("live", "owner").await] {
        let requests = [
            stranger.get(&format!("/products/{lesson}")),
            stranger.delete(&format!("/products/{lesson}")),
            stranger.try_checkout(&[(&lesson, 1)], json!({})),
            stranger.complete(&checkout),
            stranger.pay(&order),
            stranger.get(&format!("{}/deliveries", hook.path)),
            stranger.post(&format!("/events/{event}/replay"), json!({})),
            stranger.delete(&format!("/keys/{}", shop.key_id)),
        ];
        for request in requests {
            assert_eq!(request.await.status, 404);
        }
        assert_eq!(stranger.get("/commerce/products").await.ok()["products"], json!([]));
    }
}

#[tokio::test]
async fn the_merchant_header_must_name_one_of_the_sellers_shops() {
    let shop = TestShop::start().await;
    shop.product(json!({})).await;

    assert_eq!(shop.get("/products").header("x-sellix-merchant", "acme").await.ok()["products"][0]["name"], "Acme");
    shop.get("/products").header("x-sellix-merchant", "Demo Shop").await.refused(404, "not_found");
}

#[tokio::test]
async fn the_rate_limit_is_exact_across_instances_and_keys() {
    let (stack, _proxy) = Stack::behind_proxy().await;
    let shop = stack.shop_on("Acme", json!({ "variant": "DEVELOPER" })).await;
    let clients = [shop.clone(), shop.with_new_key("sandbox", "partner").await.at(&stack.twin().await)];

    let answers = join_all((0..150).map(|n| clients[n % 2].get("/settings").into_future())).await;

    let mut remaining = Vec::from_iter(
        answers
            .iter()
            .filter(|answer| answer.status == 200)
            .map(|answer| answer.header("ratelimit-remaining").unwrap().parse::<i64>().unwrap()),
    );
    remaining.sort();
    assert_eq!(remaining, Vec::from_iter(0..120));
    for refused in answers.iter().filter(|answer| answer.status != 200) {
        refused.refused(429, "rate_limited");
        assert_eq!(
            (refused.header("ratelimit-limit"), refused.header("retry-after")),
            (Some("120"), refused.header("ratelimit-reset"))
        );
        assert!((1..=60).contains(&refused.header("retry-after").unwrap().parse::<i64>().unwrap()));
    }
    assert_eq!(
        shop.with_new_key("live", "owner").await.get("/settings").await.header("ratelimit-remaining"),
        Some("119")
    );
    stack.advance(MINUTE).await;
    assert_eq!(clients[1].get("/settings").await.header("ratelimit-remaining"), Some("119"));
}

#[tokio::test]
async fn a_new_plan_changes_the_limit_within_the_minute() {
    let shop = Stack::start().await.shop_on("Acme", json!({ "variant": "ENTERPRISE", "requestsPerMinute": 1 })).await;
    shop.get("/settings").await.ok();
    shop.get("/settings").await.refused(429, "rate_limited");

    shop.set_plan(json!({ "variant": "GROWTH" })).await.ok();

    let answer = shop.get("/settings").await;
    assert_eq!((answer.header("ratelimit-limit"), answer.header("ratelimit-remaining")), (Some("600"), Some("598")));
}

#[tokio::test]
async fn a_rotated_key_works_until_its_overlap_ends_and_keys_list_their_last_use() {
    let old = TestShop::start().await;
    let successor =
        old.post(&format!("/keys/{}/rotate", old.key_id), json!({ "overlap_seconds": HOUR })).await.ok()["key"].clone();
    let new = TestShop { key: text(&successor["plaintext_key"]), ..old.clone() };

    let keys = old.get("/keys").await.ok()["keys"].clone();
    assert_eq!(pluck(&keys, "last4"), [&new.key, &old.key].map(|key| &key[key.len() - 4..]));
    assert!(keys[0]["last_used_at"].is_null() && keys[1]["last_used_at"].is_i64());

    old.stack.advance(HOUR - MINUTE).await;
    old.get("/settings").await.ok();
    old.stack.advance(MINUTE).await;
    old.get("/settings").await.refused(401, "api_key_invalid");

    // Issuing another takes the old key out of the active ones.
    new.post("/keys", json!({ "scope": "partner" })).await.ok();
    let later = new.get("/keys").await.ok()["keys"].clone();
    assert!(later[2]["last_used_at"].as_i64() > keys[1]["last_used_at"].as_i64());
    new.post(&format!("/keys/{}/rotate", old.key_id), json!({})).await.refused(409, "conflict");
}

#[tokio::test]
async fn the_audit_log_says_who_changed_keys_secrets_plans_and_endpoints() {
    let shop = TestShop::start().await;
    let hook = shop.hook(&Receiver::start().await, json!({})).await;
    shop.post(&format!("{}/rotate-secret", hook.path), json!({})).await.ok();
    shop.patch(&hook.path, json!({ "events": ["order.*"] })).await.ok();
    shop.patch(&hook.path, json!({ "url": "nowhere" })).await.invalid("url");
    shop.delete(&hook.path).await.ok();
    shop.stack.admin(REVOKE, json!({ "keyId": shop.key_id })).await.ok();

    let log = shop
        .stack
        .admin("query($id: ID!) { auditLog(sellerId: $id) { action actor } }", json!({ "id": shop.seller }))
        .await
        .ok();

    let by = |actor: &str, action: &str| json!({ "action": action, "actor": actor });
    let expected = [
        by("operator", "key.revoked"),
        by(&shop.key_id, "webhook.deleted"),
        by(&shop.key_id, "webhook.updated"),
        by(&shop.key_id, "webhook.secret_rotated"),
        by(&shop.key_id, "webhook.created"),
        by("operator", "key.issued"),
        by("operator", "plan.activated"),
        by("operator", "seller.created"),
    ];
    assert_eq!(log["auditLog"], json!(expected));
}
