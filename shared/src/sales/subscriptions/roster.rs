//! Lists each customer's subscriptions. Those of one order share an item, to save transaction actions.

use futures::future::try_join_all;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{CustomerId, SubscriptionId},
    record::{Layout, Record},
    sales::{Subscription, SubscriptionStatus},
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Page, PageRequest, Range};

#[derive(Serialize, Deserialize)]
struct Entry {
    name: String,
    subscriptions: Vec<SubscriptionId>,
}

impl Record for Entry {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "customer-subscriptions";
    const LAYOUT: Layout = Layout::UnderParent;

    fn id(&self) -> String {
        self.name.clone()
    }
}

pub(super) fn enter(tx: &Tx, customer: CustomerId, subscriptions: &[SubscriptionId]) -> Result<()> {
    let Some(first) = subscriptions.first() else { return Ok(()) };
    tx.overwrite(&Entry { name: format!("{customer}/{first}"), subscriptions: subscriptions.to_vec() })
}

/// The subscriptions of at most `limit` sign-ups, newest first for each customer. `customers` are newest first too.
/// One that was abandoned before it began is left out.
pub async fn of_customers(
    customers: &[(Tx, CustomerId)],
    after: Option<&str>,
    limit: usize,
) -> Result<Page<Subscription>> {
    let mut lists = Vec::new();
    for (tx, customer) in customers {
        let range = Range::with_prefix(&format!("{customer}/")).descending().after(after.map(String::from));
        lists.push(tx.page::<Entry>(PageRequest::new(range, limit + 1)));
    }
    let mut entries = Vec::new();
    for ((tx, _), list) in customers.iter().zip(try_join_all(lists).await?) {
        entries.extend(list.items.into_iter().map(|entry| (tx, entry)));
    }
    let has_more = entries.len() > limit;
    entries.truncate(limit);

    let mut reads = Vec::new();
    for (tx, entry) in &entries {
        reads.push(tx.get_many::<Subscription>(&entry.subscriptions));
    }
    let mut items = try_join_all(reads).await?.concat();
    items.retain(|found| found.anchor.is_some() || found.status != SubscriptionStatus::Canceled);
    Ok(Page { items, next: entries.last().filter(|_| has_more).map(|(_, entry)| entry.name.clone()) })
}
