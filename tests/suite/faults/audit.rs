//! Compares what the stack and the provider hold after a fault run with what the buyers were told.

use std::collections::{HashMap, HashSet};

use futures::{StreamExt, stream};

use super::market::{Fate, Market, Sale, Stall};
use crate::{money::ledger, support::*};

const READS_AT_ONCE: usize = 8;

pub struct Audit<'a> {
    shop: &'a TestShop,
    market: &'a Market,
    sales: &'a [Sale],
    pub events: usize,
    pub findings: Vec<String>,
}

impl<'a> Audit<'a> {
    pub async fn of(shop: &'a TestShop, market: &'a Market, sales: &'a [Sale]) -> Self {
        let mut audit = Self { shop, market, sales, events: 0, findings: market.fleet.complaints.take() };
        let stalls = Vec::from_iter(market.stalls.take().into_values().filter_map(|stall| stall.get().cloned()));
        audit.orders().await;
        for stall in &stalls {
            audit.stock(stall).await;
            audit.serials(stall).await;
            audit.coupon(stall).await;
        }
        audit.charges();
        audit.arrivals().await;
        audit.books().await;
        audit.invoices().await;
        audit
    }

    fn expect(&mut self, what: String, found: Value, expected: Value) {
        if found != expected {
            self.findings.push(format!("{what}: found {found}, expected {expected}"));
        }
    }

    /// What `keep` takes from each entry of a whole list.
    async fn list<T>(&self, path: &str, plural: &str, keep: impl Fn(&Value) -> T) -> Vec<T> {
        let (mut kept, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = self.shop.get(&format!("{path}?limit=100{cursor}")).await.ok();
            kept.extend(page[plural].as_array().unwrap().iter().map(&keep));
            if page["pagination"]["has_next_page"] != true {
                return kept;
            }
            cursor = format!("&cursor={}", text(&page["pagination"]["cursor"]));
        }
    }

    /// Every order that was acknowledged is there, as it should have ended, and no other.
    async fn orders(&mut self) {
        let state = |order: &Value| {
            let total = (order["total_display"].as_f64().unwrap() * 100.0).round() as i64;
            (text(&order["uniqid"]), json!([order["status"], total, order["amount_refunded"]]))
        };
        let mut stored: HashMap<String, Value> = self.list("/orders", "orders", state).await.into_iter().collect();
        for sale in self.sales {
            let status = match sale.is_paid() {
                true if sale.refunded == sale.total => "REFUNDED",
                true => "COMPLETED",
                false => "VOIDED",
            };
            let (found, expected) = (json!(stored.remove(&sale.order)), json!([status, sale.total, sale.refunded]));
            self.expect(format!("status, total and refunds of {}", sale.order), found, expected);
        }
        self.findings.extend(stored.keys().map(|order| format!("no buyer was told of {order}")));
    }

    fn paid_for(&self, product: &str) -> Vec<&'a Sale> {
        self.sales.iter().filter(|sale| sale.product == product && sale.is_paid()).collect()
    }

    async fn stock(&mut self, stall: &Stall) {
        let keys = stall.serials.borrow().len() as i64;
        for (product, stock, is_restocked) in [(&stall.lesson, stall.lessons.get(), true), (&stall.keys, keys, false)] {
            let gone = self.paid_for(product).into_iter().filter(|sale| !is_restocked || sale.refunded < sale.total);
            let sold: i64 = gone.map(|sale| sale.quantity).sum();
            if sold > stock {
                self.findings.push(format!("oversold: {sold} units of {product}, which had {stock}"));
            }
            let shown = self.shop.get(&format!("/products/{product}")).await.ok()["product"].take();
            let found = json!(["stock", "on_hand", "held", "owed", "sold_count"].map(|figure| &shown[figure]));
            let (left, paid) =
                ((stock - sold).max(0), self.paid_for(product).iter().map(|sale| sale.quantity).sum::<i64>());
            self.expect(format!("figures of {product}"), found, json!([left, left, 0, 0, paid]));
        }
    }

    /// Each serial is with one buyer, or still in stock.
    async fn serials(&mut self, stall: &Stall) {
        let (shop, sales) = (self.shop, self.paid_for(&stall.keys));
        let reads = stream::iter(&sales).map(|sale| shop.read_order(&sale.order)).buffered(READS_AT_ONCE);
        let orders: Vec<Value> = reads.collect().await;
        let unsold = shop.get(&format!("/products/{}/serials", stall.keys)).await.ok();
        let mut found = Vec::from_iter(unsold["serials"].as_array().unwrap().iter().map(text));
        for (sale, order) in sales.iter().zip(&orders) {
            let given = order["serials"].as_array().unwrap();
            self.expect(format!("number of serials in {}", sale.order), json!(given.len()), json!(sale.quantity));
            found.extend(given.iter().map(text));
        }
        let mut stocked = stall.serials.take();
        found.sort();
        stocked.sort();
        self.expect(format!("serials of {}, sold and unsold", stall.keys), json!(found), json!(stocked));
    }

    async fn coupon(&mut self, stall: &Stall) {
        let is_use = |sale: &&Sale| sale.is_paid() && sale.coupon.as_ref() == Some(&stall.coupon);
        let uses = self.sales.iter().filter(is_use).count();
        if uses > stall.uses {
            self.findings.push(format!("oversold: {uses} uses of {}, which had {}", stall.coupon, stall.uses));
        }
        let counted = self.shop.get(&format!("/coupons/{}", stall.coupon)).await.ok()["coupon"]["used"].take();
        self.expect(format!("uses of {}", stall.coupon), counted, json!(uses));
    }

    /// The provider has taken each order's total once, and returned each refund once.
    fn charges(&mut self) {
        let mut moved: HashMap<String, [Vec<Value>; 2]> = HashMap::new();
        let mut orders = HashMap::new();
        for intent in self.market.stripe.all("payment_intent") {
            let order = text(&intent["metadata"]["tillgate_order"]);
            if intent["amount_capturable"] != 0 {
                self.findings.push(format!("money for {order} is still authorized, and not captured"));
            }
            if intent["amount_received"] != 0 {
                moved.entry(order.clone()).or_default()[0].push(intent["amount_received"].clone());
            }
            orders.insert(text(&intent["id"]), order);
        }
        for refund in self.market.stripe.all("refund") {
            let order = orders[&text(&refund["payment_intent"])].clone();
            moved.entry(order).or_default()[1].push(refund["amount"].clone());
        }
        for sale in self.sales.iter().filter(|sale| sale.fate == Fate::Charged) {
            let refunds = Vec::from_iter(Some(sale.refunded).filter(|refunded| *refunded > 0));
            let found = json!(moved.remove(&sale.order));
            self.expect(format!("charges and refunds of {}", sale.order), found, json!([[sale.total], refunds]));
        }
        self.findings.extend(moved.keys().map(|order| format!("{order} was charged, and should not have been")));
    }

    /// Each change has one event, and each event has reached the receiver.
    async fn arrivals(&mut self) {
        let brief = |event: &Value| [&event["id"], &event["type"], &event["data"]["order"]["id"]].map(Value::clone);
        let events = self.list("/events", "events", brief).await;
        let mut of_orders: HashMap<String, Vec<Value>> = HashMap::new();
        self.events = events.len();
        // The plan's event is older than the endpoint.
        for [id, kind, order] in events.into_iter().filter(|[_, kind, _]| *kind != "plan.activated") {
            if !self.market.inbox.has(&text(&id)) {
                self.findings.push(format!("event {id}, of type {kind}, never arrived"));
            }
            of_orders.entry(order.as_str().unwrap_or_default().into()).or_default().push(kind);
        }
        for sale in self.sales {
            let kinds = of_orders.remove(&sale.order).unwrap_or_default();
            let expected = [
                ("order.placed", true),
                ("order.paid", sale.is_paid()),
                ("order.cancelled", !sale.is_paid()),
                ("order.refunded", sale.refunded > 0),
            ];
            for (kind, is_due) in expected {
                let found = kinds.iter().filter(|found| *found == kind).count();
                self.expect(format!("{kind} events of {}", sale.order), json!(found), json!(u8::from(is_due)));
            }
        }
    }

    /// Each paid order has one invoice and each refund one credit note, and neither series has a gap or a repeat.
    async fn invoices(&mut self) {
        let documents = self.list("/invoices", "invoices", Value::clone).await;
        let paid =
            Vec::from_iter(self.sales.iter().filter(|sale| sale.is_paid()).map(|sale| (&sale.order, sale.total)));
        let refunded = self.sales.iter().filter(|sale| sale.refunded > 0).map(|sale| (&sale.order, sale.refunded));
        for (kind, mut expected) in [("invoice", paid), ("credit_note", refunded.collect())] {
            let series = || documents.iter().filter(|document| document["type"] == kind);
            let mut numbers = Vec::from_iter(series().map(|document| document["number"].as_u64()));
            let mut sums = Vec::from_iter(series().map(|it| (text(&it["order_id"]), it["total"].as_i64())));
            numbers.sort_unstable();
            sums.sort();
            expected.sort();
            self.expect(format!("{kind} numbers"), json!(numbers), json!(Vec::from_iter(1..=expected.len())));
            self.expect(format!("{kind} totals"), json!(sums), json!(expected));
        }
    }

    /// The ledger adds up, and owes the seller what the operator took for each order, less 1% of all that was paid.
    async fn books(&mut self) {
        let (report, is_sound) = ledger::verify(&self.shop.stack).await;
        if !is_sound {
            self.findings.push(format!("ledger verify: {report}"));
        }
        let line = |entry: &Value| (text(&entry["reference"]), entry["amount"].as_i64().unwrap());
        let mut booked: HashMap<String, i64> = HashMap::new();
        for (order, amount) in self.list("/balance/statement", "entries", line).await {
            *booked.entry(order).or_default() += amount;
        }
        let (mut owed, mut paid) = (0, HashSet::new());
        for sale in self.sales.iter().filter(|sale| sale.is_paid()) {
            let kept = sale.total - sale.refunded;
            let share = if sale.fate == Fate::Charged { kept } else { 0 } - (kept + 50) / 100;
            self.expect(format!("ledger entries of {}", sale.order), json!(booked.get(&sale.order)), json!(share));
            owed += share;
            paid.insert(&sale.order);
        }
        let strangers = booked.keys().filter(|order| !paid.contains(order));
        self.findings.extend(strangers.map(|order| format!("{order} is in the ledger, and was not paid")));
        let balance = self.shop.get("/balance").await.ok()["balances"][0].take();
        self.expect("balance".into(), json!([balance["available"], balance["pending"]]), json!([owed, 0]));
    }
}
