//! A seller's entries, as pages of JSON and as a CSV file.

use rust_decimal::Decimal;
use serde_json::{Value, json};
use tillgate_model::{
    Code, Result,
    id::LedgerEntryId,
    money::{Book, Currency, LedgerEntry},
    tenancy::Account,
    time::{Timestamp, seconds},
};
use tillgate_platform::{
    Tx,
    store::{Page, PageRequest, Range},
};

use crate::transfers::{Cell, Writer};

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

fn available_at(entry: &LedgerEntry) -> Timestamp {
    entry.movement.held_until().unwrap_or(entry.created_at)
}

pub fn view(entry: &LedgerEntry) -> Value {
    let LedgerEntry { movement, subject, .. } = entry;
    let postings = movement.postings.iter().map(|posting| {
        json!({ "account": posting.account, "amount": posting.amount, "held_until": seconds(posting.held_until) })
    });
    json!({
        "uniqid": entry.id,
        "type": movement.kind,
        "currency": movement.currency,
        "gross": movement.gross,
        "commission": movement.change_in(Book::Commission),
        "amount": movement.change_in(Book::Seller),
        "available_at": seconds(available_at(entry)),
        "reference": subject.reference,
        "shop_id": subject.shop,
        "source": subject.source,
        "note": subject.note,
        "postings": Vec::from_iter(postings),
        "created_at": seconds(entry.created_at),
    })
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
    let (available_at, LedgerEntry { id, movement, subject, created_at, .. }) = (available_at(&entry), entry);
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

tillgate_model::shape! {
    pub LedgerEntryShape {
        uniqid: LedgerEntryId;
        type: tillgate_model::money::EntryKind;
        currency: Currency;
        gross, commission: Amount;
        /// The change in the seller's balance.
        amount: Amount;
        available_at: Option<Seconds>;
        reference, source, note: Option<String>;
        shop_id: Option<ShopId>;
        postings: Vec<PostingShape>;
        created_at: Seconds;
    }
}

tillgate_model::shape! { PostingShape { account: Book; amount: Amount; held_until: Option<Seconds>; } }
