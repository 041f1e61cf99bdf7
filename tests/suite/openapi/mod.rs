//! The OpenAPI document is current, and every route in it keeps strangers out.

mod stocked;

use reqwest::Method;
use stocked::{Stocked, method};
use tillgate_model::schema::EXAMPLE_ID;

use crate::support::*;

struct Route {
    method: Method,
    template: String,
    /// None if it takes no key.
    scope: Option<String>,
    example: Value,
}

async fn routes(stack: &Stack) -> Vec<Route> {
    let document = stack.request(Method::GET, "/openapi.json").await.body;
    let mut routes = Vec::new();
    for (template, operations) in document["paths"].as_object().unwrap() {
        for (verb, operation) in operations.as_object().unwrap() {
            let content = operation["requestBody"]["content"].as_object().and_then(|kinds| kinds.values().next());
            routes.push(Route {
                method: method(verb),
                template: template.clone(),
                scope: operation["security"][0]["key"][0].as_str().map(String::from),
                example: content.map(|content| content["example"].clone()).unwrap_or_default(),
            });
        }
    }
    assert!(routes.len() > 150);
    routes
}

#[tokio::test]
async fn the_document_that_is_served_is_the_one_that_the_code_makes() {
    let served = Stack::start().await.request(Method::GET, "/openapi.json").await;
    let made = tillgate(&["openapi"]).output().unwrap();

    assert_eq!(String::from_utf8_lossy(&made.stderr), "");
    assert!(served.text.as_bytes() == made.stdout, "Run: cargo run -- openapi > functions/api/assets/openapi.json");
    assert_eq!(served.header("content-type"), Some("application/json"));
    assert_eq!(served.header("access-control-allow-origin"), Some("*"));
}

#[tokio::test]
async fn no_route_serves_a_stranger_a_lesser_key_or_another_seller() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let (stack, stocked) = (&shop.stack, Stocked::fill(&shop, &receiver).await);
    let rival = stack.shop("Rival").await;
    let storefront = shop.with_new_key("sandbox", "storefront").await;
    let partner = shop.with_new_key("sandbox", "partner").await;
    let events = shop.get("/events").await.ok();
    let routes = routes(stack).await;

    for Route { method, template, scope, example } in &routes {
        let (path, body, route) = (stocked.path(template), stocked.body(example), format!("{method} {template}"));
        let by = |caller: &TestShop, path: &str| caller.call(method.clone(), path).raw(body.clone());
        let Some(scope) = scope else {
            // The token is the shopper's key, and the ids that a seller sees do not stand in for it.
            for id in [stocked.id("disputed"), stocked.id("query")] {
                assert_eq!(by(&rival, &template.replace("{token}", id)).await.status, 404, "{route}");
            }
            continue;
        };

        let keyless = stack.request(method.clone(), &format!("/sandbox/v1{path}")).raw(body.clone()).await;
        assert_eq!((keyless.status, &keyless.body["code"]), (401, &json!("api_key_invalid")), "{route}");

        if scope != "storefront" {
            let lesser = by(if scope == "owner" { &partner } else { &storefront }, &path).await;
            assert_eq!((lesser.status, &lesser.body["code"]), (403, &json!("scope_insufficient")), "{route}");
        }

        if template.contains('{') {
            let answer = by(&rival, &path).await;
            assert_eq!(answer.status, 404, "{route}: {}", answer.text);
            assert_ne!(answer.body["message"], "There is no such route.", "{route}");
        } else if example.to_string().contains(EXAMPLE_ID) {
            let answer = by(&rival, &path).await;
            assert!(matches!(answer.status, 400 | 403 | 404), "{route}: {}", answer.text);
        } else if *method == Method::GET {
            let shown = by(&rival, &path).await.text;
            assert_eq!(stocked.kept.iter().find(|(_, id)| shown.contains(id.as_str())), None, "{route}");
        }
    }

    // So the ids were real, and what they name is still there.
    assert_eq!(shop.get("/events").await.ok(), events);
    for Route { template, .. } in routes.iter().filter(|it| it.method == Method::GET && it.template.contains('{')) {
        assert_eq!(shop.get(&stocked.path(template)).await.status, 200, "{template}");
    }
}
