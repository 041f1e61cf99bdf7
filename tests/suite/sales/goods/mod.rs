//! What a buyer gets after paying, and who hears of it.

mod dynamic;
mod handover;
mod listeners;
mod shipments;

use crate::support::*;

async fn shop_secret(shop: &TestShop) -> String {
    text(&shop.post("/webhook-secret/reveal", json!({})).await.ok()["webhook_secret"]["secret"])
}

/// Without the mail about the plan.
async fn mail_to_seller(shop: &TestShop) -> Vec<Value> {
    let mut mails = shop.stack.mail_to("acme@example.com").await;
    mails.retain(|mail| text(&mail["subject"]).starts_with("[sandbox]"));
    mails
}
