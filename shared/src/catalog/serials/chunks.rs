//! Where serials are stored: batches that are written once, a chunk to an item.

use tillgate_model::{
    Error, Result,
    catalog::{Pool, Run},
};
use tillgate_platform::store::{Action, Item, Key};
use tillgate_platform::{Tx, boxed};

/// Part of the stored format. With the limit on a serial's length, it keeps a chunk well inside an item.
const CHUNK: u32 = 250;
/// What one transaction stages, of DynamoDB's 100 actions and 4 MB.
const CHUNKS_AT_ONCE: usize = 80;
const BYTES_AT_ONCE: usize = 2_000_000;
/// No serial holds this character.
const SEPARATOR: &str = "\0";

fn key(tx: &Tx, batch: &str, chunk: u32) -> Key {
    tx.key("serial-chunk", format!("{batch}/{chunk}"))
}

#[boxed]
pub async fn read(tx: &Tx, runs: &[Run]) -> Result<Vec<String>> {
    let places = runs.iter().flat_map(|run| (run.from / CHUNK..run.to.div_ceil(CHUNK)).map(move |chunk| (run, chunk)));
    let places = Vec::from_iter(places);
    let keys = Vec::from_iter(places.iter().map(|(run, chunk)| key(tx, &run.batch, *chunk)));
    // Read apart from the transaction, which would keep a copy of each.
    let items = tx.app().tx(tx.owner()).items(&keys).await?;
    let mut serials = Vec::new();
    for ((run, chunk), item) in places.into_iter().zip(items) {
        let text = item.text("serials").ok_or_else(|| Error::internal(format!("{}/{chunk} is missing", run.batch)))?;
        let numbered = (chunk * CHUNK..).zip(text.split(SEPARATOR));
        serials.extend(numbered.filter(|(at, _)| (run.from..run.to).contains(at)).map(|(_, serial)| serial.to_owned()));
    }
    Ok(serials)
}

/// Writes batches now, outside `tx`. A batch is invisible until a pool refers to it.
pub async fn stage(tx: &Tx, batches: &[(&str, &[String])]) -> Result<()> {
    let (mut waiting, mut bytes) = (Vec::new(), 0);
    for (batch, serials) in batches {
        for (chunk, serials) in (0..).zip(serials.chunks(CHUNK as usize)) {
            let text = serials.join(SEPARATOR);
            bytes += text.len();
            waiting.push(Item::new(&key(tx, batch, chunk)).with("serials", text.as_str()));
            if waiting.len() == CHUNKS_AT_ONCE || bytes > BYTES_AT_ONCE {
                put(tx, &std::mem::take(&mut waiting)).await?;
                bytes = 0;
            }
        }
    }
    put(tx, &waiting).await
}

async fn put(tx: &Tx, items: &[Item]) -> Result<()> {
    tx.stage(|staging| async move {
        items.iter().for_each(|item| staging.write(item.key(), Action::Put(item.clone())));
        Ok(())
    })
    .await
}

/// What `discard` may delete of a pool: its unsold serials, less those that share a chunk with a later one that is sold.
pub fn unclaimed(pool: &Pool) -> Vec<Run> {
    let ends_its_batch = |unsold: &Run| pool.runs.iter().any(|run| run.batch == unsold.batch && run.to == unsold.to);
    let whole_chunks = |run: Run| if ends_its_batch(&run) { run } else { Run { to: run.to / CHUNK * CHUNK, ..run } };
    pool.unsold()
        .into_iter()
        .map(whole_chunks)
        .filter(|run| run.from.div_ceil(CHUNK) < run.to.div_ceil(CHUNK))
        .collect()
}

/// Deletes the unsold ends of batches. A chunk that begins before its run stays, as a claim names part of it.
pub async fn discard(tx: &Tx, runs: &[Run]) -> Result<()> {
    let chunks = |run: &Run| run.from.div_ceil(CHUNK)..run.to.div_ceil(CHUNK);
    let keys = Vec::from_iter(runs.iter().flat_map(|run| chunks(run).map(move |chunk| key(tx, &run.batch, chunk))));
    tx.app().table.delete_keys(&keys).await
}
