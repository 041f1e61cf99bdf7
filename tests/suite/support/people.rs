//! A buyer who holds a token, and the mail that people get.

use reqwest::Method;

use crate::support::*;

pub const SELLER: &str = "acme@example.com";
pub const BUYER: &str = "buyer@example.com";

/// Someone with a token and no key.
pub struct TokenHolder {
    pub stack: Stack,
    pub url: String,
}

impl TokenHolder {
    pub async fn of_order(shop: &TestShop, order: &str) -> Self {
        let page = text(&shop.get(&format!("/orders/{order}")).await.ok()["order"]["permalink_url"]);
        Self { stack: shop.stack.clone(), url: page.replace("/pay/", "/sandbox/v1/shopper/orders/") }
    }

    pub fn of_query(shop: &TestShop, query: &Value) -> Self {
        Self { stack: shop.stack.clone(), url: text(&query["shopper_url"]) }
    }

    pub fn get(&self, path: &str) -> Request {
        self.stack.request(Method::GET, &format!("{}{path}", self.url))
    }

    pub fn post(&self, path: &str, body: Value) -> Request {
        self.stack.request(Method::POST, &format!("{}{path}", self.url)).raw(body.to_string())
    }
}

/// A paid order's id, and its buyer.
pub async fn purchase(shop: &TestShop, product: &str) -> (String, TokenHolder) {
    let order = shop.buy(product, 1).await;
    shop.pay(&order).await.ok();
    let buyer = TokenHolder::of_order(shop, &order).await;
    (order, buyer)
}

/// The mail to `address` that has `word` in its subject.
pub async fn mail(shop: &TestShop, address: &str, word: &str) -> Vec<Value> {
    let mut all = shop.stack.mail_to(address).await;
    all.retain(|mail| text(&mail["subject"]).contains(word));
    all
}
