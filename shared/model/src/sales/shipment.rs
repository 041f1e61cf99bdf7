//! A shipment of an order's physical goods.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{id::ShipmentId, time::Timestamp};

#[derive(Clone, Serialize, Deserialize)]
pub struct Shipment {
    pub id: ShipmentId,
    /// Units, by the line's id.
    pub lines: BTreeMap<String, u32>,
    pub carrier: Option<String>,
    pub tracking_number: Option<String>,
    pub tracking_url: Option<String>,
    pub shipped_at: Timestamp,
    pub delivered_at: Option<Timestamp>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(ascii_case_insensitive)]
#[schemars(!try_from)]
pub enum ShipmentStatus {
    Shipped,
    Delivered,
}

crate::input::read_by_name!(ShipmentStatus, "must be shipped or delivered");
