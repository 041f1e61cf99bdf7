//! The kinds of job that this function runs.

use std::sync::Arc;

use tillgate_platform::{jobs::Handlers, master_key::reseal::ResealSecrets};
use tillgate_shared::{
    accounts::sign_in::links,
    catalog::{
        Gather, Relabel, ReleaseSkus, Unindex, UpgradeCatalog,
        files::{
            marks::MarkFile,
            tidy::{EraseObjects, KeepFiles, TidyFiles},
        },
        inventory::FinishMoves,
        serials::{DiscardSerials, RetirePools},
    },
    customers::fraud::geoip::DiscardGeoip,
    events::{
        mail::{Mailer, Mailroom, SendMail},
        webhooks::recovery::Recover,
    },
    import_export::{FetchImages, export::ResumeExport, import::ResumeImport},
    integrations::{
        backend::sales::Completion,
        commercelayer::results::{Posting, Watch},
    },
    money::{
        gateways::polls::Poll,
        payouts::{ScheduledPayouts, SendPayout},
        plans::{
            card::WatchCard,
            renewal::{AdvancePlan, ChargePlan},
        },
        rates::FetchRates,
    },
    operations::health::probe::Probe,
    sales::{
        goods::DeliverGoods,
        invoicing::{IssueDocuments, RecordOlderOrders, pdf},
        orders::{ExpireOrder, staged::ReleaseHold, upgrade::CountOlderOrders},
        payments::{
            charges::{ReadCharge, ReadDispute, TendCharge},
            dispute_polls,
            refunds::{ListRefunds, Restock, TendRefund},
        },
        purchases::Purchases,
        subscriptions::AdvanceSubscription,
    },
};

use crate::documents;

pub fn handlers(mailer: Arc<dyn Mailer>) -> Handlers {
    Handlers::default()
        .register_with::<SendMail>(Mailroom {
            mailer: mailer.clone(),
            enclose: |tx, order, refund| Box::pin(pdf::attachment(tx, order, refund, documents::draw)),
        })
        .register_with::<pdf::DrawDocument>(documents::draw)
        .register_with::<links::MailSignInLink>(links::Sender {
            mailer: mailer.clone(),
            has_purchases: |tx, email, environment| {
                Box::pin(async move { Purchases::of(tx, email).has_any(environment).await })
            },
        })
        .register_with::<Probe>(Some(mailer))
        .register_with::<MarkFile>(|job, mark| Box::pin(documents::make_copy(job, mark)))
        .register::<Recover>()
        .register::<Relabel>()
        .register::<Unindex>()
        .register::<ReleaseSkus>()
        .register::<UpgradeCatalog>()
        .register::<KeepFiles>()
        .register::<TidyFiles>()
        .register::<EraseObjects>()
        .register::<DiscardSerials>()
        .register::<RetirePools>()
        .register::<DiscardGeoip>()
        .register_with::<Poll>(|job, poll| Box::pin(dispute_polls::read_page(job, poll)))
        .register::<SendPayout>()
        .register::<ScheduledPayouts>()
        .register::<FetchRates>()
        .register::<AdvancePlan>()
        .register::<ChargePlan>()
        .register::<WatchCard>()
        .register::<FinishMoves>()
        .register::<Gather>()
        .register::<CountOlderOrders>()
        .register::<ReleaseHold>()
        .register::<ExpireOrder>()
        .register::<TendCharge>()
        .register::<ReadCharge>()
        .register::<TendRefund>()
        .register::<ListRefunds>()
        .register::<Restock>()
        .register::<ReadDispute>()
        .register::<DeliverGoods>()
        .register::<IssueDocuments>()
        .register::<RecordOlderOrders>()
        .register::<AdvanceSubscription>()
        .register::<Watch>()
        .register::<Posting>()
        .register::<Completion>()
        .register::<ResumeImport>()
        .register::<ResumeExport>()
        .register::<FetchImages>()
        .register::<ResealSecrets>()
}
