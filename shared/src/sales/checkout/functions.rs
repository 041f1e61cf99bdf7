//! Asks the seller's functions what they add to a checkout's price, and whether it may complete.
//!
//! Prices come first. Then the promotion and shipping, which need them. Then tax and validation, which need those.

use std::sync::atomic::AtomicBool;

use futures::{future::try_join_all, try_join};
use rust_decimal::Decimal;
use serde_json::Value;
use tillgate_model::{
    Code, Error, Result,
    catalog::{MethodType, Tariff},
    external::{ExternalResource, Kind},
    money::{Amount, Currency},
    sales::{
        Checkout, Metadata, Warning,
        pricing::{LineTax, Promotion, TaxAnswer},
    },
    words::excerpt,
};
use tillgate_platform::Tx;
use tillgate_wire::commercelayer::{Answer, purchase::Purchase};

use crate::external::{self, Functions, Outcome, Request};

/// Keeps a checkout of 100 lines, and its order's events, inside one item each.
const MAX_METADATA_BYTES: usize = 1024;

/// Merges an answer's `metadata` into `target`. Returns the keys that were left out for lack of room.
pub fn store_metadata(target: &mut Metadata, answer: &Value) -> Vec<String> {
    let mut left_out = Vec::new();
    for (key, value) in answer.as_object().into_iter().flatten() {
        let mut grown = target.clone();
        grown.insert(key.clone(), value.clone());
        if serde_json::to_vec(&grown).is_ok_and(|json| json.len() <= MAX_METADATA_BYTES) {
            *target = grown;
        } else {
            left_out.push(key.clone());
        }
    }
    left_out
}

pub(super) struct Asker<'a> {
    tx: &'a Tx,
    functions: &'a Functions,
    /// One for each function that was left out.
    pub skipped: Vec<Warning>,
    /// Keeps one checkout of many lines from opening the circuit.
    price_failed: AtomicBool,
}

/// What was read from an answer, and the answer's metadata. `None` if no function was to be asked.
type Asked<T> = Option<Outcome<(T, Value)>>;

impl<'a> Asker<'a> {
    pub fn new(tx: &'a Tx, functions: &'a Functions) -> Self {
        Self { tx, functions, skipped: Vec::new(), price_failed: false.into() }
    }

    fn keep_metadata(&self, kind: Kind, target: &mut Metadata, given: &Value) {
        let left_out = store_metadata(target, given);
        if !left_out.is_empty() {
            let keys = excerpt(left_out.join(", ").as_bytes(), 300);
            self.tx.remark(format!("Of the {kind} function's metadata, these keys did not fit into 1 KiB: {keys}."));
        }
    }

    async fn ask<T>(
        &self,
        function: Option<&ExternalResource>,
        body: impl FnOnce() -> String,
        read: impl FnOnce(&Value) -> Result<T, String>,
    ) -> Result<Asked<T>> {
        let Some(function) = function else { return Ok(None) };
        let body = body();
        let batch_failed = (function.kind == Kind::Price).then_some(&self.price_failed);
        let request = Request { batch_failed, ..Request::new(&body, &self.tx.request().id) };
        external::call(self.tx, function, request, |answer| {
            Ok((read(answer.data())?, answer.data()["metadata"].clone()))
        })
        .await
        .map(Some)
    }

    fn take<T>(&mut self, kind: Kind, asked: Asked<T>, metadata: &mut Metadata) -> Option<T> {
        match asked?.accepted() {
            Ok((value, given)) => {
                self.keep_metadata(kind, metadata, &given);
                Some(value)
            }
            Err(why) => {
                let content = format!(
                    "The shop's external {kind} function {why}, so it was skipped and the built-in rule applies."
                );
                self.skipped.push(Warning { code: format!("external_{kind}_unavailable"), content });
                None
            }
        }
    }

    /// Prices the lines at these positions. Returns an error for each line that got no price.
    pub async fn prices(&self, checkout: &mut Checkout, positions: &[usize]) -> Result<Vec<(usize, Error)>> {
        let purchase = Purchase::of_checkout(self.tx.owner(), checkout);
        let calls = positions.iter().map(|index| {
            let body = || purchase.line_document(&checkout.lines[*index]);
            self.ask(self.functions.get(Kind::Price), body, |data| needed(data, "unit_amount_cents"))
        });
        let answers = try_join_all(calls).await?;
        let mut faults = Vec::new();
        for (index, asked) in positions.iter().zip(answers) {
            let line = &mut checkout.lines[*index];
            match asked.map_or(Err("does not exist"), Outcome::accepted) {
                Ok((price, metadata)) => {
                    line.set_price(price);
                    line.priced_for = Some(line.quantity);
                    self.keep_metadata(Kind::Price, &mut line.metadata, &metadata);
                }
                Err(why) => {
                    let message =
                        format!("{} has no price, because the shop's external price function {why}.", line.title());
                    faults.push((*index, Code::ExternalPriceUnavailable.because(message)));
                }
            }
        }
        Ok(faults)
    }

    /// Puts the function's cost on the chosen shipping method, and returns the promotion.
    pub async fn promotion_and_shipping(&mut self, checkout: &mut Checkout) -> Result<Option<Promotion>> {
        let purchase = Purchase::of_checkout(self.tx.owner(), checkout);
        let ships =
            checkout.fulfillment.as_ref().is_some_and(|chosen| chosen.method.method_type == MethodType::Shipping);
        let ids = Vec::from_iter(checkout.lines.iter().map(|line| purchase.line_id(line)));
        let (promotion, shipping) = try_join!(
            self.ask(
                self.functions.get(Kind::Promotion),
                || purchase.order_document(),
                |data| read_promotion(data, &ids)
            ),
            self.ask(
                self.functions.get(Kind::Shipping).filter(|_| ships),
                || purchase.shipment_document(),
                |data| needed(data, "price_amount_cents")
            ),
        )?;
        if let Some(chosen) = &mut checkout.fulfillment
            && let Some(amount) = self.take(Kind::Shipping, shipping, &mut chosen.metadata)
        {
            chosen.set_tariff(Tariff { amount, ..chosen.tariff() });
        }
        Ok(self.take(Kind::Promotion, promotion, &mut checkout.metadata))
    }

    /// What the function would charge for each checkout's method. None where the method's own amount would apply.
    pub async fn shipping_quotes(&self, checkouts: &[Checkout]) -> Result<Vec<Option<Amount>>> {
        let Some(function) = self.functions.get(Kind::Shipping) else { return Ok(vec![None; checkouts.len()]) };
        let lacks_address = |checkout: &Checkout| checkout.fulfillment.iter().any(|chosen| chosen.address.is_none());
        // Without an address a function may well fail, so that does not count against its circuit.
        let is_counted_already = AtomicBool::new(checkouts.iter().any(lacks_address));
        let quotes = checkouts.iter().map(async |checkout| {
            let body = Purchase::of_checkout(self.tx.owner(), checkout).shipment_document();
            let request =
                Request { batch_failed: Some(&is_counted_already), ..Request::new(&body, &self.tx.request().id) };
            let outcome =
                external::call(self.tx, function, request, |answer| needed(answer.data(), "price_amount_cents")).await;
            outcome.map(|outcome| outcome.accepted().ok())
        });
        try_join_all(quotes).await
    }

    /// Also returns why validation rejects the checkout, if it does. Only one that is otherwise ready is validated.
    pub async fn tax_and_validation(&mut self, checkout: &mut Checkout) -> Result<(Option<TaxAnswer>, Option<Error>)> {
        let purchase = Purchase::of_checkout(self.tx.owner(), checkout);
        // Without an address a tax function may well fail, and that would count against its circuit.
        let taxable = checkout.tax_address().is_some() || checkout.fulfillment.is_some();
        let ids =
            Vec::from_iter(checkout.lines.iter().map(|line| purchase.line_id(line)).chain([purchase.freight_id()]));
        let (tax, validation) = try_join!(
            self.ask(
                self.functions.get(Kind::Tax).filter(|_| taxable),
                || purchase.order_document(),
                |data| read_tax(data, &ids, checkout.currency)
            ),
            self.ask(
                self.functions.get(Kind::Validation).filter(|_| checkout.missing().is_empty()),
                || purchase.order_document(),
                |_| Ok(())
            ),
        )?;
        let rejection = match validation {
            Some(Outcome::Refused(answer)) => {
                Some(Code::CheckoutNotReady.because(format!("The shop rejects this checkout: {}", answer.reason())))
            }
            other => self.take(Kind::Validation, other, &mut checkout.metadata).and(None),
        };
        Ok((self.take(Kind::Tax, tax, &mut checkout.metadata), rejection))
    }
}

fn needed(data: &Value, name: &str) -> Result<Amount, String> {
    Answer::cents(data, name)?.ok_or_else(|| format!("the answer has no {name}"))
}

fn entry<'a>(data: &'a Value, id: &str) -> &'a Value {
    data["line_items"].as_array().into_iter().flatten().find(|entry| entry["id"] == id).unwrap_or(&Value::Null)
}

fn read_promotion(data: &Value, ids: &[String]) -> Result<Promotion, String> {
    let by_line = ids.iter().map(|id| Answer::cents(entry(data, id), "discount_cents").map(Option::unwrap_or_default));
    let by_line: Vec<Amount> = by_line.collect::<Result<_, _>>()?;
    let on_lines: Amount = by_line.iter().copied().sum();
    let name = excerpt(data["name"].as_str().unwrap_or("Promotion").as_bytes(), 255);
    Ok(Promotion {
        name,
        amount: Answer::cents(data, "discount_cents")?.unwrap_or(on_lines),
        by_line: (on_lines > Amount::ZERO).then_some(by_line),
    })
}

/// The last of `ids` is the freight's.
fn read_tax(data: &Value, ids: &[String], currency: Currency) -> Result<TaxAnswer, String> {
    let rate = |object: &Value| match Answer::decimal(object, "tax_rate")? {
        Some(rate) if rate > Decimal::ONE => Err("tax_rate is not a fraction from 0 to 1".to_owned()),
        rate => Ok(rate.map(LineTax::Rate)),
    };
    let own = |id: &String| match Answer::decimal(entry(data, id), "tax_collectable")? {
        Some(major) => {
            let stated =
                Answer::decimal(entry(data, id), "tax_rate").ok().flatten().filter(|rate| *rate <= Decimal::ONE);
            Ok(Some(LineTax::Exact(currency.nearest(major), stated)))
        }
        None => rate(entry(data, id)),
    };
    let (general, mut own) = (rate(data)?, ids.iter().map(own).collect::<Result<Vec<_>, _>>()?);
    if general.is_none() && own.iter().all(Option::is_none) {
        return Err("the answer has no tax_rate".into());
    }
    let freight = own.pop().flatten().or(general.filter(|_| data["freight_taxable"] == true));
    let or_none = |tax: Option<LineTax>| tax.unwrap_or(LineTax::Rate(Decimal::ZERO));
    Ok(TaxAnswer { lines: own.into_iter().map(|own| or_none(own.or(general))).collect(), shipping: or_none(freight) })
}
