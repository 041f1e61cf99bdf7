//! An entry of a shop's blacklist or whitelist.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    Result,
    id::ListEntryId,
    input::Email,
    places::Country,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::Timestamp,
};

pub type Blacklist = ListEntry<false>;

pub type Whitelist = ListEntry<true>;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString, schemars::JsonSchema,
)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE", try_from = "String")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE", ascii_case_insensitive)]
#[schemars(!try_from, rename = "ListEntryKind")]
pub enum ListedBy {
    Email,
    Ip,
    Country,
    Isp,
    Asn,
    Host,
}

crate::input::read_by_name!(ListedBy, "must be EMAIL, IP, COUNTRY, ISP, ASN or HOST");

impl ListedBy {
    /// One spelling for each value, so that an entry is found by its key.
    pub fn normalise(self, data: &str) -> Result<String, String> {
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

    pub fn key(self, normalised: &str) -> String {
        sha256_hex(format!("{}/{}", json!(self), normalised.to_lowercase()))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ListEntry<const ALLOWS: bool> {
    pub id: ListEntryId,
    pub kind: ListedBy,
    pub data: String,
    pub note: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Option<Timestamp>,
}

impl<const ALLOWS: bool> Record for ListEntry<ALLOWS> {
    type Owner = Channel;
    type Id = ListEntryId;
    const KIND: &str = if ALLOWS { "whitelist" } else { "blacklist" };
    const LAYOUT: Layout = Layout::Listed { shards: 4 };

    fn id(&self) -> ListEntryId {
        self.id
    }
}
