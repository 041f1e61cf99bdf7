//! The kinds of job that this function runs.

use std::sync::Arc;

use tillgate_platform::{jobs::Handlers, master_key::reseal::ResealSecrets};
use tillgate_shared::{
    access::{
        card::WatchCard,
        renewal::{AdvancePlan, ChargePlan},
    },
    backend::sales::Completion,
    catalog::{Relabel, Unindex},
    files::{
        marks::MarkFile,
        tidy::{EraseObjects, KeepFiles, TidyFiles},
    },
    fraud::geoip::DiscardGeoip,
    gateways::polls::Poll,
    goods::DeliverGoods,
    health::probe::Probe,
    mail::{Mailer, Mailroom, SendMail},
    orders::{ExpireOrder, holds::ReleaseHold},
    payments::{
        charges::{ReadCharge, ReadDispute, TendCharge},
        refunds::{ListRefunds, Restock, TendRefund},
        results::{Posting, Watch},
    },
    payouts::{ScheduledPayouts, SendPayout},
    rates::FetchRates,
    serials::{DiscardSerials, RetirePools},
    sign_in::links,
    subscriptions::AdvanceSubscription,
    transfers::{export::ResumeExport, import::ResumeImport},
    webhooks::recovery::Recover,
};

use crate::documents;

pub fn handlers(mailer: Arc<dyn Mailer>) -> Handlers {
    Handlers::default()
        .register_with::<SendMail>(Mailroom { mailer: mailer.clone(), render_receipt: documents::render_receipt })
        .register_with::<links::Request>(mailer.clone())
        .register_with::<Probe>(Some(mailer))
        .register_with::<MarkFile>(|job, mark| Box::pin(documents::make_copy(job, mark)))
        .register::<Recover>()
        .register::<Relabel>()
        .register::<Unindex>()
        .register::<KeepFiles>()
        .register::<TidyFiles>()
        .register::<EraseObjects>()
        .register::<DiscardSerials>()
        .register::<RetirePools>()
        .register::<DiscardGeoip>()
        .register::<Poll>()
        .register::<SendPayout>()
        .register::<ScheduledPayouts>()
        .register::<FetchRates>()
        .register::<AdvancePlan>()
        .register::<ChargePlan>()
        .register::<WatchCard>()
        .register::<ReleaseHold>()
        .register::<ExpireOrder>()
        .register::<TendCharge>()
        .register::<ReadCharge>()
        .register::<TendRefund>()
        .register::<ListRefunds>()
        .register::<Restock>()
        .register::<ReadDispute>()
        .register::<DeliverGoods>()
        .register::<AdvanceSubscription>()
        .register::<Watch>()
        .register::<Posting>()
        .register::<Completion>()
        .register::<ResumeImport>()
        .register::<ResumeExport>()
        .register::<ResealSecrets>()
}
