//! A BTCPay invoice, and what it says of the payment.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tillgate_model::money::{Amount, Currency, PaymentStep, Progress};
use tillgate_model::words::excerpt;

use super::client::web_link;
use super::coins::{self, Coin};
use crate::money::gateways::{Called, Fault, Report};

/// These keep an order's item small, whatever the server says.
const MAX_TRANSACTIONS: usize = 50;
const MAX_ADDRESS_BYTES: usize = 4096;

/// The only numbers of confirmations that BTCPay can wait for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Speed {
    #[serde(rename = "HighSpeed")]
    Zero = 0,
    #[serde(rename = "MediumSpeed")]
    One = 1,
    #[serde(rename = "LowMediumSpeed")]
    Two = 2,
    #[serde(rename = "LowSpeed")]
    Six = 6,
}

impl Speed {
    pub fn at_least(confirmations: u32) -> Self {
        [Self::Zero, Self::One, Self::Two].into_iter().find(|speed| *speed as u32 >= confirmations).unwrap_or(Self::Six)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Invoice {
    pub id: String,
    #[serde(default)]
    pub metadata: Value,
    store_id: String,
    amount: Decimal,
    paid_amount: Decimal,
    currency: Currency,
    status: Status,
    additional_status: String,
    checkout_link: Option<String>,
    checkout: Checkout,
}

#[derive(Clone, Copy, Deserialize)]
enum Status {
    New,
    Processing,
    Settled,
    Expired,
    Invalid,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Checkout {
    speed_policy: Option<Speed>,
}

/// One way to pay an invoice. Its figures are in its own coin.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Prompt {
    payment_method_id: String,
    currency: Option<String>,
    destination: Option<String>,
    payment_link: Option<String>,
    rate: Decimal,
    amount: Decimal,
    total_paid: Decimal,
    due: Decimal,
    payments: Vec<Transfer>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Transfer {
    id: String,
    value: Decimal,
    status: String,
    received_date: i64,
}

impl Transfer {
    fn is_settled(&self) -> bool {
        self.status == "Settled"
    }
}

impl Prompt {
    pub fn is_on_main_network(&self) -> Option<bool> {
        coins::is_on_main_network(&self.payment_method_id, self.destination.as_deref()?)
    }

    fn address(&self) -> Option<String> {
        self.destination.clone().filter(|address| address.len() <= MAX_ADDRESS_BYTES)
    }

    fn uri(&self, coin: &Coin) -> Option<String> {
        let opens_wallet = |uri: &String| uri.split_once(':').is_some_and(|(scheme, _)| scheme == coin.scheme);
        self.payment_link.clone().filter(|uri| opens_wallet(uri) && uri.len() <= MAX_ADDRESS_BYTES)
    }

    /// Without those that another transaction has replaced.
    fn transfers(&self) -> impl Iterator<Item = &Transfer> {
        self.payments.iter().filter(|transfer| transfer.status != "Invalid")
    }

    fn coins(&self, counts: impl Fn(&Transfer) -> bool) -> Decimal {
        let counted = self.transfers().filter(|transfer| counts(transfer));
        counted.fold(Decimal::ZERO, |sum, transfer| sum.saturating_add(transfer.value))
    }
}

impl Invoice {
    /// Whether it is settled only after at least this many confirmations.
    pub fn waits_for(&self, confirmations: u32) -> bool {
        self.checkout.speed_policy.map_or(0, |speed| speed as u32) >= confirmations
    }

    pub fn report(&self, coin: &Coin, prompts: &[Prompt]) -> Called<Report> {
        let prompt = prompts.iter().find(|prompt| coin.is(&prompt.payment_method_id));
        let prompt = prompt.ok_or_else(|| Fault::Refused(format!("The invoice cannot be paid with {}.", coin.name)))?;
        let (progress, received) = self.progress(prompt);
        let mut report = Report::new(&self.id, progress, received, self.currency);
        report.arrived = (self.additional_status == "Marked").then(|| self.confirmed(prompt));
        report.account = Some(self.store_id.clone());
        report.fields = self.fields(coin, prompt);
        if let (Status::New, Some(address)) = (self.status, prompt.address()) {
            let unit = excerpt(prompt.currency.as_deref().unwrap_or(coin.name).as_bytes(), 20);
            let due = format!("{} {unit}", prompt.due.normalize());
            let url = web_link(self.checkout_link.as_deref());
            report.step = PaymentStep::Transfer { address, due, uri: prompt.uri(coin), url };
        }
        Ok(report)
    }

    fn progress(&self, prompt: &Prompt) -> (Progress, Amount) {
        // Unconfirmed coins may never arrive, so they must not be reported where they could be flagged and refunded.
        let (price, confirmed) = (self.currency.nearest(self.amount), self.confirmed(prompt));
        // A settled invoice's status ignores coins that are sent or replaced later, so count them here. Compare in
        // coins, not in the currency, so that rounding does not look like an overpayment.
        let is_over = self.additional_status == "PaidOver" || prompt.coins(Transfer::is_settled) > prompt.amount;
        let in_full = if is_over { confirmed.max(price) } else { price };
        let is_all_sent = self.worth(prompt, prompt.coins(|_| true)) >= price;
        let closed = |reason: &str| (Progress::Closed(reason.into()), confirmed);
        match (self.status, self.additional_status.as_str()) {
            (Status::New, "PaidPartial") => (Progress::Partial, confirmed),
            (Status::New, _) => (Progress::Open(None), Amount::ZERO),
            (Status::Processing, _) => (Progress::Confirming, in_full),
            // A store's owner may mark any invoice as settled.
            (Status::Settled, "Marked") => (Progress::Paid, in_full),
            (Status::Settled, _) if confirmed >= price => (Progress::Paid, in_full),
            (Status::Settled, _) if is_all_sent => (Progress::Confirming, in_full),
            (Status::Settled, _) => closed("Coins that had been sent were replaced before they were confirmed."),
            // The rate was promised only until the expiry, so it is for the seller to accept such coins.
            (Status::Expired, "PaidLate") => closed("The coins arrived after the invoice had expired."),
            (Status::Expired, "PaidPartial") => closed("The invoice expired with only a part of it paid."),
            (Status::Expired, _) => closed("The invoice has expired."),
            (Status::Invalid, "Marked") => closed("The seller has cancelled the invoice."),
            (Status::Invalid, _) => closed("The payment was not confirmed in time."),
        }
    }

    fn confirmed(&self, prompt: &Prompt) -> Amount {
        self.worth(prompt, prompt.coins(Transfer::is_settled))
    }

    /// Converts at the invoice's rate. The full amount asked for is worth at least the price, despite rounding.
    fn worth(&self, prompt: &Prompt, coins: Decimal) -> Amount {
        let converted = self.currency.nearest(coins.saturating_mul(prompt.rate).min(self.paid_amount));
        let are_all = coins > Decimal::ZERO && coins >= prompt.amount;
        if are_all { converted.max(self.currency.nearest(self.amount)) } else { converted }
    }

    fn fields(&self, coin: &Coin, prompt: &Prompt) -> Map<String, Value> {
        let speed = if coin.has_confirmations() { self.checkout.speed_policy } else { Some(Speed::Zero) };
        let needed = speed.map(|speed| speed as u32);
        let transactions = prompt.transfers().take(MAX_TRANSACTIONS).map(|transfer| {
            // On a chain, the id is the transaction's hash and the number of its output.
            let hash = transfer.id.split(['-', '#']).next().unwrap_or_default();
            json!({
                "crypto_amount": number(transfer.value),
                "hash": excerpt(hash.as_bytes(), 128),
                // Greenfield gives no count, only whether the transfer is settled.
                "confirmations": if transfer.is_settled() { needed } else { Some(0) },
                "created_at": transfer.received_date,
                "updated_at": transfer.received_date,
            })
        });
        let fields = [
            ("crypto_address", json!(prompt.address())),
            ("crypto_uri", json!(prompt.uri(coin))),
            ("crypto_amount", number(prompt.amount)),
            ("crypto_received", number(prompt.total_paid)),
            ("crypto_exchange_rate", number(prompt.rate)),
            ("crypto_confirmations_needed", json!(needed)),
            ("crypto_transactions", transactions.collect()),
        ];
        fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

/// The Sellix document has these figures as JSON numbers.
fn number(figure: Decimal) -> Value {
    figure.normalize().to_string().parse().map_or(Value::Null, Value::Number)
}
