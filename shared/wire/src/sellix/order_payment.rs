//! The fields of an order that say what it costs and how it is paid.

use rust_decimal::{Decimal, RoundingStrategy};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Number;
use tillgate_model::id::CouponId;
use tillgate_model::money::{self, Amount, Basis, Collector, Currency, GatewayName, PaymentStep, Takings};
use tillgate_model::sales::{Order, Unmatched};

use super::price;
use crate::{Seconds, number};

#[derive(Serialize, JsonSchema)]
pub(super) struct OrderPayment {
    currency: Currency,
    /// In USD, and null without an exchange rate.
    #[schemars(example = 12.5)]
    total: Option<Number>,
    /// In major units of `currency`.
    #[schemars(example = 12.5)]
    total_display: Number,
    /// In major units of `currency`.
    #[schemars(example = 12.5)]
    discount: Number,
    #[schemars(example = 1)]
    exchange_rate: Option<Number>,
    coupon_id: Option<CouponId>,
    #[schemars(example = 0)]
    amount_refunded: Amount,
    #[schemars(example = 1.5)]
    fee_percentage: Number,
    fee_billed: bool,
    commission: Commission,
    gateway: Option<GatewayName>,
    gateways_available: Vec<GatewayName>,
    payment_step: Option<PaymentStep>,
    unmatched_payments: Vec<UnmatchedPayment>,
    paypal_apm: Option<String>,
    stripe_apm: Option<String>,
    shop_paypal_credit_card: bool,
    #[serde(flatten)]
    reported: ProviderFields,
}

// What the provider has reported of the charge that is shown. The order stores them under these names.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct ProviderFields {
    paypal_order_id: Option<String>,
    paypal_fee: Option<String>,
    paypal_payer_email: Option<String>,
    stripe_client_secret: Option<String>,
    crypto_address: Option<String>,
    crypto_uri: Option<String>,
    crypto_amount: Option<Number>,
    crypto_received: Option<Number>,
    crypto_exchange_rate: Option<Number>,
    crypto_confirmations_needed: Option<u32>,
    #[schemars(with = "Vec<CryptoTransaction>")]
    crypto_transactions: Option<Vec<CryptoTransaction>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct CryptoTransaction {
    crypto_amount: Number,
    hash: String,
    confirmations: Option<u32>,
    #[schemars(with = "Seconds")]
    created_at: i64,
    #[schemars(with = "Seconds")]
    updated_at: i64,
}

#[derive(Serialize, JsonSchema)]
struct Commission {
    basis: Basis,
    #[schemars(example = 150)]
    basis_points: u32,
    #[schemars(example = 19)]
    amount: Amount,
    collected_by: Option<Collector>,
}

/// Money that arrived and did not pay the order.
#[derive(Serialize, JsonSchema)]
struct UnmatchedPayment {
    uniqid: String,
    reference: String,
    reason: String,
    gateway: GatewayName,
    amount: Amount,
    amount_refunded: Amount,
    currency: Currency,
    created_at: Seconds,
}

impl From<&Order> for OrderPayment {
    fn from(order: &Order) -> Self {
        let Order { invoice, payment, totals, currency, .. } = order;
        let money::Commission { rate, basis, takings, .. } = &order.commission;
        let in_dollars = |rate: Decimal| {
            let total = currency.major(totals.total).saturating_mul(rate);
            number(total.round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero))
        };
        let unmatched = |flagged: &Unmatched| UnmatchedPayment {
            uniqid: flagged.charge.to_string(),
            reference: flagged.reference.clone(),
            reason: flagged.reason.clone(),
            gateway: flagged.gateway.clone(),
            amount: flagged.amount,
            amount_refunded: payment.refunded_from(Some(flagged.charge)),
            currency: flagged.currency,
            created_at: Seconds(flagged.created_at),
        };
        let commission_when_paid = rate.on(totals.total - totals.tax.min(totals.total));
        let under_way = payment.shown.as_ref().filter(|_| order.is_open());
        Self {
            currency: *currency,
            total: order.usd_rate.map(in_dollars),
            total_display: price(totals.total, *currency),
            discount: price(totals.volume_discount + totals.discount, *currency),
            exchange_rate: order.usd_rate.map(number),
            coupon_id: order.coupon.as_ref().map(|(id, _)| *id),
            amount_refunded: payment.refunded(),
            fee_percentage: number(Decimal::new(rate.0.into(), 2)),
            fee_billed: takings.is_some(),
            commission: Commission {
                basis: *basis,
                basis_points: rate.0.into(),
                amount: takings.as_ref().map_or(commission_when_paid, Takings::commission),
                collected_by: takings.as_ref().map(|takings| takings.collector),
            },
            gateway: under_way.map(|shown| &shown.name).or(invoice.gateway.as_ref()).cloned(),
            gateways_available: if payment.available.is_empty() { &invoice.gateways } else { &payment.available }
                .clone(),
            payment_step: under_way.map(|shown| shown.step.clone()),
            unmatched_payments: payment.unmatched.iter().map(unmatched).collect(),
            paypal_apm: invoice.paypal_apm.clone(),
            stripe_apm: invoice.stripe_apm.clone(),
            shop_paypal_credit_card: invoice.credit_card,
            reported: order.into(),
        }
    }
}

impl From<&Order> for ProviderFields {
    fn from(order: &Order) -> Self {
        let stored = order.payment.shown.as_ref().map(|shown| &shown.fields);
        let mut fields = stored.and_then(|stored| Self::deserialize(stored).ok()).unwrap_or_default();
        // An invoice in coins always reports its transactions, and with them the confirmations that it needs.
        if fields.crypto_transactions.is_none() {
            fields.crypto_transactions = Some(Vec::new());
            fields.crypto_confirmations_needed = Some(order.invoice.confirmations.unwrap_or(1));
        }
        fields
    }
}
