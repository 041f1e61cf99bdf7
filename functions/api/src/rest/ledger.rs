//! A seller's balance, statement and payouts.

use axum::{extract::Path, response::Response};
use serde::Deserialize;
use serde_json::json;
use tillgate_model::Result;
use tillgate_model::money::{Amount, Balance, Currency, LedgerEntry, Payout};
use tillgate_platform::{Tx, store};
use tillgate_shared::catalog::settings::span_of;
use tillgate_shared::http::{self, Body, Caller, Data, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::money::ledger::balances;
use tillgate_shared::money::ledger::statement::{self, Filter};
use tillgate_shared::money::payouts::{
    self,
    settings::{self, Draft, Minor},
};
use tillgate_wire::{Verbatim, native};

use super::account;

pub fn routes(api: &mut impl Routes) {
    api.section("Balance and payouts");
    api.get("/balance", read_balance, || op("get balance").keyed::<Vec<Balance>>("balances"));
    api.get("/balance/statement", read_statement, || {
        op("get statement")
            .paged::<native::LedgerEntry>("entries")
            .query::<Currency>("currency", "Only this one.")
            .within_times()
    });
    api.get("/balance/statement/export", export_statement, || {
        op("export statement").csv().query::<Currency>("currency", "Only this one.").within_times()
    });
    api.get("/payouts", list_payouts, || op("list payouts").paged::<native::Payout>("payouts"));
    api.post("/payouts", request_payout, || {
        op("create payout")
            .saved::<native::Payout>("payout")
            .note("Without an `amount`, all that is available.")
            .example(r#"{"currency": "USD", "amount": 100}"#)
    });
    api.get("/payouts/settings", read_settings, || {
        op("get payout settings").keyed::<native::PayoutSettings>("payout_settings")
    });
    api.patch("/payouts/settings", edit_settings, || {
        op("update payout settings")
            .keyed::<native::PayoutSettings>("payout_settings")
            .example(r#"{"schedule": "weekly", "minimums": {"USD": 5000}}"#)
    });
    api.get("/payouts/{uniqid}", read_payout, || op("get payout").keyed::<native::Payout>("payout"));
}

async fn read_balance(Caller { tx, .. }: Caller) -> Reply {
    keyed("balances", Verbatim(balances::all(&account(&tx)).await?))
}

async fn filter(tx: &Tx, params: &Params) -> Result<Filter> {
    let (since, until) = span_of(tx, params.get("since")?, params.get("until")?).await?;
    Ok(Filter { currency: params.get("currency")?, since, until })
}

async fn read_statement(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page =
        statement::page(&account(&tx), &filter(&tx, &params).await?, params.newest_first::<LedgerEntry>()?).await?;
    listed("entries", page.items.iter().map(native::LedgerEntry::from), page.cursor())
}

async fn export_statement(Caller { tx, .. }: Caller, params: Params) -> Result<Response> {
    Ok(http::csv_attachment("statement", statement::export(&account(&tx), &filter(&tx, &params).await?).await?))
}

async fn list_payouts(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = account(&tx).page::<Payout>(params.newest_first::<Payout>()?).await?;
    listed("payouts", page.items.iter().map(native::Payout::from), page.cursor())
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewPayout")]
struct PayoutRequest {
    currency: Option<Currency>,
    amount: Option<Minor>,
}

async fn request_payout(Caller { tx, .. }: Caller, request: OptionalBody<PayoutRequest>) -> Reply {
    let PayoutRequest { currency, amount } = request.value;
    let payout =
        payouts::request(&tx, currency, amount.map(|amount| Amount::new(amount.0).unwrap_or_default())).await?;
    Data::of(&json!({ "uniqid": payout.id, "payout": native::Payout::from(&payout) }))
}

async fn read_payout(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("payout", native::Payout::from(&store::find::<Payout>(&account(&tx), &id).await?))
}

async fn read_settings(Owner(Caller { tx, .. }): Owner) -> Reply {
    keyed("payout_settings", native::PayoutSettings::new(settings::read(&account(&tx)).await?, tx.now()))
}

async fn edit_settings(Owner(Caller { tx, .. }): Owner, Body(draft): Body<Draft>) -> Reply {
    keyed("payout_settings", native::PayoutSettings::new(settings::edit(&account(&tx), draft).await?, tx.now()))
}
