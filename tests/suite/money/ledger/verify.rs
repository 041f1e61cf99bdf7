//! `tillgate ledger verify`.

use super::*;

#[tokio::test]
async fn each_kind_of_damage_is_found_and_named() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    sell(&shop, "100", "USD").await;
    assert_sound(&stack).await;
    let (entry, tally) = (proxy.items("ledger-entry").await.remove(0), proxy.items("ledger-tally").await.remove(0));
    let store = async |item: &Value| {
        proxy.aws("DynamoDB_20120810.PutItem", json!({ "TableName": "tillgate", "Item": item })).await;
    };
    let changed = |item: &Value, old: &str, new: &str| -> Value {
        serde_json::from_str(&item.to_string().replace(old, new)).unwrap()
    };
    let mut emptied = entry.clone();
    emptied.as_object_mut().unwrap().remove("doc");

    let damage = [
        (changed(&entry, ":-10000", ":-10001"), "sum to -1, not to 0"),
        (changed(&tally, "\"9900\"", "\"9950\""), "has 9950 for seller, but its entries make 9900"),
        (changed(&tally, "sum_held_", "sum_held_1"), "has 0 for held_"),
        (emptied, "has 1 for entries, but its entries make 0"),
    ];
    for (item, fault) in damage {
        store(&item).await;
        let (report, succeeded) = verify(&stack).await;
        assert!(!succeeded && report["faults"].to_string().contains(fault), "{fault}: {report}");
        assert!(text(&report["faults"][0]).starts_with(&format!("{} sandbox: ", shop.seller)));
        join_all([store(&entry), store(&tally)]).await;
    }
    assert_sound(&stack).await;
}

#[tokio::test]
async fn a_sale_drops_the_counter_of_a_hold_that_has_ended_and_that_is_no_fault() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    sell(&shop, "100", "USD").await;
    let tally = proxy.items("ledger-tally").await.remove(0);
    let hold = tally.as_object().unwrap().keys().find(|name| name.starts_with("sum_held_")).unwrap();
    // Every tally gets that counter, as the next sale may pick any of them.
    let ledger = text(&tally["pk"]["S"]).rsplit_once('/').unwrap().0.to_owned();
    let items = (1..=16).map(|shard| {
        let (pk, sk) = (format!("{ledger}/{shard}"), format!("USD/{shard}"));
        json!({ "pk": { "S": pk }, "sk": { "S": sk }, hold.as_str(): { "N": "0" } })
    });
    let items = items.filter(|item| item["sk"] != tally["sk"]);
    let put = |item: Value| proxy.aws("DynamoDB_20120810.PutItem", json!({ "TableName": "tillgate", "Item": item }));
    join_all(items.map(put)).await;
    stack.advance(HOLD + DAY).await;

    sell(&shop, "5", "USD").await;

    assert_eq!(proxy.items("ledger-tally").await.iter().filter(|tally| tally[hold].is_null()).count(), 1);
    assert_eq!(balance(&shop, "USD").await, [9900, 495]);
    assert_sound(&stack).await;
}

#[tokio::test]
async fn a_sale_during_the_check_is_no_fault() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let shop = stack.shop("Acme").await;
    sell(&shop, "100", "USD").await;
    // The first read of the tallies has been made when this read of the entries begins.
    proxy.inject("Query", &format!("{}/sandbox/ledger-entry/0", shop.seller), 1, Fault::Pause);

    let rival = async {
        proxy.all_faults_met().await;
        sell(&shop, "5", "USD").await;
        proxy.resume();
    };
    let ((report, succeeded), ()) = tokio::join!(verify(&stack), rival);

    assert!(succeeded && report["entries"] == 2, "{report}");
}
