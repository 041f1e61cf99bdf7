//! The card from which a seller's plan renews. Stripe keeps the card itself.

use serde::{Deserialize, Serialize};

use crate::id::SellerId;
use crate::record::{Layout, Record};
use crate::time::Timestamp;

pub const ONLY: &str = "-";

#[derive(Clone, Serialize, Deserialize)]
pub struct Card {
    pub payment_method: String,
    pub brand: Option<String>,
    pub last4: Option<String>,
    pub exp_month: Option<u64>,
    pub exp_year: Option<u64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Wallet {
    pub customer: Option<String>,
    pub card: Option<Card>,
    /// The Checkout page on which a card is being entered, and when it was opened.
    pub session: Option<(String, Timestamp)>,
}

impl Record for Wallet {
    type Owner = SellerId;
    type Id = &'static str;
    const KIND: &str = "plan-card";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ONLY
    }
}
