//! Finds the market, and registers what it has one of: prices, validation, the promotion and tax.

use anyhow::{Context, Result, bail};
use tillgate_model::time::{Timestamp, days};

use super::pass::{Pass, marked};
use crate::tools::commercelayer::kinds::{self, Kind, Slot};
use crate::tools::commercelayer::organization::Organization;
use crate::tools::commercelayer::record::{Fields, Record};
use crate::tools::output;

pub const ORDER_INCLUDES: [&str; 3] = ["line_items", "shipping_address", "billing_address"];
/// Commerce Layer wants an end for every promotion. The coupons have their own.
const PROMOTION_DAYS: i64 = 20 * 365;

pub struct Market {
    pub record: Record,
    pub currency: String,
}

fn label(market: &Record) -> String {
    output::cell(&format!("{} ({})", market.text("name").unwrap_or("a market"), market.id).into())
}

fn answers_to(market: &Record, name: &str) -> bool {
    market.text("code") == Some(name)
        || market.attributes["number"].as_u64().is_some_and(|number| name.parse() == Ok(number))
        || market.text("name").is_some_and(|own| own.to_lowercase() == name.to_lowercase())
}

impl Market {
    pub async fn find(organization: &Organization, name: Option<&str>) -> Result<Self> {
        let listing = organization.list("markets", &[("include", "price_list,tax_calculator")]).await?;
        let all: Vec<_> = listing.records.iter().collect();
        let found: Vec<_> = match all.iter().find(|market| Some(market.id.as_str()) == name) {
            Some(market) => vec![*market],
            None => all.iter().copied().filter(|market| name.is_none_or(|name| answers_to(market, name))).collect(),
        };
        let labels = |markets: &[&Record]| markets.iter().copied().map(label).collect::<Vec<_>>().join(", ");
        let record = match (found.as_slice(), name) {
            ([market], _) => (*market).clone(),
            _ if all.is_empty() => bail!("{} has no market: create one in Commerce Layer first", organization.slug),
            ([], Some(name)) => bail!("there is no market {name:?}. The markets are {}", labels(&all)),
            _ => bail!("pass --market with the id of one of {}", labels(&found)),
        };
        let is_its_list =
            |list: &&Record| list.collection == "price_lists" && record.related("price_list") == Some(&list.id);
        let currency = listing.included.iter().find(is_its_list).and_then(|list| list.text("currency_code"));
        let currency = currency.with_context(|| format!("{} has no price list with a currency", label(&record)))?;
        Ok(Self { currency: currency.into(), record })
    }

    pub fn label(&self) -> String {
        label(&self.record)
    }

    /// What a new record that serves this market begins with. Its name has the id, as some names must be unique.
    pub fn new_record(&self) -> Fields {
        marked(&self.record.id).set("name", format!("Tillgate for {}", self.label()))
    }

    pub fn link(&self) -> Fields {
        Fields::default().relate("market", "markets", Some(&self.record.id))
    }
}

pub async fn price(pass: &mut Pass<'_>) -> Result<()> {
    on_the_market(pass, kinds::PRICE, &["order"]).await
}

pub async fn validation(pass: &mut Pass<'_>) -> Result<()> {
    on_the_market(pass, kinds::VALIDATION, &ORDER_INCLUDES).await
}

async fn on_the_market(pass: &mut Pass<'_>, slot: Slot, includes: &[&str]) -> Result<()> {
    let market = &pass.market.record;
    let mut callback = pass.callback(slot.kind, &market.id).await?;
    pass.join(slot, &mut callback, Some(market), Fields::default(), Fields::default()).await?;
    pass.expect_includes(slot.kind, market, includes);
    Ok(())
}

pub async fn promotion(pass: &mut Pass<'_>) -> Result<()> {
    let now = Timestamp::now();
    let period = Fields::default()
        .set("starts_at", format!("{now:.0}"))
        .set("expires_at", format!("{:.0}", now.checked_add(days(PROMOTION_DAYS))?));
    let initial = pass.market.link().and(period);
    beside_the_market(pass, kinds::PROMOTION, initial).await.map(drop)
}

pub async fn tax(pass: &mut Pass<'_>) -> Result<()> {
    let market = &pass.market.record;
    let calculator = beside_the_market(pass, kinds::TAX, Fields::default()).await?;
    if let Some(other) = market.related("tax_calculator").filter(|current| *current != calculator.id) {
        let collection = market.relationships["tax_calculator"]["data"]["type"].as_str().unwrap_or("tax_calculators");
        pass.take_over(format!("tax_calculator of {} is {collection}/{other}", market.path()))?;
    }
    let link = Fields::default().relate("tax_calculator", kinds::TAX.collection, Some(&calculator.id));
    pass.change(Kind::Tax, market, link).await.map(drop)
}

async fn beside_the_market(pass: &mut Pass<'_>, slot: Slot, initial: Fields) -> Result<Record> {
    let market = pass.market;
    let existing = pass.ours_for_market(slot.collection, None).await?;
    let mut callback = pass.callback(slot.kind, &market.record.id).await?;
    let initial = market.new_record().and(initial);
    let record = pass.join(slot, &mut callback, existing.as_ref(), Fields::default(), initial).await?;
    pass.expect_includes(slot.kind, &record, &ORDER_INCLUDES);
    Ok(record)
}
