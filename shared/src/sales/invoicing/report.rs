//! The tax report: what was charged in a span of time, less what was refunded in it.

use futures::future::try_join_all;
use tillgate_model::{
    Code, Error, Result,
    money::Amount,
    record::Record,
    sales::{TaxDocument, document::time_key},
    tenancy::Channel,
    time::{Duration, Timestamp, floor_to, from_millis},
};
use tillgate_platform::csv::{Cell, Writer};
use tillgate_platform::store::{PageRequest, Range};
use tillgate_platform::{Tx, boxed};
use tillgate_wire::native::TaxReportRow;

use super::sums::{DAY, Period, QUARTER_HOUR, Row, Sums};
use super::{older, queue};

const PAGE: usize = 1000;
/// Of documents in a part of a quarter of an hour, or of sums.
const MAX_PAGES: usize = 20;

fn ceil_to(time: Timestamp, unit: Duration) -> Timestamp {
    floor_to(from_millis(time.as_millisecond() - 1), unit).checked_add(unit).unwrap_or(Timestamp::MAX)
}

/// Covers a span with whole days, whole quarters of an hour around those, and what is left at either end.
fn pieces(since: Timestamp, until: Timestamp, periods: &[Period]) -> Vec<(Option<Period>, Timestamp, Timestamp)> {
    let Some((&period, shorter)) = periods.split_first() else { return vec![(None, since, until)] };
    let (first, end) = (ceil_to(since, period.length), floor_to(until, period.length));
    if first >= end {
        return pieces(since, until, shorter);
    }
    [pieces(since, first, shorter), vec![(Some(period), first, end)], pieces(end, until, shorter)].concat()
}

/// The rows of the records whose ids begin with `from` or later, and before `to`.
async fn rows_between<R: Record<Owner = Channel>>(
    tx: &Tx,
    from: String,
    to: String,
    rows_of: fn(R) -> Vec<Row>,
) -> Result<Vec<Row>> {
    let (mut rows, mut after) = (Vec::new(), None);
    for _ in 0..MAX_PAGES {
        let range = Range { from: from.clone(), to: to.clone(), ..Range::all() }.after(after);
        let page = tx.restart().page::<R>(PageRequest::new(range, PAGE)).await?;
        page.items.into_iter().flat_map(rows_of).for_each(|row| row.add_to(&mut rows));
        after = page.next;
        if after.is_none() {
            return Ok(rows);
        }
    }
    Err(Code::TooLarge
        .because("That is too much to add up at once. Give since and until as dates, or shorten the span."))
}

/// `until` is the first moment that is left out.
#[boxed]
pub async fn rows(tx: &Tx, since: Option<Timestamp>, until: Option<Timestamp>) -> Result<Vec<TaxReportRow>> {
    if since.zip(until).is_some_and(|(since, until)| until < since) {
        return Err(Error::invalid("until", "must not be before since"));
    }
    older::catch_up(tx).await?;
    let end = ceil_to(tx.now() + DAY.length, DAY.length);
    let (since, until) = (since.unwrap_or_default().clamp(Timestamp::UNIX_EPOCH, end), until.unwrap_or(end).min(end));
    queue::issue_up_to(tx, &format!("{}~", time_key(until.min(tx.now())))).await?;

    let spans = pieces(since, until, &[DAY, QUARTER_HOUR]).into_iter().filter(|(_, from, to)| from < to);
    let parts = spans.map(async |(period, from, to)| match period {
        Some(period) => rows_between(tx, period.key(from), period.key(to), |sums: Sums| sums.rows).await,
        None => rows_between(tx, time_key(from), time_key(to), |document: TaxDocument| Row::all_of(&document)).await,
    });
    let mut rows = Vec::new();
    try_join_all(Vec::from_iter(parts)).await?.into_iter().flatten().for_each(|row| row.add_to(&mut rows));
    rows.retain(|Row { sum, .. }| (sum.base, sum.amount) != (Amount::ZERO, Amount::ZERO));
    rows.sort_by_cached_key(|Row { currency, sum }| {
        let levy = sum.levy.clone();
        (levy.country.map(|country| country.to_string()), levy.region, levy.name, levy.rate, *currency)
    });
    Ok(rows.iter().map(|row| TaxReportRow::new(&row.sum, row.currency)).collect())
}

/// Amounts are in major units, as in every file.
pub fn as_csv(rows: Vec<TaxReportRow>) -> Result<Vec<u8>> {
    let mut writer = Writer::new(&["country", "region", "name", "rate", "currency", "base", "amount"])?;
    for TaxReportRow { country, region, name, exact_rate, currency, base, amount, .. } in rows {
        let text = |text: Option<String>| text.map_or(Cell::Empty, Cell::Text);
        writer.row([
            text(country.map(|country| country.to_string())),
            text(region),
            Cell::Text(name),
            Cell::Number(exact_rate),
            Cell::Text(currency.to_string()),
            Cell::Number(currency.major(base)),
            Cell::Number(currency.major(amount)),
        ])?;
    }
    writer.finish()
}
