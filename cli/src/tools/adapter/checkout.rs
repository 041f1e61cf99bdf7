//! Walks a checkout through the twelve methods that follow the catalogue, with each error that it can provoke.

use serde_json::{Value, json};
use tillgate_model::Code;
use tillgate_model::integrations::protocol::Method::{self, *};

use super::Options;
use super::probe::{Probe, UNKNOWN};
use super::shapes::{self, differs, entries};

fn lines(variant: &Value) -> Value {
    json!([{ "item": { "id": variant }, "quantity": 1 }])
}

/// One checkout on the backend.
struct Walk<'a> {
    probe: &'a mut Probe,
    id: Value,
}

impl Walk<'_> {
    fn params(&self, mut params: Value) -> Value {
        params["checkout_id"] = self.id.clone();
        params
    }

    /// The changed checkout must have `wanted` at `pointer`.
    async fn change(&mut self, method: Method, params: Value, pointer: &str, wanted: Value) -> Option<Value> {
        let effect = |data: &Value| {
            differs(
                &format!("data{}", pointer.replace('/', ".")),
                data.pointer(pointer).unwrap_or(&Value::Null),
                &wanted,
            )
        };
        self.probe.result(method, self.params(params), |data| shapes::checkout(data).or_else(|| effect(data))).await
    }

    async fn refusal(&mut self, case: &str, method: Method, params: Value, code: Code) {
        self.probe.refusal(case, method, self.params(params), code).await;
    }
}

pub async fn check(probe: &mut Probe, products: &[Value], options: &Options) {
    let unknown = json!({ "id": UNKNOWN });
    probe.refusal("of an unknown id", GetCheckout, unknown.clone(), Code::CheckoutNotFound).await;
    probe.refusal("of an unknown id", GetOrder, unknown, Code::OrderNotFound).await;
    probe.result(ListOrders, json!({}), shapes::orders).await;

    let mut variants = products.iter().flat_map(|product| entries(&product["variants"]));
    let Some(variant) = variants.find(|variant| variant["availability"]["available"] != false) else {
        return probe.judge(
            "checkout",
            "§6 A checkout needs a variant",
            Some("the first page has no variant to buy".into()),
        );
    };
    let create = probe.request(CreateCheckout, &json!({ "input": { "currency": variant["price"]["currency"] } }));
    let Some(created) = probe.result_of(&create, shapes::checkout).await else {
        return probe.skip("the other checkout methods", "there is no checkout");
    };
    probe.replay("createCheckout repeated", &create, &created).await;

    let mut walk = Walk { probe, id: created["id"].clone() };
    let buyer = json!({ "buyer": { "email": "check@example.com", "first_name": "Adapter", "last_name": "Check" } });
    // A backend that lacks this check, or the one for a buyer below, would place an order.
    if options.complete {
        walk.refusal("with no lines", CompleteCheckout, json!({}), Code::CheckoutEmpty).await;
    }
    if fill(&mut walk, &variant["id"]).await.is_none() {
        return walk.probe.skip("the other checkout methods", "the checkout has no line");
    }
    walk.refusal("of an unknown code", ApplyDiscount, json!({ "code": UNKNOWN }), Code::DiscountNotFound).await;
    match &options.discount {
        Some(code) => drop(walk.change(ApplyDiscount, json!({ "code": code }), "/id", walk.id.clone()).await),
        None => walk.probe.skip("applyDiscount", "pass --discount with a code that the backend accepts"),
    }
    if options.complete {
        walk.refusal("with no buyer", CompleteCheckout, json!({}), Code::CheckoutNotReady).await;
    }
    choose_fulfillment(&mut walk, options).await;
    walk.change(SetBuyer, buyer.clone(), "/buyer/email", buyer["buyer"]["email"].clone()).await;
    if options.complete {
        complete(&mut walk, buyer).await;
    } else {
        walk.probe.skip("completeCheckout, getOrder", "pass --complete to place one real order");
    }
}

/// Leaves the checkout with one unit of the variant.
async fn fill(walk: &mut Walk<'_>, variant: &Value) -> Option<Value> {
    let one = json!({ "line_items": lines(variant) });
    let elsewhere = json!({ "checkout_id": UNKNOWN, "line_items": lines(variant) });
    walk.probe.refusal("to an unknown checkout", AddLineItems, elsewhere, Code::CheckoutNotFound).await;
    walk.refusal(
        "of an unknown variant",
        AddLineItems,
        json!({ "line_items": lines(&json!(UNKNOWN)) }),
        Code::VariantNotFound,
    )
    .await;

    let add = walk.probe.request(AddLineItems, &walk.params(one.clone()));
    let has_it = |data: &Value| differs("data.line_items[0].item.id", &data["line_items"][0]["item"]["id"], variant);
    let added = walk.probe.result_of(&add, |data| shapes::checkout(data).or_else(|| has_it(data))).await?;
    walk.probe.replay("addLineItems repeated", &add, &added).await;
    let once = |data: &Value| {
        let units: u64 = entries(&data["line_items"])
            .iter()
            .filter_map(|line| line["quantity"].as_u64())
            .fold(0, u64::saturating_add);
        differs("the quantity after adding one unit and repeating the request", &json!(units), &json!(1))
    };
    walk.probe
        .result(GetCheckout, json!({ "id": walk.id }), |data| shapes::checkout(data).or_else(|| once(data)))
        .await;

    let missing = json!({ "line_item_id": UNKNOWN, "quantity": 1 });
    walk.refusal("of an unknown line", UpdateLineItem, missing, Code::LineItemNotFound).await;
    walk.refusal("of an unknown line", RemoveLineItem, json!({ "line_item_id": UNKNOWN }), Code::LineItemNotFound)
        .await;
    let failing = walk.probe.request(RemoveLineItem, &walk.params(json!({ "line_item_id": UNKNOWN })));
    if let Ok(first) = walk.probe.send(&failing).await {
        walk.probe.replay("an error repeated", &failing, first.data().unwrap_or(&first.json)).await;
    }

    // Zero is the one new quantity that no stock level or limit can refuse.
    let line = |checkout: &Value| checkout["line_items"][0]["id"].clone();
    let mut checkout = added;
    for (method, mut params) in [(UpdateLineItem, json!({ "quantity": 0 })), (RemoveLineItem, json!({}))] {
        params["line_item_id"] = line(&checkout);
        if walk.change(method, params, "/line_items", json!([])).await.is_some() {
            checkout = walk
                .probe
                .send(&walk.probe.request(AddLineItems, &walk.params(one.clone())))
                .await
                .ok()?
                .data()?
                .clone();
        }
    }
    Some(checkout)
}

async fn choose_fulfillment(walk: &mut Walk<'_>, options: &Options) {
    let address = options.address.clone().unwrap_or(json!({
        "street_address": "1 Example Street", "address_locality": "Springfield", "address_region": "OR",
        "postal_code": "97477", "address_country": "US",
    }));
    let unknown = json!({ "fulfillment_method_id": UNKNOWN, "shipping_address": address });
    walk.refusal("of an unknown method", SetFulfillment, unknown, Code::FulfillmentMethodNotFound).await;
    let listed =
        walk.probe.result(ListFulfillmentMethods, walk.params(json!({})), shapes::methods).await.unwrap_or_default();
    let shipping = entries(&listed).iter().find(|method| method["method_type"] == "shipping");
    let Some(method) = shipping.or(entries(&listed).first()) else {
        return walk.probe.skip("setFulfillment", "no method is offered");
    };
    let mut choice = json!({ "fulfillment_method_id": method["id"] });
    if shipping.is_some() {
        walk.refusal("with no address", SetFulfillment, choice.clone(), Code::FulfillmentAddressRequired).await;
        choice["shipping_address"] = address;
    } else {
        walk.probe.skip("setFulfillment with no address", "no shipping method is offered for the first variant");
    }
    walk.change(SetFulfillment, choice, "/id", walk.id.clone()).await;
}

async fn complete(walk: &mut Walk<'_>, buyer: Value) {
    let (request, id) = (walk.probe.request(CompleteCheckout, &walk.params(json!({}))), walk.id.clone());
    let of_it =
        |order: &Value| shapes::order(order).or_else(|| differs("data.checkout_id", &order["checkout_id"], &id));
    let Some(order) = walk.probe.result_of(&request, of_it).await else { return };
    walk.probe.replay("completeCheckout repeated", &request, &order).await;
    walk.refusal("under a new key", CompleteCheckout, json!({}), Code::CheckoutNotOpen).await;
    walk.refusal("after completion", SetBuyer, buyer, Code::CheckoutNotOpen).await;
    walk.probe.result(GetOrder, json!({ "id": order["id"] }), of_it).await;
}
