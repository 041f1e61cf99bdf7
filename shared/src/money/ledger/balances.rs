//! Posting entries, and reading balances.
//!
//! Each entry is added to a random shard of its currency's tally, so that sales do not all contend for one item.
//! Only withdrawals are conditional. They share a shard of their own, so that concurrent ones conflict.

use tillgate_model::{
    Code, Error, Result,
    id::LedgerEntryId,
    money::{
        Amount, Balance, Book, Currency, EntryKind, EntrySubject, LedgerEntry, Movement, Tally,
        tally::{COUNTER, ENTRIES, additions, hold_ends},
    },
    tenancy::Account,
    time::{Duration, days},
};
use tillgate_platform::store::{Condition, Item, Key, Patch, Range};
use tillgate_platform::{Tx, boxed};

use crate::events::audit;

const WITHDRAWALS: u8 = 0;
/// It may grow, but never shrink.
const LAST_SHARD: u8 = 16;
/// Every tally of every ISO currency.
const MAX_TALLIES: usize = 200 * (LAST_SHARD as usize + 1);
/// The counter of a hold that has ended is dropped after this, when no instance's clock can still be before its end.
const ENDED_HOLD_KEPT: Duration = days(1);

fn partition(tx: &Tx<Account>, shard: u8) -> Key {
    tx.key("ledger-tally", shard)
}

fn key(tx: &Tx<Account>, currency: Currency, shard: u8) -> Key {
    partition(tx, shard).beside(format!("{currency}/{shard}"))
}

fn tally_in(item: &Item) -> Result<Tally> {
    let read = || {
        let (currency, shard) = item.sort_key().split_once('/')?;
        let counters = item.names_with(COUNTER).map(|name| Some((name.to_owned(), item.number(name)?)));
        let counters = counters.collect::<Option<_>>()?;
        Some(Tally { currency: currency.parse().ok()?, shard: shard.parse().ok()?, counters })
    };
    read().ok_or_else(|| Error::internal(format!("{:?} is no tally", item.key())))
}

pub async fn tallies(tx: &Tx<Account>) -> Result<Vec<Tally>> {
    let partitions = Vec::from_iter((0..=LAST_SHARD).map(|shard| partition(tx, shard).pk));
    let mut scan = tx.app().table.scan(&partitions, Range::all(), MAX_TALLIES);
    scan.take(MAX_TALLIES).await?.iter().map(tally_in).collect()
}

/// In the order of the currencies' codes.
pub async fn all(tx: &Tx<Account>) -> Result<Vec<Balance>> {
    let (tallies, now) = (tallies(tx).await?, tx.now());
    let currencies = tallies.chunk_by(|one, other| one.currency == other.currency);
    Ok(currencies.map(|tallies| Balance::of(tallies[0].currency, tallies.to_vec(), now)).collect())
}

/// What `withdraw` would allow, after this transaction's own entries.
pub async fn available(tx: &Tx<Account>, currency: Currency) -> Result<Amount> {
    let keys = Vec::from_iter((0..=LAST_SHARD).map(|shard| key(tx, currency, shard)));
    let mut tallies = Vec::new();
    for (item, key) in tx.items(&keys).await?.into_iter().zip(&keys) {
        // A tally that this transaction begins has no key yet.
        tallies.push(tally_in(&item.with("sk", key.sk.as_str()))?);
    }
    let available = Balance::of(currency, tallies, tx.now()).available;
    Ok(Amount::new(available.clamp(0, Amount::MAX.minor())).unwrap_or_default())
}

/// Posts a movement whatever the balance is. One that moves nothing leaves no entry.
#[boxed]
pub async fn post(tx: &Tx<Account>, movement: Movement, subject: EntrySubject) -> Result<()> {
    if movement.postings.is_empty() {
        return Ok(());
    }
    let shard = rand::random_range(WITHDRAWALS + 1..=LAST_SHARD);
    if movement.held_until().is_some() {
        drop_ended_holds(tx, key(tx, movement.currency, shard)).await?;
    }
    append(tx, movement, subject, shard).map(drop)
}

/// Posts a movement out of the seller's account, if that much is available.
///
/// A concurrent refund causes no conflict: refunds ignore the balance, so it counts as coming afterwards.
#[boxed]
pub async fn withdraw(tx: &Tx<Account>, movement: Movement, subject: EntrySubject) -> Result<()> {
    let (currency, key) = (movement.currency, key(tx, movement.currency, WITHDRAWALS));
    let available = available(tx, currency).await?;
    if movement.gross > available {
        return Err(Code::Conflict.because(format!("Only {} is available.", currency.display(available))));
    }
    let earlier = tx.item(&key).await?.number(ENTRIES);
    tx.guard(key, earlier.map_or(Condition::missing(ENTRIES), |count| Condition::equals(ENTRIES, count)));
    append(tx, movement, subject, WITHDRAWALS).map(drop)
}

/// The operator's correction, such as for commission that the seller has settled by bank transfer.
pub fn adjust(tx: &Tx<Account>, currency: Currency, amount: i64, reason: String) -> Result<LedgerEntry> {
    let gross = amount.checked_abs().and_then(Amount::new).filter(|gross| *gross > Amount::ZERO);
    let range = || Error::invalid("amount", format!("must be from -{0} to {0}, and not 0", Amount::MAX.minor()));
    let (from, to) = if amount > 0 { (Book::Adjustments, Book::Seller) } else { (Book::Seller, Book::Adjustments) };
    let movement = Movement::between(EntryKind::Adjustment, currency, gross.ok_or_else(range)?, from, to);
    let detail = format!("{}{}: {reason}", if amount < 0 { "-" } else { "" }, currency.display(movement.gross));
    let entry = append(tx, movement, EntrySubject::default().noting(Some(reason)), LAST_SHARD)?;
    let Account { seller, environment } = tx.owner();
    audit::record(&tx.of(seller), "balance.adjusted", entry.id, Some(environment), detail)?;
    Ok(entry)
}

fn append(tx: &Tx<Account>, movement: Movement, subject: EntrySubject, shard: u8) -> Result<LedgerEntry> {
    if movement.postings.iter().map(|posting| posting.amount).sum::<i64>() != 0 {
        return Err(Error::internal(format!("{movement:?} does not sum to zero")));
    }
    let patch = additions(&movement.postings).fold(Patch::new(), |patch, (name, amount)| patch.add(&name, amount));
    tx.patch(key(tx, movement.currency, shard), patch);
    let created_at = tx.now();
    let entry = LedgerEntry { id: LedgerEntryId::new(created_at), movement, subject, shard, created_at };
    tx.put(&entry)?;
    Ok(entry)
}

/// Keeps a tally small. A hold ends by the clock, so this changes no balance and needs no condition.
async fn drop_ended_holds(tx: &Tx<Account>, key: Key) -> Result<()> {
    let (tally, long_ago) = (tx.item(&key).await?, tx.now() - ENDED_HOLD_KEPT);
    let ended = tally.names_with(COUNTER).filter(|name| hold_ends(name).is_some_and(|ends| ends < long_ago));
    tx.patch(key, ended.fold(Patch::new(), Patch::remove));
    Ok(())
}
