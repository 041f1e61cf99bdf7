//! Finds out what can be known about a buyer: their network, their place on the shop's lists, and their score.

use futures::try_join;
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    customers::{ListedBy, Network, Screening, Signal, score, screening::RiskLimits},
    sales::{Address, Buyer},
    tenancy::Global,
    visitor::Visitor,
};
use tillgate_platform::Tx;

use super::geoip;
use crate::lists;

/// What a door knows about a buyer.
#[derive(Default)]
pub struct Applicant {
    pub email: Option<String>,
    /// Of the postal addresses.
    pub countries: Vec<String>,
    pub visitor: Visitor,
    /// What another system has found out about the buyer's network.
    pub reported: Vec<(ListedBy, String)>,
}

impl Applicant {
    /// `earlier` is what was said about the buyer before this request.
    pub fn new(tx: &Tx, buyer: Option<&Buyer>, addresses: &[&Address], earlier: Option<&Visitor>) -> Self {
        let countries = addresses.iter().filter_map(|address| address.address_country.as_ref());
        Self {
            email: buyer.and_then(|buyer| buyer.email.as_ref()).map(ToString::to_string),
            countries: countries.map(ToString::to_string).collect(),
            visitor: tx.request().visitor.with_earlier(earlier),
            reported: Vec::new(),
        }
    }

    fn traits(&self, network: &Network) -> Vec<(ListedBy, String)> {
        let single = [
            (ListedBy::Email, self.email.clone()),
            (ListedBy::Ip, self.visitor.ip.map(|ip| ip.0.to_string())),
            (ListedBy::Country, network.country.clone()),
            (ListedBy::Isp, network.isp.clone()),
            (ListedBy::Isp, network.organization.clone()),
            (ListedBy::Asn, network.asn.map(|asn| asn.to_string())),
            (ListedBy::Host, network.domain.clone()),
        ];
        let countries = self.countries.iter().map(|country| (ListedBy::Country, country.clone()));
        let single = single.into_iter().filter_map(|(kind, value)| Some((kind, value?)));
        single.chain(countries).chain(self.reported.clone()).collect()
    }

    /// One round trip, on an instance that holds the installed databases. It writes nothing.
    pub async fn screen(self, tx: &Tx) -> Result<Screening> {
        let (network, standing) = match self.visitor.ip {
            None => (Network::default(), lists::standing(tx, &self.traits(&Network::default())).await?),
            Some(ip) => {
                let (loaded, stack) = (&tx.app().memory.of::<geoip::Loaded>(), tx.of(Global));
                let (guessed_from, guess) = loaded.guess(ip.0);
                let traits = self.traits(&guess);
                let (standing, installed) = try_join!(lists::standing(tx, &traits), geoip::list(&stack))?;
                match loaded.correct(tx.app(), &guessed_from, &installed, ip.0).await? {
                    None => (guess, standing),
                    Some(network) => {
                        let standing = lists::standing(tx, &self.traits(&network)).await?;
                        (network, standing)
                    }
                }
            }
        };
        let signals = score::signals(&self.visitor, &network, &self.countries);
        let network = self.visitor.ip.map(|_| Box::new(network));
        Ok(Screening { visitor: self.visitor, network, signals, standing, limits: RiskLimits::default() })
    }
}

/// The order's `location`, `ip`, `is_vpn_or_proxy`, `user_agent` and `ip_info`, and `country` if it is known.
pub fn view(screening: &Screening) -> Value {
    let network = screening.network.as_deref();
    let mut view = json!({
        "ip": screening.visitor.ip,
        "user_agent": screening.visitor.user_agent,
        "location": network.and_then(Network::location),
        "is_vpn_or_proxy": screening.is_vpn_or_proxy(),
        "ip_info": network.map(|network| ip_info(screening, network)),
    });
    if let Some(country) = network.and_then(|network| network.country.as_ref()) {
        view["country"] = json!(country);
    }
    view
}

/// Sellix's fields. Those that no MaxMind database has are null.
fn ip_info(screening: &Screening, network: &Network) -> Value {
    let is_automated = screening.signals.contains(&Signal::AutomatedClient);
    let mut info = json!({
        "success": true, "message": "Success", "fraud_score": screening.score(), "signals": screening.signals,
        "country_code": network.country, "region": network.region, "city": network.city,
        "zip_code": network.postal_code, "timezone": network.time_zone,
        "latitude": network.latitude, "longitude": network.longitude,
        "ISP": network.isp, "ASN": network.asn, "organization": network.organization, "host": network.domain,
        "connection_type": network.connection_type,
        "mobile": network.connection_type.as_deref() == Some("Cellular"),
        "proxy": network.is_vpn_or_proxy(), "vpn": network.is_vpn, "active_vpn": network.is_vpn,
        "tor": network.is_tor, "active_tor": network.is_tor,
        "is_crawler": is_automated, "bot_status": is_automated,
    });
    let unknown = "operating_system browser device_brand device_model recent_abuse abuse_velocity request_id";
    unknown.split(' ').for_each(|name| info[name] = Value::Null);
    info
}

tillgate_model::shape! {
    pub IpInfoShape {
        success, mobile, proxy, vpn, active_vpn, tor, active_tor, is_crawler, bot_status: bool;
        message: String = "Success";
        fraud_score: u32;
        signals: Vec<Signal>;
        country_code, region, city, zip_code, timezone, ISP, organization, host, connection_type: Option<String>;
        latitude, longitude: Option<f64>;
        ASN: Option<u64>;
        operating_system, browser, device_brand, device_model, recent_abuse, abuse_velocity, request_id: ();
    }
}
