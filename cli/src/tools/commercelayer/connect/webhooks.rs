//! Registers one webhook for each topic. They belong to the organization, so its markets share them.

use anyhow::{Result, ensure};

use super::market::ORDER_INCLUDES;
use super::pass::{Pass, has_mark, marked};
use crate::tools::commercelayer::kinds::{Kind, WEBHOOK};
use crate::tools::commercelayer::record::Fields;

/// A coupon's use is counted on the first, and given back on the second.
const COUPON_TOPICS: [&str; 2] = ["orders.place", "orders.cancel"];

pub fn topic(text: &str) -> Result<String> {
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '_'));
    let is_topic = text.split_once('.').is_some_and(|(resource, event)| is_word(resource) && is_word(event));
    ensure!(is_topic && text.len() <= 100, "must be a resource and an event, as in orders.approve");
    Ok(text.into())
}

pub async fn register(pass: &mut Pass<'_>) -> Result<()> {
    let options = pass.options;
    let counts_coupons = options.wants(Kind::Webhook) || options.wants(Kind::Promotion);
    let mut topics: Vec<_> = options.topics.iter().map(String::as_str).collect();
    topics.extend(COUPON_TOPICS.into_iter().filter(|_| counts_coupons));
    topics.sort_unstable();
    topics.dedup();
    if topics.is_empty() {
        return Ok(());
    }
    let webhooks = pass.ours(WEBHOOK.collection, None).await?;
    for topic in topics {
        let mut callback = pass.callback(Kind::Webhook, topic).await?;
        // Found by its URL, since one with the same mark may be another shop's.
        let existing = webhooks.iter().find(|webhook| webhook.text(WEBHOOK.field) == Some(&callback.url));
        if existing.is_none() {
            for other in webhooks.iter().filter(|webhook| has_mark(webhook, topic)) {
                pass.note(format!("{} sends {topic} to another shop, or to a deleted callback", other.path()));
            }
        }
        let mut kept = Fields::default().set("topic", topic);
        if topic.starts_with("orders.") {
            kept = kept.including("include_resources", existing, &ORDER_INCLUDES);
        }
        let initial = marked(topic).set("name", format!("Tillgate {topic} ({})", callback.uniqid));
        pass.join(WEBHOOK, &mut callback, existing, kept, initial).await?;
    }
    Ok(())
}
