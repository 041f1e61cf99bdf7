//! Where and when a seller is paid out. Sandbox and live each have their own settings.

use std::collections::BTreeMap;

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    input::{Text, Whole, assign, required},
    money::{Amount, Currency, Destination, PayoutSettings, Schedule, payout_settings::ONLY},
    tenancy::{Account, Environment, Global},
};
use tillgate_platform::Tx;

use super::schedule;
use crate::accounts::sellers;
use crate::events::{audit, mail};
use crate::money::gateways::{Fault, stripe::Client};

pub type Minor = Whole<1, 99_999_999_999_999>;

/// What is absent stays as it is.
#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "PayoutSettingsDraft")]
pub struct Draft {
    destination: Option<DestinationDraft>,
    schedule: Option<Schedule>,
    minimums: Option<BTreeMap<String, Minor>>,
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "PayoutDestinationDraft")]
struct DestinationDraft {
    #[serde(rename = "type")]
    kind: Text<20>,
    account: Option<Text<100>>,
    details: Option<Text<500>>,
}

pub async fn read(tx: &Tx<Account>) -> Result<PayoutSettings> {
    Ok(tx.get::<PayoutSettings>(&ONLY).await?.unwrap_or_default())
}

pub async fn edit(tx: &Tx<Account>, draft: Draft) -> Result<PayoutSettings> {
    let (mut settings, Account { seller, environment }) = (read(tx).await?, tx.owner());
    let (before, first_shop) = (settings.clone(), sellers::find(&tx.of(Global), seller).await?.channel(environment));
    if let Some(destination) = draft.destination {
        settings.destination = checked(tx, destination).await?;
    }
    assign(&mut settings.schedule, draft.schedule);
    assign(&mut settings.minimums, draft.minimums.map(by_currency).transpose()?);
    if settings.schedule != before.schedule {
        schedule::arrange(&tx.of(first_shop), settings.schedule)?;
    }
    let place = match &settings.destination {
        Destination::Stripe { account } => format!("the Stripe account {account}"),
        Destination::Manual { .. } => "the details given to the operator".into(),
    };
    if settings.destination != before.destination {
        let text = format!(
            "New payouts go to {place}. The change was made by {}.\n\nIf you did not intend it, revoke that key \
             and set the destination again.\n",
            tx.actor(),
        );
        mail::tell_seller(&tx.of(first_shop), "Your payout destination has changed", text)?;
    }
    let detail = format!("{}, to {place}", settings.schedule);
    audit::record(&tx.of(seller), "payout_settings.updated", seller, Some(environment), detail)?;
    tx.put(&settings)?;
    Ok(settings)
}

fn by_currency(minimums: BTreeMap<String, Minor>) -> Result<BTreeMap<String, Amount>> {
    let entry = |(code, minimum): (String, Minor)| {
        let currency =
            code.parse::<Currency>().map_err(|problem| Error::invalid("minimums", format!("key {problem}")))?;
        Ok((currency.to_string(), Amount::new(minimum.0).unwrap_or_default()))
    };
    minimums.into_iter().map(entry).collect()
}

async fn checked(tx: &Tx<Account>, draft: DestinationDraft) -> Result<Destination> {
    const FIELD: &str = "destination.account";
    let account = match draft.kind.0.to_lowercase().as_str() {
        "manual" => return Ok(Destination::Manual { details: draft.details.unwrap_or_default().0 }),
        "stripe" => required(FIELD, draft.account)?.0,
        _ => return Err(Error::invalid("destination.type", "must be stripe or manual")),
    };
    if !account.starts_with("acct_") || !account.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return Err(Error::invalid(FIELD, "must be a Stripe account's id, which begins acct_"));
    }
    if tx.owner().environment == Environment::Live {
        let none = || Code::Conflict.because("The operator has not connected Stripe. Use a manual destination.");
        let stripe = Client::of_operator(&tx.of(Global), Environment::Live).await?.ok_or_else(none)?;
        stripe.get(&format!("/v1/accounts/{account}"), &[]).await.map_err(|fault| match fault {
            Fault::Refused(_) => Error::invalid(FIELD, "is not connected to the operator's Stripe account"),
            unclear => unclear.into(),
        })?;
    }
    Ok(Destination::Stripe { account })
}
