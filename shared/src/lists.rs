//! Sellix's blacklists and whitelists. An entry on the whitelist overrides every entry on the blacklist.

use std::net::IpAddr;

use futures::try_join;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tillgate_model::{
    Code, Error, Result,
    id::ListEntryId,
    input::{Email, Name, Text, required},
    places::Country,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Timestamp, seconds},
};
use tillgate_platform::Tx;

use crate::{access::Shop, events::EventType, resource::Resource};

/// Of the domains above a host, how many are looked up.
const MAX_DOMAIN_LEVELS: usize = 5;

pub type Blacklist = Entry<false>;
pub type Whitelist = Entry<true>;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString, schemars::JsonSchema,
)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE", try_from = "String")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE", ascii_case_insensitive)]
#[schemars(!try_from, rename = "ListEntryKind")]
pub enum Trait {
    Email,
    Ip,
    Country,
    Isp,
    Asn,
    Host,
}

tillgate_model::input::read_by_name!(Trait, "must be EMAIL, IP, COUNTRY, ISP, ASN or HOST");

impl Trait {
    /// One spelling for each value, so that an entry is found by its key.
    fn normalise(self, data: &str) -> Result<String, String> {
        let data = data.trim();
        match self {
            Self::Email => Email::try_from(data.to_owned()).map(|email| email.to_string()),
            Self::Country => Country::try_from(data.to_owned()).map(|country| country.to_string()),
            Self::Ip => data
                .parse::<IpAddr>()
                .map(|ip| ip.to_canonical().to_string())
                .map_err(|_| "must be one IP address".into()),
            Self::Asn => (data.to_uppercase().trim_start_matches("AS").parse::<u32>().map(|number| number.to_string()))
                .map_err(|_| "must be an autonomous system's number".into()),
            Self::Host => Ok(data.trim_start_matches(['@', '*', '.']).trim_end_matches('.').to_lowercase()),
            Self::Isp => Ok(data.into()),
        }
    }

    fn key(self, normalised: &str) -> String {
        sha256_hex(format!("{}/{}", json!(self), normalised.to_lowercase()))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry<const ALLOWS: bool> {
    id: ListEntryId,
    kind: Trait,
    data: String,
    note: Option<String>,
    created_at: Timestamp,
    updated_at: Option<Timestamp>,
}

impl<const ALLOWS: bool> Record for Entry<ALLOWS> {
    type Owner = Channel;
    type Id = ListEntryId;
    const KIND: &str = if ALLOWS { "whitelist" } else { "blacklist" };
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> ListEntryId {
        self.id
    }
}

/// An entry under its value, so that a check reads only what it asks about.
#[derive(Serialize, Deserialize)]
struct Listed<const ALLOWS: bool> {
    key: String,
    kind: Trait,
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
    kind: Option<Trait>,
    data: Option<Name>,
    note: Option<Text<1000>>,
}

impl<const ALLOWS: bool> Entry<ALLOWS> {
    pub fn view(&self, shop: &Shop) -> Value {
        let mut view = json!({
            "id": self.id.number(),
            "uniqid": self.id,
            "shop_id": shop.id.number(),
            "type": self.kind,
            "data": self.data,
            "note": self.note,
            "created_at": seconds(self.created_at),
            "updated_at": seconds(self.updated_at),
            "updated_by": 0,
        });
        if !ALLOWS {
            view["scope"] = "PRIVATE".into();
        }
        view
    }
}

impl<const ALLOWS: bool> Resource for Entry<ALLOWS> {
    type Draft = EntryDraft;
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

    async fn show(_: &Tx, shop: &Shop, entries: &[Self]) -> Result<Vec<Value>> {
        Ok(entries.iter().map(|entry| entry.view(shop)).collect())
    }
}

/// What a shop's lists say about a buyer.
#[derive(Clone, Copy, Default)]
pub struct Standing {
    /// The kind of blacklist entry that bars them, unless the whitelist has them.
    pub barred_by: Option<Trait>,
    /// The whitelist has their own mail or IP address, and not just a group that they belong to.
    pub is_trusted: bool,
}

/// A mail address's domain counts as a `HOST`, and a `HOST` entry covers its subdomains.
pub async fn standing(tx: &Tx, known: &[(Trait, String)]) -> Result<Standing> {
    let hosts = known.iter().filter_map(|(kind, data)| match kind {
        Trait::Email => Some(data.rsplit_once('@')?.1),
        Trait::Host => Some(data.as_str()),
        _ => None,
    });
    let hosts = hosts.flat_map(|host| {
        let parents = host.rmatch_indices('.').take(MAX_DOMAIN_LEVELS).map(move |(dot, _)| &host[dot + 1..]);
        std::iter::once(host).chain(parents).map(|host| (Trait::Host, host))
    });
    let values = known.iter().map(|(kind, data)| (*kind, data.as_str())).chain(hosts);
    let keys = Vec::from_iter(values.filter_map(|(kind, data)| Some(kind.key(&kind.normalise(data).ok()?))));
    let (barred, allowed) = try_join!(tx.get_many::<Listed<false>>(&keys), tx.get_many::<Listed<true>>(&keys))?;
    Ok(Standing {
        barred_by: barred.first().map(|listed| listed.kind).filter(|_| allowed.is_empty()),
        is_trusted: allowed.iter().any(|listed| matches!(listed.kind, Trait::Email | Trait::Ip)),
    })
}

tillgate_model::shape! {
    pub ListEntryShape {
        id, shop_id, updated_by: u64;
        uniqid: ListEntryId;
        type: Trait;
        data: String = "ann@example.com";
        note: Option<String>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    } sometimes {
        /// On the blacklist.
        scope: String ["PRIVATE"];
    }
}
