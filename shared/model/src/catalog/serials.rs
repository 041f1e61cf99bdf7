//! The pools of a product's serials, and the ranges that orders take from them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Spans;
use crate::id::ProductId;
use crate::record::{Layout, Record};
use crate::tenancy::Channel;

/// The serials of a batch from position `from` up to, and not including, `to`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub batch: String,
    pub from: u32,
    pub to: u32,
}

impl Run {
    pub fn size(&self) -> u32 {
        self.to - self.from
    }
}

/// One record for all of a product's pools, so that an edit of 80 variants is still one action.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pools {
    pub product: ProductId,
    /// By the number of the stock counter.
    pub pools: BTreeMap<u32, Pool>,
    /// While this stays the same, only sales have happened.
    pub edits: u64,
    /// How many fingerprints of sold serials have been filed.
    pub filed: u64,
}

impl Record for Pools {
    type Owner = Channel;
    type Id = ProductId;
    const KIND: &str = "serial-pools";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> ProductId {
        self.product
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Pool {
    pub runs: Vec<Run>,
    /// The serials before this position have been sold since the last edit, but for `gaps`.
    pub taken: u32,
    /// What a rush, which sells from many places at once, has left unsold before `taken`.
    #[serde(default, skip_serializing_if = "Spans::is_empty")]
    pub gaps: Spans,
    /// Of the serials in stock at the last edit.
    pub mean_length: u32,
}

impl Pool {
    pub fn end(&self) -> u32 {
        self.runs.iter().map(Run::size).sum()
    }

    pub fn left(&self) -> u32 {
        self.open().size()
    }

    /// The positions of the serials that are unsold.
    pub fn open(&self) -> Spans {
        self.gaps.iter().chain(std::iter::once(self.taken..self.end())).collect()
    }

    pub fn set_open(&mut self, open: &Spans) {
        let end = self.end();
        self.taken = open.iter().find(|span| span.end == end).map_or(end, |last| last.start);
        self.gaps = open.iter().filter(|span| span.end < end).collect();
    }

    pub fn unsold(&self) -> Vec<Run> {
        self.at(&self.open())
    }

    pub fn at(&self, positions: &Spans) -> Vec<Run> {
        positions.iter().flat_map(|span| self.slice(span.start, span.end - span.start)).collect()
    }

    /// At most `count` serials, from the position `start`.
    fn slice(&self, mut start: u32, mut count: u32) -> Vec<Run> {
        let mut runs = Vec::new();
        for run in &self.runs {
            let skipped = start.min(run.size());
            let (from, size) = (run.from + skipped, count.min(run.size() - skipped));
            start -= skipped;
            count -= size;
            runs.extend((size > 0).then(|| Run { batch: run.batch.clone(), from, to: from + size }));
        }
        runs
    }
}

/// Which serials one line of an order got. It outlasts the product.
#[derive(Clone, Serialize, Deserialize)]
pub struct SerialClaim {
    pub runs: Vec<Run>,
}
