//! What the operator supplies for every shop: exchange rates, and databases of IP addresses.

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use tillgate_model::Result;
use tillgate_model::money::{self, ExchangeRates, Feed};
use tillgate_model::time::Timestamp;
use tillgate_shared::{customers::fraud::geoip, money::rates};

use super::{tx, types::DateTime};

#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "tillgate_model::money::RateSource")]
enum ExchangeRateSource {
    Operator,
    Ecb,
}

#[derive(SimpleObject)]
struct ExchangeRate {
    currency: String,
    /// USD for one major unit, as a decimal.
    usd: String,
    source: ExchangeRateSource,
    as_of: DateTime,
}

fn in_force(rates: ExchangeRates, now: Timestamp) -> Vec<ExchangeRate> {
    let show = |(currency, rate): (String, money::ExchangeRate)| ExchangeRate {
        currency,
        usd: rate.usd.to_string(),
        source: rate.source.into(),
        as_of: DateTime(rate.as_of),
    };
    rates.in_force(now).into_iter().map(show).collect()
}

#[derive(SimpleObject)]
struct ExchangeRateFeed {
    url: String,
    fetched_at: Option<DateTime>,
    /// Why the latest try failed, if it did.
    problem: Option<String>,
}

impl From<Feed> for ExchangeRateFeed {
    fn from(feed: Feed) -> Self {
        Self { url: feed.url, fetched_at: feed.fetched_at.map(DateTime), problem: feed.problem }
    }
}

#[derive(SimpleObject)]
struct GeoipDatabase {
    #[graphql(name = "type")]
    kind: String,
    bytes: u64,
    built_at: DateTime,
    installed_at: DateTime,
}

impl From<geoip::Database> for GeoipDatabase {
    fn from(database: geoip::Database) -> Self {
        let (built_at, installed_at) = (DateTime(database.built_at), DateTime(database.installed_at));
        Self { kind: database.kind, bytes: database.bytes, built_at, installed_at }
    }
}

#[derive(SimpleObject)]
struct GeoipUpload {
    id: ID,
    /// `PUT` the file here, with `headers`.
    url: String,
    headers: async_graphql::Json<serde_json::Value>,
}

#[derive(Default)]
pub struct ReferenceDataQuery;

#[Object]
impl ReferenceDataQuery {
    /// The rates that an order placed now gets.
    async fn exchange_rates(&self, context: &Context<'_>) -> Result<Vec<ExchangeRate>> {
        let tx = tx(context)?;
        Ok(in_force(rates::read(tx).await?, tx.now()))
    }

    /// Null while the daily fetch is off.
    async fn exchange_rate_feed(&self, context: &Context<'_>) -> Result<Option<ExchangeRateFeed>> {
        Ok(rates::read(tx(context)?).await?.feed.map(Into::into))
    }

    async fn geoip_databases(&self, context: &Context<'_>) -> Result<Vec<GeoipDatabase>> {
        Ok(geoip::list(tx(context)?).await?.into_iter().map(Into::into).collect())
    }
}

#[derive(Default)]
pub struct ReferenceDataMutation;

#[Object]
impl ReferenceDataMutation {
    /// `usd` is a decimal, for one major unit. It overrides a fetched rate until it is removed.
    async fn set_exchange_rate(
        &self,
        context: &Context<'_>,
        currency: String,
        usd: String,
    ) -> Result<Vec<ExchangeRate>> {
        let tx = tx(context)?;
        Ok(in_force(rates::set(tx, &currency, Some(&usd)).await?, tx.now()))
    }

    async fn remove_exchange_rate(&self, context: &Context<'_>, currency: String) -> Result<Vec<ExchangeRate>> {
        let tx = tx(context)?;
        Ok(in_force(rates::set(tx, &currency, None).await?, tx.now()))
    }

    /// Fetches rates now and then daily, from the ECB or from a `url` that serves its format.
    async fn start_exchange_rate_feed(&self, context: &Context<'_>, url: Option<String>) -> Result<ExchangeRateFeed> {
        rates::start_feed(tx(context)?, url.as_deref().unwrap_or(rates::ECB_URL)).await.map(Into::into)
    }

    /// Also drops the fetched rates. False if the feed was off already.
    async fn stop_exchange_rate_feed(&self, context: &Context<'_>) -> Result<bool> {
        rates::stop_feed(tx(context)?).await
    }

    /// Where to upload a MaxMind-format database of this many bytes.
    async fn create_geoip_upload(&self, context: &Context<'_>, bytes: i64) -> Result<GeoipUpload> {
        let (id, link) = geoip::begin_upload(tx(context)?, bytes)?;
        Ok(GeoipUpload { id: id.into(), url: link.url, headers: async_graphql::Json(serde_json::json!(link.headers)) })
    }

    /// Puts an uploaded database to use, in place of any of the same type.
    #[graphql(complexity = "1000 + child_complexity")]
    async fn install_geoip_database(&self, context: &Context<'_>, upload_id: ID) -> Result<GeoipDatabase> {
        geoip::install(tx(context)?, &upload_id).await.map(Into::into)
    }

    async fn remove_geoip_database(
        &self,
        context: &Context<'_>,
        #[graphql(name = "type")] kind: String,
    ) -> Result<GeoipDatabase> {
        geoip::remove(tx(context)?, &kind).await.map(Into::into)
    }
}
