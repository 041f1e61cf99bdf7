//! Pages of records, and the opaque cursors between them.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde::{Serialize, de::DeserializeOwned};
use tillgate_model::{Error, Result, record::Record, tenancy::Owner};

use super::record::{decode, partitions};
use super::scan::Range;
use super::tx::Tx;

pub const MAX_PAGE: usize = 100;
/// A filtered page ends, perhaps short, after passing over this many records.
const MAX_PASSED_OVER: usize = 1000;
/// Stored bytes in a page. Shown, they stay well inside Lambda's 6 MB.
const MAX_PAGE_BYTES: usize = 1_500_000;
const MAX_CURSOR_BYTES: usize = 700;
const CURSOR_VERSION: u8 = 1;

pub struct PageRequest {
    pub range: Range,
    pub limit: usize,
    /// Records to pass before the page begins, for lists that are paged by number.
    pub skip: usize,
}

impl PageRequest {
    pub fn new(range: Range, limit: usize) -> Self {
        Self { range, limit, skip: 0 }
    }

    pub fn newest_first<R: Record>(cursor: Option<&str>, limit: usize) -> Result<Self> {
        let after = cursor.map(|cursor| decode_cursor(R::KIND, cursor)).transpose()?;
        Ok(Self::new(Range::all().descending().after(after), limit))
    }
}

pub struct Page<R> {
    pub items: Vec<R>,
    /// The id after which the next page begins, if there is one.
    pub next: Option<String>,
}

impl<R: Record> Page<R> {
    pub fn cursor(&self) -> Option<String> {
        self.next.as_ref().map(|after| encode_cursor(R::KIND, after))
    }
}

pub fn encode_cursor(list: &str, position: &impl Serialize) -> String {
    URL_SAFE_NO_PAD.encode(serde_json::to_vec(&(CURSOR_VERSION, list, position)).unwrap_or_default())
}

pub fn decode_cursor<T: DeserializeOwned>(list: &str, cursor: &str) -> Result<T> {
    let json = URL_SAFE_NO_PAD.decode(cursor).ok().filter(|json| json.len() <= MAX_CURSOR_BYTES);
    match json.and_then(|json| serde_json::from_slice::<(u8, String, T)>(&json).ok()) {
        Some((CURSOR_VERSION, issued_by, position)) if issued_by == list => Ok(position),
        _ => Err(Error::invalid("cursor", "must be one that this list returned")),
    }
}

impl<O: Owner> Tx<O> {
    pub async fn page<R: Record<Owner = O>>(&self, request: PageRequest) -> Result<Page<R>> {
        self.page_where(request, |_| true).await
    }

    /// Lists what is stored, consistently. It does not see this transaction's own writes.
    pub async fn page_where<R: Record<Owner = O>>(
        &self,
        request: PageRequest,
        keep: impl Fn(&R) -> bool,
    ) -> Result<Page<R>> {
        let PageRequest { range, limit, skip } = request;
        let mut scan = self.app().table.scan(&partitions::<R>(&self.owner(), &range), range, skip + limit + 1);
        for _ in 0..skip {
            scan.next().await?;
        }
        let now = self.now();
        let (mut items, mut bytes, mut passed_over, mut last) = (Vec::new(), 0, 0, None);
        while let Some(item) = scan.next().await? {
            let record = decode::<R>(&item, now)?.filter(&keep);
            let full = items.len() == limit || bytes > MAX_PAGE_BYTES;
            if full && record.is_some() || passed_over == MAX_PASSED_OVER {
                return Ok(Page { items, next: last });
            }
            last = Some(item.sort_key().to_owned());
            match record {
                Some(record) => {
                    bytes += item.size() + record.extra_weight();
                    items.push(record);
                    self.remember(item);
                }
                None => passed_over += 1,
            }
        }
        Ok(Page { items, next: None })
    }

    /// Every record of a kind whose number is capped at `limit`, oldest first.
    pub async fn all<R: Record<Owner = O>>(&self, limit: usize) -> Result<Vec<R>> {
        Ok(self.page(PageRequest::new(Range::all(), limit)).await?.items)
    }
}
