//! Limits a visitor's unpaid orders in one shop, by number, units and time, so that nobody ties up its stock. The
//! listed orders are read afresh each time, so paying or voiding one needs no write here.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    catalog::Product,
    id::{OrderId, ProductId},
    money::Amount,
    record::{Layout, Record},
    sales::{Order, OrderStatus},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days, hours, mins, seconds_until},
};
use tillgate_platform::throttle::{self, Throttle};
use tillgate_platform::{Tx, boxed};

const MAX_ORDERS: usize = 10;
/// Units of counted stock. A product whose own quantity limits are higher raises this for itself alone.
const MAX_UNITS: u32 = 50;
/// In each round of `ROUND` hold periods, a visitor who pays for nothing may hold stock for this many periods.
const HOLDS_IN_A_ROUND: i32 = 4;
const ROUND: i32 = 12;
/// A shop with shorter holds does not thereby give its buyers less time to pay.
const SHORTEST_COUNTED_HOLD: Duration = mins(30);
/// Longer than a payment that is on its way keeps its stock.
const KEPT: Duration = days(7);
/// Free orders hold nothing, and are bounded by this alone.
const ORDERS: Throttle = Throttle { what: "orders from your address", limit: 60, window: hours(1) };

#[derive(Default, Serialize, Deserialize)]
struct Allowance {
    visitor: String,
    claims: Vec<UnpaidOrder>,
    round_ends: Timestamp,
    /// In this round. Holds that overlap count once.
    held_for: Duration,
    held_until: Timestamp,
    /// The longest hold of this round, by which the round is measured.
    #[serde(default)]
    longest: Duration,
}

#[derive(Serialize, Deserialize)]
struct UnpaidOrder {
    order: OrderId,
    units: u32,
    until: Timestamp,
}

/// Some of an order's units, and the most that the visitor may hold with them.
#[derive(Clone, Copy)]
struct Demand {
    units: u32,
    most: u32,
}

impl Record for Allowance {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "allowance";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.visitor.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.claims.iter().map(|claim| claim.until).fold(self.round_ends, Ord::max) + KEPT)
    }
}

/// Counts an order that a visitor is placing, here or on a backend.
pub async fn count_order(tx: &Tx) -> Result<()> {
    if !tx.request().is_public {
        return Ok(());
    }
    tx.before_effect().await?;
    ORDERS.count_once(tx, &throttle::owners_visitor(tx)).await
}

/// For an order that is about to be placed, and to hold its stock for `hold`.
#[boxed]
pub async fn admit(tx: &Tx, order: &Order, products: &[Product], hold: Duration) -> Result<()> {
    if !tx.request().is_public {
        return Ok(());
    }
    let allowed = |product: &Product| product.quantity_max.unwrap_or(product.quantity_min);
    let in_bulk = |id: ProductId| products.iter().any(|product| product.id == id && allowed(product) > MAX_UNITS);
    let ordinary: u32 = order.stock.iter().filter(|(key, _)| !in_bulk(key.product)).map(|(_, units)| *units).sum();
    let most_units = products.iter().map(allowed).fold(MAX_UNITS, u32::max);
    let demands = [Demand { units: ordinary, most: MAX_UNITS }, Demand { units: units_of(order), most: most_units }];
    if let Some(most) = demands.iter().find(|demand| demand.units > demand.most).map(|demand| demand.most) {
        return Err(Error::invalid("quantity", format!("may be at most {most} in one order")));
    }
    if order.totals.total > Amount::ZERO {
        claim(tx, order, &demands, hold).await?;
    }
    count_order(tx).await
}

/// For a payment that renews an order's hold. An order over `MAX_UNITS`, as a partner may place, can still be paid.
#[boxed]
pub async fn renew(tx: &Tx, order: &Order, hold: Duration) -> Result<()> {
    if !tx.request().is_public || order.stock.is_empty() {
        return Ok(());
    }
    let units = units_of(order);
    claim(tx, order, &[Demand { units, most: MAX_UNITS.max(units) }], hold).await
}

fn units_of(order: &Order) -> u32 {
    order.stock.values().sum()
}

async fn claim(tx: &Tx, order: &Order, demands: &[Demand], hold: Duration) -> Result<()> {
    let (mut allowance, now) = (Allowance::of(tx).await?, tx.now());
    let units = units_of(order);
    match allowance.claims.iter_mut().find(|claim| claim.order == order.id) {
        Some(claim) => claim.until = claim.until.max(now + hold),
        None => {
            demands.iter().try_for_each(|demand| allowance.ensure_room(*demand, now))?;
            allowance.claims.push(UnpaidOrder { order: order.id, units, until: now + hold });
        }
    }
    if units > 0 {
        allowance.spend(hold, now)?;
    }
    tx.put(&allowance)
}

impl Allowance {
    /// The visitor's, with only the claims that still stand.
    async fn of(tx: &Tx) -> Result<Self> {
        let visitor = sha256_hex(throttle::visitor(tx));
        let mut allowance = tx.get::<Self>(&visitor).await?.unwrap_or(Self { visitor, ..Self::default() });
        let ids = Vec::from_iter(allowance.claims.iter().map(|claim| claim.order));
        let (orders, now) = (tx.get_many::<Order>(&ids).await?, tx.now());
        if orders.iter().any(|order| order.paid_at.is_some()) {
            allowance.held_for = Duration::ZERO;
        }
        allowance.claims.retain(|claim| {
            let order = orders.iter().find(|order| order.id == claim.order && order.is_open());
            // A payment that is on its way keeps the stock past the hold.
            order.is_some_and(|order| now < claim.until || order.status != OrderStatus::Pending)
        });
        Ok(allowance)
    }

    fn ensure_room(&self, Demand { units, most }: Demand, now: Timestamp) -> Result<()> {
        let held: u32 = self.claims.iter().map(|claim| claim.units).sum();
        let excess = if self.claims.len() >= MAX_ORDERS {
            format!("You already have {MAX_ORDERS} unpaid orders in this shop.")
        } else if units > 0 && held + units > most {
            format!("Unpaid orders may reserve at most {most} items, and yours already have {held}.")
        } else {
            return Ok(());
        };
        let soonest = self.claims.iter().map(|claim| claim.until).min().unwrap_or(now);
        Err(refusal(&format!("{excess} Pay for one first, or try again"), soonest, now))
    }

    fn spend(&mut self, hold: Duration, now: Timestamp) -> Result<()> {
        if self.round_ends <= now {
            self.held_for = Duration::ZERO;
            self.longest = Duration::ZERO;
        }
        // A gateway's longer hold lengthens the round with it, so it cannot be renewed for ever.
        if hold.max(SHORTEST_COUNTED_HOLD) > self.longest {
            self.longest = hold.max(SHORTEST_COUNTED_HOLD);
            self.round_ends = self.round_ends.max(now + self.longest * ROUND);
        }
        let from = self.held_until.max(now);
        self.held_until = from.max(now + hold);
        self.held_for += self.held_until.duration_since(from);
        if self.held_for > self.longest * HOLDS_IN_A_ROUND {
            let why = "You have kept this shop's goods reserved for a long time without paying. Try again";
            return Err(refusal(why, self.round_ends, now));
        }
        Ok(())
    }
}

fn refusal(advice: &str, free_at: Timestamp, now: Timestamp) -> Error {
    let seconds = seconds_until(free_at, now).max(1);
    Code::RateLimited.because(format!("{advice} in {}.", throttle::wait_in_words(seconds))).retry_after(seconds)
}
