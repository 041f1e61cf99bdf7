//! The ledger's rules under random sales, refunds, disputes, reserves and payouts.

use proptest::{prelude::*, test_runner::RngSeed};

use super::{
    Balance, Book, Collector, CommissionRate, EntryKind, Movement, PayoutStatus, Takings, Tally,
    amount::{Amount, Currency},
    audit::{Audit, Posted, Snapshot},
    terms::hold_ends,
};
use crate::id::LedgerEntryId;
use crate::time::{Timestamp, from_millis, hours};

const CURRENCIES: [&str; 3] = ["JPY", "USD", "KWD"];

#[derive(Clone, Debug)]
enum Step {
    Sell { currency: usize, net: i64, tax: i64, rate: u16, days: u16, by_operator: bool },
    Refund { sale: usize, percent: i64, tax: Option<i64> },
    Dispute { sale: usize, percent: i64 },
    Reserve { sale: usize, percent: i64 },
    Payout { currency: usize, percent: i64, outcomes: &'static [PayoutStatus] },
    Wait { hours: i64 },
}

fn step() -> impl Strategy<Value = Step> {
    use PayoutStatus::{Completed, Failed};
    let amount = || prop_oneof![0..20i64, 0..1_000_000_000_000i64];
    let rate = prop_oneof![0..600u16, 0..=10_000u16];
    let outcomes = prop::sample::select(vec![&[][..], &[Completed], &[Failed], &[Completed, Failed]]);
    prop_oneof![
        3 => (0..3usize, amount(), amount(), rate, 0..10u16, prop::bool::weighted(0.7)).prop_map(
            |(currency, net, tax, rate, days, by_operator)| Step::Sell { currency, net, tax, rate, days, by_operator }
        ),
        3 => (0..99usize, 1..=100i64, prop::option::of(amount()))
            .prop_map(|(sale, percent, tax)| Step::Refund { sale, percent, tax }),
        1 => (0..99usize, 1..=100i64).prop_map(|(sale, percent)| Step::Dispute { sale, percent }),
        2 => (0..99usize, prop_oneof![Just(0), 1..=100i64]).prop_map(|(sale, percent)| Step::Reserve { sale, percent }),
        2 => (0..3usize, 1..=100i64, outcomes)
            .prop_map(|(currency, percent, outcomes)| Step::Payout { currency, percent, outcomes }),
        2 => (1..100i64).prop_map(|hours| Step::Wait { hours }),
    ]
}

fn minor(amount: i64) -> Amount {
    Amount::new(amount).unwrap()
}

struct Sale {
    takings: Takings,
    currency: Currency,
    total: i64,
    /// Negative after a dispute for more than was left.
    left: i64,
    reserved: i64,
}

struct World {
    now: Timestamp,
    sales: Vec<Sale>,
    movements: Vec<Movement>,
    tallies: Vec<Tally>,
    audit: Audit,
    /// Of the payouts that have not failed.
    withdrawn: Vec<(Currency, i64)>,
}

impl World {
    fn post(&mut self, movement: Movement) {
        assert_eq!(movement.postings.iter().map(|posting| posting.amount).sum::<i64>(), 0, "{movement:?}");
        let (currency, shard) = (movement.currency, (self.movements.len() % 3) as u8);
        let tally = self.tallies.iter_mut().find(|tally| (tally.currency, tally.shard) == (currency, shard));
        tally.unwrap().add(&movement.postings);
        self.audit.add(Posted { id: LedgerEntryId::random(), currency, shard, postings: movement.postings.clone() });
        self.movements.push(movement);
    }

    fn balance(&self, currency: Currency) -> Balance {
        let tallies = self.tallies.iter().filter(|tally| tally.currency == currency);
        Balance::of(currency, tallies.cloned().collect(), self.now)
    }

    fn give_back(&mut self, sale: usize, kind: EntryKind, amount: impl Fn(&Sale) -> i64, tax: Option<i64>) {
        let Some(index) = sale.checked_rem(self.sales.len()) else { return };
        let sale = &mut self.sales[index];
        let amount = amount(sale);
        sale.left -= amount;
        let movement = sale.takings.give_back(kind, minor(amount), tax.map(minor), self.now);
        assert!((-amount..=0).contains(&movement.change_in(Book::Commission)), "{movement:?}");
        assert!(sale.left > 0 || sale.takings.commission() == Amount::ZERO, "commission outlives its sale");
        self.post(movement);
    }

    /// A reserve is what losing would cost the seller, and one for nothing gives all of it back.
    fn reserve(&mut self, sale: usize, percent: i64) {
        let Some(index) = sale.checked_rem(self.sales.len()) else { return };
        let sale = &mut self.sales[index];
        let disputed = minor(sale.total * percent / 100);
        let movements = sale.takings.reserve_for(disputed, self.now);
        if sale.takings.collector == Collector::Seller {
            assert!(movements.is_empty(), "{movements:?}");
        } else if !movements.is_empty() {
            let loss = sale.takings.clone().give_back(EntryKind::Dispute, disputed, None, self.now);
            sale.reserved = -loss.change_in(Book::Seller);
        }
        movements.into_iter().for_each(|movement| self.post(movement));
    }

    fn apply(&mut self, step: Step) {
        match step {
            Step::Sell { currency, net, tax, rate, days, by_operator } => {
                let (currency, total) = (CURRENCIES[currency].parse().unwrap(), net + tax);
                let collector = if by_operator { Collector::Operator } else { Collector::Seller };
                let mut takings = Takings::new(collector, currency, CommissionRate(rate));
                let movement =
                    takings.take(EntryKind::Sale, minor(total), minor(tax), hold_ends(self.now, days), self.now);
                assert_eq!(movement.change_in(Book::Commission), (net * i64::from(rate) + 5000) / 10_000);
                self.sales.push(Sale { takings, currency, total, left: total, reserved: 0 });
                self.post(movement);
            }
            Step::Refund { sale, percent, tax } => {
                self.give_back(sale, EntryKind::Refund, |sale| (sale.left.max(0) * percent + 99) / 100, tax);
            }
            Step::Dispute { sale, percent } => {
                self.give_back(sale, EntryKind::Dispute, |sale| sale.total * percent / 100, None);
            }
            Step::Reserve { sale, percent } => self.reserve(sale, percent),
            Step::Payout { currency, percent, outcomes } => {
                let currency = CURRENCIES[currency].parse().unwrap();
                let (amount, mut status) = (self.balance(currency).available.max(0) * percent / 100, None);
                for next in [PayoutStatus::Pending].iter().chain(outcomes) {
                    self.post(next.movement_from(status, currency, minor(amount)));
                    status = Some(*next);
                }
                self.withdrawn.extend((status != Some(PayoutStatus::Failed)).then_some((currency, amount)));
            }
            Step::Wait { hours: count } => self.now += hours(count),
        }
    }

    /// Works each figure out a second way: from the postings, and from what has happened to the sales.
    fn check(&self, currency: Currency) {
        let balance = self.balance(currency);
        let movements = self.movements.iter().filter(|movement| movement.currency == currency);
        let postings =
            movements.flat_map(|movement| &movement.postings).filter(|posting| posting.account == Book::Seller);
        let sum = |held: bool| -> i64 {
            let counted = postings.clone().filter(|posting| (posting.held_until > Some(self.now)) == held);
            counted.map(|posting| posting.amount).sum()
        };
        assert_eq!((balance.available, balance.pending), (sum(false), sum(true)));
        assert!(balance.pending >= 0, "a negative hold would make too much available");

        let sales = self.sales.iter().filter(|sale| sale.currency == currency);
        let commission: i64 = sales.clone().map(|sale| sale.takings.commission().minor()).sum();
        let reserved: i64 = sales.clone().map(|sale| sale.reserved).sum();
        let taken: i64 = sales.filter(|sale| sale.takings.collector == Collector::Operator).map(|sale| sale.left).sum();
        let withdrawn: i64 = self.withdrawn.iter().filter(|(of, _)| *of == currency).map(|(_, amount)| amount).sum();
        assert_eq!(balance.total(Book::Commission), commission);
        assert_eq!(balance.available + balance.pending, taken - commission - withdrawn - reserved);
        assert_eq!(balance.reserved.unwrap_or(0), reserved);
        let accounts = [Book::Seller, Book::Cash, Book::Commission, Book::Payouts, Book::Reserved];
        assert_eq!(accounts.map(|account| balance.total(account)).iter().sum::<i64>(), 0);
    }
}

fn new_world() -> World {
    let tallies = CURRENCIES.map(|code| (0..3).map(move |shard| Tally::empty(code.parse().unwrap(), shard)));
    World {
        now: from_millis(1_800_000_000_000),
        sales: Vec::new(),
        movements: Vec::new(),
        tallies: tallies.into_iter().flatten().collect(),
        audit: Audit::default(),
        withdrawn: Vec::new(),
    }
}

fn snapshot(world: &World) -> Snapshot {
    Snapshot { tallies: world.tallies.clone(), at: world.now }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_ledger_sums_to_zero_and_balances_equal_their_entries(steps in prop::collection::vec(step(), 1..50)) {
        let mut world = new_world();
        for step in steps {
            world.apply(step);
            CURRENCIES.iter().for_each(|code| world.check(code.parse().unwrap()));
        }
        let tallies = snapshot(&world);
        prop_assert!(world.audit.compare(&tallies, &tallies));
        prop_assert_eq!(world.audit.faults, Vec::<String>::new());
    }
}

#[test]
fn an_audit_leaves_a_tally_that_moved_for_its_next_round() {
    let mut world = new_world();
    let before = snapshot(&world);
    world.apply(Step::Sell { currency: 1, net: 1000, tax: 0, rate: 100, days: 7, by_operator: true });
    let (after, mut reader) = (snapshot(&world), Audit::default());

    assert!(!reader.compare(&before, &after) && reader.faults.is_empty());
    assert!(reader.compare(&after, &after));
    assert!(reader.faults.contains(&"USD tally 0 has 1 for entries, but its entries make 0".into()));
}
