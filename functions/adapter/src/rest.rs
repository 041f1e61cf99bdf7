//! The partner's API: the 14 methods as REST routes under `/v1/commerce`.

use axum::extract::Path;
use serde::Deserialize;
use tillgate_model::input::{Flag, Name};
use tillgate_model::sales::{Address, Buyer, FulfillmentMethod};
use tillgate_model::{Code, Error, Result, money::Currency};
use tillgate_shared::catalog::search::Sort;
use tillgate_shared::http::{Body, Caller, Data, OptionalBody, Params, Reply, Routes, op};
use tillgate_shared::sales::checkout::{
    self,
    changes::{self, NewCheckout, NewLine, Quantity},
};
use tillgate_shared::sales::payments::charges::ChargeRequest;
use tillgate_wire::Verbatim;
use tillgate_wire::ucp::{self, SearchResult, UcpCheckout, UcpOrder, UcpProduct};

use crate::commerce::call::{Filters, Natural, Paging, Refinements, SearchInput, amount};
use crate::commerce::{Answer, Call, Store};

pub fn routes(api: &mut impl Routes) {
    api.section("Checkout");
    api.get("/commerce/products", search_products, || {
        op("search products")
            .gives::<SearchResult>()
            .query::<String>("query", "Words to look for.")
            .query::<Vec<String>>("category", "A category's title, slug or id. It has the products of those below it.")
            .query::<Vec<String>>("attribute", "A name, a colon and a value, such as `Brand:Kite`.")
            .query::<Currency>("currency", "Only what is sold in it, at its prices there.")
            .query::<Sort>("sort", "By default, titles rank above descriptions.")
            .query::<bool>("facets", "Whether to count the products for each value of each attribute.")
            .query::<Natural>("price_min", "In minor units.")
            .query::<Natural>("price_max", "In minor units.")
            .query::<Natural>("limit", "More than 100 counts as 100.")
            .with_cursor()
    });
    api.get("/commerce/products/{id}", get_product, || {
        op("get commerce product")
            .gives::<UcpProduct>()
            .note("By its id or its slug.")
            .query::<Currency>("currency", "The variants that are sold in it, at their prices there.")
    });
    api.post("/commerce/checkouts", create_checkout, || {
        op("create checkout")
            .gives::<UcpCheckout>()
            .screened()
            .example(r#"{"currency": "USD", "line_items": [{"item": {"id": "prd_…"}, "quantity": 1}]}"#)
    });
    api.get("/commerce/checkouts/{id}", get_checkout, || op("get checkout").gives::<UcpCheckout>());
    api.post("/commerce/checkouts/{id}/line-items", add_line_items, || {
        op("add line items")
            .gives::<UcpCheckout>()
            .example(r#"{"line_items": [{"item": {"id": "prd_…"}, "quantity": 2}]}"#)
    });
    api.patch("/commerce/checkouts/{id}/line-items/{line_item_id}", update_line_item, || {
        op("update line item")
            .gives::<UcpCheckout>()
            .note("A quantity of 0 removes the line.")
            .example(r#"{"quantity": 3}"#)
    });
    api.delete("/commerce/checkouts/{id}/line-items/{line_item_id}", remove_line_item, || {
        op("remove line item").gives::<UcpCheckout>()
    });
    api.post("/commerce/checkouts/{id}/discounts", apply_discount, || {
        op("apply discount")
            .gives::<UcpCheckout>()
            .note("It replaces the other codes, unless it and they are combinable.")
            .example(r#"{"code": "WELCOME10"}"#)
    });
    api.delete("/commerce/checkouts/{id}/discounts", remove_discount, || {
        op("remove discount")
            .gives::<UcpCheckout>()
            .note("Not for a shop with a backend.")
            .query::<String>("code", "Only this one.")
    });
    api.get("/commerce/checkouts/{id}/fulfillment-methods", list_fulfillment_methods, || {
        op("list fulfillment methods").gives::<Vec<FulfillmentMethod>>()
    });
    api.put("/commerce/checkouts/{id}/fulfillment", set_fulfillment, || {
        op("set fulfillment").gives::<UcpCheckout>().example(r#"{"fulfillment_method_id": "digital"}"#)
    });
    api.put("/commerce/checkouts/{id}/buyer", set_buyer, || {
        op("set buyer")
            .gives::<UcpCheckout>()
            .example(r#"{"buyer": {"email": "ann@example.com", "first_name": "Ann"}}"#)
    });
    api.post("/commerce/checkouts/{id}/complete", complete_checkout, || {
        op("complete checkout")
            .gives::<UcpOrder>()
            .screened()
            .note("Places the order. Without a `payment_source_token`, the buyer pays at its `permalink_url`.")
            .example(r#"{}"#)
    });
    api.get("/commerce/orders", list_orders, || {
        op("list commerce orders").gives::<Vec<UcpOrder>>().note("The latest 100.")
    });
    api.get("/commerce/orders/{id}", get_order, || op("get commerce order").gives::<UcpOrder>());
}

#[derive(Deserialize, schemars::JsonSchema)]
struct LineItems {
    line_items: Vec<NewLine>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct NewQuantity {
    quantity: Quantity,
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "DiscountCode")]
struct Discount {
    code: String,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct FulfillmentChoice {
    fulfillment_method_id: String,
    shipping_address: Option<Address>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct BuyerDetails {
    buyer: Buyer,
    billing_address: Option<Address>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct Completion {
    payment_source_token: Option<Name>,
    /// The total that the buyer saw, in minor units. A higher one is refused with `price_changed`.
    expected_total: Option<Natural>,
}

async fn run(store: Store, call: Call) -> Reply {
    Data::of(&Verbatim(store.commerce.answer("", call).await?.into_json()?))
}

async fn search_products(store: Store, params: Params) -> Reply {
    let input = SearchInput {
        query: params.text("query").map(String::from),
        filters: Filters::of(params.all("category"), params.get("price_min")?, params.get("price_max")?),
        // Not trimmed, since a backend's cursor is opaque.
        pagination: Paging::of(
            params.all("cursor").into_iter().next(),
            params.get::<Natural>("limit")?.map(|limit| limit.0),
        ),
        // A backend knows none of these, and the answer then says that they had no effect.
        refinements: if store.is_backend { Refinements::default() } else { refinements(&params)? },
    };
    run(store, Call::SearchProducts { input }).await
}

fn refinements(params: &Params) -> Result<Refinements> {
    let pair = |text: String| match text.split_once(':') {
        Some((name, value)) => Ok((name.to_owned(), value.to_owned())),
        None => Err(Error::invalid("attribute", "must be a name, a colon and a value, such as Brand:Kite")),
    };
    Ok(Refinements {
        currency: params.get("currency")?,
        attributes: params.all("attribute").into_iter().map(pair).collect::<Result<_>>()?,
        sort: params.get("sort")?.unwrap_or_default(),
        counts_facets: params.get::<Flag>("facets")?.is_some_and(bool::from),
    })
}

async fn get_product(store: Store, Path(id): Path<String>, params: Params) -> Reply {
    let currency = if store.is_backend { None } else { params.get("currency")? };
    run(store, Call::GetProduct { id, currency }).await
}

async fn create_checkout(store: Store, Body(input): Body<NewCheckout>) -> Reply {
    run(store, Call::CreateCheckout { input }).await
}

async fn get_checkout(store: Store, Path(id): Path<String>) -> Reply {
    run(store, Call::GetCheckout { id }).await
}

async fn add_line_items(store: Store, Path(checkout_id): Path<String>, Body(body): Body<LineItems>) -> Reply {
    run(store, Call::AddLineItems { checkout_id, line_items: body.line_items }).await
}

async fn update_line_item(
    store: Store,
    Path((checkout_id, line_item_id)): Path<(String, String)>,
    Body(body): Body<NewQuantity>,
) -> Reply {
    run(store, Call::UpdateLineItem { checkout_id, line_item_id, quantity: body.quantity }).await
}

async fn remove_line_item(store: Store, Path((checkout_id, line_item_id)): Path<(String, String)>) -> Reply {
    run(store, Call::RemoveLineItem { checkout_id, line_item_id }).await
}

async fn apply_discount(store: Store, Path(checkout_id): Path<String>, Body(body): Body<Discount>) -> Reply {
    run(store, Call::ApplyDiscount { checkout_id, code: body.code }).await
}

/// Not one of the 14 methods.
async fn remove_discount(
    Store { caller: Caller { tx, .. }, is_backend, .. }: Store,
    Path(id): Path<String>,
    params: Params,
) -> Reply {
    if is_backend {
        return Err(Code::NotSupportedByBackend.because(crate::commerce::NO_COUPON_REMOVAL));
    }
    Data::of(&UcpCheckout::new(&changes::remove_coupon(&tx, &id, params.text("code")).await?, tx.now()).document()?)
}

async fn list_fulfillment_methods(store: Store, Path(checkout_id): Path<String>) -> Reply {
    run(store, Call::ListFulfillmentMethods { checkout_id }).await
}

async fn set_fulfillment(store: Store, Path(checkout_id): Path<String>, Body(body): Body<FulfillmentChoice>) -> Reply {
    let FulfillmentChoice { fulfillment_method_id, shipping_address } = body;
    run(store, Call::SetFulfillment { checkout_id, fulfillment_method_id, shipping_address }).await
}

async fn set_buyer(store: Store, Path(checkout_id): Path<String>, Body(body): Body<BuyerDetails>) -> Reply {
    run(store, Call::SetBuyer { checkout_id, buyer: body.buyer, billing_address: body.billing_address }).await
}

async fn complete_checkout(store: Store, Path(checkout_id): Path<String>, body: OptionalBody<Completion>) -> Reply {
    let Completion { payment_source_token, expected_total } = body.value;
    let Some(payment_source_token) = payment_source_token else {
        let order = store.commerce.answer("", Call::CompleteCheckout { checkout_id, expected_total }).await?;
        let advice = advice_in(&order);
        return Ok(Data::of(&Verbatim(order.into_json()?))?.saying(advice));
    };
    if store.is_backend {
        return Err(
            Code::NotSupportedByBackend.because("A backend takes its own payments, so send no payment_source_token.")
        );
    }
    let (Caller { tx, shop }, charge) = (&store.caller, ChargeRequest { payment_source_token });
    let order = checkout::complete_and_charge(tx, shop, &checkout_id, expected_total.map(amount), charge).await?;
    Ok(Data::of(&ucp::order_document(&order)?)?.saying(order.advice()))
}

/// An order's warnings, for the envelope's `message`.
fn advice_in(answer: &Answer) -> Option<String> {
    let Answer::Order(order) = answer else { return None };
    Some(Vec::from_iter(order.messages.as_ref()?.iter().map(|warning| warning.content.as_str())).join(" "))
}

/// The unused `Caller` refuses `storefront` keys, which may not read orders.
async fn get_order(_: Caller, store: Store, Path(id): Path<String>) -> Reply {
    run(store, Call::GetOrder { id }).await
}

async fn list_orders(_: Caller, store: Store) -> Reply {
    run(store, Call::ListOrders {}).await
}
