//! The fault run: two instances sell while AWS misbehaves and processes die, and then the books are audited.

mod audit;
mod dice;
mod fleet;
mod inbox;
mod market;
mod storm;

use std::cell::Cell;
use std::time::{Duration, Instant};

use audit::Audit;
use fleet::Fleet;
use inbox::Inbox;
use market::{Fate, Market};
use storm::Storm;

use crate::{money::gateways::stripe_stand_in::StripeStandIn, support::*};

const BUYERS_AT_ONCE: usize = 12;
const MOST_ORDERS_BETWEEN_KILLS: u64 = 250;
const SWEEP_EVERY: Duration = Duration::from_secs(1);
const LEAP_EVERY: Duration = Duration::from_secs(4);
/// Past every retry, then past the expiry of unpaid orders and the ledger's hold, then past what that starts.
const AFTERMATH: [i64; 4] = [0, 2 * HOUR, 15 * DAY, 2 * HOUR];
const FINDINGS_SHOWN: usize = 30;

#[derive(Clone, Copy)]
struct Plan {
    orders: u64,
    seed: u64,
    /// Of each product.
    stock: i64,
    forgets_stock: bool,
}

struct Outcome {
    /// How often each kind of fault happened.
    faults: Vec<(String, usize)>,
    findings: Vec<String>,
}

async fn run(plan: Plan) -> Outcome {
    let (stack, proxy) = Stack::behind_proxy().await;
    let (shop, stripe) = (stack.shop("Acme").await.with_new_key("live", "owner").await, StripeStandIn::start().await);
    let notice_path = url::Url::parse(&stripe.connect_operator(&stack, "live").await).unwrap().path().into();
    let market = Market {
        plan,
        inbox: Inbox::of(&shop).await,
        fleet: Fleet::of(&shop).await,
        storm: Storm::over(&proxy, plan.seed),
        stripe,
        notice_path,
        stalls: Default::default(),
        sales: Default::default(),
        visitors: Cell::new(0),
        begun: Cell::new(0),
    };

    let (started, is_open) = (Instant::now(), Cell::new(true));
    let selling = async {
        join_all((0..BUYERS_AT_ONCE).map(|_| market.queue_of_buyers())).await;
        is_open.set(false);
    };
    tokio::join!(selling, keep_time(&market.fleet, &is_open), kill_now_and_then(&market, &is_open));
    let selling_took = started.elapsed();
    market.storm.end();
    for seconds in AFTERMATH {
        market.fleet.drain(seconds).await;
    }

    let sales = market.sales.take();
    let Audit { events, findings, .. } = Audit::of(&shop, &market, &sales).await;
    let mut faults = market.storm.tally();
    faults.extend(market.fleet.tally.take().into_iter().map(|(what, count)| (what.into(), count)));
    let count = |fate: Fate| sales.iter().filter(|sale| sale.fate == fate).count();
    let [charged, marked, voided, abandoned] =
        [Fate::Charged, Fate::MarkedPaid, Fate::Voided, Fate::Abandoned].map(count);
    let (orders, refunded) = (sales.len(), sales.iter().filter(|sale| sale.refunded > 0).count());
    println!("Seed {}: {orders} orders in {selling_took:.0?}, audited after {:.0?}.", plan.seed, started.elapsed());
    println!("{charged} charged, {marked} marked paid, {voided} voided, {abandoned} abandoned; {refunded} refunded.");
    println!("{} buyers turned away. {events} events.", market.visitors.get() - plan.orders);
    faults.iter().for_each(|(what, count)| println!("{count:>9} {what}"));
    println!("{} findings.", findings.len());
    findings.iter().take(FINDINGS_SHOWN).for_each(|finding| println!("  {finding}"));
    Outcome { faults, findings }
}

/// Stands in for the schedule, and hurries the clock so that nobody waits long for a lease or a retry.
async fn keep_time(fleet: &Fleet, is_open: &Cell<bool>) {
    let mut leapt = Instant::now();
    while is_open.get() {
        tokio::time::sleep(SWEEP_EVERY).await;
        if leapt.elapsed() > LEAP_EVERY {
            fleet.leap();
            leapt = Instant::now();
        }
        fleet.sweep().await;
    }
}

async fn kill_now_and_then(market: &Market, is_open: &Cell<bool>) {
    let between = (market.plan.orders / 5).clamp(BUYERS_AT_ONCE as u64 / 2, MOST_ORDERS_BETWEEN_KILLS) as usize;
    let (mut due, started) = (between, Instant::now());
    while is_open.get() {
        tokio::time::sleep(Duration::from_millis(20)).await;
        let sold = market.sales.borrow().len();
        if sold >= due && market.fleet.kill_one().await {
            due += between;
            println!("{:>6.0?}: killed an instance after {sold} orders", started.elapsed());
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nothing_is_lost_oversold_or_charged_twice() {
    let (orders, seed) = (setting("TILLGATE_FAULT_ORDERS", 48), setting("TILLGATE_FAULT_SEED", 1));

    let outcome = run(Plan { orders, seed, stock: 14, forgets_stock: false }).await;

    assert!(outcome.findings.is_empty(), "the audit failed");
    let missed = Vec::from_iter(outcome.faults.iter().filter(|(_, count)| *count == 0));
    assert!(missed.is_empty(), "these faults never happened: {missed:?}");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn if_sales_leave_the_inventory_out_the_audit_finds_goods_oversold() {
    let outcome = run(Plan { orders: BUYERS_AT_ONCE as u64, seed: 1, stock: 2, forgets_stock: true }).await;

    assert!(outcome.findings.iter().any(|finding| finding.starts_with("oversold")), "the audit found nothing oversold");
}
