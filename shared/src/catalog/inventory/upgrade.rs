//! How far a shop's inventories have come in counting what the orders of version 0.1.0 hold and are owed.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    catalog::Product,
    record::{Layout, Record},
    tenancy::{Channel, Owner},
};
use tillgate_platform::{Tx, memory::Cache};

pub const UNFINISHED: &str = "The shop's older orders are still being counted into held and owed.";

#[derive(Default, Serialize, Deserialize)]
pub struct Upgrade {
    /// The orders are gone through newest first, and this is the last that has been.
    pub after: Option<String>,
    pub steps: u32,
    pub is_done: bool,
}

impl Record for Upgrade {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "inventory-upgrade";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        Self::ID
    }
}

/// The shops whose upgrade has finished, which it then stays. So an older product costs no more to read than a new one.
struct Finished;

impl Cache for Finished {
    type Key = String;
    type Value = ();
}

impl Upgrade {
    pub const ID: &str = "-";

    pub async fn of(tx: &Tx) -> Result<Self> {
        let (memory, shop) = (&tx.app().memory, tx.owner().prefix());
        if memory.get::<Finished>(&shop).is_some() {
            return Ok(Self { is_done: true, ..Self::default() });
        }
        let upgrade: Self = tx.get(&Self::ID).await?.unwrap_or_default();
        if upgrade.is_done {
            memory.insert::<Finished>(shop, ());
        }
        Ok(upgrade)
    }
}

/// For an edit that is right only if every held and owed unit is known.
pub(in crate::catalog) async fn ensure_counted(tx: &Tx, product: &Product) -> Result<()> {
    if product.counts_every_order || Upgrade::of(tx).await?.is_done {
        return Ok(());
    }
    Err(Code::Busy.because(format!("{UNFINISHED} Send the request again in a minute.")).retry_after(60))
}
