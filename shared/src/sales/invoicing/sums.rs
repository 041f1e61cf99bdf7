//! The shop's tax, summed for each day and each quarter of an hour, so that a report need not read every document.
//! Every time zone's day begins on a quarter of an hour.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    money::{Amount, Currency},
    record::{Layout, Record},
    sales::{DocumentKind, TaxDocument, TaxSum, document::time_key},
    tenancy::Channel,
    time::{Duration, Timestamp, days, floor_to, mins},
};
use tillgate_platform::Tx;

/// A period with more rows has further items.
const ROWS_IN_AN_ITEM: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct Period {
    name: &'static str,
    pub length: Duration,
}

pub(super) const DAY: Period = Period { name: "day", length: days(1) };
pub(super) const QUARTER_HOUR: Period = Period { name: "quarter", length: mins(15) };

impl Period {
    /// What the ids of the period that begins at `start` begin with.
    pub fn key(self, start: Timestamp) -> String {
        format!("{}/{}", self.name, time_key(start))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Row {
    pub currency: Currency,
    #[serde(flatten)]
    pub sum: TaxSum,
}

impl Row {
    /// A credit note's count against the rest.
    pub fn all_of(document: &TaxDocument) -> Vec<Self> {
        let signed =
            |amount| if document.reference.kind == DocumentKind::CreditNote { Amount::ZERO - amount } else { amount };
        let row = |TaxSum { levy, base, amount }: &TaxSum| Self {
            currency: document.currency,
            sum: TaxSum { levy: levy.clone(), base: signed(*base), amount: signed(*amount) },
        };
        document.taxes.iter().map(row).collect()
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.currency == other.currency && self.sum.levy == other.sum.levy
    }

    pub fn add_to(self, rows: &mut Vec<Self>) {
        match rows.iter_mut().find(|row| row.is_like(&self)) {
            Some(Self { sum, .. }) => {
                sum.base = sum.base + self.sum.base;
                sum.amount = sum.amount + self.sum.amount;
            }
            None => rows.push(self),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Sums {
    id: String,
    pub rows: Vec<Row>,
}

impl Record for Sums {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "tax-sum";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> String {
        self.id.clone()
    }
}

/// Only the transaction that numbers documents calls this, and of those one commits at a time.
pub(super) async fn add(tx: &Tx, document: &TaxDocument) -> Result<()> {
    let keys = [DAY, QUARTER_HOUR].map(|period| period.key(floor_to(document.reference.at, period.length)));
    for row in Row::all_of(document) {
        keys.iter().for_each(|key| tx.expect::<Sums>(&format!("{key}/0")));
        for key in &keys {
            let mut sums = with_room_for(tx, key, &row).await?;
            row.clone().add_to(&mut sums.rows);
            tx.put(&sums)?;
        }
    }
    Ok(())
}

async fn with_room_for(tx: &Tx, key: &str, row: &Row) -> Result<Sums> {
    let mut number = 0;
    loop {
        let id = format!("{key}/{number}");
        let sums = tx.get(&id).await?.unwrap_or(Sums { id, rows: Vec::new() });
        if sums.rows.len() < ROWS_IN_AN_ITEM || sums.rows.iter().any(|own| own.is_like(row)) {
            return Ok(sums);
        }
        number += 1;
    }
}
