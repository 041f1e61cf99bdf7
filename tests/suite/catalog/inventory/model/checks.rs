//! Compares the shop, and its payment provider, with the model.

use std::fmt::Debug;

use super::super::{figures_in, movements, used};
use super::rules::{Order, Standing, TAX_ABROAD};
use super::steps::{Buyer, Goods};
use super::world::World;
use crate::support::*;

fn same<T: PartialEq + Debug>(what: impl Debug, found: T, expected: T) -> Result<(), String> {
    (found == expected)
        .then_some(())
        .ok_or_else(|| format!("{what:?}: the shop has {found:?}, and the model {expected:?}"))
}

fn sum(list: &[Value], field: &str) -> i64 {
    list.iter().map(|entry| entry[field].as_i64().unwrap()).sum()
}

fn kept(order: &Order) -> i64 {
    if order.standing == Standing::Paid { (order.quantity - order.refunded()) * order.unit_price } else { 0 }
}

impl World {
    async fn list(&self, path: &str, plural: &str) -> Vec<Value> {
        self.shop.get(path).await.ok()[plural].as_array().unwrap().clone()
    }

    pub async fn check(&mut self) -> Result<(), String> {
        self.shop.stack.settle().await;
        let (orders, products) = tokio::join!(self.list("/orders", "orders"), self.list("/products", "products"));
        self.follow_renewals(&orders)?;
        self.check_units(&products)?;
        for (coupon, id) in &self.coupons {
            same(("uses", coupon), used(&self.shop, id).await, self.model.used(*coupon))?;
        }
        self.check_money(&orders).await
    }

    /// When a renewal is made is another test's matter. Here it must only have units to take, as any order must.
    fn follow_renewals(&mut self, orders: &[Value]) -> Result<(), String> {
        for order in orders.iter().rev() {
            let id = text(&order["uniqid"]);
            if self.orders.iter().all(|(known, _)| *known != id) {
                let buyer = if order["currency"] == "EUR" { Buyer::Abroad } else { Buyer::AtHome };
                let is_allowed = self.model.place(Goods::Club, order["quantity"].as_i64().unwrap(), None, buyer, true);
                same("a renewal", true, is_allowed)?;
                self.orders.push((id, Vec::new()));
            }
        }
        Ok(())
    }

    fn check_units(&self, products: &[Value]) -> Result<(), String> {
        for &goods in self.model.on_hand.keys() {
            let product = products.iter().find(|product| product["uniqid"] == self.product_of(goods)).unwrap();
            let shown = if goods == Goods::Jug { &product["price_variants"][1] } else { product };
            same((goods, "on hand, held, owed, stock"), figures_in(shown), self.model.figures(goods))?;
        }
        let paid = self.model.orders.iter().filter(|order| order.standing == Standing::Paid);
        same("units sold", sum(products, "sold_count"), paid.map(|order| order.quantity).sum())
    }

    async fn check_money(&self, orders: &[Value]) -> Result<(), String> {
        for ((id, _), order) in self.orders.iter().zip(&self.model.orders) {
            let shown = orders.iter().find(|shown| shown["uniqid"] == *id).unwrap();
            let found = (text(&shown["status"]), shown["amount_refunded"].as_i64().unwrap());
            same(("status and refunds", order), found, (order.status().into(), order.refunded() * order.unit_price))?;
        }
        let mut refunds = self.sale.stripe.all("refund");
        refunds.retain(|refund| refund["status"] == "succeeded");
        let at_stripe = sum(&self.sale.stripe.all("payment_intent"), "amount_received") - sum(&refunds, "amount");
        same("money at Stripe", at_stripe, self.model.orders.iter().filter(|order| order.by_card).map(kept).sum())?;
        let entries = self.list("/balance/statement", "entries").await;
        let signed =
            |entry: &Value| entry["gross"].as_i64().unwrap().abs() * if entry["type"] == "refund" { -1 } else { 1 };
        same("money in the ledger", entries.iter().map(signed).sum::<i64>(), self.model.orders.iter().map(kept).sum())
    }

    /// Each paid order has its invoice, with the tax of its day. The documents add up to what was kept, and their tax to
    /// the report. Neither series has a gap.
    pub async fn check_invoices(&self) -> Result<(), String> {
        let (rows, documents) =
            (self.list("/reports/tax", "rows").await, self.list("/invoices?limit=100", "invoices").await);
        let net_of_credits = |documents: &[&Value], field: &str| -> i64 {
            let sign = |document: &Value| if document["type"] == "credit_note" { -1 } else { 1 };
            documents.iter().map(|document| sign(document) * document[field].as_i64().unwrap()).sum()
        };
        for ((id, _), order) in self.orders.iter().zip(&self.model.orders) {
            let own = Vec::from_iter(documents.iter().filter(|document| document["order_id"] == *id));
            same(("invoiced", order), net_of_credits(&own, "total"), kept(order))?;
            let layers = [order.tax, if order.buyer == Buyer::Abroad { TAX_ABROAD } else { 0 }];
            let (gross, whole) = (order.quantity * order.unit_price, 100 + layers[0] + layers[1]);
            let tax: i64 = layers.map(|percent| (2 * gross * percent + whole) / (2 * whole)).iter().sum();
            let invoiced = own.iter().filter(|it| it["type"] == "invoice").map(|it| it["tax"].as_i64().unwrap());
            let expected = Vec::from_iter((order.standing == Standing::Paid).then_some(tax));
            same(("tax of the invoice", order), invoiced.collect(), expected)?;
            if kept(order) == 0 {
                same(("tax that is left", order), net_of_credits(&own, "tax"), 0)?;
            }
        }
        let (invoices, credits): (Vec<_>, Vec<_>) = documents.iter().partition(|it| it["type"] == "invoice");
        for series in [invoices, credits] {
            let mut numbers = Vec::from_iter(series.iter().map(|document| document["number"].as_u64().unwrap()));
            numbers.sort_unstable();
            same("numbers", numbers, Vec::from_iter(1..=series.len() as u64))?;
        }
        same("reported tax", sum(&rows, "amount"), net_of_credits(&Vec::from_iter(&documents), "tax"))
    }

    /// Each serial is with one buyer or in stock, each order has its own left to ship, and each log adds up.
    pub async fn check_history(&self) -> Result<(), String> {
        let mut found = Vec::new();
        for ((id, _), order) in self.orders.iter().zip(&self.model.orders) {
            found.extend(self.shop.read_order(id).await["serials"].as_array().into_iter().flatten().map(text));
            if order.standing == Standing::Paid {
                same(("unshipped", order), super::super::unshipped(&self.shop, id).await, json!(order.shippable()))?;
            }
        }
        for goods in [Goods::Key, Goods::Club] {
            found.extend(
                self.list(&format!("/products/{}/serials", self.product_of(goods)), "serials").await.iter().map(text),
            );
        }
        let mut stocked = self.serials.clone();
        found.sort();
        stocked.sort();
        same("serials, sold and unsold", found, stocked)?;

        for &goods in self.model.on_hand.keys() {
            let mut log = movements(&self.shop, self.product_of(goods), 100).await;
            log.retain(|entry| (entry["variant_id"] == self.ids[&Goods::Jug]) == (goods == Goods::Jug));
            let is_on_hand = |state: &Value| i64::from(["for_sale", "held", "owed"].iter().any(|name| state == name));
            let gain = |entry: &Value| {
                entry["quantity"].as_i64().unwrap() * (is_on_hand(&entry["to"]) - is_on_hand(&entry["from"]))
            };
            same((goods, "on hand by the log"), log.iter().map(gain).sum(), self.model.figures(goods)[0].max(0))?;
        }
        Ok(())
    }
}
