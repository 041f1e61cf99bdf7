//! What has been handed over for each line of an order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Line, Order, Refund};
use crate::catalog::{FileRef, ProductKind, SerialClaim};
use crate::id::ProductId;
use crate::time::Timestamp;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Goods {
    pub portions: Vec<Portion>,
    /// How many of the order's products have been checked for low stock.
    pub tallied: usize,
    pub receipt_sent: bool,
    pub fulfilled: bool,
    /// Shipped units that have come back and are for sale again, by the id of their line.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub restocked: BTreeMap<String, u32>,
}

/// The goods of one line, or of one replacement. A dynamic product has one for all its lines.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portion {
    /// By position.
    pub line: usize,
    pub product: ProductId,
    pub quantity: u32,
    pub is_replacement: bool,
    /// For a replacement that comes out of counted stock.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub takes_stock: bool,
    pub state: PortionState,
    pub serials: Option<SerialClaim>,
    pub file: Option<FileRef>,
    pub has_words: bool,
    /// How many of its serials have yet to become licences.
    pub unlicensed: u32,
    pub mailed: bool,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PortionState {
    Due,
    /// The one request for dynamic goods may have been sent, at this time.
    Asked(Timestamp),
    /// With the reason, for the seller.
    Failed(String),
    Handed,
    /// Its line was refunded before it was handed over.
    Withdrawn,
}

impl Portion {
    pub fn due(line: usize, product: ProductId, quantity: u32) -> Self {
        Self {
            line,
            product,
            quantity,
            is_replacement: false,
            takes_stock: false,
            state: PortionState::Due,
            serials: None,
            file: None,
            has_words: false,
            unlicensed: 0,
            mailed: false,
        }
    }

    pub fn is_settled(&self) -> bool {
        matches!(self.state, PortionState::Handed | PortionState::Withdrawn)
    }

    pub fn failure(&self) -> Option<&str> {
        if let PortionState::Failed(why) = &self.state { Some(why) } else { None }
    }
}

impl Order {
    /// How many of a line's units have been handed over or shipped.
    pub fn fulfilled_units(&self, line: &Line) -> u32 {
        let awaited = |portion: &Portion| {
            Some(portion.product) == line.product() && !portion.is_replacement && portion.state != PortionState::Handed
        };
        match line.kind {
            _ if self.paid_at.is_none() => 0,
            ProductKind::Physical => self.shipped_units(line).min(line.quantity),
            _ if self.goods.portions.iter().any(awaited) => 0,
            _ => line.quantity,
        }
    }

    pub fn unrefunded_units(&self, line: &Line) -> u32 {
        line.quantity.saturating_sub(self.payment.refunded_units(&line.id))
    }

    pub fn shipped_units(&self, line: &Line) -> u32 {
        self.shipments.iter().filter_map(|shipment| shipment.lines.get(&line.id)).sum()
    }

    /// Units that the seller has granted in place of a line's own.
    pub fn replaced_units(&self, line: &Line) -> u32 {
        let is_its = |portion: &&Portion| self.lines.get(portion.line).is_some_and(|of| of.id == line.id);
        self.goods.portions.iter().filter(|it| it.is_replacement).filter(is_its).map(|it| it.quantity).sum()
    }

    /// The goods of the line at `index`, not counting replacements. A dynamic product's lines share theirs.
    pub fn portion_of(&self, index: usize) -> Option<&Portion> {
        let own = || self.goods.portions.iter().filter(|portion| !portion.is_replacement);
        let shared = || own().find(|portion| Some(portion.product) == self.lines[index].product());
        own().find(|portion| portion.line == index).or_else(shared)
    }

    /// Units by line, with replacements. A refund keeps its units from being shipped from the moment it is asked for.
    pub fn unshipped(&self) -> BTreeMap<String, u32> {
        let (refunded, is_off) = (self.refunded(), !self.is_open() && !self.gives_access());
        let left = |line: &Line| {
            let gone = self.shipped_units(line) + refunded.of(line).unshipped;
            (line.id.clone(), if is_off { 0 } else { (line.quantity + self.replaced_units(line)).saturating_sub(gone) })
        };
        self.lines.iter().filter(|line| line.kind == ProductKind::Physical).map(left).collect()
    }

    pub fn awaits_shipping(&self) -> bool {
        self.gives_access() && self.unshipped().values().any(|units| *units > 0)
    }

    /// Whether every unit has been shipped or handed over, or refunded for certain.
    pub fn owes_nothing(&self) -> bool {
        let refunded = self.refunded();
        self.lines.iter().all(|line| {
            let cancelled = refunded.where_refund(line, Refund::has_succeeded);
            match line.kind {
                ProductKind::Physical => {
                    self.shipped_units(line) + cancelled.unshipped >= line.quantity + self.replaced_units(line)
                }
                _ => self.fulfilled_units(line) + cancelled.bought >= line.quantity,
            }
        })
    }
}

/// A portion that has been handed over, with its contents.
#[derive(Clone, Serialize, schemars::JsonSchema)]
#[schemars(rename = "Goods")]
pub struct Handed {
    #[serde(skip)]
    pub index: usize,
    pub line_item_id: String,
    pub product_id: ProductId,
    pub title: String,
    pub quantity: u32,
    pub is_replacement: bool,
    pub serials: Vec<String>,
    #[serde(skip)]
    pub file: Option<FileRef>,
    pub download_url: Option<String>,
    pub service_text: Option<String>,
    pub dynamic_response: Option<String>,
    pub delivery_text: Option<String>,
}
