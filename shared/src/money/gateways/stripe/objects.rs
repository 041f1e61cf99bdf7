//! Reads Stripe's payment intents, refunds and disputes.

use serde_json::Value;
use tillgate_model::money::{Amount, Currency, Decision, PaymentStep, Progress};
use tillgate_model::sales::dispute_terms::{Outcome, Reason, Stage, Status};
use tillgate_model::sales::{CaseReport, CaseState};
use tillgate_model::time::Timestamp;

use super::amounts::amount_of;
use crate::money::gateways::{ListedDispute, ProviderClient, RefundReport, Report};

pub fn intent(intent: &Value, link: &ProviderClient) -> Option<Report> {
    let currency: Currency = intent["currency"].as_str()?.parse().ok()?;
    let money = |name: &str| amount_of(intent.get(name).unwrap_or(&intent["amount"]), currency);
    let has_voucher =
        matches!(intent["next_action"]["type"].as_str(), Some("boleto_display_details" | "oxxo_display_details"));
    let (progress, received) = match intent["status"].as_str()? {
        "requires_action" if has_voucher => (Progress::Processing, Amount::ZERO),
        "requires_payment_method" | "requires_confirmation" | "requires_action" => {
            (Progress::Open(intent["last_payment_error"]["message"].as_str().map(|why| link.quote(why))), Amount::ZERO)
        }
        "processing" => (Progress::Processing, Amount::ZERO),
        "requires_capture" => (Progress::Authorized, money("amount_capturable")?),
        "succeeded" => (Progress::Paid, money("amount_received")?),
        "canceled" => (Progress::Closed("The payment was cancelled.".into()), Amount::ZERO),
        _ => return None,
    };
    let mut report = Report::new(intent["id"].as_str()?, progress, received, currency);
    let client_secret = intent["client_secret"].as_str()?.to_owned();
    report.fields.insert("stripe_client_secret".into(), client_secret.as_str().into());
    if matches!(report.progress, Progress::Open(_)) {
        report.step = PaymentStep::Stripe { client_secret, publishable_key: link.credential("publishable_key").into() };
    }
    let saved = intent["customer"].as_str().zip(intent["payment_method"].as_str());
    report.saved_source = saved.map(|(customer, method)| format!("{customer}/{method}"));
    Some(report)
}

pub fn refund(refund: &Value, currency: Currency, link: &ProviderClient) -> Option<RefundReport> {
    let decision = match refund["status"].as_str()? {
        "succeeded" => Decision::Approved,
        status @ ("failed" | "canceled") => {
            let why = refund["failure_reason"].as_str().unwrap_or(status).replace('_', " ");
            Decision::Declined(format!("Stripe could not make the refund: {}.", link.quote(&why)))
        }
        _ => Decision::Pending,
    };
    Some(RefundReport {
        reference: refund["id"].as_str()?.into(),
        key: refund["metadata"]["tillgate_refund"].as_str().map(String::from),
        amount: amount_of(&refund["amount"], currency)?,
        decision,
        claim_url: None,
    })
}

fn dispute_state(dispute: &Value) -> Option<CaseState> {
    let state = dispute["status"].as_str()?;
    let (status, outcome) = match state {
        "needs_response" | "warning_needs_response" | "appeal_needs_response" => {
            (Status::WaitingForSellerResponse, None)
        }
        "under_review" | "warning_under_review" | "appeal_under_review" => (Status::UnderReview, None),
        "won" | "warning_closed" => (Status::Resolved, Some(Outcome::ResolvedSellerFavour)),
        // The card network has stopped a chargeback, by blocking it or by a refund that is reported as one.
        "prevented" => (Status::Resolved, Some(Outcome::None)),
        "lost" => (Status::Resolved, Some(Outcome::ResolvedBuyerFavour)),
        _ => (Status::Other, None),
    };
    let stage = match state.split('_').next() {
        Some("warning") => Stage::Inquiry,
        Some("appeal") => Stage::PreArbitration,
        _ => Stage::Chargeback,
    };
    Some(CaseState { status, outcome, stage })
}

/// None for a dispute of a charge that has no intent, and so is not Tillgate's.
pub fn listed_dispute(dispute: &Value) -> Option<ListedDispute> {
    Some(ListedDispute {
        payment: dispute["payment_intent"].as_str()?.into(),
        id: dispute["id"].as_str()?.into(),
        state: dispute_state(dispute)?,
    })
}

pub fn dispute(dispute: &Value, currency: Currency) -> Option<CaseReport> {
    let CaseState { status, outcome, stage } = dispute_state(dispute)?;
    let reason = match dispute["reason"].as_str().unwrap_or_default() {
        "product_not_received" => Reason::MerchandiseOrServiceNotReceived,
        "product_unacceptable" => Reason::MerchandiseOrServiceNotAsDescribed,
        "fraudulent" | "unrecognized" | "debit_not_authorized" => Reason::Unauthorised,
        "credit_not_processed" => Reason::CreditNotProcessed,
        "duplicate" => Reason::DuplicateTransaction,
        "subscription_canceled" => Reason::CanceledRecurringBilling,
        _ => Reason::Other,
    };
    let due = dispute["evidence_details"]["due_by"].as_i64().filter(|due| *due > 0);
    Some(CaseReport {
        provider_id: dispute["id"].as_str()?.into(),
        reason,
        status,
        outcome,
        stage,
        amount: amount_of(&dispute["amount"], currency)?,
        // Stripe debits a chargeback as it opens. An inquiry moves no money, and a refund is one way to answer it.
        is_withheld: stage != Stage::Inquiry,
        is_refundable: stage == Stage::Inquiry && dispute["is_charge_refundable"] != false,
        respond_by: due.and_then(|due| Timestamp::from_second(due).ok()),
        messages: Vec::new(),
    })
}
