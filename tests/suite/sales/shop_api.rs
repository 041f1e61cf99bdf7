//! The Shop API: sessions, Vendure's results, and the keys, limits and idempotency that it shares with REST.

use parking_lot::Mutex;
use reqwest::Method;

use crate::{integrations::backends::gateway_to, support::*};

const SESSION: &str = "vendure-auth-token";
const FIELDS: &str = "__typename ... on ErrorResult { errorCode message }
    ... on Order { code state couponCodes totalQuantity subTotal subTotalWithTax shipping total totalWithTax orderId
        customer { emailAddress } lines { id unitPrice unitPriceWithTax proratedLinePriceWithTax } }";
pub const PLACE: &str = r#"transitionOrderToState(state: "ArrangingPayment")"#;
pub const PAY: &str = r#"addPaymentToOrder(input: { method: "sandbox", metadata: {} })"#;
pub const CUSTOMER: &str =
    r#"setCustomerForOrder(input: { firstName: "A", lastName: "B", emailAddress: "a@example.com" })"#;

pub struct Guest {
    shop: TestShop,
    path: &'static str,
    token: Mutex<Option<String>>,
}

pub fn add(variant: &str, quantity: i32) -> String {
    format!(r#"addItemToOrder(productVariantId: "{variant}", quantity: {quantity})"#)
}

fn ship_to(country: &str) -> String {
    format!(r#"setOrderShippingAddress(input: {{ streetLine1: "1 Main St", city: "Bonn", countryCode: "{country}" }})"#)
}

pub fn ship_by(method: &str) -> String {
    format!(r#"setOrderShippingMethod(shippingMethodId: ["{method}"])"#)
}

pub fn mutation(field: &str) -> String {
    format!("mutation {{ result: {field} {{ {FIELDS} }} }}")
}

fn send(shop: &TestShop, path: &str, query: &str) -> Request {
    Request(shop.stack.request(Method::POST, path).0.bearer_auth(&shop.key).json(&json!({ "query": query })))
}

impl Guest {
    pub async fn of(shop: &TestShop) -> Self {
        Self {
            shop: shop.with_new_key("sandbox", "storefront").await,
            path: "/sandbox/shop-api",
            token: Mutex::default(),
        }
    }

    pub fn at(self, path: &'static str) -> Self {
        Self { path, ..self }
    }

    pub fn request(&self, query: &str) -> Request {
        self.token
            .lock()
            .iter()
            .fold(send(&self.shop, self.path, query), |request, token| request.header(SESSION, token))
    }

    pub async fn run(&self, field: &str) -> Value {
        let answer = self.request(&mutation(field)).await;
        *self.token.lock() = answer.header(SESSION).map(String::from);
        answer.ok()["result"].clone()
    }

    pub async fn ready(&self, service: &str) {
        for field in [&add(service, 1), CUSTOMER, &ship_by("digital")] {
            assert_eq!(self.run(field).await["state"], "AddingItems");
        }
    }
}

#[tokio::test]
async fn a_purchase_shows_the_stores_totals_with_tax_added_or_included() {
    let shop = TestShop::start().await;
    let mug = shop.product(json!({ "type": "PHYSICAL", "price": 20 })).await;
    let post = shop
        .create("/shipping-methods", json!({ "name": "Post", "amount": 500, "currency": "USD", "countries": ["DE"] }))
        .await;
    shop.create("/tax-rates", json!({ "country": "DE", "rate": 0.25 })).await;

    for (included, sums, unit) in
        [(false, [4000, 5000, 500, 4500, 5500], [2000, 2500]), (true, [3200, 4000, 500, 3700, 4500], [1600, 2000])]
    {
        shop.patch("/settings", json!({ "prices_include_tax": included })).await.ok();
        let guest = Guest::of(&shop).await;
        for field in [&add(&mug, 2), CUSTOMER, &ship_to("DE"), &ship_by(&post), &ship_to("FR")] {
            guest.run(field).await;
        }
        // The method does not reach the new address, and the order must not go to the old one.
        assert_eq!(guest.run(PLACE).await["errorCode"], "ORDER_STATE_TRANSITION_ERROR");
        assert_eq!(guest.run(&ship_by(&post)).await["errorCode"], "INELIGIBLE_SHIPPING_METHOD_ERROR");
        for field in [&ship_to("DE"), &ship_by(&post), PLACE] {
            guest.run(field).await;
        }
        let paid = guest.run(PAY).await;

        assert_eq!(
            json!(["subTotal", "subTotalWithTax", "shipping", "total", "totalWithTax"].map(|sum| &paid[sum])),
            json!(sums)
        );
        assert_eq!(json!(["unitPrice", "unitPriceWithTax"].map(|price| &paid["lines"][0][price])), json!(unit));
        assert_eq!(
            (&paid["state"], shop.status_of(&text(&paid["orderId"])).await),
            (&json!("PaymentSettled"), "COMPLETED".into())
        );
        assert_eq!(guest.run(PAY).await["errorCode"], "NO_ACTIVE_ORDER_ERROR");
        assert_ne!(guest.run(&add(&mug, 1)).await["code"], paid["code"]);
    }
}

#[tokio::test]
async fn each_error_result_has_its_cause() {
    let shop = TestShop::start().await;
    let (lesson, guest, rival) =
        (shop.product(json!({ "stock": 3 })).await, Guest::of(&shop).await, Guest::of(&shop).await);
    let soon = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 600;
    shop.create("/coupons", json!({ "code": "OLD", "discount_value": 5, "expire_at": soon })).await;
    shop.create("/coupons", json!({ "code": "ONCE", "discount_value": 5, "max_uses": 1 })).await;
    shop.stack.advance(HOUR).await;
    let coupon = |code: &str| format!(r#"applyCouponCode(couponCode: "{code}")"#);
    rival.ready(&lesson).await;
    rival.run(&coupon("ONCE")).await;
    rival.run(PLACE).await;

    let table = [
        (&guest, CUSTOMER.into(), "NoActiveOrderError"),
        (&guest, add(&lesson, -1), "NegativeQuantityError"),
        (&guest, add(&lesson, 2_000_000), "OrderLimitError"),
        (&guest, add(&lesson, 5), "InsufficientStockError"),
        (&guest, coupon("NONE"), "CouponCodeInvalidError"),
        (&guest, coupon("OLD"), "CouponCodeExpiredError"),
        (&guest, coupon("ONCE"), "CouponCodeLimitError"),
        (&guest, PAY.into(), "OrderPaymentStateError"),
        (&rival, add(&lesson, 1), "OrderModificationError"),
        (&rival, PAY.replace("sandbox", "card"), "IneligiblePaymentMethodError"),
        (&rival, PAY.replace("{}", "{ shouldDecline: true }"), "PaymentDeclinedError"),
        (&rival, PLACE.replace("ArrangingPayment", "PaymentSettled"), "OrderStateTransitionError"),
    ];
    for (who, field, kind) in table {
        assert_eq!(who.run(&field).await["__typename"], kind, "{field}");
    }
    assert_eq!(guest.run(CUSTOMER).await["totalQuantity"], 2);
    assert!(
        guest
            .request(&mutation(&ship_to("Atlantis")))
            .await
            .graphql_error("USER_INPUT_ERROR")
            .starts_with("countryCode ")
    );
}

#[tokio::test]
async fn going_back_to_adding_items_gives_back_the_stock_and_keeps_the_cart() {
    let shop = TestShop::start().await;
    let (lesson, guest) = (shop.product(json!({ "stock": 1 })).await, Guest::of(&shop).await);
    shop.create("/coupons", json!({ "code": "ONCE", "discount_value": 10, "max_uses": 1 })).await;
    guest.ready(&lesson).await;
    let cart = guest.run(r#"applyCouponCode(couponCode: "ONCE")"#).await;
    let first = text(&guest.run(PLACE).await["orderId"]);
    assert_eq!(shop.stock_of(&lesson).await, 0);

    assert_eq!(guest.run(&PLACE.replace("ArrangingPayment", "AddingItems")).await, cart);

    assert_eq!((shop.stock_of(&lesson).await, shop.status_of(&first).await), (1, "VOIDED".into()));
    assert_eq!(guest.run(PLACE).await["totalWithTax"], 900);
}

#[tokio::test]
async fn the_last_unit_goes_to_one_guest() {
    let shop = TestShop::start().await;
    let lesson = shop.product(json!({ "stock": 1 })).await;
    let mut guests = Vec::new();
    for _ in 0..5 {
        guests.push(Guest::of(&shop).await);
        guests.last().unwrap().ready(&lesson).await;
    }

    let results = join_all(guests.iter().map(|guest| guest.run(PLACE))).await;

    assert_eq!(results.iter().filter(|result| result["state"] == "ArrangingPayment").count(), 1);
    assert_eq!((shop.stock_of(&lesson).await, shop.events("order.*").await.len()), (0, 1));
}

#[tokio::test]
async fn an_order_is_its_sessions_and_for_two_hours_whoever_has_its_code() {
    let shop = TestShop::start().await;
    let (guest, stranger) = (Guest::of(&shop).await, Guest::of(&shop).await);
    *guest.token.lock() = Some("chosen".into());
    guest.ready(&shop.product(json!({})).await).await;
    assert_ne!(guest.token.lock().as_deref(), Some("chosen"));
    let query = format!("{{ orderByCode(code: {}) {{ state }} }}", guest.run(CUSTOMER).await["code"]);
    let sees = async |who: &Guest| !who.request(&query).await.ok()["orderByCode"].is_null();

    assert_eq!((sees(&guest).await, sees(&stranger).await), (true, false));
    guest.run(PLACE).await;
    assert!(sees(&stranger).await);
    shop.stack.advance(2 * HOUR).await;
    assert_eq!((sees(&guest).await, sees(&stranger).await), (true, false));
}

#[tokio::test]
async fn a_repeat_gets_the_same_session_and_equal_fields_are_separate_operations() {
    let merchant = TestShop::start().await;
    let lesson = merchant.product(json!({})).await;
    let twice = format!("mutation {{ a: {0} {{ __typename }} b: {0} {{ {FIELDS} }} }}", add(&lesson, 1));
    for shop in [gateway_to(&merchant).await, merchant] {
        let guest = Guest::of(&shop).await;
        let (first, repeat) = (guest.request(&twice).key("once").await, guest.request(&twice).key("once").await);

        assert_eq!(first.ok()["b"]["totalQuantity"], 2);
        assert_eq!(
            (repeat.is_replay(), &repeat.text, repeat.header(SESSION)),
            (true, &first.text, first.header(SESSION))
        );
        let in_session = guest.request(&twice).header(SESSION, first.header(SESSION).unwrap());
        in_session.key("once").await.graphql_error("IDEMPOTENCY_KEY_REUSED");
    }
}

#[tokio::test]
async fn sellubs_errors_are_results_where_there_is_a_union_and_errors_elsewhere() {
    let shop = TestShop::start().await;
    let (unknown, lapsed) = (TestShop { key: "sk_test_none".into(), ..shop.clone() }, shop.stack.shop("Lapsed").await);
    lapsed.set_plan(json!({ "plan": "MARKETPLACE" })).await.ok();

    let table = [
        (&unknown, "/sandbox/shop-api", "SELLUB_API_KEY_INVALID_ERROR"),
        (&shop, "/shop-api", "SELLUB_KEY_ENVIRONMENT_MISMATCH_ERROR"),
        (&lapsed, "/sandbox/shop-api", "SELLUB_PLAN_INSUFFICIENT_ERROR"),
    ];
    for (who, path, code) in table {
        for field in [&add("1", 1), PLACE] {
            assert_eq!(send(who, path, &mutation(field)).await.ok()["result"]["errorCode"], code);
        }
        send(who, path, "{ activeOrder { code } }").await.graphql_error(code);
    }
}

#[tokio::test]
async fn documents_and_requests_have_limits() {
    let shop = Stack::start().await.shop_on("Acme", json!({ "variant": "ENTERPRISE", "requestsPerMinute": 6 })).await;
    let doubling = String::from_iter((0..30).map(|n| format!("fragment F{n} on Query {{ ...F{0} ...F{0} }}", n + 1)));
    let many = String::from_iter((0..51).map(|n| format!(r#"p{n}: product(id: "{n}") {{ id }} "#)));
    let table = [
        (format!("{{ product(id: {}) {{ id }} }}", "[".repeat(20_000)), "USER_INPUT_ERROR", "48 brackets"),
        (format!("{{ ...F0 }} {doubling} fragment F30 on Query {{ __typename }}"), "USER_INPUT_ERROR", "2000 fields"),
        (format!("{{ products {{ items {{ {}: id }} }} }}", "a".repeat(101)), "USER_INPUT_ERROR", "100 characters"),
        (format!("{{ {many} }}"), "TOO_LARGE", "50 times"),
        ("{ products(options: { take: 101 }) { totalItems } }".into(), "USER_INPUT_ERROR", "take may be at most 100"),
        ("{ me { id } }".into(), "GRAPHQL_VALIDATION_FAILED", "me"),
        ("{ __typename }".into(), "RATE_LIMITED", "6 requests"),
    ];
    for (query, code, words) in table {
        let message = send(&shop, "/sandbox/shop-api", &query).await.graphql_error(code);
        assert!(message.contains(words), "{message}");
    }
}

#[tokio::test]
async fn a_short_document_cannot_ask_for_an_endless_answer() {
    let shop = TestShop::start().await;
    let variants = Vec::from_iter((0..10).map(|size| json!({ "title": format!("Size {size}"), "price": 5 })));
    let product = shop.product(json!({ "price_variants": variants })).await;
    let circle = format!("{} id {}", "variants { product { ".repeat(9), "} } ".repeat(9));

    let answer = send(&shop, "/sandbox/shop-api", &format!(r#"{{ product(id: "{product}") {{ {circle} }} }}"#)).await;

    assert!(answer.graphql_error("TOO_LARGE").contains("50000 values"));
}

#[tokio::test]
async fn a_backend_that_is_down_fails_the_request_so_that_a_repeat_runs() {
    let shop = TestShop::start().await;
    let down = Receiver::answering(500).await;
    shop.put("/backend", json!({ "endpoint_url": down.url, "retries": 0 })).await.ok();

    for calls in [1, 2] {
        let answer = send(&shop, "/sandbox/shop-api?currencyCode=USD", &mutation(&add("1", 1))).key("once").await;
        answer.graphql_error("COMMERCE_BACKEND_UNAVAILABLE");
        assert_eq!((answer.status, down.count()), (502, calls));
    }
    let keys =
        Vec::from_iter(down.received().iter().map(|sent| sent.header("x-vaultgraph-idempotency-key").to_owned()));
    assert_eq!(keys[0], keys[1]);
}

#[tokio::test]
async fn a_stripe_payment_gives_the_storefront_its_step_and_settles_once_it_is_confirmed() {
    let crate::money::gateways::StripeShop { shop, stripe, .. } = crate::money::gateways::StripeShop::start().await;
    let guest = Guest::of(&shop).await;
    guest.ready(&shop.product(json!({})).await).await;
    let code = text(&guest.run(PLACE).await["code"]);
    let methods = guest.request("{ eligiblePaymentMethods { code } }").await.ok();
    assert_eq!(pluck(&methods["eligiblePaymentMethods"], "code"), ["stripe", "sandbox"]);
    let query = format!(r#"{{ orderByCode(code: "{code}") {{ state payments {{ method state metadata }} }} }}"#);

    assert_eq!(guest.run(&PAY.replace("sandbox", "stripe")).await["state"], "ArrangingPayment");
    let payment = guest.request(&query).await.ok()["orderByCode"]["payments"][0].clone();
    assert_eq!((&payment["method"], &payment["state"]), (&json!("stripe"), &json!("Created")));
    stripe.confirm(&payment["metadata"]["public"]["client_secret"], "pm_card_visa");
    shop.stack.advance(MINUTE).await;

    let order = guest.request(&query).await.ok()["orderByCode"].clone();
    assert_eq!((&order["state"], &order["payments"][0]["state"]), (&json!("PaymentSettled"), &json!("Settled")));
}
