use crate::support::*;

fn ann(email: &str) -> Value {
    json!({ "email": email, "name": "Ann", "surname": "Lee", "city": "Graz", "country_code": "at" })
}

#[tokio::test]
async fn an_edit_changes_only_what_it_names_and_frees_the_old_address() {
    let shop = TestShop::start().await;
    let id = text(&shop.post("/customers", ann(" Ann@Example.com ")).await.ok()["customer_id"]);
    let path = format!("/customers/{id}");

    shop.put(&path, json!({ "email": "lee@example.com", "city": "", "name": null })).await.ok();

    let customer = &shop.get(&path).await.ok()["customer"];
    let shown = ["email", "name", "city", "country_code"].map(|field| customer[field].clone());
    assert_eq!(json!(shown), json!(["lee@example.com", "Ann", null, "AT"]));
    assert_eq!(pluck(&shop.get("/customers?email=LEE@example.com").await.ok()["customers"], "id"), [json!(id)]);
    assert_eq!(shop.get("/customers?email=ann@example.com").await.ok()["customers"], json!([]));
    shop.post("/customers", ann("ann@example.com")).await.ok();
    shop.put(&path, json!({ "email": "ann@example.com" })).await.refused(409, "conflict");
    shop.put(&path, json!({ "country_code": "Narnia" })).await.invalid("country_code");
    shop.post("/customers", json!({ "email": "bo@example.com", "name": "Bo" })).await.invalid("surname");
    shop.delete(&path).await.refused(405, "method_not_allowed");
    assert_eq!(shop.events("customer.*").await, ["customer.created", "customer.updated", "customer.created"]);
}

#[tokio::test]
async fn an_address_goes_to_one_of_several_rivals_and_the_rest_learn_which() {
    let shop = TestShop::start().await;

    let answers = join_all((0..5).map(|_| shop.post("/customers", ann("ann@example.com")).into_future())).await;

    let (won, lost): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 200);
    assert_eq!(won.len(), 1);
    let id = text(&won[0].ok()["customer_id"]);
    assert!(lost.iter().all(|answer| answer.refused(409, "conflict").contains(&id)));
}
