//! Sellix's blacklists and whitelists. An entry on the whitelist overrides every entry on the blacklist.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    customers::{ListEntry, ListStanding, ListedBy},
    events::EventType,
    id::ListEntryId,
    input::{Name, Text, required},
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use crate::catalog::resource::Resource;

/// Of the domains above a host, how many are looked up.
const MAX_DOMAIN_LEVELS: usize = 5;

/// An entry under its value, so that a check reads only what it asks about.
#[derive(Serialize, Deserialize)]
struct Listed<const ALLOWS: bool> {
    key: String,
    kind: ListedBy,
}

impl<const ALLOWS: bool> Record for Listed<ALLOWS> {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = if ALLOWS { "whitelisted" } else { "blacklisted" };
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "ListEntryDraft")]
pub struct EntryDraft {
    #[serde(rename = "type")]
    kind: Option<ListedBy>,
    data: Option<Name>,
    note: Option<Text<1000>>,
}

impl<const ALLOWS: bool> Resource for ListEntry<ALLOWS> {
    type Draft = EntryDraft;
    type Shown = sellix::ListEntry;
    const SINGULAR: &str = Self::KIND;
    const PLURAL: &str = if ALLOWS { "whitelists" } else { "blacklists" };
    const EVENTS: [EventType; 3] = match ALLOWS {
        true => [EventType::WhitelistCreated, EventType::WhitelistUpdated, EventType::WhitelistDeleted],
        false => [EventType::BlacklistCreated, EventType::BlacklistUpdated, EventType::BlacklistDeleted],
    };

    async fn build(tx: &Tx, current: Option<Self>, draft: EntryDraft) -> Result<Self> {
        let (now, old) = (tx.now(), current.as_ref());
        let kind = required("type", draft.kind.or(old.map(|old| old.kind)))?;
        let data = required("data", draft.data.map(String::from).or(old.map(|old| old.data.clone())))?;
        let entry = Self {
            id: old.map_or_else(|| ListEntryId::new(now), |old| old.id),
            kind,
            data: kind.normalise(&data).map_err(|problem| Error::invalid("data", problem))?,
            note: draft.note.map_or(old.and_then(|old| old.note.clone()), Text::filled),
            created_at: old.map_or(now, |old| old.created_at),
            updated_at: old.map(|_| now),
        };
        if let Some(old) = old {
            old.dismantle(tx).await?;
        }
        let key = kind.key(&entry.data);
        if tx.get::<Listed<ALLOWS>>(&key).await?.is_some() {
            return Err(Code::Conflict.because(format!("{} is already on the {}.", entry.data, Self::KIND)));
        }
        tx.put(&Listed::<ALLOWS> { key, kind })?;
        Ok(entry)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        let key = self.kind.key(&self.data);
        tx.get::<Listed<ALLOWS>>(&key).await?;
        tx.delete::<Listed<ALLOWS>>(&key);
        Ok(())
    }

    async fn show(_: &Tx, shop: &Shop, entries: &[Self]) -> Result<Vec<Self::Shown>> {
        Ok(entries.iter().map(|entry| sellix::ListEntry::new(entry, shop)).collect())
    }
}

/// A mail address's domain counts as a `HOST`, and a `HOST` entry covers its subdomains.
pub async fn standing(tx: &Tx, known: &[(ListedBy, String)]) -> Result<ListStanding> {
    let hosts = known.iter().filter_map(|(kind, data)| match kind {
        ListedBy::Email => Some(data.rsplit_once('@')?.1),
        ListedBy::Host => Some(data.as_str()),
        _ => None,
    });
    let hosts = hosts.flat_map(|host| {
        let parents = host.rmatch_indices('.').take(MAX_DOMAIN_LEVELS).map(move |(dot, _)| &host[dot + 1..]);
        std::iter::once(host).chain(parents).map(|host| (ListedBy::Host, host))
    });
    let values = known.iter().map(|(kind, data)| (*kind, data.as_str())).chain(hosts);
    let keys = Vec::from_iter(values.filter_map(|(kind, data)| Some(kind.key(&kind.normalise(data).ok()?))));
    let (barred, allowed) = try_join!(tx.get_many::<Listed<false>>(&keys), tx.get_many::<Listed<true>>(&keys))?;
    Ok(ListStanding {
        barred_by: barred.first().map(|listed| listed.kind).filter(|_| allowed.is_empty()),
        is_trusted: allowed.iter().any(|listed| matches!(listed.kind, ListedBy::Email | ListedBy::Ip)),
    })
}
