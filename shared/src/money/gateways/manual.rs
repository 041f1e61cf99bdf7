//! Bank transfer or cash: the shopper reads the seller's instructions, and the seller marks the order paid.

use async_trait::async_trait;
use tillgate_model::money::{Amount, Decision, GatewayName, Handle, PaymentStep, Progress};

use super::{ProviderClient, Spec};
use crate::money::gateways::{Ask, Called, Fault, Gateway, Profile, RefundReport, Report};

pub static SPEC: Spec = Spec {
    required: &["instructions"],
    optional: &[],
    public: &["instructions"],
    base_url: |_| None,
    open: |link| Box::new(Manual(link)),
};

struct Manual(ProviderClient);

#[async_trait]
impl Gateway for Manual {
    async fn check(&self) -> Called<Profile> {
        Ok(Profile { account: String::new(), live: None, names: vec![GatewayName::of("MANUAL")] })
    }

    async fn start(&self, ask: &Ask) -> Called<Report> {
        let text = self.0.credential("instructions");
        let text = text.replace("{order}", &ask.label).replace("{total}", &ask.currency.display(ask.amount));
        let report = Report::new(&ask.key, Progress::Open(None), Amount::ZERO, ask.currency);
        Ok(Report { step: PaymentStep::Instructions { text }, ..report })
    }

    async fn look(&self, _: &Handle) -> Called<Report> {
        Fault::unsupported("see the seller's bank account")
    }

    async fn capture(&self, _: &str, _: &Handle, _: Amount) -> Called<Report> {
        Fault::unsupported("take money")
    }

    async fn void(&self, _: &str, payment: &Handle) -> Called<Report> {
        let closed = Progress::Closed("The instructions no longer apply.".into());
        Ok(Report::new(&payment.reference, closed, Amount::ZERO, payment.currency))
    }

    async fn refund(&self, key: &str, _: &Handle, amount: Amount) -> Called<RefundReport> {
        Ok(RefundReport::new(key, key, amount, Decision::Approved))
    }
}
