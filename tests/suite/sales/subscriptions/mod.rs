//! Buyers' subscriptions, with the clock moved through their periods.

mod cards;
mod endings;
mod renewals;
mod signup;
mod trials;

use reqwest::Method;
use tillgate_model::time::Timestamp;

use crate::support::*;

const BUYER: &str = "ann@example.com";

/// A shop with one subscription product and one customer.
struct Club {
    shop: TestShop,
    product: String,
    customer: String,
}

/// One subscription of a club's.
struct Member {
    shop: TestShop,
    path: String,
}

impl Club {
    /// Monthly at 10 USD, unless `fields` says otherwise.
    async fn start(fields: Value) -> Self {
        Self::at(TestShop::start().await, fields).await
    }

    async fn at(shop: TestShop, fields: Value) -> Self {
        let mut product = json!({ "type": "SUBSCRIPTION", "title": "Coffee club", "recurring_interval": "MONTH" });
        product.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let ann = json!({ "email": BUYER, "name": "Ann", "surname": "Lee", "country_code": "DE" });
        let customer = text(&shop.post("/customers", ann).await.ok()["customer_id"]);
        Self { product: shop.product(product).await, customer, shop }
    }

    fn try_join(&self, fields: Value) -> Request {
        let mut body = json!({ "product_id": self.product, "customer_id": self.customer });
        body.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        self.shop.post("/subscriptions", body)
    }

    /// Starts the trial, or pays the first invoice.
    async fn join(&self, fields: Value) -> Member {
        let created = self.try_join(fields).await.ok();
        if let Some(trial) = created["subscription_id"].as_str() {
            return Member::of(&self.shop, trial);
        }
        self.shop.pay(&text(&created["uniqid"])).await.ok();
        Member::of(&self.shop, &text(&created["recurring_billing_id"]))
    }

    async fn edit(&self, fields: Value) {
        self.shop.put(&format!("/products/{}", self.product), fields).await.ok();
    }

    /// The names of the subscription events so far, without their subject.
    async fn events(&self) -> Vec<String> {
        let names = self.shop.events("subscription.*").await;
        names.iter().map(|name| name.trim_start_matches("subscription.").to_owned()).collect()
    }

    /// What the buyer has been mailed about subscriptions, receipts aside.
    async fn letters(&self) -> Vec<(String, String)> {
        let letter = |mail: &Value| {
            Some((text(&mail["subject"]).split_once("Coffee club: ")?.1.to_owned(), text(&mail["text"])))
        };
        self.shop.stack.mail_to(BUYER).await.iter().filter_map(letter).collect()
    }

    async fn subjects(&self) -> Vec<String> {
        self.letters().await.into_iter().map(|(subject, _)| subject).collect()
    }
}

impl Member {
    fn of(shop: &TestShop, id: &str) -> Self {
        Self { shop: shop.clone(), path: format!("/subscriptions/{id}") }
    }

    async fn read(&self) -> Value {
        self.shop.get(&self.path).await.ok()["subscription"].clone()
    }

    async fn period_end(&self) -> i64 {
        self.read().await["current_period_end"].as_i64().unwrap()
    }

    /// One field of each invoice, oldest first.
    async fn invoices(&self, field: &str) -> Vec<Value> {
        pluck(&self.read().await["invoices"], field).into_iter().rev().collect()
    }

    /// Moves the clock to so many seconds after the current period's end.
    async fn go_to_end(&self, offset: i64) {
        go_to(&self.shop.stack, self.period_end().await + offset).await;
    }

    async fn pay(&self) {
        self.shop.pay(&text(&self.read().await["invoices"][0]["uniqid"])).await.ok();
    }

    async fn renew(&self) {
        self.go_to_end(1).await;
        self.pay().await;
    }
}

async fn now(stack: &Stack) -> Timestamp {
    let answer = stack.request(Method::POST, "/_dev/clock").raw(r#"{"advance_seconds": 0}"#).await;
    text(&answer.body["now"]).parse().unwrap()
}

async fn go_to(stack: &Stack, second: i64) {
    stack.advance(second - now(stack).await.as_second()).await;
}
