//! Pointers from a mail address to its orders, tickets and customer records, in every shop. Each commits with what it
//! points to, is an item of its own and is written without being read. It grants nothing: a reader checks the record.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    input::Email,
    record::{Layout, Record},
    tenancy::{Channel, Environment},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{Page, PageRequest, Range};

use crate::accounts::sign_in::Address;

#[derive(Serialize, Deserialize)]
pub struct Pointer {
    pub channel: Channel,
    /// Its prefix says what kind of record it names.
    pub target: String,
}

impl Record for Pointer {
    type Owner = Address;
    type Id = String;
    const KIND: &str = "address-purchase";
    // A partner may place all its orders under one address.
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> String {
        name(self.channel.environment, &self.target)
    }
}

fn name(environment: Environment, target: impl Display) -> String {
    format!("{environment}/{target}")
}

pub fn note(tx: &Tx, email: &Email, id: impl Display) -> Result<()> {
    tx.of(Address::of(email)).overwrite(&Pointer { channel: tx.owner(), target: id.to_string() })
}

pub fn forget(tx: &Tx, email: &Email, id: impl Display) {
    tx.of(Address::of(email)).erase::<Pointer>(&name(tx.owner().environment, id));
}

/// Part of a list, newest first.
#[derive(Clone, Copy)]
pub struct Slice<'a> {
    pub environment: Environment,
    /// The `next` of the page before.
    pub after: Option<&'a str>,
    pub limit: usize,
}

/// The pointers to ids that begin with `prefix`.
pub async fn page(tx: &Tx<Address>, prefix: &str, slice: Slice<'_>) -> Result<Page<Pointer>> {
    let after = slice.after.map(|after| name(slice.environment, after));
    let range = Range::with_prefix(&name(slice.environment, prefix)).descending().after(after);
    let Page { items, next } = tx.page::<Pointer>(PageRequest::new(range, slice.limit)).await?;
    Ok(Page { next: next.and(items.last().map(|last| last.target.clone())), items })
}

pub async fn find(tx: &Tx<Address>, target: &str) -> Result<Option<Pointer>> {
    let names = Environment::ALL.map(|environment| name(environment, target));
    Ok(tx.get_many::<Pointer>(&names).await?.pop())
}
