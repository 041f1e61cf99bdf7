//! `status` and `reset`.

use super::{stand_in::*, *};

fn open() -> Value {
    json!({ "circuit_state": "open", "circuit_failure_count": 31 })
}

fn with(rows: &Value, field: &str, value: &str, shown: &str) -> Vec<Value> {
    rows.as_array().unwrap().iter().filter(|row| row[field] == value).map(|row| row[shown].clone()).collect()
}

#[tokio::test]
async fn commerce_layers_open_circuits_are_shown_and_only_those_to_this_shop_are_closed() {
    let pair = Pair::start().await;
    let organization = &pair.organization;
    pair.run(&["connect"]).await.ok();
    assert_eq!(pair.run(&["status"]).await.ok().as_array().unwrap().len(), 8);
    let promotion = text(&organization.only("external_promotions")["id"]);
    organization.edit(&promotion, json!({ "attributes": open() }));
    let order = organization.add("orders", open(), json!({ "market": link("markets", MARKET) }));
    let line = organization.add("line_items", open(), json!({ "order": link("orders", &order) }));
    let foreign_order = organization.add("orders", open(), json!({ "market": link("markets", "another") }));
    organization.add("line_items", open(), json!({ "order": link("orders", &foreign_order) }));
    organization.add("webhooks", open(), json!({}));
    let writes = organization.writes();

    let status = pair.run(&["status"]).await.failed("open circuits: 3").json();
    assert_eq!(with(&status, "circuit", "open", "id"), [line.as_str(), &order, &promotion]);
    assert_eq!(with(&status, "circuit", "open", "failures"), [31; 3]);
    assert_eq!(pluck(&pair.run(&["reset", "--dry-run"]).await.ok(), "circuit"), ["open"; 3]);
    pair.run(&["reset", &foreign_order]).await.failed("no circuit with the id");
    assert_eq!(organization.writes(), writes);

    assert_eq!(pluck(&pair.run(&["reset", &order]).await.ok(), "id"), [order.as_str()]);
    organization.store().failing_write = Some(writes + 2);
    let partly = pair.run(&["reset"]).await.failed("the upstream went away").failed("still open: 1").json();
    assert_eq!(with(&partly, "circuit", "closed", "id"), [promotion.as_str()]);
    assert_eq!(pair.run(&["reset"]).await.ok(), json!([]));
    pair.run(&["status"]).await.ok();
    assert_eq!(organization.writes(), writes + 3);
}

#[tokio::test]
async fn the_circuit_to_a_shielded_function_is_shown_and_closed() {
    let pair = Pair::start().await;
    let receiver = Receiver::answering(500).await;
    let function = pair.function("tax", &receiver).await;
    pair.run(&["connect", "--only", "tax"]).await.ok();
    pair.run(&["connect", "--only", "tax", "--shield", &format!("tax={function}")]).await.ok();
    let call = async || pair.call("tax", "external_tax_calculators", "tax_calculator_url", &[]).await.ok();
    for _ in 0..32 {
        call().await;
    }

    let alone =
        ["status", "--side", "tillgate", "--json", "--url", &pair.shop.stack.ready("url"), "--key", &pair.shop.key];
    let status = run(&alone, &[]).await.failed("open circuits: 1").json();
    assert_eq!(with(&status, "circuit", "open", "id"), [function.as_str()]);
    assert_eq!(status[0]["callback"], pair.callbacks().await[0]["uniqid"]);
    assert_eq!(pair.run(&["reset", "--side", "commercelayer"]).await.ok(), json!([]));
    assert_eq!(pluck(&pair.run(&["reset"]).await.ok(), "circuit"), ["closed"]);

    let before = receiver.count();
    call().await;
    assert_eq!(receiver.count(), before + 1);
}

#[tokio::test]
async fn status_names_what_keeps_a_callback_from_working_and_connect_mends_it() {
    let pair = Pair::start().await;
    pair.run(&["connect"]).await.ok();
    let edit = |collection, attributes: Value| {
        pair.organization.edit(&text(&pair.organization.only(collection)["id"]), json!({ "attributes": attributes }));
    };
    edit("markets", json!({ "shared_secret": "hush-regenerated", "external_order_validation_url": null }));
    edit("shipping_methods", json!({ "scheme": "flat" }));
    pair.organization.edit(MARKET, json!({ "relationships": { "tax_calculator": { "data": null } } }));

    let status = pair.run(&["status"]).await.failed("cannot work: 4").json();

    let problems = ["price", "validation", "tax", "shipping"].map(|kind| with(&status, "kind", kind, "problem"));
    assert_eq!(problems.concat(), ["wrong secret", "not registered", "in no market", "scheme is not external"]);
    pair.run(&["connect"]).await.ok();
    pair.run(&["status"]).await.ok();
    pair.call("price", "markets", "external_prices_url", &[]).await.ok();

    edit("external_promotions", json!({ "status": "expired" }));
    edit("shipping_methods", json!({ "disabled_at": "2026-01-01T00:00:00Z" }));
    let table = pair.text(&["status"]).await.failed("cannot work: 2").stdout.clone();
    assert!(table.contains("expired") && table.contains("disabled"), "{table}");
}
