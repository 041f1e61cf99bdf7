//! The operator's side of money: commission terms, sellers' ledgers, and payouts.

mod books;
mod payouts;
mod refunds;
mod terms;

use async_graphql::{Context, ID, MergedObject};
use tillgate_model::money::Currency;
use tillgate_model::tenancy::{Account, Environment};
use tillgate_model::{Error, Result};
use tillgate_platform::Tx;
use tillgate_shared::accounts::sellers;

use super::{tx, types::SellubKeyEnvironment};

#[derive(MergedObject, Default)]
pub struct LedgerQuery(terms::TermsQuery, books::BooksQuery, payouts::PayoutsQuery, refunds::RefundsQuery);

#[derive(MergedObject, Default)]
pub struct LedgerMutation(
    terms::TermsMutation,
    books::BooksMutation,
    payouts::PayoutsMutation,
    refunds::RefundsMutation,
);

/// The seller's first shop, which is live unless the field says otherwise.
async fn channel(context: &Context<'_>, seller: ID, environment: Option<SellubKeyEnvironment>) -> Result<Tx> {
    let tx = tx(context)?;
    Ok(tx.of(sellers::find(tx, seller.0).await?.channel(environment.map_or(Environment::Live, Into::into))))
}

async fn account(context: &Context<'_>, seller: ID, environment: Option<SellubKeyEnvironment>) -> Result<Tx<Account>> {
    channel(context, seller, environment).await.map(|tx| tx.of(tx.owner().account()))
}

fn parse_currency(code: &str) -> Result<Currency> {
    code.parse().map_err(|problem| Error::invalid("currency", problem))
}
