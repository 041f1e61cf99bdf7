//! Units that are taken ahead of their order's transaction, because it has no room to take them all.
//!
//! The order takes them over as it commits. Otherwise they go back when its try ends, or by a job if the process dies.
//! Version 0.1.0 kept every order's hold in such a record, and the order takes that over in the same way.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use tillgate_model::sales::Order;
use tillgate_model::{
    Result,
    catalog::{Move, Reason, StockKey, UnitState, VariantId},
    id::{CheckoutId, ProductId},
    record::{Layout, Record},
    sales::{HeldUnits, Units},
    tenancy::Channel,
    time::{Duration, Timestamp, mins},
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{Tx, boxed};

use crate::catalog::inventory::{self, Changes, Overdraft};

/// Actions that an order's own transaction spends on taking units. The rest are for the order, its events and jobs.
const ROOM_IN_AN_ORDER: usize = 56;
const ROOM_IN_A_STAGE: usize = 96;
/// Products, of which none is then left to a later job.
const RELEASED_AT_ONCE: usize = 21;
/// Outlasts any request.
const STAGED_FOR: Duration = mins(1);

pub type Held = BTreeMap<VariantId, HeldUnits>;

#[derive(Serialize, Deserialize)]
pub(super) struct Staged {
    /// The checkout's, so that a request which is sent again after a crash finds them.
    id: String,
    #[serde(default)]
    pub units: Held,
    /// Of version 0.1.0, which did not count them as held.
    #[serde(default)]
    taken: Units,
    /// The `hold_round` of each of `taken`, unless that was 0.
    #[serde(default)]
    eras: BTreeMap<StockKey, i64>,
    pub until: Timestamp,
}

impl Record for Staged {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "hold";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }
}

impl Staged {
    pub fn uncounted(&self) -> Held {
        let round = |key: &StockKey| self.eras.get(key).copied().unwrap_or(0);
        self.taken.iter().map(|(key, units)| (*key, HeldUnits { quantity: *units, round: round(key) })).collect()
    }

    /// Removes the record, whose job then finds nothing to do. The caller accounts for its units.
    pub async fn take_over(tx: &Tx, id: String) -> Result<Option<Self>> {
        let staged = tx.get::<Self>(&id).await?;
        if staged.is_some() {
            tx.delete::<Self>(&id);
        }
        Ok(staged)
    }
}

fn add(held: &mut Held, variant: VariantId, more: HeldUnits) {
    let earlier = held.get(&variant).filter(|earlier| earlier.round == more.round).map_or(0, |it| it.quantity);
    held.insert(variant, HeldUnits { quantity: earlier + more.quantity, ..more });
}

/// What has been taken for the checkout, and is not yet its order's.
pub async fn units(tx: &Tx, checkout: CheckoutId) -> Result<Held> {
    let Some(staged) = tx.get::<Staged>(&checkout.to_string()).await? else { return Ok(Held::new()) };
    let mut units = staged.uncounted();
    staged.units.into_iter().for_each(|(variant, more)| add(&mut units, variant, more));
    Ok(units)
}

/// Takes as much of what is `missing` as the order's transaction has no room for. Returns whether there was any.
/// `wanted` and `own` are by variant, and `missing` by stock key.
#[boxed]
pub(super) async fn take_ahead(
    tx: &Tx,
    order: &Order,
    missing: &BTreeMap<ProductId, Units>,
    (wanted, own): (&Units, &Units),
) -> Result<bool> {
    // The room allows for one coupon. Each further one may be counted twice: in all, and for the customer.
    let (checkout, for_coupons) = (order.checkout, (2 * order.discounts.len()).saturating_sub(2));
    let (mut actions, mut stages) = (for_coupons, Vec::<(usize, Vec<ProductId>)>::new());
    for (product, units) in missing {
        let more = inventory::actions_to_take(tx, *product, units).await?;
        match stages.last_mut() {
            _ if actions + more <= ROOM_IN_AN_ORDER => actions += more,
            Some((size, products)) if *size + more <= ROOM_IN_A_STAGE => {
                *size += more;
                products.push(*product);
            }
            _ => stages.push((more, vec![*product])),
        }
    }
    if stages.is_empty() {
        return Ok(false);
    }
    let (id, undo) = (checkout.to_string(), tx.restart());
    tx.afterwards("release staged units", async move { release_all(&undo, &checkout.to_string()).await });
    for (_, products) in stages {
        let lacks = |(variant, units): (&VariantId, &u32)| {
            Some((*variant, units.checked_sub(own.get(variant).copied().unwrap_or(0)).filter(|more| *more > 0)?))
        };
        let units = Units::from_iter(wanted.iter().filter(|(it, _)| products.contains(&it.product)).filter_map(lacks));
        tx.stage(|staging| stage(staging, &id, &units)).await?;
        inventory::forget(tx, &products).await?;
    }
    tx.reread::<Staged>(&id).await.map(|_| true)
}

async fn stage(tx: Tx, id: &String, units: &Units) -> Result<()> {
    let until = tx.now() + STAGED_FOR;
    inventory::expect_listings(&tx, &Vec::from_iter(units.keys().map(|variant| variant.product)));
    let blank = Staged { id: id.clone(), units: Held::new(), taken: Units::new(), eras: BTreeMap::new(), until };
    let (mut staged, mut moves) = (tx.get(id).await?.unwrap_or(blank), Vec::new());
    for (&variant, &quantity) in units {
        let round = inventory::of(&tx, variant.product).await?.counter(variant).hold_round;
        add(&mut staged.units, variant, HeldUnits { quantity, round });
        moves.push(Move { variant, quantity, from: UnitState::ForSale, to: UnitState::Held });
    }
    let cause = inventory::cause(&tx, Reason::Ordered, None);
    inventory::apply(&tx, Changes::of_moves(moves), &cause, Overdraft::Refused).await?;
    staged.until = staged.until.max(until);
    tx.put(&staged)?;
    tx.schedule(ReleaseHold { hold: id.clone() }, staged.until)
}

async fn release_all(tx: &Tx, id: &str) -> Result<()> {
    while tx.stage(|tx| release_some(tx, id)).await? {}
    Ok(())
}

/// Returns whether some are left. For those, the record and its job stay.
#[boxed]
async fn release_some(tx: Tx, id: &str) -> Result<bool> {
    let Some(mut staged) = Staged::take_over(&tx, id.to_owned()).await? else { return Ok(false) };
    let uncounted = staged.uncounted();
    let products = BTreeSet::from_iter(staged.units.keys().chain(uncounted.keys()).map(|variant| variant.product));
    let products = Vec::from_iter(products.into_iter().take(RELEASED_AT_ONCE));
    let (listings, mut moves) = (inventory::listings_with_private(&tx, &products).await?, Vec::new());
    for (units, from) in [(&staged.units, UnitState::Held), (&uncounted, UnitState::Uncounted)] {
        for (&variant, held) in units {
            let listing = listings.iter().find(|listing| listing.product.id == variant.product);
            let stands = listing.is_some_and(|listing| {
                held.stand(variant, &listing.inventory) && (from.is_held() || listing.product.is_counted(variant))
            });
            moves.extend(stands.then_some(Move { variant, quantity: held.quantity, from, to: UnitState::ForSale }));
        }
    }
    let cause = inventory::cause(&tx, Reason::HoldEnded, None);
    inventory::apply(&tx, Changes::of_moves(moves), &cause, Overdraft::Allowed).await?;
    staged.units.retain(|variant, _| !products.contains(&variant.product));
    staged.taken.retain(|key, _| !products.contains(&key.product));
    if staged.units.is_empty() && staged.taken.is_empty() {
        return Ok(false);
    }
    tx.put(&staged)?;
    tx.schedule(ReleaseHold { hold: id.to_owned() }, staged.until).map(|()| true)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ReleaseHold {
    hold: String,
}

impl Job for ReleaseHold {
    const KIND: &str = "release_hold";
    /// The id is a checkout's, and anyone who knows that id can use the checkout.
    const SECRET_AFTER: Option<&str> = Some("release-hold/");
    type Context = ();

    fn name(&self) -> String {
        format!("release-hold/{}", self.hold)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| async move { release_some(tx, &self.hold).await.map(drop) }).await
    }
}
