//! The risk score, from 0 to 100: a sum of points for what is suspicious about a buyer.

use serde::{Deserialize, Serialize};

use super::Network;
use crate::visitor::Visitor;

/// Words in a user agent that no person's browser sends.
const AUTOMATED: [&str; 10] =
    ["bot/", "crawler", "spider", "headless", "phantomjs", "curl/", "wget/", "python", "go-http-client", "scrapy"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "FraudSignal")]
pub enum Signal {
    Tor,
    Proxy,
    Vpn,
    Hosting,
    AutomatedClient,
    CountryMismatch,
    LanguageMismatch,
}

impl Signal {
    fn points(self) -> u32 {
        match self {
            Self::Tor => 90,
            Self::Proxy => 75,
            Self::Vpn => 60,
            Self::Hosting => 40,
            Self::AutomatedClient => 30,
            Self::CountryMismatch => 20,
            Self::LanguageMismatch => 5,
        }
    }
}

pub fn score(signals: &[Signal]) -> u32 {
    signals.iter().map(|signal| signal.points()).sum::<u32>().min(100)
}

/// `countries` are those of the buyer's postal addresses. What is not known gives no signal.
pub fn signals(visitor: &Visitor, network: &Network, countries: &[String]) -> Vec<Signal> {
    // These overlap, as a VPN runs at a hosting provider, so only the worst counts.
    let disguises = [
        (network.is_tor, Signal::Tor),
        (network.is_proxy, Signal::Proxy),
        (network.is_vpn, Signal::Vpn),
        (network.is_hosting, Signal::Hosting),
    ];
    let agent = visitor.agent().unwrap_or_default().to_lowercase();
    let is_elsewhere = |places: &[String]| {
        let is_none_of = |country: &String| !places.iter().any(|place| place.eq_ignore_ascii_case(country));
        !places.is_empty() && network.country.as_ref().is_some_and(is_none_of)
    };
    let others = [
        (AUTOMATED.iter().any(|word| agent.contains(word)), Signal::AutomatedClient),
        (is_elsewhere(countries), Signal::CountryMismatch),
        (is_elsewhere(&regions(visitor)), Signal::LanguageMismatch),
    ];
    let found = |(is_found, signal): (bool, Signal)| is_found.then_some(signal);
    disguises.into_iter().find_map(found).into_iter().chain(others.into_iter().filter_map(found)).collect()
}

/// The countries in a list of languages, such as `CH` in `fr-CH, fr;q=0.9`.
fn regions(visitor: &Visitor) -> Vec<String> {
    let languages = visitor.user_language.iter().flat_map(|list| list.0.split(','));
    let subtags =
        languages.flat_map(|language| language.split(';').take(1).flat_map(|tag| tag.split(['-', '_']).skip(1)));
    subtags.map(str::trim).filter(|subtag| subtag.len() == 2).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_worst_disguise_and_every_other_signal_add_up_to_at_most_100() {
        let french = json!({ "country": { "iso_code": "FR" } });
        let vpn = json!({ "is_anonymous": true, "is_anonymous_vpn": true, "is_hosting_provider": true });
        let cases = [
            (json!({}), vec![], vec!["DE"], 0),
            (json!({ "user_language": "de" }), vec![french.clone()], vec!["DE", "FR"], 0),
            (json!({ "user_language": "de-CH, fr-fr;q=0.8" }), vec![french.clone()], vec![], 0),
            (json!({ "user_language": "zh-Hant-TW" }), vec![french.clone()], vec!["DE"], 25),
            (json!({ "user_agent": "curl/8.5" }), vec![], vec![], 30),
            (json!({}), vec![json!({ "is_anonymous": true, "is_hosting_provider": true })], vec![], 40),
            (json!({}), vec![french.clone(), vpn], vec!["DE"], 80),
            (json!({}), vec![json!({ "traits": { "is_residential_proxy": true } })], vec![], 75),
            (json!({}), vec![french, json!({ "is_tor_exit_node": true })], vec!["DE"], 100),
        ];
        for (visitor, records, countries, expected) in cases {
            let countries = Vec::from_iter(countries.into_iter().map(String::from));
            let found = signals(&serde_json::from_value(visitor).unwrap(), &Network::of(&records), &countries);
            assert_eq!(score(&found), expected, "{found:?}");
        }
    }
}
