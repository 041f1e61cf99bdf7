//! Kills the process at each step between Tillgate and a provider.

use super::*;

const LOOK: &str = "GET /v1/payment_intents/{id}";

/// Where the process is when it dies.
#[derive(Clone, Copy)]
enum At {
    /// Waiting for this call to Stripe.
    Stripe(&'static str, Mishap),
    /// Committing a transaction that has this text, which never reaches the table.
    Commit(&'static str),
}

struct Crashes {
    sale: StripeShop,
    proxy: Proxy,
}

impl Crashes {
    async fn start() -> Self {
        let (stack, proxy) = Stack::behind_proxy().await;
        Self { sale: StripeShop::of_operator(stack).await, proxy }
    }

    /// Sends `request`, kills the process when it gets to `at`, and lets a new one take over its jobs.
    async fn die(&self, at: At, request: Request) {
        match at {
            At::Stripe(call, mishap) => self.sale.stripe.next(call, mishap),
            At::Commit(text) => self.proxy.inject("TransactWriteItems", text, 1, Fault::Pause),
        }
        tokio::spawn(request.try_send());
        self.sale.stripe.all_mishaps_met().await;
        self.proxy.all_faults_met().await;
        self.sale.shop.stack.restart(&[]).await;
        // The dead worker's lease must run out before anything can be idle.
        self.sale.shop.stack.drift(MINUTE);
        self.sale.shop.stack.jump(1).await;
        self.sale.shop.stack.settle().await;
    }
}

#[tokio::test]
async fn a_crash_at_any_step_of_a_payment_leaves_one_charge_one_delivery_and_one_sale() {
    let crashes = Crashes::start().await;
    let sale = &crashes.sale;
    let steps = [
        At::Commit("gateways/look/"),
        At::Stripe(LOOK, Mishap::HangAfter),
        At::Commit(r#"\"stage\":\"capturing\""#),
        At::Stripe(CAPTURE, Mishap::HangBefore),
        At::Stripe(CAPTURE, Mishap::HangAfter),
        At::Commit(r#"\"stage\":\"succeeded\""#),
    ];
    let serials = Vec::from_iter((0..10).map(|n| format!("KEY-{n}")));
    let key = sale.shop.product(json!({ "type": "SERIALS", "serials": serials })).await;
    let buying = json!({ "product_id": key });

    crashes.die(At::Stripe(CREATE, Mishap::HangAfter), sale.try_invoice(buying.clone())).await;
    assert_eq!(sale.shop.get("/orders").await.ok()["orders"], json!([]));
    for (done, at) in (1..).zip(steps) {
        let (order, intent) = sale.invoice(buying.clone()).await;
        // After this long, the next unprompted look is a minute away at most, and not within seconds.
        sale.shop.stack.advance(4 * MINUTE).await;

        crashes.die(at, sale.event_about(&sale.stripe.confirm(&intent["client_secret"], "pm_card_visa"))).await;
        sale.shop.stack.advance(MINUTE).await;

        assert_eq!(sale.statuses(&order).await, json!(["COMPLETED", "succeeded", "succeeded"]), "step {done}");
        assert_eq!(order_of(&sale.shop, &order).await["serials"].as_array().unwrap().len(), 1);
        assert_eq!((sale.stripe.calls(CAPTURE).len(), sale.shop.events("order.paid").await.len()), (done, done));
        assert_eq!(booked(&sale.shop).await, json!(vec![("sale", 1000); done]));
        assert_eq!(sale.shop.stock_of(&key).await, 10 - done as i64);
    }
}

#[tokio::test]
async fn a_crash_at_any_step_of_a_refund_leaves_one_refund() {
    let crashes = Crashes::start().await;
    let (sale, shop) = (&crashes.sale, &crashes.sale.shop);
    let (order, _) = sale.paid(json!({})).await;
    let steps = [
        At::Stripe(REFUND, Mishap::HangBefore),
        At::Stripe(REFUND, Mishap::HangAfter),
        At::Commit(r#"\"kind\":\"order.refunded\""#),
    ];

    for (done, at) in (1..).zip(steps) {
        crashes.die(at, refund(shop, &order, json!({ "amount": 100 }))).await;

        assert_eq!(refunds_of(shop, &order, "status").await, vec!["succeeded"; done]);
        assert_eq!(sale.stripe.all("refund").len(), done);
        assert_eq!(booked(shop).await, json!([vec![("refund", 100); done], vec![("sale", 1000)]].concat()));
    }
}
