//! A seeded run of random sales, refunds, disputes and payouts through the stack, beside a model of what is owed.

use proptest::{prelude::*, strategy::ValueTree, test_runner::TestRunner};

use super::payouts::{complete, fail};
use super::*;
use crate::money::gateways::stripe_stand_in::{StripeStandIn, WEBHOOK_SECRET, signature};

/// Each with its minor units in one major unit.
const CURRENCIES: [(&str, i64); 3] = [("JPY", 1), ("USD", 100), ("KWD", 1000)];

#[derive(Clone, Copy, Debug)]
enum Step {
    SellThroughOperator,
    SellAndMarkPaid,
    Refund,
    OpenDispute,
    WinDispute,
    LoseDispute,
    PayOut,
    FailPayout,
    Wait,
}

struct Sale {
    order: String,
    currency: &'static str,
    /// None if the seller took the money.
    intent: Option<Value>,
    left: i64,
    is_held: bool,
    /// Open, and for all that is left.
    dispute: Option<Value>,
}

impl Sale {
    /// The shop pays 1%, rounded half up.
    fn owed(&self) -> i64 {
        self.intent.as_ref().map_or(0, |_| self.left) - (self.left + 50) / 100
    }
}

struct Run {
    shop: TestShop,
    stripe: StripeStandIn,
    notice_url: String,
    sales: Vec<Sale>,
    paid_out: Vec<(&'static str, i64)>,
}

impl Run {
    fn reserved(&self, currency: &str) -> i64 {
        self.sales.iter().filter(|sale| sale.currency == currency && sale.dispute.is_some()).map(Sale::owed).sum()
    }

    fn expected(&self, currency: &str) -> [i64; 2] {
        let sales = self.sales.iter().filter(|sale| sale.currency == currency && sale.dispute.is_none());
        let owed = |held: bool| -> i64 { sales.clone().filter(|sale| sale.is_held == held).map(Sale::owed).sum() };
        let paid_out: i64 = self.paid_out.iter().filter(|(of, _)| *of == currency).map(|(_, amount)| amount).sum();
        [owed(false) - paid_out, owed(true)]
    }

    async fn notify(&self, object: &Value) {
        let body = json!({ "type": format!("{}.updated", text(&object["object"])), "data": { "object": object } });
        let request = self.shop.stack.request(Method::POST, &self.notice_url);
        request
            .header("stripe-signature", &signature(WEBHOOK_SECRET, 0, &body.to_string()))
            .raw(body.to_string())
            .await
            .ok();
    }

    async fn sell(&mut self, (currency, unit): (&'static str, i64), amount: i64, through_operator: bool) {
        let value = format!("{}.{:03}", amount / unit, amount % unit * 1000 / unit);
        let body = json!({
            "title": "Lesson", "value": value, "currency": currency, "email": "buyer@example.com", "white_label": true,
            "gateway": "STRIPE",
        });
        let invoice = self.shop.post("/payments", body).await.ok()["invoice"].clone();
        let order = text(&invoice["uniqid"]);
        let intent = through_operator.then(|| self.stripe.confirm(&invoice["stripe_client_secret"], "pm_card_visa"));
        match &intent {
            Some(intent) => self.notify(intent).await,
            None => drop(self.shop.pay(&order).await.ok()),
        }
        self.sales.push(Sale { order, currency, intent, left: amount, is_held: through_operator, dispute: None });
    }

    /// Moves the sale's open dispute to `status`, or begins one there.
    async fn report_dispute(&mut self, index: usize, status: &str) {
        let sale = &mut self.sales[index];
        let intent = sale.intent.as_ref().map(|intent| &intent["id"]);
        let fields = json!({ "object": "dispute", "payment_intent": intent, "amount": sale.left, "status": status });
        let dispute = match &sale.dispute {
            Some(open) => self.stripe.change(open, fields),
            None => self.stripe.add("du", fields),
        };
        sale.dispute = (status == "needs_response").then(|| dispute.clone());
        self.notify(&dispute).await;
    }

    /// Amounts are multiples of 10, as Stripe wants them in three-decimal currencies.
    async fn apply(&mut self, step: Step, pick: usize, percent: i64) {
        let (currency, unit) = CURRENCIES[pick % CURRENCIES.len()];
        let is_open = |sale: &Sale| match step {
            Step::Refund => sale.left > 0 && sale.dispute.is_none(),
            Step::OpenDispute => sale.left > 0 && sale.intent.is_some() && sale.dispute.is_none(),
            Step::WinDispute => sale.dispute.is_some(),
            _ => sale.left > 0 && sale.intent.is_some(),
        };
        let open = Vec::from_iter((0..self.sales.len()).filter(|index| is_open(&self.sales[*index])));
        match (step, pick.checked_rem(open.len()).map(|index| open[index])) {
            (Step::SellThroughOperator, _) => self.sell((currency, unit), 1000 + percent * 370, true).await,
            (Step::SellAndMarkPaid, _) => self.sell((currency, unit), 1000 + percent * 370, false).await,
            (Step::Refund, Some(index)) => {
                let sale = &mut self.sales[index];
                let amount = (sale.left * percent + 999) / 1000 * 10;
                self.shop.post(&format!("/orders/{}/refunds", sale.order), json!({ "amount": amount })).await.ok();
                sale.left -= amount;
            }
            (Step::OpenDispute, Some(index)) => self.report_dispute(index, "needs_response").await,
            (Step::WinDispute, Some(index)) => self.report_dispute(index, "won").await,
            (Step::LoseDispute, Some(index)) => {
                self.report_dispute(index, "lost").await;
                self.sales[index].left = 0;
            }
            (Step::PayOut | Step::FailPayout, _) => {
                // Sometimes more than is available.
                let available = self.expected(currency)[0];
                let amount = (available * percent / 80).max(1);
                let answer = self.shop.post("/payouts", json!({ "currency": currency, "amount": amount })).await;
                if amount > available {
                    answer.refused(409, "conflict");
                } else if matches!(step, Step::FailPayout) {
                    fail(&self.shop, &text(&answer.ok()["uniqid"])).await.ok();
                } else {
                    complete(&self.shop, &text(&answer.ok()["uniqid"])).await.ok();
                    self.paid_out.push((currency, amount));
                }
            }
            (Step::Wait, _) => {
                self.shop.stack.advance(HOLD).await;
                self.sales.iter_mut().for_each(|sale| sale.is_held = false);
            }
            (Step::Refund | Step::OpenDispute | Step::WinDispute | Step::LoseDispute, None) => {}
        }
    }
}

#[tokio::test]
async fn the_ledger_sums_to_zero_and_balances_equal_their_entries_and_the_model() {
    use Step::*;
    let (shop, stripe) = (TestShop::start().await.with_new_key("live", "owner").await, StripeStandIn::start().await);
    let notice_url = stripe.connect_operator(&shop.stack, "live").await;
    let mut run = Run { shop, stripe, notice_url, sales: Vec::new(), paid_out: Vec::new() };
    let kinds = [SellThroughOperator, SellAndMarkPaid, Refund, Refund, PayOut, PayOut, FailPayout];
    let kinds = [&kinds[..], &[OpenDispute, WinDispute, LoseDispute]].concat();
    let steps = (Just(kinds.clone()).prop_shuffle(), prop::collection::vec((0..99usize, 1..=100i64), kinds.len()));
    let mut runner = TestRunner::deterministic();

    for round in 0..CURRENCIES.len() {
        let (kinds, figures) = steps.new_tree(&mut runner).unwrap().current();
        let opening = [(SellThroughOperator, (round, 77)), (Wait, (0, 0))];
        for (step, (pick, percent)) in opening.into_iter().chain(kinds.into_iter().zip(figures)) {
            run.apply(step, pick, percent).await;
            run.shop.stack.settle().await;
            let balances = run.shop.get("/balance").await.ok()["balances"].clone();
            for balance in balances.as_array().unwrap() {
                let expected = run.expected(&text(&balance["currency"]));
                assert_eq!(json!([balance["available"], balance["pending"]]), json!(expected), "after {step:?}");
                let reserved = run.reserved(&text(&balance["currency"]));
                assert_eq!(balance["reserved"].as_i64().unwrap_or(0), reserved, "after {step:?}");
            }
        }
    }

    let entries = run.shop.get("/balance/statement").await.ok()["entries"].clone();
    for (currency, _) in CURRENCIES {
        let of_currency = entries.as_array().unwrap().iter().filter(|entry| entry["currency"] == currency);
        let sum: i64 = of_currency.map(|entry| entry["amount"].as_i64().unwrap()).sum();
        assert_eq!(sum, run.expected(currency).iter().sum::<i64>(), "{currency}");
    }
    for kind in
        ["sale", "refund", "dispute", "dispute_reserved", "dispute_released", "payout_completed", "payout_failed"]
    {
        assert!(pluck(&entries, "type").contains(&kind.into()), "the run made no {kind}");
    }
    assert_sound(&run.shop.stack).await;
}
