//! Finds a buyer's network, blacklist and whitelist entries, and risk score.

use futures::try_join;
use tillgate_model::{
    Result,
    customers::{ListedBy, Network, Screening, score, screening::RiskLimits},
    sales::{Address, Buyer},
    tenancy::Global,
    visitor::Visitor,
};
use tillgate_platform::Tx;

use super::geoip;
use crate::customers::block_lists;

/// What an API knows about a buyer.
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
            None => (Network::default(), block_lists::standing(tx, &self.traits(&Network::default())).await?),
            Some(ip) => {
                let (loaded, stack) = (&tx.app().memory.of::<geoip::Loaded>(), tx.of(Global));
                let (guessed_from, guess) = loaded.guess(ip.0);
                let traits = self.traits(&guess);
                let (standing, installed) = try_join!(block_lists::standing(tx, &traits), geoip::list(&stack))?;
                match loaded.correct(tx.app(), &guessed_from, &installed, ip.0).await? {
                    None => (guess, standing),
                    Some(network) => {
                        let standing = block_lists::standing(tx, &self.traits(&network)).await?;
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
