//! A real shop beside its model. Each step is taken in both, which must agree on whether it is allowed.

use std::collections::BTreeMap;

use super::super::{crowd, edit, export, import, refund, ship, with};
use super::rules::{FIRST_COUNT, FIRST_LIMIT, FIRST_TAX, Model, Order, Outcome, Standing, TAX_ABROAD};
use super::steps::{Buyer, Coupon, Goods, Step, Units, Via};
use crate::integrations::backends::gateway_to;
use crate::money::gateways::StripeShop;
use crate::support::*;

pub struct World {
    pub model: Model,
    pub shop: TestShop,
    pub sale: StripeShop,
    /// Of each variant.
    pub ids: BTreeMap<Goods, String>,
    pub coupons: BTreeMap<Coupon, String>,
    /// In the model's order, each with its refunds.
    pub orders: Vec<(String, Vec<Value>)>,
    pub serials: Vec<String>,
    in_front: TestShop,
    proxy: Proxy,
    currency: &'static str,
    price: i64,
    /// At home and abroad.
    post: [String; 2],
    offer: String,
    rates: Vec<String>,
    expects_rush: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Taken {
    Done,
    Refused,
    /// The step had nothing to act on, and sent no request.
    Idle,
}

/// Fails unless the answer is the one that the model expects.
fn agree(is_allowed: bool, answer: &Answer) -> Result<Taken, String> {
    match answer.status {
        200 if is_allowed => Ok(Taken::Done),
        400 | 404 | 409 if !is_allowed => Ok(Taken::Refused),
        status => {
            Err(format!("The model says allowed: {is_allowed}. The answer is {status}: {}", answer.body["message"]))
        }
    }
}

/// The first refusal, or else the order.
async fn check_out(
    store: &TestShop,
    line: (&str, i64),
    fields: Value,
    code: Option<String>,
    to: (&str, Value),
) -> Answer {
    let begun = store.try_checkout(&[(line.0, line.1 as u32)], fields).await;
    let Some(id) = begun.body["data"]["id"].as_str() else { return begun };
    let checkout = format!("/commerce/checkouts/{id}");
    let discount = code.map(|code| store.discount(&checkout, &code));
    for request in discount.into_iter().chain([store.fulfil(&checkout, to.0, to.1)]) {
        let answer = request.await;
        if answer.status != 200 {
            return answer;
        }
    }
    store.complete(&checkout).await
}

impl World {
    pub async fn open((stack, proxy): &(Stack, Proxy), currency: &'static str) -> Self {
        let shop = stack.shop("Acme").await;
        let price = if currency == "JPY" { 1000 } else { 10 };
        let product = async |fields: Value| {
            shop.product(with(json!({ "price": price, "currency": currency, "prices": { "EUR": 12 } }), fields)).await
        };
        let serials = Vec::from_iter((0..2 * FIRST_COUNT).map(|number| format!("KEY-{number}")));
        let (keys, clubs) = serials.split_at(FIRST_COUNT as usize);
        let mug = json!({ "title": "Mug", "price": price });
        let jug = json!({ "title": "Jug", "price": price, "sku": "JUG", "on_hand": FIRST_COUNT });
        let crockery =
            product(json!({ "type": "PHYSICAL", "on_hand": FIRST_COUNT, "price_variants": [mug, jug] })).await;
        let club =
            json!({ "type": "SUBSCRIPTION", "subtype": "SERIALS", "recurring_interval": "WEEK", "serials": clubs });
        let ids = [
            (Goods::Mug, format!("{crockery}-1")),
            (Goods::Jug, format!("{crockery}-2")),
            (Goods::Seat, product(json!({ "on_hand": FIRST_COUNT })).await),
            (Goods::Key, product(json!({ "type": "SERIALS", "serials": keys })).await),
            (Goods::Club, product(club).await),
        ];
        let coupons = [
            (Coupon::TenPercent, super::super::coupon(&shop, "TenPercent", 10, FIRST_LIMIT).await),
            (Coupon::Free, super::super::coupon(&shop, "Free", 100, -1).await),
            (
                Coupon::Once,
                shop.create("/coupons", json!({ "code": "Once", "discount_value": 50, "max_uses_per_customer": 1 }))
                    .await,
            ),
        ];
        let covered = [&crockery, &ids[2].1, &ids[3].1];
        let offer =
            shop.create("/coupons", json!({ "code": "Fifth", "discount_value": 20, "products_bound": covered })).await;
        shop.patch("/settings", json!({ "prices_include_tax": true })).await.ok();
        let mut rates = Vec::new();
        for (country, layer, percent) in [("US", 1, FIRST_TAX), ("CA", 1, FIRST_TAX), ("CA", 2, TAX_ABROAD)] {
            let rate = json!({ "country": country, "layer": layer, "rate": format!("0.{percent:02}") });
            rates.push(shop.create("/tax-rates", rate).await);
        }
        let post = async |currency: &str| {
            shop.create("/shipping-methods", json!({ "name": "Post", "amount": 0, "currency": currency })).await
        };
        let sale = StripeShop::of(shop.clone()).await;
        sale.stripe.leave_refunds_pending();
        Self {
            model: Model::new(),
            post: [post(currency).await, post("EUR").await],
            offer,
            rates,
            in_front: gateway_to(&shop).await,
            ids: ids.into(),
            coupons: coupons.into(),
            orders: Vec::new(),
            proxy: proxy.clone(),
            expects_rush: false,
            shop,
            sale,
            serials,
            currency,
            price,
        }
    }

    pub fn product_of(&self, goods: Goods) -> &str {
        self.ids[&goods].split('-').next().unwrap()
    }

    /// One of the three newest orders that suit a step.
    fn pick(&self, number: usize, suits: impl Fn(&Order) -> bool) -> Option<(usize, String)> {
        let suitable = Vec::from_iter((0..self.orders.len()).rev().filter(|index| suits(&self.model.orders[*index])));
        let index = *suitable.get(number.checked_rem(suitable.len().min(3))?)?;
        Some((index, self.orders[index].0.clone()))
    }

    pub async fn take(&mut self, step: &Step) -> Result<Taken, String> {
        let is_unpaid = |order: &Order| order.standing == Standing::Unpaid;
        let is_paid = |order: &Order| order.standing == Standing::Paid;
        let shop = &self.shop.clone();
        match *step {
            Step::Order { goods, quantity, coupon, via, buyer } => {
                self.order(goods, quantity, coupon, via, buyer).await
            }
            Step::Pay { order, by_card } => {
                let Some((index, id)) = self.pick(order, is_unpaid) else { return Ok(Taken::Idle) };
                // A saved card would pay each renewal before the model had seen it.
                let by_card = by_card && self.model.orders[index].goods != Goods::Club;
                let answer = if by_card { self.sale.pay_by_card(&id).await } else { shop.pay(&id).await };
                agree(self.model.pay(index, by_card), &answer)
            }
            Step::Void { order } => {
                let Some((index, id)) = self.pick(order, is_unpaid) else { return Ok(Taken::Idle) };
                self.model.void(index);
                agree(true, &shop.void(&id).await)
            }
            Step::Ship { order } => {
                let Some((index, id)) = self.pick(order, is_paid) else { return Ok(Taken::Idle) };
                agree(self.model.ship(index), &ship(shop, &id, 1).await)
            }
            Step::Replace { order } => {
                let Some((index, id)) = self.pick(order, is_paid) else { return Ok(Taken::Idle) };
                let answer = shop.post(&format!("/orders/replacement/{id}"), json!({ "quantity": 1 })).await;
                agree(self.model.replace(index), &answer)
            }
            Step::Refund { order, units, restock } => {
                let Some((index, id)) = self.pick(order, is_paid) else { return Ok(Taken::Idle) };
                let lines = match units {
                    Units::All => Value::Null,
                    Units::One => json!([{ "id": "li_1", "quantity": 1 }]),
                    Units::OneReturned => json!([{ "id": "li_1", "quantity": 1, "returned": true }]),
                };
                let answer = refund(shop, &id, json!({ "lines": lines, "restock": restock })).await;
                let taken = agree(self.model.refund(index, units, restock), &answer)?;
                self.orders[index].1.extend((taken == Taken::Done).then(|| answer.ok()["refund"].take()));
                Ok(taken)
            }
            Step::RefundSucceeds { refund } => Ok(self.end_refund(refund, Outcome::Succeeded).await),
            Step::RefundFails { refund } => Ok(self.end_refund(refund, Outcome::Failed).await),
            Step::Limit { max_uses } => {
                self.model.max_uses = max_uses;
                let path = format!("/coupons/{}", self.coupons[&Coupon::TenPercent]);
                agree(true, &shop.patch(&path, json!({ "max_uses": max_uses })).await)
            }
            Step::Wait { seconds } => {
                self.model.wait(seconds);
                shop.stack.advance(seconds).await;
                Ok(Taken::Done)
            }
            Step::Rush => {
                self.expects_rush = true;
                Ok(Taken::Done)
            }
            _ => self.edit(step).await,
        }
    }

    async fn edit(&mut self, step: &Step) -> Result<Taken, String> {
        let is_set = |goods: Goods| !goods.has_serials() && self.model.on_hand.contains_key(&goods);
        match *step {
            // A variant that is not counted shares its product's stock, which the model leaves out.
            Step::Count { goods, on_hand, by_file } if is_set(goods) && (goods, on_hand) != (Goods::Jug, -1) => {
                self.model.count(goods, on_hand);
                let file = match goods {
                    Goods::Jug => format!("sku,on_hand\nJUG,{on_hand}\n"),
                    _ => format!("uniqid,on_hand\n{},{on_hand}\n", self.product_of(goods)),
                };
                let request = if by_file { import(&self.shop, file) } else { self.set(goods, "on_hand", on_hand) };
                agree(true, &request.await)
            }
            Step::SetStock { goods, stock } if is_set(goods) => {
                self.model.set_stock(goods, stock);
                agree(true, &self.set(goods, "stock", stock).await)
            }
            Step::Adjust { goods, units } if is_set(goods) => {
                agree(self.model.adjust(goods, units), &self.set(goods, "stock_adjustment", units).await)
            }
            Step::AddSerial { goods } if goods.has_serials() => {
                let serial = format!("KEY-{}", self.serials.len());
                self.serials.push(serial.clone());
                let path = format!("/products/{}/serials", self.product_of(goods));
                agree(self.model.adjust(goods, 1), &self.shop.post(&path, json!({ "serials": [serial] })).await)
            }
            Step::RemoveJug if self.model.on_hand.remove(&Goods::Jug).is_some() => {
                let only_the_mug = json!({ "price_variants": [{ "title": "Mug", "price": self.price }] });
                agree(true, &edit(&self.shop, self.product_of(Goods::Mug), only_the_mug).await)
            }
            // A subscription keeps its first price, which another test covers.
            Step::Sale { goods, is_on } if goods != Goods::Club => {
                self.model.put_on_sale(goods, is_on);
                let prices = match is_on {
                    true => json!({ "sale_price": self.price * 4 / 5, "sale_prices": { "EUR": 9 } }),
                    false => json!({ "sale_price": "", "sale_prices": {} }),
                };
                agree(true, &edit(&self.shop, self.product_of(goods), prices).await)
            }
            Step::Offer { is_on } => {
                self.model.has_offer = is_on;
                agree(true, &self.shop.patch(&format!("/coupons/{}", self.offer), json!({ "automatic": is_on })).await)
            }
            Step::Tax { percent } => {
                self.model.tax = percent;
                let set = |rate: &str| {
                    self.shop.patch(&format!("/tax-rates/{rate}"), json!({ "rate": format!("0.{percent:02}") }))
                };
                agree(true, &set(&self.rates[0]).await).and(agree(true, &set(&self.rates[1]).await))
            }
            Step::ExportAndImport => {
                let report = import(&self.shop, export(&self.shop).await).await.body["data"]["import"].take();
                (report["unchanged"] == report["rows"])
                    .then_some(Taken::Done)
                    .ok_or(format!("An export changed the shop: {report}"))
            }
            _ => Ok(Taken::Idle),
        }
    }

    fn set(&self, goods: Goods, field: &str, value: i64) -> Request {
        let variants =
            json!([{ "title": "Mug", "price": self.price }, { "title": "Jug", "price": self.price, field: value }]);
        let fields = if goods == Goods::Jug { json!({ "price_variants": variants }) } else { json!({ field: value }) };
        edit(&self.shop, self.product_of(goods), fields)
    }

    async fn order(
        &mut self,
        goods: Goods,
        quantity: i64,
        coupon: Option<Coupon>,
        via: Via,
        buyer: Buyer,
    ) -> Result<Taken, String> {
        let is_allowed = self.model.place(goods, quantity, coupon, buyer, false);
        if is_allowed && std::mem::take(&mut self.expects_rush) {
            crowd(&self.proxy, "/shelf/", 3);
            crowd(&self.proxy, "/coupon-uses/", coupon.map_or(0, |_| 3));
        }
        let code = coupon.map(|coupon| format!("{coupon:?}"));
        let (currency, country, post) = match buyer {
            Buyer::AtHome => (self.currency, "US", &self.post[0]),
            Buyer::Abroad => ("EUR", "CA", &self.post[1]),
        };
        let (method, email) = (if goods.is_physical() { post } else { "digital" }, format!("{buyer:?}@example.com"));
        let (line, to) = ((&*self.ids[&goods], quantity), (method, address(country)));
        let fields = json!({ "currency": currency, "buyer": { "email": email } });
        let answer = match via {
            Via::Payment => {
                let (product, title) = (self.product_of(goods), goods.is_physical().then(|| format!("{goods:?}")));
                let payment = json!({
                    "product_id": product, "quantity": quantity, "coupon_code": code, "white_label": false,
                    "product_variants": title.map(|title| json!({ product: title })),
                    "fulfillment_method_id": method, "shipping_address": to.1, "currency": currency, "email": email,
                });
                self.shop.try_invoice(payment).await
            }
            Via::Checkout => check_out(&self.shop, line, fields, code, to).await,
            Via::Backend => check_out(&self.in_front, line, fields, code, to).await,
        };
        self.proxy.heal();
        let taken = agree(is_allowed, &answer)?;
        let placed = &answer.body["data"];
        self.orders
            .extend((taken == Taken::Done).then(|| (text(placed.get("uniqid").unwrap_or(&placed["id"])), Vec::new())));
        Ok(taken)
    }

    async fn end_refund(&mut self, number: usize, outcome: Outcome) -> Taken {
        let by_card = self.model.orders.iter().enumerate().filter(|(_, order)| order.by_card);
        let refunds =
            by_card.flat_map(|(index, order)| (0..).zip(&order.refunds).map(move |(at, it)| (index, at, it.outcome)));
        let mut open = Vec::from_iter(refunds.filter(|(.., now)| ![outcome, Outcome::Failed].contains(now)));
        open.reverse();
        let Some(&(index, at, _)) = number.checked_rem(open.len()).map(|pick| &open[pick]) else { return Taken::Idle };
        self.model.end_refund(index, at, outcome);
        let status = if outcome == Outcome::Failed { "failed" } else { "succeeded" };
        self.sale.end_refund(&self.orders[index].1[at], status).await;
        Taken::Done
    }
}
