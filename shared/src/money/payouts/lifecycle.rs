//! Making a payout and ending it. Each change commits with its ledger entry and its event.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    id::{PayoutId, SellerId},
    money::{Amount, Awaits, Currency, Destination, EntrySubject, Payout, PayoutMethod, PayoutStatus},
    record::{Layout, Record},
    tenancy::{Account, Channel, Environment, Global},
};
use tillgate_platform::{Tx, boxed, store};
use tillgate_wire::native;

use super::{SendPayout, payout, settings};
use crate::events::{self, Payload, audit, mail};
use crate::money::{gateways::stripe, ledger::balances};

/// A live payout on the operator's list of those to send or to look into.
#[derive(Serialize, Deserialize)]
pub struct Awaited {
    pub payout: PayoutId,
    pub seller: SellerId,
}

impl Record for Awaited {
    type Owner = Global;
    type Id = PayoutId;
    const KIND: &str = "awaited-payout";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> PayoutId {
        self.payout
    }
}

#[derive(Clone)]
pub enum Outcome {
    Completed { reference: Option<String> },
    Failed { reason: String },
}

pub(super) fn method_of(environment: Environment, destination: &Destination) -> PayoutMethod {
    match destination {
        _ if environment == Environment::Sandbox => PayoutMethod::Sandbox,
        Destination::Stripe { .. } => PayoutMethod::Stripe,
        Destination::Manual { .. } => PayoutMethod::Manual,
    }
}

/// The most of `amount` that the method can send. Stripe has no use for the last digit of some currencies.
pub(super) fn sendable(method: PayoutMethod, currency: Currency, amount: Amount) -> Amount {
    let rounded = [1, 10, 100].into_iter().filter_map(|step| Amount::new(amount.minor() / step * step));
    let mut possible =
        rounded.filter(|amount| method != PayoutMethod::Stripe || stripe::units(*amount, currency).is_ok());
    possible.next().unwrap_or_default()
}

/// Takes the amount, by default all that is available, off the balance. A job or the operator then sends it.
#[boxed]
pub async fn request(tx: &Tx, currency: Option<Currency>, amount: Option<Amount>) -> Result<Payout> {
    let account = tx.of(tx.owner().account());
    let currency = match currency {
        Some(currency) => currency,
        None => only_currency(&account).await?,
    };
    let (settings, available) = try_join!(settings::read(&account), balances::available(&account, currency))?;
    let method = method_of(tx.owner().environment, &settings.destination);
    let amount = amount.unwrap_or(sendable(method, currency, available));
    if amount == Amount::ZERO {
        return Err(Code::Conflict.because(format!("Nothing is available to pay out in {currency}.")));
    }
    if method == PayoutMethod::Stripe {
        stripe::units(amount, currency)?;
    }
    let payout = payout::new_payout(tx, currency, amount, method, settings.destination);
    balances::withdraw(&account, payout.status.movement_from(None, currency, amount), EntrySubject::of(payout.id))
        .await?;
    if !payout.awaits_operator() {
        tx.schedule_now(SendPayout(payout.id))?;
    }
    announce(tx, &payout)?;
    Ok(payout)
}

async fn only_currency(tx: &Tx<Account>) -> Result<Currency> {
    let mut balances = balances::all(tx).await?;
    balances.retain(|balance| balance.available > 0);
    match balances.as_slice() {
        [] => Err(Code::Conflict.because("Nothing is available to pay out.")),
        [only] => Ok(only.currency),
        _ => Err(Error::invalid("currency", "is required, as money is available in more than one")),
    }
}

/// Recording an outcome twice changes nothing. A completed payout can still fail, when its money comes back.
pub async fn record_by_operator(tx: &Tx<Account>, id: &str, outcome: Outcome) -> Result<Payout> {
    let (payout, Account { seller, environment }) = (store::find::<Payout>(tx, id).await?, tx.owner());
    match (payout.status, &outcome) {
        (PayoutStatus::Completed, Outcome::Completed { .. }) | (PayoutStatus::Failed, Outcome::Failed { .. }) => {
            return Ok(payout);
        }
        (PayoutStatus::Failed, _) => {
            return Err(Code::Conflict.because("The payout has failed, and its amount is back on the balance."));
        }
        (PayoutStatus::Pending, _) if !payout.awaits_operator() => {
            return Err(Code::Conflict.because("The payout is being sent, and its outcome will be recorded for it."));
        }
        _ => {}
    }
    let payout = end(&tx.of(Channel { seller, environment, shop: payout.shop }), payout, outcome).await?;
    let (action, detail) = (payout.status.event().name(), payout.currency.display(payout.amount));
    audit::record(&tx.of(seller), action, payout.id, Some(environment), detail)?;
    Ok(payout)
}

/// Retries a Stripe transfer that the operator's balance did not cover.
pub async fn retry(tx: &Tx<Account>, id: &str) -> Result<Payout> {
    let mut payout = store::find::<Payout>(tx, id).await?;
    if payout.awaits != Awaits::Funds {
        return Err(Code::Conflict.because("Only a payout that awaits funds at Stripe can be retried."));
    }
    payout.awaits = Awaits::Nothing;
    payout.message = None;
    payout.unclear_calls = 0;
    payout.retries += 1;

    let Account { seller, environment } = tx.owner();
    let channel = tx.of(Channel { seller, environment, shop: payout.shop });
    tx.of(Global).erase::<Awaited>(&payout.id);
    channel.schedule_now(SendPayout(payout.id))?;
    store(&channel, &payout)?;
    let amount = payout.currency.display(payout.amount);
    audit::record(&tx.of(seller), "payout.retried", payout.id, Some(environment), amount)?;
    Ok(payout)
}

pub(super) async fn end(tx: &Tx, mut payout: Payout, outcome: Outcome) -> Result<Payout> {
    let before = payout.status;
    if payout.awaits_operator() {
        tx.of(Global).erase::<Awaited>(&payout.id);
    }
    payout.awaits = Awaits::Nothing;
    payout.ended_at = Some(tx.now());
    match outcome {
        Outcome::Completed { reference } => {
            payout.status = PayoutStatus::Completed;
            payout.reference = reference;
            payout.message = None;
        }
        Outcome::Failed { reason } => {
            let amount = payout.currency.display(payout.amount);
            let text = format!("Payout {} failed, and its {amount} is back on your balance.\n\n{reason}\n", payout.id);
            mail::tell_seller(tx, "A payout has failed", text)?;
            payout.status = PayoutStatus::Failed;
            payout.message = Some(reason);
        }
    }
    let movement = payout.status.movement_from(Some(before), payout.currency, payout.amount);
    let subject = EntrySubject::of(payout.id).noting(payout.message.clone().or(payout.reference.clone()));
    balances::post(&tx.of(tx.owner().account()), movement, subject).await?;
    announce(tx, &payout)?;
    Ok(payout)
}

pub(super) fn store(tx: &Tx, payout: &Payout) -> Result<()> {
    if payout.awaits_operator() {
        tx.of(Global).overwrite(&Awaited { payout: payout.id, seller: tx.owner().seller })?;
    }
    tx.of(tx.owner().account()).put(payout)
}

fn announce(tx: &Tx, payout: &Payout) -> Result<()> {
    store(tx, payout)?;
    events::emit(tx, payout.status.event(), Payload::keyed("payout", &native::Payout::from(payout))?).map(drop)
}
