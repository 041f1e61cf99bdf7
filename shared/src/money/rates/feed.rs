//! Fetches the ECB's rates each day, for as long as the operator has the feed switched on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    money::{ExchangeRate, ExchangeRates, Feed},
    tenancy::Global,
    time::{Duration, days, hours, secs},
    words::excerpt,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::outbound::{Call, Method};
use tillgate_platform::{App, Tx};

use super::ecb;
use crate::money::rates;

pub const ECB_URL: &str = "https://www.ecb.europa.eu/stats/eurofxref/eurofxref-daily.xml";
/// In UTC. The ECB publishes at about 16:00 in Frankfurt, which is 14:00 or 15:00.
const TIME_OF_DAY: Duration = hours(16);
const RETRY_AFTER: Duration = hours(1);
const TIMEOUT: std::time::Duration = std::time::Duration::from_secs(15);
const MAX_BYTES: usize = 256 * 1024;

/// The first fetch follows at once.
pub async fn start_feed(tx: &Tx<Global>, url: &str) -> Result<Feed> {
    let feed = Feed { url: tx.app().outbound.check("url", url)?, fetched_at: None, problem: None };
    tx.put(&ExchangeRates { feed: Some(feed.clone()), ..rates::read(tx).await? })?;
    tx.stack_jobs().schedule_now(FetchRates)?;
    Ok(feed)
}

/// What was fetched goes too. Returns whether the feed was on.
pub async fn stop_feed(tx: &Tx<Global>) -> Result<bool> {
    let rates = rates::read(tx).await?;
    let was_on = rates.feed.is_some();
    tx.put(&ExchangeRates { feed: None, fetched: BTreeMap::new(), ..rates })?;
    tx.stack_jobs().cancel(&FetchRates);
    Ok(was_on)
}

async fn fetch(app: &App, url: &str) -> Result<BTreeMap<String, ExchangeRate>, String> {
    let headers = vec![("accept", "application/xml, text/xml".to_owned())];
    let call =
        Call { url, headers, body: String::new(), timeout: TIMEOUT, body_timeout: TIMEOUT, max_body_bytes: MAX_BYTES };
    let answer = app.outbound.send(Method::GET, call).await.map_err(|why| why.to_string())?;
    match (answer.status, answer.cut) {
        (200, None) => ecb::read(&String::from_utf8_lossy(&answer.body)),
        (200, Some(_)) => Err(format!("the feed did not arrive whole, or is over {} KiB", MAX_BYTES / 1024)),
        (status, _) => Err(format!("the feed answered {status}")),
    }
}

async fn record(tx: Tx, fetched: &Result<BTreeMap<String, ExchangeRate>, String>) -> Result<()> {
    let (mut rates, now) = (rates::read(&tx.of(Global)).await?, tx.now());
    let Some(feed) = &mut rates.feed else { return Ok(()) };
    let wait = match fetched {
        Ok(fetched) => {
            rates.fetched = fetched.clone();
            feed.fetched_at = Some(now);
            feed.problem = None;
            days(1) - secs((now.as_second() - TIME_OF_DAY.as_secs()).rem_euclid(days(1).as_secs()))
        }
        Err(problem) => {
            feed.problem = Some(excerpt(problem.as_bytes(), 300));
            RETRY_AFTER
        }
    };
    tx.of(Global).put(&rates)?;
    tx.schedule(FetchRates, now + wait)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FetchRates;

impl Job for FetchRates {
    const KIND: &str = "rates/fetch";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        "rates/fetch".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        let Some(feed) = rates::read(&job.tx.of(Global)).await?.feed else { return job.finish(async |_| Ok(())).await };
        let fetched = fetch(job.tx.app(), &feed.url).await;
        if let Err(problem) = &fetched {
            tracing::warn!(%problem, "exchange rates were not fetched");
        }
        job.finish(|tx| record(tx, &fetched)).await
    }
}
