//! What can happen to a shop. Orders and refunds are named by a number that picks among those there are, so a step
//! still means something when others have been left out.

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{DAY, HOUR, MINUTE};

const EPISODES: usize = 36;
pub const KINDS: usize = 17;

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

#[derive(Clone, Debug)]
pub enum Step {
    Order {
        goods: Goods,
        quantity: i64,
        coupon: Option<Coupon>,
        via: Via,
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
    let episode = prop_oneof![
        6 => step(range).prop_map(|step| vec![step]),
        2 => order(range).prop_map(|order| vec![order, Step::Pay { order: 0, by_card: true }]),
        1 => refund().prop_map(|refund| vec![refund, Step::RefundSucceeds { refund: 0 }]),
    ];
    prop::collection::vec(episode, EPISODES).prop_map(|episodes| episodes.concat())
}

fn order(range: &'static [Goods]) -> impl Strategy<Value = Step> {
    let coupon =
        select(&[None, None, None, None, Some(Coupon::TenPercent), Some(Coupon::TenPercent), Some(Coupon::Free)][..]);
    let via = select(&[Via::Payment, Via::Payment, Via::Checkout, Via::Backend][..]);
    (select(range), 1..4i64, coupon, via).prop_map(|(goods, quantity, coupon, via)| Step::Order {
        goods,
        quantity,
        coupon,
        via,
    })
}

fn refund() -> impl Strategy<Value = Step> {
    let units = select(&[Units::All, Units::One, Units::OneReturned][..]);
    (0..6usize, units, prop::bool::weighted(0.75)).prop_map(|(order, units, restock)| Step::Refund {
        order,
        units,
        restock,
    })
}

fn step(range: &'static [Goods]) -> impl Strategy<Value = Step> {
    let (goods, pick) = (move || select(range), || 0..12usize);
    prop_oneof![
        5 => order(range),
        4 => (pick(), any::<bool>()).prop_map(|(order, by_card)| Step::Pay { order, by_card }),
        3 => pick().prop_map(|order| Step::Void { order }),
        7 => pick().prop_map(|order| Step::Ship { order }),
        2 => pick().prop_map(|order| Step::Replace { order }),
        4 => refund(),
        2 => pick().prop_map(|refund| Step::RefundSucceeds { refund }),
        4 => pick().prop_map(|refund| Step::RefundFails { refund }),
        3 => (goods(), -1..12i64, any::<bool>()).prop_map(|(goods, on_hand, by_file)| Step::Count { goods, on_hand, by_file }),
        1 => (goods(), 0..6i64).prop_map(|(goods, stock)| Step::SetStock { goods, stock }),
        2 => (goods(), -3..6i64).prop_map(|(goods, units)| Step::Adjust { goods, units }),
        2 => goods().prop_map(|goods| Step::AddSerial { goods }),
        1 => Just(Step::RemoveJug),
        1 => Just(Step::ExportAndImport),
        1 => (1..4i64).prop_map(|max_uses| Step::Limit { max_uses }),
        // No sum of these comes near a deadline, so the time that the test itself takes decides nothing.
        3 => select(&[20 * MINUTE, 20 * MINUTE, 25 * HOUR, 8 * DAY][..]).prop_map(|seconds| Step::Wait { seconds }),
        1 => Just(Step::Rush),
    ]
}
