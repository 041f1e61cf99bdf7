//! What has been handed over for each line of an order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Line, Order};
use crate::catalog::{FileRef, ProductKind, SerialClaim};
use crate::id::ProductId;
use crate::time::Timestamp;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Goods {
    pub portions: Vec<Portion>,
    /// How many of the order's products have had the sale counted.
    pub tallied: usize,
    pub receipt_sent: bool,
    pub fulfilled: bool,
}

/// The goods of one line, or of one replacement. A dynamic product has one for all its lines.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portion {
    /// By position.
    pub line: usize,
    pub product: ProductId,
    pub quantity: u32,
    pub is_replacement: bool,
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

    /// Units by line, with replacements and without those that were refunded.
    pub fn unshipped(&self) -> BTreeMap<String, u32> {
        let physical = self.lines.iter().enumerate().filter(|(_, line)| line.kind == ProductKind::Physical);
        let left = physical.map(|(index, line)| {
            let replaced = self.goods.portions.iter().filter(|portion| portion.line == index);
            let owed = self.unrefunded_units(line) + replaced.map(|portion| portion.quantity).sum::<u32>();
            (line.id.clone(), owed.saturating_sub(self.shipped_units(line)))
        });
        left.collect()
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
