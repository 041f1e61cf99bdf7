//! Reads the ECB's reference rates, which are in units for one euro, as USD for one unit. Pure.

use std::collections::BTreeMap;

use roxmltree::{Document, Node};
use rust_decimal::{Decimal, RoundingStrategy};
use tillgate_model::money::{Currency, ExchangeRate, RateSource};
use tillgate_model::time::Timestamp;

use super::{MAX_DECIMALS, is_plausible};

/// The newest day of the feed, or what is wrong with it.
pub fn read(xml: &str) -> Result<BTreeMap<String, ExchangeRate>, String> {
    let document = Document::parse(xml.trim_start()).map_err(|error| format!("the feed is not XML: {error}"))?;
    let days = document.descendants().filter_map(|node| Some((midnight(node.attribute("time")?)?, node)));
    let (as_of, day) = days.max_by_key(|(as_of, _)| *as_of).ok_or("the feed has no dated rates")?;

    let mut per_euro = BTreeMap::from([("EUR".to_owned(), Decimal::ONE)]);
    for quote in day.children().filter_map(quote) {
        let (currency, units) = quote?;
        per_euro.insert(currency.to_string(), units);
    }
    let dollars = per_euro.remove("USD").ok_or("the feed has no rate for USD")?;
    let cross = |(currency, units): (String, Decimal)| {
        let usd = dollars.checked_div(units).unwrap_or_default();
        let usd = usd.round_dp_with_strategy(MAX_DECIMALS, RoundingStrategy::MidpointAwayFromZero).normalize();
        if !is_plausible(usd) {
            return Err(format!("the feed's rate for {currency} is out of range"));
        }
        Ok((currency, ExchangeRate { usd, source: RateSource::Ecb, as_of }))
    };
    per_euro.into_iter().map(cross).collect()
}

fn midnight(date: &str) -> Option<Timestamp> {
    format!("{date}T00:00:00Z").parse().ok()
}

/// `None` for a currency in which no order can be placed.
fn quote(node: Node<'_, '_>) -> Option<Result<(Currency, Decimal), String>> {
    let currency: Currency = node.attribute("currency")?.parse().ok()?;
    let units = node.attribute("rate").and_then(|rate| Decimal::from_str_exact(rate.trim()).ok());
    let units = units.filter(|units| *units > Decimal::ZERO);
    Some(units.map(|units| (currency, units)).ok_or_else(|| format!("the feed's rate for {currency} is no number")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_day_is_crossed_through_the_euro() {
        let rates = read(
            "<Cube><Cube time='2027-01-04'><Cube currency='USD' rate='2'/></Cube>
             <Cube time='2027-01-05'><Cube currency='USD' rate='1.20'/><Cube currency='JPY' rate='180'/>
             <Cube currency='QQQ' rate='3'/></Cube></Cube>",
        );

        let rates = Vec::from_iter(rates.unwrap().into_iter().map(|(code, rate)| format!("{code} {}", rate.usd)));
        assert_eq!(rates, ["EUR 1.2", "JPY 0.0066666667"]);
    }

    #[test]
    fn a_feed_with_one_bad_rate_gives_none() {
        let day = |quotes: &str| format!("<Cube time='2027-01-05'>{quotes}</Cube>");
        for (xml, problem) in [
            ("Bad gateway".to_owned(), "not XML"),
            ("<html/>".to_owned(), "no dated rates"),
            (day("<Cube currency='JPY' rate='180'/>"), "no rate for USD"),
            (day("<Cube currency='USD' rate='1.2'/><Cube currency='JPY' rate='0'/>"), "JPY is no number"),
            (day("<Cube currency='USD' rate='1.2'/><Cube currency='JPY' rate='0.000001'/>"), "JPY is out of range"),
        ] {
            assert!(read(&xml).err().unwrap().contains(problem), "{xml}");
        }
    }
}
