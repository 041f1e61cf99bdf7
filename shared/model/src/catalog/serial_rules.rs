//! Applies a seller's edit to the serials in stock.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::Spans;
use crate::{Error, Result};

const MAX_SERIAL_BYTES: usize = 1000;
/// For a product, over all its variants. An edit reads them all.
const MAX_IN_STOCK: usize = 200_000;
const MAX_STOCK_BYTES: usize = 16_000_000;

/// Serials by the number of their pool.
pub type SerialStock = BTreeMap<u32, Vec<String>>;

pub enum SerialEdit {
    Add(Vec<String>),
    Remove(Vec<String>),
    /// The pool is to hold these. `delimiter` splits those that the product does not already know.
    Replace {
        serials: Vec<String>,
        delimiter: Option<String>,
    },
}

impl SerialEdit {
    pub fn clear() -> Self {
        Self::Replace { serials: Vec::new(), delimiter: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SerialsTally")]
pub struct EditCounts {
    pub added: usize,
    pub removed: usize,
    /// Left out, because they are in stock or have been sold.
    pub duplicates: usize,
}

pub type Fingerprint = [u8; 8];

#[derive(Default)]
pub struct Sold(pub HashSet<Fingerprint>);

impl Sold {
    pub fn has(&self, serial: &str) -> bool {
        !self.0.is_empty() && self.0.contains(&fingerprint(serial))
    }

    pub fn add(&mut self, serials: &[String]) {
        self.0.extend(serials.iter().map(|serial| fingerprint(serial)));
    }
}

/// The error is a predicate, such as "must not hold control characters".
pub fn check(serial: &str) -> Result<(), String> {
    if serial.len() > MAX_SERIAL_BYTES {
        return Err(format!("may have at most {MAX_SERIAL_BYTES} bytes"));
    }
    if serial.contains(|character: char| character.is_control() && !matches!(character, '\n' | '\r' | '\t')) {
        return Err("must not hold control characters".into());
    }
    Ok(())
}

fn cleaned<'a>(serials: impl Iterator<Item = &'a str>) -> Result<Vec<&'a str>> {
    let numbered = (1..).zip(serials.map(str::trim).filter(|serial| !serial.is_empty()));
    let refuse = |number: u32, problem: String| Error::invalid("serials", format!("entry {number} {problem}"));
    numbered.map(|(number, serial)| check(serial).map(|()| serial).map_err(|problem| refuse(number, problem))).collect()
}

fn strs(serials: &[String]) -> impl Iterator<Item = &str> {
    serials.iter().map(String::as_str)
}

/// The new content of each edited pool.
pub fn apply(
    stock: &SerialStock,
    sold: &Sold,
    edits: &BTreeMap<u32, SerialEdit>,
    remove_duplicates: bool,
) -> Result<(SerialStock, EditCounts)> {
    let is_replaced = |number: &u32| matches!(edits.get(number), Some(SerialEdit::Replace { .. }));
    let mut unclaimed: HashMap<&str, usize> = HashMap::new();
    let mut seen = HashSet::new();
    for (number, serials) in stock {
        if is_replaced(number) {
            strs(serials).for_each(|serial| *unclaimed.entry(serial).or_default() += 1);
        } else if remove_duplicates {
            seen.extend(strs(serials));
        }
    }

    let (mut result, mut tally) = (SerialStock::new(), EditCounts::default());
    for (number, edit) in edits {
        let old = stock.get(number).map_or(&[][..], Vec::as_slice);
        let (mut kept, offered) = match edit {
            SerialEdit::Add(serials) => (Vec::from_iter(strs(old)), cleaned(strs(serials))?),
            SerialEdit::Remove(serials) => {
                let unwanted: HashSet<&str> = strs(serials).map(str::trim).collect();
                (strs(old).filter(|serial| !unwanted.contains(serial)).collect(), Vec::new())
            }
            SerialEdit::Replace { serials, delimiter } => {
                let pieces = strs(serials).flat_map(|entry| match delimiter.as_deref() {
                    Some(mark) if entry.contains(mark) && !unclaimed.contains_key(entry) && !sold.has(entry) => {
                        entry.split(mark).collect()
                    }
                    _ => vec![entry],
                });
                (Vec::new(), cleaned(pieces)?)
            }
        };
        let (replaces, added_before) = (is_replaced(number), tally.added);
        for serial in offered {
            let copies = unclaimed.get_mut(serial).filter(|copies| **copies > 0);
            let was_in_stock = copies.map(|copies| *copies -= 1).is_some();
            // A list that replaces the stock may have been read before a sale, so it never adds what was sold.
            let is_refused = match remove_duplicates {
                true => sold.has(serial) || !seen.insert(serial),
                false => replaces && !was_in_stock && sold.has(serial),
            };
            tally.duplicates += usize::from(is_refused);
            tally.added += usize::from(!is_refused && !was_in_stock);
            kept.extend((!is_refused).then_some(serial));
        }
        tally.removed += (old.len() + tally.added - added_before).saturating_sub(kept.len());
        result.insert(*number, kept.into_iter().map(String::from).collect());
    }
    check_size(stock, &result)?;
    Ok((result, tally))
}

fn check_size(stock: &SerialStock, edited: &SerialStock) -> Result<()> {
    let untouched = stock.iter().filter(|(number, _)| !edited.contains_key(number));
    let all = untouched.chain(edited).flat_map(|(_, serials)| serials);
    let (count, bytes) = all.fold((0, 0), |(count, bytes), serial| (count + 1, bytes + serial.len()));
    if count > MAX_IN_STOCK || bytes > MAX_STOCK_BYTES {
        let limit = format!("may number {MAX_IN_STOCK} for a product, with {MAX_STOCK_BYTES} bytes in all");
        return Err(Error::invalid("serials", format!("{limit}, and would be {count}, with {bytes}")));
    }
    Ok(())
}

/// The positions in `wanted` of the serials that are left, if each of `sold_since` has taken the first copy of itself.
pub fn not_overtaken(wanted: &[String], sold_since: &[String]) -> Spans {
    let mut copies = HashMap::<&String, usize>::new();
    sold_since.iter().for_each(|serial| *copies.entry(serial).or_default() += 1);
    let mut is_sold = |serial| copies.get_mut(serial).filter(|left| **left > 0).map(|left| *left -= 1).is_some();
    (0..).zip(wanted).filter(|(_, serial)| !is_sold(*serial)).map(|(at, _)| at..at + 1).collect()
}

pub fn fingerprint(serial: &str) -> Fingerprint {
    Sha256::digest(serial).first_chunk().copied().unwrap_or_default()
}
