//! Reads the disputes that a provider lists, and passes on those that a charge has not heard of.

use futures::future::try_join_all;
use tillgate_model::{
    Result,
    money::{Holder, Provider},
    sales::Charge,
    tenancy::Channel,
    time::Duration,
};
use tillgate_platform::{Tx, jobs::RunningJob};

use super::{charges::ReadDispute, notices};
use crate::money::gateways::polls::{EVERY, Poll, Round};
use crate::money::gateways::{ListedDispute, connections, provider};

/// The job to read this dispute, if it concerns one of our charges and its state is new to that charge.
async fn news_of(
    tx: &Tx<Holder>,
    provider: Provider,
    dispute: &ListedDispute,
) -> Result<Option<(Channel, ReadDispute)>> {
    let Some((channel, id)) = notices::charge_of(tx, provider, &dispute.payment).await? else { return Ok(None) };
    let charge = tx.of(channel).get::<Charge>(&id).await?;
    let is_news = charge.is_some_and(|charge| !charge.knows(&dispute.id, dispute.state));
    Ok(is_news.then(|| (channel, ReadDispute(id, dispute.id.clone()))))
}

/// Reads one page. The job ends with its connection.
pub async fn read_page(job: &RunningJob, poll: &Poll) -> Result<()> {
    let holder = Holder::of(Channel { environment: poll.environment, ..job.tx.owner() }, poll.collector);
    let tx = job.tx.of(holder);
    let Some(connection) = connections::all(&tx).await?.to(poll.provider) else {
        return job.finish(async |_| Ok(())).await;
    };
    let gateway = (provider::spec_of(poll.provider).open)(connections::client_of(&tx, &connection).await?);
    let began = poll.round.as_ref().map_or_else(|| tx.app().clock.real_now(), |round| round.began);
    let page = poll.round.as_ref().map(|round| round.page.as_str());
    let listed = match gateway.disputes(poll.since, page).await {
        Ok(listed) => listed,
        Err(fault) => {
            tracing::warn!(provider = %poll.provider, problem = fault.text(), "disputes could not be listed");
            let retry = Poll { round: None, ..poll.clone() };
            return job.finish(async |tx| tx.schedule(retry.clone(), tx.now() + EVERY)).await;
        }
    };
    let news = try_join_all(listed.disputes.iter().map(|dispute| news_of(&tx, poll.provider, dispute))).await?;
    let (next, wait) = match listed.next {
        Some(page) => (Poll { round: Some(Round { began, page }), ..poll.clone() }, Duration::ZERO),
        None => (Poll { since: Some(began), round: None, ..poll.clone() }, EVERY),
    };
    job.finish(async |tx| {
        for (channel, read) in news.iter().flatten() {
            tx.of(*channel).schedule_now(read.clone())?;
        }
        tx.schedule(next.clone(), tx.now() + wait)
    })
    .await
}
