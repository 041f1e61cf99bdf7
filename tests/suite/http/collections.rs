//! What every route of the Sellix document has in common.

use crate::support::{people::*, *};

const COLLECTIONS: [&str; 11] = [
    "blacklists",
    "whitelists",
    "categories",
    "coupons",
    "groups",
    "customers",
    "queries",
    "feedback",
    "orders",
    "products",
    "subscriptions",
];

/// Adds one to each collection, and returns the ids in the same order.
async fn one_of_each(shop: &TestShop, number: u32) -> Vec<String> {
    let email = format!("{number}@example.com");
    let fields = json!({
        "type": "EMAIL", "data": email, "title": "Title", "code": format!("C{number}"), "discount_value": 5,
        "email": email, "name": "Ann", "surname": "Lee", "customer_email": email, "message": "Hello",
    });
    let mut ids = Vec::new();
    for collection in &COLLECTIONS[..7] {
        // A coupon cannot be kept to one buyer, and says so.
        let coupon = json!({ "code": fields["code"], "discount_value": 5 });
        let fields = if *collection == "coupons" { coupon } else { fields.clone() };
        ids.push(shop.create(&format!("/{collection}"), fields).await);
    }
    let club = json!({ "type": "SUBSCRIPTION", "recurring_interval": "MONTH", "trial_period": 7 });
    let club = shop.product(club).await;
    let payment = json!({ "title": "Tip", "value": 1, "currency": "USD", "email": BUYER, "white_label": true });
    let order = text(&shop.post("/payments", payment).await.ok()["invoice"]["uniqid"]);
    shop.pay(&order).await.ok();
    let feedback = TokenHolder::of_order(shop, &order).await.post("/feedback", json!({ "score": 5 })).await.ok();
    let trial = shop.post("/subscriptions", json!({ "product_id": club, "customer_id": ids[5] })).await.ok();
    ids.extend([text(&feedback["feedback"]["uniqid"]), order, club, text(&trial["subscription_id"])]);
    ids
}

#[tokio::test]
async fn every_list_is_newest_first_and_paged_by_number() {
    let shop = TestShop::start().await;
    let made = [one_of_each(&shop, 1).await, one_of_each(&shop, 2).await, one_of_each(&shop, 3).await];

    for (index, collection) in COLLECTIONS.into_iter().enumerate() {
        let id = if matches!(collection, "customers" | "subscriptions") { "id" } else { "uniqid" };
        let list = async |query: &str| pluck(&shop.get(&format!("/{collection}?{query}")).await.ok()[collection], id);
        let newest_first = [2, 1, 0].map(|round| json!(made[round][index]));

        assert_eq!(list("").await, newest_first, "{collection}");
        assert_eq!(list("page=0&limit=2").await, newest_first[..2], "{collection}");
        assert_eq!(list("page=2&limit=2").await, newest_first[2..], "{collection}");
        assert_eq!(list("page=2").await, newest_first[3..], "{collection}");
        shop.get(&format!("/{collection}?page=-1")).await.invalid("page");
    }
}

#[tokio::test]
async fn every_route_refuses_a_client_that_accepts_no_json() {
    let shop = TestShop::start().await;
    let mut routes = Vec::from_iter(
        "POST /payments,PUT /payments/x,DELETE /payments/x,POST /feedback/reply/x,PUT /orders/update/x,\
         POST /orders/replacement/x,POST /queries/reply/x,POST /queries/close/x,POST /queries/reopen/x,\
         POST /customers,PUT /customers/x,POST /subscriptions,DELETE /subscriptions/x,\
         POST /products/licensing/check,PUT /products/licensing/hardware_id,GET /shopper/queries/x"
            .split(',')
            .map(String::from),
    );
    routes.extend(COLLECTIONS.iter().flat_map(|name| [format!("GET /{name}"), format!("GET /{name}/x")]));
    for name in ["blacklists", "whitelists", "categories", "coupons", "groups", "products"] {
        routes.extend([format!("POST /{name}"), format!("PUT /{name}/x"), format!("DELETE /{name}/x")]);
    }

    for route in routes {
        let (method, path) = route.split_once(' ').unwrap();
        let answer = shop.call(method.parse().unwrap(), path).header("accept", "application/xml").await;
        assert_eq!((answer.status, &answer.body["code"]), (406, &json!("not_acceptable")), "{route}");
    }
}
