//! What can happen to a shop. Orders and refunds are named by a number that picks among those there are, so a step
//! still means something when others have been left out.

use std::ops::Range;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::Union;

use crate::support::{DAY, HOUR, MINUTE};

const EPISODES: usize = 16;
pub const KINDS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goods {
    /// A physical variant that draws on its product's stock.
    Mug,
    /// A variant of the same product with stock of its own.
    Jug,
    /// A service.
    Seat,
    /// Serials.
    Key,
    /// A weekly subscription to serials.
    Club,
}

pub const GOODS: [Goods; 5] = [Goods::Mug, Goods::Jug, Goods::Seat, Goods::Key, Goods::Club];

impl Goods {
    pub fn is_physical(self) -> bool {
        matches!(self, Self::Mug | Self::Jug)
    }

    pub fn has_serials(self) -> bool {
        matches!(self, Self::Key | Self::Club)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coupon {
    TenPercent,
    Free,
    /// Half off, once for each buyer.
    Once,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Buyer {
    AtHome,
    /// Pays in euros, and a second layer of tax.
    Abroad,
}

#[derive(Clone, Copy, Debug)]
pub enum Via {
    Payment,
    Checkout,
    /// Another shop's checkout, whose backend is this shop.
    Backend,
}

#[derive(Clone, Copy, Debug)]
pub enum Units {
    All,
    One,
    OneReturned,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Order {
        goods: Goods,
        quantity: i64,
        coupon: Option<Coupon>,
        via: Via,
        buyer: Buyer,
    },
    Pay {
        order: usize,
        by_card: bool,
    },
    Void {
        order: usize,
    },
    Ship {
        order: usize,
    },
    Replace {
        order: usize,
    },
    /// A card's refund stays pending.
    Refund {
        order: usize,
        units: Units,
        restock: bool,
    },
    RefundSucceeds {
        refund: usize,
    },
    /// While it is pending, or after it had succeeded.
    RefundFails {
        refund: usize,
    },
    /// -1 stops counting.
    Count {
        goods: Goods,
        on_hand: i64,
        by_file: bool,
    },
    SetStock {
        goods: Goods,
        stock: i64,
    },
    Adjust {
        goods: Goods,
        units: i64,
    },
    AddSerial {
        goods: Goods,
    },
    RemoveJug,
    ExportAndImport,
    Limit {
        max_uses: i64,
    },
    /// Gives the product sale prices, or takes them away.
    Sale {
        goods: Goods,
        is_on: bool,
    },
    /// A fifth off all but the club, with no code.
    Offer {
        is_on: bool,
    },
    /// Prices include it, so it changes no total.
    Tax {
        percent: i64,
    },
    Wait {
        seconds: i64,
    },
    /// The next order meets conflicts until its product and coupon have spread over shards.
    Rush,
}

impl Step {
    pub fn kind(&self) -> String {
        format!("{self:?}").split(' ').next().unwrap().into()
    }
}

/// Each case keeps to a few of the goods, so that its steps meet.
pub fn sequence(case: usize) -> impl Strategy<Value = Vec<Step>> {
    use Goods::*;
    let ranges: [&[Goods]; 5] = [&[Mug], &[Jug, Mug], &[Seat, Key], &[Mug], &[Club, Key, Seat]];
    let range = ranges[case % ranges.len()];
    // Steps that belong together come together often, so that a sequence gets far.
    let (pay, ship, replace) =
        (Step::Pay { order: 0, by_card: true }, Step::Ship { order: 0 }, Step::Replace { order: 0 });
    let (succeeds, fails) = (Step::RefundSucceeds { refund: 0 }, Step::RefundFails { refund: 0 });
    let sale = (order(range), subsequence(vec![ship, replace, ship], 0..=2));
    let sale = sale.prop_map(move |(order, then)| [vec![order, pay], then].concat()).boxed();
    let shipping = select(vec![vec![], vec![ship], vec![ship, ship]]);
    let refunded = (refund(0..1), shipping, subsequence(vec![succeeds, fails], 0..=2));
    let refunded = refunded.prop_map(|(refund, meanwhile, then)| [vec![refund], meanwhile, then].concat()).boxed();
    let ending = select(vec![vec![], vec![pay], vec![pay], vec![Step::Void { order: 0 }]]);
    let unpaid = (order(range), prop_oneof![count(range), wait()], ending);
    let episode = prop_oneof![
        3 => Union::new(every_kind(range)).prop_map(|step| vec![step]),
        4 => (sale, refunded.clone()).prop_map(|(sale, refund)| [sale, refund].concat()),
        1 => refunded,
        3 => unpaid.prop_map(|(order, meanwhile, then)| [vec![order, meanwhile], then].concat()),
    ];
    let rest = (every_kind(range), prop::collection::vec(episode, EPISODES))
        .prop_map(|(steps, episodes)| Vec::from_iter(steps.into_iter().map(|step| vec![step]).chain(episodes)))
        .prop_shuffle()
        .prop_map(|episodes| episodes.concat());
    // Sales soon use the coupon up, so an order with it is left unpaid while there are still uses.
    let opening = (select(range), wait()).prop_map(|(goods, wait)| {
        vec![
            Step::Order {
                goods,
                quantity: 1,
                coupon: Some(Coupon::TenPercent),
                via: Via::Payment,
                buyer: Buyer::AtHome,
            },
            wait,
        ]
    });
    (rest, opening).prop_map(|(rest, opening)| [opening, rest].concat())
}

fn order(range: &'static [Goods]) -> impl Strategy<Value = Step> {
    let coupons = [Coupon::TenPercent, Coupon::TenPercent, Coupon::Once, Coupon::Once, Coupon::Free];
    let coupon = prop::option::of(select(coupons.to_vec()));
    let via = select(&[Via::Payment, Via::Payment, Via::Checkout, Via::Backend][..]);
    let buyer = select(&[Buyer::AtHome, Buyer::Abroad][..]);
    (select(range), 1..4i64, coupon, via, buyer).prop_map(|(goods, quantity, coupon, via, buyer)| Step::Order {
        goods,
        quantity,
        coupon,
        via,
        buyer,
    })
}

fn count(range: &'static [Goods]) -> impl Strategy<Value = Step> {
    (select(range), -1..14i64, any::<bool>()).prop_map(|(goods, on_hand, by_file)| Step::Count {
        goods,
        on_hand,
        by_file,
    })
}

/// No sum of these comes near a deadline, so the time that the test itself takes decides nothing.
fn wait() -> impl Strategy<Value = Step> {
    select(&[20 * MINUTE, 40 * MINUTE, 25 * HOUR, 8 * DAY][..]).prop_map(|seconds| Step::Wait { seconds })
}

fn refund(order: Range<usize>) -> impl Strategy<Value = Step> {
    let units = select(&[Units::All, Units::All, Units::One, Units::OneReturned][..]);
    (order, units, prop::bool::weighted(0.75)).prop_map(|(order, units, restock)| Step::Refund {
        order,
        units,
        restock,
    })
}

/// One step of each kind.
fn every_kind(range: &'static [Goods]) -> Vec<BoxedStrategy<Step>> {
    let (goods, pick) = (move || select(range), || 0..12usize);
    vec![
        order(range).boxed(),
        (pick(), any::<bool>()).prop_map(|(order, by_card)| Step::Pay { order, by_card }).boxed(),
        pick().prop_map(|order| Step::Void { order }).boxed(),
        pick().prop_map(|order| Step::Ship { order }).boxed(),
        pick().prop_map(|order| Step::Replace { order }).boxed(),
        refund(pick()).boxed(),
        pick().prop_map(|refund| Step::RefundSucceeds { refund }).boxed(),
        pick().prop_map(|refund| Step::RefundFails { refund }).boxed(),
        count(range).boxed(),
        (goods(), 0..6i64).prop_map(|(goods, stock)| Step::SetStock { goods, stock }).boxed(),
        (goods(), -3..6i64).prop_map(|(goods, units)| Step::Adjust { goods, units }).boxed(),
        select(&[Goods::Key, Goods::Club][..]).prop_map(|goods| Step::AddSerial { goods }).boxed(),
        Just(Step::RemoveJug).boxed(),
        Just(Step::ExportAndImport).boxed(),
        (1..4i64).prop_map(|max_uses| Step::Limit { max_uses }).boxed(),
        (goods(), prop::bool::weighted(0.75)).prop_map(|(goods, is_on)| Step::Sale { goods, is_on }).boxed(),
        prop::bool::weighted(0.75).prop_map(|is_on| Step::Offer { is_on }).boxed(),
        (1..30i64).prop_map(|percent| Step::Tax { percent }).boxed(),
        wait().boxed(),
        Just(Step::Rush).boxed(),
    ]
}
