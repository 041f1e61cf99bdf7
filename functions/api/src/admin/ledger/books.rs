//! A seller's balances and entries, in minor units. A credit is positive.

use async_graphql::{Context, ID, Json, Object, SimpleObject};
use tillgate_model::Result;
use tillgate_model::input::Name;
use tillgate_model::money::{self, Balance, Book, Posting, audit::Snapshot};
use tillgate_shared::money::ledger::balances;

use super::{account, parse_currency};
use crate::admin::mutation::checked;
use crate::admin::query::{LIST_COST, page};
use crate::admin::types::{DateTime, SellubKeyEnvironment};

#[derive(SimpleObject)]
struct SellerBalance {
    currency: String,
    /// Negative while the seller owes the operator.
    available: i64,
    pending: i64,
    /// Set aside for disputes that are open at the operator's providers.
    reserved: i64,
    /// On its way to the seller.
    in_payouts: i64,
    /// Taken by the operator's gateway, and counted towards no order.
    unmatched: i64,
    commission_earned: i64,
    plan_fees_earned: i64,
}

impl From<Balance> for SellerBalance {
    fn from(balance: Balance) -> Self {
        Self {
            currency: balance.currency.into(),
            available: balance.available,
            pending: balance.pending,
            reserved: balance.total(Book::Reserved),
            in_payouts: balance.total(Book::Payouts),
            unmatched: balance.total(Book::Unmatched),
            commission_earned: balance.total(Book::Commission),
            plan_fees_earned: balance.total(Book::Plans),
        }
    }
}

#[derive(SimpleObject)]
struct LedgerPosting {
    account: String,
    amount: i64,
    held_until: Option<DateTime>,
}

#[derive(SimpleObject)]
struct LedgerEntry {
    id: ID,
    #[graphql(name = "type")]
    kind: String,
    currency: String,
    gross: i64,
    reference: Option<String>,
    note: Option<String>,
    postings: Vec<LedgerPosting>,
    /// The tally that counts it.
    shard: u8,
    created_at: DateTime,
}

impl From<money::LedgerEntry> for LedgerEntry {
    fn from(money::LedgerEntry { id, movement, subject, shard, created_at }: money::LedgerEntry) -> Self {
        let posting = |Posting { account, amount, held_until }| LedgerPosting {
            account: account.to_string(),
            amount,
            held_until: held_until.map(DateTime),
        };
        Self {
            id: id.into(),
            kind: movement.kind.to_string(),
            currency: movement.currency.into(),
            gross: movement.gross.minor(),
            reference: subject.reference,
            note: subject.note,
            postings: movement.postings.into_iter().map(posting).collect(),
            shard,
            created_at: DateTime(created_at),
        }
    }
}

#[derive(Default)]
pub struct BooksQuery;

#[Object]
impl BooksQuery {
    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn seller_balances(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
    ) -> Result<Vec<SellerBalance>> {
        Ok(balances::all(&account(context, seller_id, environment).await?).await?.into_iter().map(Into::into).collect())
    }

    #[graphql(complexity = "LIST_COST + child_complexity")]
    async fn ledger_entries(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
        #[graphql(default = 100)] limit: i32,
        after: Option<ID>,
    ) -> Result<Vec<LedgerEntry>> {
        let entries =
            account(context, seller_id, environment).await?.page::<money::LedgerEntry>(page(limit, after)?).await?;
        Ok(entries.items.into_iter().map(Into::into).collect())
    }

    /// The stored running totals from which balances are read, for `tillgate ledger verify`.
    #[graphql(complexity = "LIST_COST")]
    async fn ledger_tallies(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
    ) -> Result<Json<Snapshot>> {
        let tx = account(context, seller_id, environment).await?;
        Ok(Json(Snapshot { tallies: balances::tallies(&tx).await?, at: tx.now() }))
    }
}

#[derive(Default)]
pub struct BooksMutation;

#[Object]
impl BooksMutation {
    /// Adds `amount`, which may be negative, to what is available. The seller's statement shows the reason.
    async fn adjust_seller_balance(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        environment: Option<SellubKeyEnvironment>,
        currency: String,
        amount: i64,
        reason: String,
    ) -> Result<LedgerEntry> {
        let tx = account(context, seller_id, environment).await?;
        balances::adjust(&tx, parse_currency(&currency)?, amount, checked::<Name>("reason", reason)?.0).map(Into::into)
    }
}
