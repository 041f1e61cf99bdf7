//! The commission rates and the holding period: the operator's defaults, and what is agreed with one seller.

use tillgate_model::{
    Result,
    id::SellerId,
    money::{Defaults, Overrides, terms::ONLY},
    tenancy::Global,
};
use tillgate_platform::Tx;

use crate::events::audit;

pub async fn defaults(tx: &Tx<Global>) -> Result<Defaults> {
    Ok(tx.get::<Defaults>(&ONLY).await?.unwrap_or_default())
}

pub async fn overrides(tx: &Tx<SellerId>) -> Result<Overrides> {
    Ok(tx.get::<Overrides>(&ONLY).await?.unwrap_or_default())
}

pub fn save_overrides(tx: &Tx<SellerId>, overrides: &Overrides) -> Result<()> {
    tx.put(overrides)?;
    let rate = overrides.rate.map_or("the plan's rates".into(), |rate| format!("{} basis points", rate.0));
    let hold = overrides.holding_days.map_or("the default period".into(), |days| format!("{days} days"));
    audit::record(tx, "commission.changed", tx.owner(), None, format!("{rate}, held for {hold}"))
}
