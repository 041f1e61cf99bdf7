//! The rules as the manual states them, with nothing of how they are stored. Each returns whether it is allowed.

use std::collections::{BTreeMap, BTreeSet};

use super::steps::{Buyer, Coupon, GOODS, Goods, Units};
use crate::support::{DAY, MINUTE};

pub const FIRST_COUNT: i64 = 9;
pub const FIRST_LIMIT: i64 = 2;
pub const FIRST_TAX: i64 = 10;
/// The percentage of the second layer.
pub const TAX_ABROAD: i64 = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Unpaid,
    Paid,
    Voided,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Pending,
    Succeeded,
    Failed,
}

#[derive(Clone, Debug)]
pub struct Refund {
    pub outcome: Outcome,
    pub bought: i64,
    unshipped: i64,
    shipped: i64,
    restock: bool,
}

#[derive(Clone, Debug)]
pub struct Order {
    pub goods: Goods,
    pub quantity: i64,
    pub unit_price: i64,
    pub buyer: Buyer,
    /// The percentage of the first layer.
    pub tax: i64,
    pub standing: Standing,
    pub by_card: bool,
    pub refunds: Vec<Refund>,
    coupon: Option<Coupon>,
    has_use: bool,
    held: i64,
    held_until: i64,
    expires: i64,
    was_counted: bool,
    /// With replacements.
    to_send: i64,
    shipped: i64,
    /// Shipped units that are back on the shelf.
    back: i64,
}

impl Order {
    fn sum(&self, outcomes: &[Outcome], part: impl Fn(&Refund) -> i64) -> i64 {
        self.refunds.iter().filter(|refund| outcomes.contains(&refund.outcome)).map(part).sum()
    }

    fn taken(&self, part: impl Fn(&Refund) -> i64) -> i64 {
        self.sum(&[Outcome::Pending, Outcome::Succeeded], part)
    }

    pub fn refunded(&self) -> i64 {
        self.sum(&[Outcome::Succeeded], |refund| refund.bought)
    }

    pub fn unrefunded(&self) -> i64 {
        self.quantity - self.taken(|refund| refund.bought)
    }

    pub fn shippable(&self) -> i64 {
        self.to_send - self.shipped - self.taken(|refund| refund.unshipped)
    }

    fn owed(&self) -> i64 {
        self.to_send - self.shipped - self.sum(&[Outcome::Succeeded], |refund| refund.unshipped)
    }

    pub fn status(&self) -> &'static str {
        match self.standing {
            Standing::Unpaid => "PENDING",
            Standing::Voided => "VOIDED",
            Standing::Paid if self.refunded() == self.quantity => "REFUNDED",
            Standing::Paid => "COMPLETED",
        }
    }
}

pub struct Model {
    pub now: i64,
    /// None where units are not counted. Goods that are no longer sold are not there.
    pub on_hand: BTreeMap<Goods, Option<i64>>,
    pub orders: Vec<Order>,
    pub max_uses: i64,
    pub on_sale: BTreeSet<Goods>,
    pub has_offer: bool,
    pub tax: i64,
}

impl Model {
    pub fn new() -> Self {
        Self {
            now: 0,
            on_hand: GOODS.map(|goods| (goods, Some(FIRST_COUNT))).into(),
            orders: Vec::new(),
            max_uses: FIRST_LIMIT,
            on_sale: BTreeSet::new(),
            has_offer: false,
            tax: FIRST_TAX,
        }
    }

    fn total(&self, goods: Goods, part: impl Fn(&Order) -> i64) -> i64 {
        self.orders.iter().filter(|order| order.goods == goods).map(part).sum()
    }

    fn counted(&self, goods: Goods) -> Option<i64> {
        self.on_hand.get(&goods).copied().flatten()
    }

    fn committed(&self, goods: Goods) -> i64 {
        self.total(goods, |order| order.held + order.owed())
    }

    /// Below 0 if the shop is short.
    fn for_sale(&self, goods: Goods) -> i64 {
        self.counted(goods).map_or(i64::MAX, |on_hand| on_hand - self.committed(goods))
    }

    /// On hand, held, owed and stock.
    pub fn figures(&self, goods: Goods) -> [i64; 4] {
        let stock = self.counted(goods).map_or(-1, |_| self.for_sale(goods).max(0));
        [
            self.counted(goods).unwrap_or(-1),
            self.total(goods, |order| order.held),
            self.total(goods, Order::owed),
            stock,
        ]
    }

    pub fn used(&self, coupon: Coupon) -> i64 {
        self.orders.iter().filter(|order| order.coupon == Some(coupon) && order.has_use).count() as i64
    }

    fn has_a_use_left(&self, coupon: Option<Coupon>, buyer: Buyer) -> bool {
        match coupon {
            Some(Coupon::TenPercent) => self.used(Coupon::TenPercent) < self.max_uses,
            Some(Coupon::Once) => !self.orders.iter().any(|it| (it.coupon, it.buyer) == (coupon, buyer) && it.has_use),
            Some(Coupon::Free) | None => true,
        }
    }

    /// In minor units. Each step leaves a whole number, so nothing is rounded.
    fn unit_price(&self, goods: Goods, coupon: Option<Coupon>, buyer: Buyer) -> i64 {
        let (regular, reduced) = if buyer == Buyer::AtHome { (1000, 800) } else { (1200, 900) };
        let price = if self.on_sale.contains(&goods) { reduced } else { regular };
        let price = if self.has_offer && goods != Goods::Club { price * 4 / 5 } else { price };
        match coupon {
            None => price,
            Some(Coupon::TenPercent) => price * 9 / 10,
            Some(Coupon::Once) => price / 2,
            Some(Coupon::Free) => 0,
        }
    }

    /// The mug and the jug cost what their product does, and so have its sale.
    pub fn put_on_sale(&mut self, goods: Goods, is_on: bool) {
        for other in GOODS.into_iter().filter(|other| *other == goods || other.is_physical() && goods.is_physical()) {
            if is_on {
                self.on_sale.insert(other);
            } else {
                self.on_sale.remove(&other);
            }
        }
    }

    fn add(&mut self, goods: Goods, units: i64) {
        if let Some(Some(on_hand)) = self.on_hand.get_mut(&goods) {
            *on_hand = (*on_hand + units).max(0);
        }
    }

    pub fn place(
        &mut self,
        goods: Goods,
        quantity: i64,
        coupon: Option<Coupon>,
        buyer: Buyer,
        is_renewal: bool,
    ) -> bool {
        if !self.on_hand.contains_key(&goods) || self.for_sale(goods) < quantity || !self.has_a_use_left(coupon, buyer)
        {
            return false;
        }
        let (held_for, payable_for) = if is_renewal { (3 * DAY, 3 * DAY) } else { (30 * MINUTE, 14 * DAY) };
        self.orders.push(Order {
            goods,
            quantity,
            unit_price: self.unit_price(goods, coupon, buyer),
            buyer,
            tax: self.tax,
            standing: Standing::Unpaid,
            by_card: false,
            refunds: Vec::new(),
            coupon,
            has_use: true,
            held: self.counted(goods).map_or(0, |_| quantity),
            held_until: self.now + held_for,
            expires: self.now + payable_for,
            was_counted: false,
            to_send: 0,
            shipped: 0,
            back: 0,
        });
        coupon != Some(Coupon::Free) || self.pay(self.orders.len() - 1, false)
    }

    pub fn pay(&mut self, index: usize, by_card: bool) -> bool {
        let Order { goods, quantity, held, coupon, buyer, has_use, .. } = self.orders[index];
        let fits = match self.counted(goods) {
            None => self.on_hand.contains_key(&goods),
            // Holds that a count has left too many go to whoever pays first.
            Some(on_hand) if held > 0 => on_hand - self.total(goods, Order::owed) >= quantity,
            Some(_) => self.for_sale(goods) >= quantity,
        };
        if !fits || !has_use && !self.has_a_use_left(coupon, buyer) {
            return false;
        }
        let (was_counted, to_send) = (self.counted(goods).is_some(), if goods.is_physical() { quantity } else { 0 });
        let order = self.orders[index].clone();
        self.orders[index] =
            Order { standing: Standing::Paid, by_card, held: 0, has_use: true, was_counted, to_send, ..order };
        self.add(goods, to_send - quantity);
        true
    }

    pub fn void(&mut self, index: usize) {
        let order = &mut self.orders[index];
        order.standing = Standing::Voided;
        order.held = 0;
        order.has_use = false;
    }

    pub fn wait(&mut self, seconds: i64) {
        self.now += seconds;
        for order in self.orders.iter_mut().filter(|order| order.standing == Standing::Unpaid) {
            if order.held_until <= self.now {
                order.held = 0;
                order.has_use = false;
            }
            if order.expires <= self.now {
                order.standing = Standing::Voided;
            }
        }
    }

    pub fn ship(&mut self, index: usize) -> bool {
        let is_allowed = self.orders[index].shippable() > 0;
        if is_allowed {
            self.orders[index].shipped += 1;
            self.add(self.orders[index].goods, -1);
        }
        is_allowed
    }

    pub fn replace(&mut self, index: usize) -> bool {
        let goods = self.orders[index].goods;
        let is_there = goods == Goods::Seat || self.on_hand.contains_key(&goods) && self.for_sale(goods) > 0;
        if !is_there || self.orders[index].unrefunded() == 0 {
            return false;
        }
        self.orders[index].to_send += i64::from(goods.is_physical());
        self.add(goods, -i64::from(goods.has_serials()));
        true
    }

    pub fn refund(&mut self, index: usize, units: Units, restock: bool) -> bool {
        let order = &mut self.orders[index];
        let (left, with_buyer) = (order.unrefunded(), order.shipped - order.taken(|refund| refund.shipped));
        let (bought, cancelled) = match units {
            _ if left == 0 => return false,
            Units::All => (left, left.min(order.shippable())),
            Units::One => (1, order.shippable().min(1)),
            Units::OneReturned if with_buyer > 0 => (1, 0),
            Units::OneReturned => return false,
        };
        // With the last unit go its replacements.
        let unshipped = if bought == left { order.shippable() } else { cancelled };
        let shipped = (bought - cancelled).min(with_buyer);
        order.refunds.push(Refund { outcome: Outcome::Pending, bought, unshipped, shipped, restock });
        if !order.by_card {
            let newest = order.refunds.len() - 1;
            self.end_refund(index, newest, Outcome::Succeeded);
        }
        true
    }

    pub fn end_refund(&mut self, index: usize, refund: usize, outcome: Outcome) {
        let order = &mut self.orders[index];
        let Refund { bought, unshipped, restock, outcome: earlier, .. } = order.refunds[refund];
        order.refunds[refund].outcome = outcome;
        order.has_use &= order.unit_price > 0 || order.status() != "REFUNDED";
        let effect = i64::from(outcome == Outcome::Succeeded) - i64::from(earlier == Outcome::Succeeded);
        let written_off = if restock { 0 } else { unshipped };
        let freed = if restock && order.goods == Goods::Seat && order.was_counted { bought } else { 0 };
        // What has come back stays back, whatever becomes of its refund.
        let returned = order.sum(&[Outcome::Succeeded], |refund| if refund.restock { refund.shipped } else { 0 });
        let newly_back = (returned - order.back).max(0);
        order.back += newly_back;
        let goods = order.goods;
        self.add(goods, effect * (freed - written_off));
        self.add(goods, newly_back);
    }

    pub fn count(&mut self, goods: Goods, on_hand: i64) {
        self.on_hand.insert(goods, Some(on_hand).filter(|on_hand| *on_hand >= 0));
    }

    pub fn set_stock(&mut self, goods: Goods, stock: i64) {
        if self.figures(goods)[3] != stock {
            self.count(goods, stock + self.committed(goods));
        }
    }

    pub fn adjust(&mut self, goods: Goods, units: i64) -> bool {
        let is_allowed = units == 0 || self.counted(goods).is_some_and(|on_hand| on_hand + units >= 0);
        self.add(goods, if is_allowed { units } else { 0 });
        is_allowed
    }
}
