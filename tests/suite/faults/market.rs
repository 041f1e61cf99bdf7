//! The buyers of a fault run, and their own notes of what the stack told them.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeMap,
    ops::Range,
    rc::Rc,
    time::{Duration, Instant},
};

use reqwest::Method;
use tokio::sync::OnceCell;

use super::{
    Plan,
    dice::Dice,
    fleet::{Fleet, PATIENCE},
    inbox::Inbox,
    storm::Storm,
};
use crate::money::gateways::stripe_stand_in::{Mishap, StripeStandIn, WEBHOOK_SECRET, signature};
use crate::support::*;

/// Visitors who meet at one stall. Together they want more than it has, so every stall sees a race for its last units.
const VISITORS_OF_A_STALL: u64 = 24;
const COUPON_USES: usize = 3;
/// Of each fifty stalls the first is rushed, and so are ten more, which are one stall with ten times the goods.
const STALLS_IN_A_ROW: u64 = 50;
const GREAT_RUSH: Range<u64> = 10..20;
const PRICE: i64 = 1250;

/// Two products of limited stock, and a limited coupon.
#[derive(Clone)]
pub struct Stall {
    pub lesson: String,
    pub keys: String,
    pub coupon: String,
    pub uses: usize,
    /// Its transactions conflict as they do on AWS, and its seller adds goods while it sells.
    pub is_rushed: bool,
    /// All that it has been given.
    pub lessons: Rc<Cell<i64>>,
    pub serials: Rc<RefCell<Vec<String>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Charged,
    MarkedPaid,
    Voided,
    Abandoned,
}

/// An order that the stack has acknowledged.
pub struct Sale {
    pub order: String,
    pub product: String,
    pub quantity: i64,
    pub coupon: Option<String>,
    pub total: i64,
    pub fate: Fate,
    pub refunded: i64,
}

impl Sale {
    pub fn is_paid(&self) -> bool {
        matches!(self.fate, Fate::Charged | Fate::MarkedPaid)
    }
}

pub struct Market {
    pub plan: Plan,
    pub fleet: Fleet,
    pub storm: Storm,
    pub inbox: Inbox,
    pub stripe: StripeStandIn,
    pub notice_path: String,
    pub stalls: RefCell<BTreeMap<u64, Rc<OnceCell<Stall>>>>,
    pub sales: RefCell<Vec<Sale>>,
    pub visitors: Cell<u64>,
    /// Orders that have been placed, or are being placed.
    pub begun: Cell<u64>,
}

impl Market {
    /// One visitor after another, until there are enough orders.
    pub async fn queue_of_buyers(&self) {
        while self.begun.get() < self.plan.orders {
            self.begun.update(|orders| orders + 1);
            let number = self.visitors.replace(self.visitors.get() + 1);
            let dice = Dice::new(self.plan.seed, u64::MAX - number);
            match (Visit { market: self, number, dice }).buy().await {
                Some(sale) => self.sales.borrow_mut().push(sale),
                None => self.begun.update(|orders| orders - 1),
            }
        }
    }

    async fn stall(&self, number: u64) -> Stall {
        let stall = self.stalls.borrow_mut().entry(number).or_default().clone();
        stall.get_or_init(|| self.open_stall(number)).await.clone()
    }

    async fn open_stall(&self, number: u64) -> Stall {
        let create = async |what: &str, path: &str, body: Value| {
            text(&self.fleet.insist(&format!("stall-{number}-{what}"), Method::POST, path, &body).await.ok()["uniqid"])
        };
        let is_great = GREAT_RUSH.contains(&(number % STALLS_IN_A_ROW));
        let size = if is_great { GREAT_RUSH.count() } else { 1 };
        let (stock, uses) = (self.plan.stock * size as i64, COUPON_USES * size);
        let serials = Vec::from_iter((0..stock).map(|serial| format!("KEY-{number}-{serial}")));
        let lesson = json!({ "type": "SERVICE", "title": "Lesson", "price": "12.50", "stock": stock });
        let keys = json!({ "type": "SERIALS", "title": "Key", "price": "12.50", "serials": serials });
        let coupon = json!({ "code": format!("TEN-{number}"), "discount_value": 10, "max_uses": uses });
        let (lesson, keys, coupon) = tokio::join!(
            create("lesson", "/products", lesson),
            create("keys", "/products", keys),
            create("coupon", "/coupons", coupon),
        );
        let is_rushed = !self.plan.forgets_stock && (is_great || number.is_multiple_of(STALLS_IN_A_ROW));
        if self.plan.forgets_stock {
            self.storm.stop_counting(&lesson);
        }
        [&lesson, &keys, &coupon].into_iter().filter(|_| is_rushed).for_each(|id| self.storm.rush(id));
        Stall {
            lesson,
            keys,
            coupon,
            uses,
            is_rushed,
            lessons: Rc::new(stock.into()),
            serials: Rc::new(serials.into()),
        }
    }
}

struct Visit<'a> {
    market: &'a Market,
    number: u64,
    dice: Dice,
}

impl Visit<'_> {
    /// `None` if the goods or the coupon had run out.
    async fn buy(mut self) -> Option<Sale> {
        let mut stall_number = self.number / VISITORS_OF_A_STALL;
        if GREAT_RUSH.contains(&(stall_number % STALLS_IN_A_ROW)) {
            stall_number = stall_number / STALLS_IN_A_ROW * STALLS_IN_A_ROW + GREAT_RUSH.start;
        }
        let stall = self.market.stall(stall_number).await;
        if stall.is_rushed && self.number % 12 == 11 {
            self.restock(&stall).await;
        }
        let (product, quantity) =
            (if self.dice.chance(60) { stall.lesson } else { stall.keys }, 1 + self.dice.below(2));
        let code = self.dice.chance(25).then(|| format!("TEN-{stall_number}"));
        let (order, secret) = match self.dice.chance(70) {
            true => self.invoice(&product, quantity, &code).await?,
            false => (self.check_out(&product, quantity, &code).await?, None),
        };
        let total = PRICE * quantity as i64 * if code.is_some() { 9 } else { 10 } / 10;
        let fate = match self.dice.below(100) {
            0..70 => Fate::Charged,
            70..80 => Fate::MarkedPaid,
            80..88 => Fate::Voided,
            _ => Fate::Abandoned,
        };
        let coupon = code.map(|_| stall.coupon);
        let mut sale = Sale { order, product, quantity: quantity as i64, coupon, total, fate, refunded: 0 };
        let payment = format!("/payments/{}", sale.order);
        match fate {
            Fate::Charged => self.pay_by_card(&sale.order, secret).await,
            Fate::MarkedPaid => drop(self.ask("pay", Method::PUT, &payment, json!({})).await.ok()),
            Fate::Voided => drop(self.ask("void", Method::DELETE, &payment, json!({})).await.ok()),
            Fate::Abandoned => {}
        }
        if sale.is_paid() && self.dice.chance(25) {
            self.refund(&mut sale).await;
        }
        Some(sale)
    }

    /// The seller adds one of each product in the midst of the rush.
    async fn restock(&mut self, stall: &Stall) {
        let (lesson, keys) = (format!("/products/{}", stall.lesson), format!("/products/{}/serials", stall.keys));
        let serial = format!("KEY-added-{}", self.number);
        self.ask("adjust", Method::PATCH, &lesson, json!({ "stock_adjustment": 1 })).await.ok();
        self.ask("add", Method::POST, &keys, json!({ "serials": [serial] })).await.ok();
        stall.lessons.update(|lessons| lessons + 1);
        stall.serials.borrow_mut().push(serial);
    }

    /// Now and then the buyer clicks twice, and both instances get the request at once.
    async fn ask(&mut self, step: &str, method: Method, path: &str, body: Value) -> Answer {
        let (fleet, key) = (&self.market.fleet, format!("visitor-{}-{step}", self.number));
        if !self.dice.chance(10) {
            return fleet.insist(&key, method, path, &body).await;
        }
        let (one, other) =
            tokio::join!(fleet.insist(&key, method.clone(), path, &body), fleet.insist(&key, method, path, &body));
        if one.text != other.text {
            fleet.complaints.borrow_mut().push(format!("{key} got two answers: {} and {}", one.text, other.text));
        }
        one
    }

    /// The order's id, and the client secret of its payment.
    async fn invoice(
        &mut self,
        product: &str,
        quantity: u64,
        code: &Option<String>,
    ) -> Option<(String, Option<Value>)> {
        let body = json!({
            "product_id": product, "quantity": quantity, "coupon_code": code, "gateway": "STRIPE", "white_label": true,
            "email": format!("visitor{}@example.com", self.number),
        });
        let invoice = unless_sold_out(self.ask("invoice", Method::POST, "/payments", body).await)?["invoice"].take();
        Some((text(&invoice["uniqid"]), Some(invoice["stripe_client_secret"].clone())))
    }

    async fn check_out(&mut self, product: &str, quantity: u64, code: &Option<String>) -> Option<String> {
        let body = json!({
            "currency": "USD", "line_items": [{ "item": { "id": product }, "quantity": quantity }],
            "buyer": { "email": format!("visitor{}@example.com", self.number) },
        });
        let checkout = unless_sold_out(self.ask("checkout", Method::POST, "/commerce/checkouts", body).await)?;
        let at = |step: &str| format!("/commerce/checkouts/{}/{step}", text(&checkout["id"]));
        let digital = json!({ "fulfillment_method_id": "digital" });
        unless_sold_out(self.ask("fulfil", Method::PUT, &at("fulfillment"), digital).await)?;
        if code.is_some() {
            unless_sold_out(self.ask("discount", Method::POST, &at("discounts"), json!({ "code": code })).await)?;
        }
        Some(text(&unless_sold_out(self.ask("complete", Method::POST, &at("complete"), json!({})).await)?["id"]))
    }

    async fn pay_by_card(&mut self, order: &str, secret: Option<Value>) {
        let Market { fleet, stripe, notice_path, .. } = self.market;
        let secret = match secret {
            Some(secret) => secret,
            None => {
                let (path, body) = (format!("/payments/{order}/charge"), json!({ "gateway": "STRIPE" }));
                self.ask("charge", Method::POST, &path, body).await.ok()["charge"]["step"]["client_secret"].take()
            }
        };
        if self.dice.chance(10) {
            stripe.next("POST /v1/payment_intents/{id}/capture", Mishap::LoseAnswer);
        }
        let intent = stripe.confirm(&secret, "pm_card_visa");
        let notice = json!({ "type": "payment_intent.updated", "data": { "object": intent } }).to_string();
        // Stripe's notice comes twice, once or never.
        for _ in 0..[0, 1, 1, 1, 2][self.dice.below(5) as usize] {
            let post = |shop: &TestShop| {
                let request = shop.stack.request(Method::POST, notice_path);
                request.header("stripe-signature", &signature(WEBHOOK_SECRET, 0, &notice)).raw(notice.clone())
            };
            fleet.once(post).await;
        }
        self.await_payment(order).await;
    }

    async fn await_payment(&self, order: &str) {
        let started = Instant::now();
        while !self.market.inbox.knows_paid(order) {
            assert!(started.elapsed() < PATIENCE, "order.paid never came for {order}");
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }

    /// All of the money, with the goods put back, or a part of it.
    async fn refund(&mut self, sale: &mut Sale) {
        let is_whole = self.dice.chance(50);
        sale.refunded = if is_whole { sale.total } else { 100 + self.dice.below(400) as i64 };
        if sale.fate == Fate::Charged && self.dice.chance(30) {
            self.market.stripe.next("POST /v1/refunds", Mishap::LoseAnswer);
        }
        let body = json!({ "amount": sale.refunded, "restock": is_whole });
        self.ask("refund", Method::POST, &format!("/orders/{}/refunds", sale.order), body).await.ok();
    }
}

#[track_caller]
fn unless_sold_out(answer: Answer) -> Option<Value> {
    let refusals = ["out_of_stock", "discount_not_found", "checkout_not_ready"];
    let is_used_up = answer.status == 400 && answer.text.contains("used up");
    (!is_used_up && !refusals.iter().any(|code| answer.body["code"] == *code)).then(|| answer.ok())
}
