//! Payment providers: the connections to them, which one serves an order, and the notices that they send.

mod as_live;
pub mod base_urls;
pub mod btcpay;
mod choice;
pub mod connections;
mod holder;
mod manual;
mod name;
pub mod notices;
mod order_payment;
mod paypal;
pub mod polls;
mod provider;
mod routes;
pub mod stripe;

pub use choice::{abandon, charge_renewal, choose, close_as_paid, pay_with};
pub use holder::Holder;
pub use name::GatewayName;
pub use order_payment::{OrderPayment, Shown, adjustments, sellix_fields};
pub use provider::{Link, Provider, Spec};
pub(crate) use routes::connected;
pub use routes::{EXTERNAL, Offer, Route, SANDBOX};
use serde::{Deserialize, Serialize};

use crate::{
    Result,
    id::RefundId,
    jobs::Job,
    orders::holds::Units,
    payments::{
        charges::{self, ChargeId},
        refunds,
    },
    secrets::sha256_hex,
};

/// A notice has jobs of its own, so that it never takes the place of one that is moving money.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    Tend(ChargeId),
    Refund(ChargeId, RefundId),
    Restock(String, Units),
    Look(ChargeId),
    ListRefunds(ChargeId),
    Dispute(ChargeId, String),
    PollDisputes(polls::Poll),
}

impl Work {
    /// A channel has at most one job of each name.
    pub fn name(&self) -> String {
        match self {
            Self::Tend(charge) => format!("tend/{charge}"),
            Self::Refund(_, refund) => format!("refund/{refund}"),
            Self::Restock(token, _) => format!("restock/{token}"),
            Self::Look(charge) => format!("look/{charge}"),
            Self::ListRefunds(charge) => format!("list-refunds/{charge}"),
            Self::Dispute(charge, dispute) => format!("dispute/{charge}/{}", sha256_hex(dispute)),
            Self::PollDisputes(poll) => format!("poll-disputes/{}", poll.name()),
        }
    }

    pub async fn run(&self, job: &Job) -> Result<()> {
        match self {
            Self::Tend(charge) => charges::tend(job, *charge).await,
            Self::Refund(charge, refund) => refunds::tend(job, *charge, *refund).await,
            Self::Restock(_, units) => {
                job.finish(|tx| async move { refunds::put_back(&tx, units.clone()).await }).await
            }
            Self::Look(charge) => charges::look(job, *charge).await,
            Self::ListRefunds(charge) => refunds::list(job, *charge).await,
            Self::Dispute(charge, dispute) => charges::follow_dispute(job, *charge, dispute).await,
            Self::PollDisputes(poll) => poll.run(job).await,
        }
    }
}
