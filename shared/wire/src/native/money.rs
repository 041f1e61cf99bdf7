//! Connections to payment providers, the ledger and payouts.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::id::{GatewayId, LedgerEntryId, PayoutId, ShopId};
use tillgate_model::money::{
    self, Amount, Book, Connection, Currency, Destination, EntryKind, GatewayName, PayoutMethod, PayoutStatus,
    Provider, Schedule,
};
use tillgate_model::time::Timestamp;

use crate::{Seconds, Times};

#[derive(Serialize, JsonSchema)]
pub struct Gateway {
    uniqid: GatewayId,
    provider: Provider,
    account: String,
    names: Vec<GatewayName>,
    enabled: bool,
    /// How long an order that is to be paid through it keeps its stock, if longer than the shop's usual hold.
    stock_hold_minutes: Option<u32>,
    /// The credentials that are no secret.
    settings: BTreeMap<String, String>,
    secrets_set: Vec<String>,
    notice_url: Option<String>,
    #[serde(flatten)]
    times: Times,
}

impl Gateway {
    pub fn new(connection: &Connection, notice_url: Option<String>) -> Self {
        Self {
            uniqid: connection.id,
            provider: connection.provider,
            account: connection.account.clone(),
            names: connection.names.clone(),
            enabled: connection.enabled,
            stock_hold_minutes: connection.stock_hold_minutes,
            settings: connection.settings.clone(),
            secrets_set: connection.secret_names(),
            notice_url,
            times: Times::new(connection.created_at, connection.updated_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct LedgerEntry {
    uniqid: LedgerEntryId,
    r#type: EntryKind,
    currency: Currency,
    gross: Amount,
    #[schemars(with = "Amount")]
    commission: i64,
    /// The change in the seller's balance.
    #[schemars(with = "Amount")]
    amount: i64,
    available_at: Option<Seconds>,
    reference: Option<String>,
    source: Option<String>,
    note: Option<String>,
    shop_id: Option<ShopId>,
    postings: Vec<Posting>,
    created_at: Seconds,
}

#[derive(Serialize, JsonSchema)]
struct Posting {
    account: Book,
    #[schemars(with = "Amount")]
    amount: i64,
    held_until: Option<Seconds>,
}

impl From<&money::LedgerEntry> for LedgerEntry {
    fn from(entry: &money::LedgerEntry) -> Self {
        let money::LedgerEntry { movement, subject, .. } = entry;
        let posting = |posting: &money::Posting| Posting {
            account: posting.account,
            amount: posting.amount,
            held_until: posting.held_until.map(Seconds),
        };
        Self {
            uniqid: entry.id,
            r#type: movement.kind,
            currency: movement.currency,
            gross: movement.gross,
            commission: movement.change_in(Book::Commission),
            amount: movement.change_in(Book::Seller),
            available_at: Some(Seconds(entry.available_at())),
            reference: subject.reference.clone(),
            source: subject.source.clone(),
            note: subject.note.clone(),
            shop_id: subject.shop,
            postings: movement.postings.iter().map(posting).collect(),
            created_at: Seconds(entry.created_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Payout {
    uniqid: PayoutId,
    amount: Amount,
    currency: Currency,
    status: PayoutStatus,
    method: PayoutMethod,
    requested_by: String,
    reference: Option<String>,
    message: Option<String>,
    created_at: Seconds,
    ended_at: Option<Seconds>,
}

impl From<&money::Payout> for Payout {
    fn from(payout: &money::Payout) -> Self {
        Self {
            uniqid: payout.id,
            amount: payout.amount,
            currency: payout.currency,
            status: payout.status,
            method: payout.method,
            requested_by: payout.requested_by.clone(),
            reference: payout.reference.clone(),
            message: payout.message.clone(),
            created_at: Seconds(payout.created_at),
            ended_at: payout.ended_at.map(Seconds),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct PayoutSettings {
    destination: Destination,
    schedule: Schedule,
    /// The smallest scheduled payout, by currency code.
    minimums: BTreeMap<String, Amount>,
    next_payout_at: Option<Seconds>,
}

impl PayoutSettings {
    pub fn new(
        money::PayoutSettings { destination, schedule, minimums }: money::PayoutSettings,
        now: Timestamp,
    ) -> Self {
        Self { destination, schedule, minimums, next_payout_at: schedule.next_after(now).map(Seconds) }
    }
}
