//! Reads events oldest first, for a partner who polls, without ever skipping one.
//!
//! An event gets its id before it commits, so a later id can become visible first. The cursor at the end of the feed
//! therefore stays a little behind the present, and the newest events come again on the next poll.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    events::Event,
    id::EventId,
    time::{Duration, Timestamp, secs},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{PageRequest, Range, decode_cursor, encode_cursor};

/// Well over the longest that a commit can take.
pub const SETTLES_WITHIN: Duration = secs(20);
const LIST: &str = "event-feed";

#[derive(Serialize, Deserialize)]
pub struct Position {
    from: Timestamp,
    /// Between the pages of one pass: the last id read, and how far the feed had settled when the pass began.
    within: Option<(String, Timestamp)>,
}

impl Position {
    pub fn since(from: Timestamp) -> Self {
        Self { from, within: None }
    }

    /// `None` for a cursor of some other list.
    pub fn from_cursor(cursor: &str) -> Option<Self> {
        decode_cursor(LIST, cursor).ok()
    }
}

pub struct Batch {
    pub events: Vec<Event>,
    pub has_next_page: bool,
    pub cursor: String,
}

pub async fn read(tx: &Tx, position: Position, limit: usize, keep: impl Fn(&Event) -> bool) -> Result<Batch> {
    let Position { from, within } = position;
    let (after, settled) = within.map_or((None, tx.now() - SETTLES_WITHIN), |(after, settled)| (Some(after), settled));
    let range = Range { from: EventId::first_at(from).to_string(), ..Range::all() }.after(after);
    let page = tx.page_where(PageRequest::new(range, limit), keep).await?;
    let has_next_page = page.next.is_some();
    let next = match page.next {
        Some(after) => Position { from, within: Some((after, settled)) },
        None => Position::since(from.max(settled)),
    };
    Ok(Batch { events: page.items, has_next_page, cursor: encode_cursor(LIST, &next) })
}
