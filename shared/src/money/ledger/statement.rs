//! A seller's entries, as pages of JSON and as a CSV file.

use rust_decimal::Decimal;
use tillgate_model::{
    Code, Result,
    id::LedgerEntryId,
    money::{Book, Currency, LedgerEntry},
    tenancy::Account,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_platform::csv::{Cell, Writer};
use tillgate_platform::store::{Page, PageRequest, Range};

/// Keeps a file well inside Lambda's 6 MB.
const MAX_EXPORTED: usize = 10_000;
const READ_AT_ONCE: usize = 2000;
const COLUMNS: [&str; 12] = [
    "uniqid",
    "created_at",
    "type",
    "currency",
    "gross",
    "commission",
    "amount",
    "available_at",
    "reference",
    "shop_id",
    "source",
    "note",
];

pub struct Filter {
    pub currency: Option<Currency>,
    pub since: Option<Timestamp>,
    /// Not included.
    pub until: Option<Timestamp>,
}

impl Filter {
    fn within(&self, range: Range) -> Range {
        let id = |time| LedgerEntryId::first_at(time).to_string();
        Range { from: self.since.map_or(range.from, id), to: self.until.map_or(range.to, id), ..range }
    }

    fn keeps(&self, entry: &LedgerEntry) -> bool {
        self.currency.is_none_or(|currency| currency == entry.movement.currency)
    }
}

pub async fn page(tx: &Tx<Account>, filter: &Filter, request: PageRequest) -> Result<Page<LedgerEntry>> {
    tx.page_where(PageRequest { range: filter.within(request.range), ..request }, |entry| filter.keeps(entry)).await
}

/// Oldest first, with amounts in major units. A file is whole, or it is refused.
pub async fn export(tx: &Tx<Account>, filter: &Filter) -> Result<Vec<u8>> {
    let (mut file, mut after, mut read) = (Writer::new(&COLUMNS)?, None, 0);
    loop {
        let page =
            tx.page::<LedgerEntry>(PageRequest::new(filter.within(Range::all().after(after)), READ_AT_ONCE)).await?;
        if let Some(first_left_out) = page.items.get(MAX_EXPORTED - read) {
            let split = first_left_out.created_at.as_second();
            return Err(Code::TooLarge.because(format!(
                "An export may span at most {MAX_EXPORTED} entries. Ask for until={split}, and then for since={split}."
            )));
        }
        read += page.items.len();
        page.items.into_iter().filter(|entry| filter.keeps(entry)).try_for_each(|entry| file.row(row(entry)))?;
        after = page.next;
        if after.is_none() {
            return file.finish();
        }
    }
}

fn row(entry: LedgerEntry) -> [Cell; COLUMNS.len()] {
    let (available_at, LedgerEntry { id, movement, subject, created_at, .. }) = (entry.available_at(), entry);
    let major = |minor: i64| Cell::Number(Decimal::new(minor, movement.currency.exponent()));
    let text = |text: Option<String>| text.map_or(Cell::Empty, Cell::Text);
    [
        Cell::Text(id.to_string()),
        Cell::Time(created_at),
        Cell::Text(movement.kind.to_string()),
        Cell::Text(movement.currency.to_string()),
        major(movement.gross.minor()),
        major(movement.change_in(Book::Commission)),
        major(movement.change_in(Book::Seller)),
        Cell::Time(available_at),
        text(subject.reference),
        text(subject.shop.map(|shop| shop.to_string())),
        text(subject.source),
        text(subject.note),
    ]
}
