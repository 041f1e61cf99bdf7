//! The two ways in which lists are paged.

use tillgate_model::{Result, input::Whole, record::Record};
use tillgate_platform::store::{MAX_PAGE, PageRequest};
use tillgate_shared::http::{Params, Reply, listed};
use tillgate_wire::ToJson;

/// Sellix's clients cannot pass `page`, so without it a list holds as much as an answer safely can.
const UNPAGED: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paging {
    /// By `page`, or by `limit` and `cursor`.
    Sellix,
    Cursor,
}

impl Paging {
    pub fn request<R: Record>(self, params: &Params) -> Result<PageRequest> {
        let request = params.newest_first::<R>()?;
        if self == Self::Cursor || params.text("cursor").is_some() {
            return Ok(request);
        }
        // Reaching a page means reading those before it, so later ones are for the cursor.
        Ok(match params.get::<Whole<0, 100>>("page")? {
            Some(page) => PageRequest { skip: (page.0.max(1) as usize - 1) * request.limit.min(MAX_PAGE), ..request },
            None if params.text("limit").is_none() => PageRequest { limit: UNPAGED, ..request },
            None => request,
        })
    }

    pub fn reply(self, plural: &str, items: Vec<impl ToJson>, cursor: Option<String>) -> Reply {
        let more = (self == Self::Sellix && cursor.is_some())
            .then(|| format!("There are more {plural}. Pass page, or pagination.cursor as cursor."));
        Ok(listed(plural, items, cursor)?.saying(more))
    }
}
