//! Everything that can be done later. These are stored, so a variant's name and fields are part of the format.

use serde::{Deserialize, Serialize};

use super::Queue;
use crate::{
    backend::sales::Completion,
    files, gateways,
    health::probe::Probe,
    id::{CategoryId, FileId, OrderId, ProductId, RecoveryId, SubscriptionId},
    ledger,
    mail::Letter,
    payments::results::{Posting, Watch},
    payouts, rates, serials, sign_in, subscriptions, transfers,
    webhooks::{FanOut, Parcel},
};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Task {
    /// Makes the deliveries of one transaction's events.
    FanOut(FanOut),
    Deliver(Parcel),
    /// Looks after deliveries that wait for a slot, in case a worker died before waking them.
    TendLane {
        token: String,
    },
    Recover {
        recovery: RecoveryId,
    },
    ReleaseHold {
        hold: String,
    },
    ExpireOrder {
        order: OrderId,
    },
    /// Brings products' category labels into line with the category.
    Relabel {
        category: CategoryId,
        token: String,
        products: Vec<ProductId>,
    },
    /// Removes a generation of search entries, unless it is the product's current one.
    Unindex {
        product: ProductId,
        generation: String,
        terms: Vec<String>,
    },
    AdvancePlan {
        subscription: SubscriptionId,
    },
    WatchPayment(Watch),
    PostResult(Posting),
    /// Records the order of a completion on a backend, if the answer to it was lost.
    ConfirmCompletion(Completion),
    Mail {
        token: String,
        letter: Letter,
    },
    MailSignInLink(sign_in::links::Request),
    DeliverGoods {
        order: OrderId,
    },
    DiscardGeoip {
        file: FileId,
    },
    Probe(Probe),
    Reseal,
    Files(files::Work),
    Serials(serials::Work),
    Transfers(transfers::Work),
    Rates(rates::Work),
    Subscriptions(subscriptions::Work),
    Gateways(gateways::Work),
    Ledger(ledger::Work),
    Payouts(payouts::Work),
}

impl Task {
    /// A channel has at most one job of each name.
    pub fn name(&self) -> String {
        match self {
            Self::FanOut(fan_out) => Self::fan_out_name(&fan_out.transaction),
            Self::Deliver(parcel) => parcel.job_name(),
            Self::TendLane { token } => format!("tend-lane/{token}"),
            Self::Recover { recovery, .. } => format!("recover/{recovery}"),
            Self::ReleaseHold { hold } => format!("release-hold/{hold}"),
            Self::ExpireOrder { order } => format!("expire-order/{order}"),
            Self::Relabel { token, .. } => format!("relabel/{token}"),
            Self::Unindex { generation, .. } => format!("unindex/{generation}"),
            Self::WatchPayment(watch) => format!("watch-payment/{}", watch.step),
            Self::PostResult(posting) => format!("post-result/{}", posting.token),
            Self::AdvancePlan { subscription } => format!("advance-plan/{subscription}"),
            Self::ConfirmCompletion(completion) => format!("confirm-completion/{}", completion.name()),
            Self::Mail { token, .. } => format!("mail/{token}"),
            Self::MailSignInLink(request) => format!("mail-sign-in-link/{}", request.name),
            Self::DeliverGoods { order } => format!("deliver-goods/{order}"),
            Self::DiscardGeoip { file } => format!("discard-geoip/{file}"),
            Self::Probe(probe) => format!("probe/{}/{}", probe.id, probe.queue),
            Self::Reseal => "reseal".into(),
            Self::Files(work) => format!("files/{}", work.name()),
            Self::Serials(work) => format!("serials/{}", work.name()),
            Self::Transfers(work) => format!("transfers/{}", work.name()),
            Self::Rates(work) => format!("rates/{}", work.name()),
            Self::Subscriptions(work) => format!("subscriptions/{}", work.name()),
            Self::Gateways(work) => format!("gateways/{}", work.name()),
            Self::Ledger(work) => format!("ledger/{}", work.name()),
            Self::Payouts(work) => format!("payouts/{}", work.name()),
        }
    }

    /// Whether it waits for a provider, a backend or a seller's function, perhaps for as long as a job may take.
    pub fn calls_others(&self) -> bool {
        matches!(
            self,
            Self::Gateways(_)
                | Self::WatchPayment(_)
                | Self::PostResult(_)
                | Self::ConfirmCompletion(_)
                | Self::Ledger(_)
                | Self::Payouts(payouts::Work::Send(_))
        )
    }

    /// Whether it recurs by itself, so that no request causes one of its runs.
    pub(super) fn follows_the_calendar(&self) -> bool {
        matches!(
            self,
            Self::Subscriptions(_)
                | Self::AdvancePlan { .. }
                | Self::Rates(_)
                | Self::Payouts(payouts::Work::Scheduled { .. })
        )
    }

    pub fn fan_out_name(transaction: &str) -> String {
        format!("fan-out/{transaction}")
    }

    pub fn queue(&self) -> Queue {
        match self {
            Self::FanOut(_) | Self::Deliver(_) | Self::TendLane { .. } => Queue::Webhooks,
            Self::Probe(probe) => probe.queue,
            _ => Queue::Jobs,
        }
    }
}
