//! A product's log of movements: one item for each transaction that moves its units.

use tillgate_model::Result;
use tillgate_model::catalog::{Cause, Move, Movement, Movements};
use tillgate_model::id::{MovementId, ProductId};
use tillgate_model::record::Record;
use tillgate_platform::Tx;
use tillgate_platform::store::{PageRequest, Range, decode_cursor, encode_cursor};
use tillgate_wire::native;

fn blank(tx: &Tx, product: ProductId) -> Movements {
    Movements { id: MovementId::of(tx.stamp(), tx.id()), product, entries: Vec::new() }
}

pub(super) fn is_written(tx: &Tx, product: ProductId) -> bool {
    tx.is_writing::<Movements>(&blank(tx, product).id())
}

pub(super) async fn add(tx: &Tx, product: ProductId, mut moves: Vec<Move>, cause: &Cause) -> Result<()> {
    moves.retain(|moved| moved.from.shown() != moved.to.shown());
    if moves.is_empty() {
        return Ok(());
    }
    let blank = blank(tx, product);
    let mut written = tx.follow(is_written(tx, product).then(|| blank.id())).await?.unwrap_or(blank);
    written.entries.extend(moves.into_iter().map(|moved| Movement { moved, cause: cause.clone() }));
    tx.put(&written)
}

/// Newest first, with the cursor of the next page.
pub async fn page(
    tx: &Tx,
    product: ProductId,
    cursor: Option<&str>,
    limit: usize,
) -> Result<(Vec<native::Movement>, Option<String>)> {
    let list = format!("movements/{product}");
    let start = cursor.map(|cursor| decode_cursor::<(MovementId, usize)>(&list, cursor)).transpose()?;
    let mut range = Range::with_prefix(&format!("{product}/")).descending();
    range.to = start.map_or(range.to, |(id, _)| format!("{product}/{id}"));
    let items = tx.page::<Movements>(PageRequest::new(range, limit + 1)).await?;

    let positions = items.items.iter().flat_map(|item| (0..item.entries.len()).rev().map(move |index| (item, index)));
    let mut entries = positions.filter(|(item, index)| start.is_none_or(|start| (item.id, *index) <= start));
    let page = Vec::from_iter(entries.by_ref().take(limit));
    // A page that was cut short by its size goes on just before its last item.
    let next = entries.next().map(|(item, index)| (item.id, index));
    let next = next.or_else(|| Some((items.items.last().filter(|_| items.next.is_some())?.id.before(), usize::MAX)));
    let shown = page.into_iter().map(|(item, index)| native::Movement::new(item, index));
    Ok((shown.collect(), next.map(|next| encode_cursor(&list, &next))))
}
