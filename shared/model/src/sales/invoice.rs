//! How an order is to be paid, and who hears of it.

use serde::{Deserialize, Serialize};

use crate::{Error, Result, catalog::Product, money::GatewayName, time::Timestamp};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Invoice {
    /// The one chosen, and then the one that paid.
    pub gateway: Option<GatewayName>,
    /// Those from which the buyer may choose. Empty for any.
    pub gateways: Vec<GatewayName>,
    pub stripe_apm: Option<String>,
    pub paypal_apm: Option<String>,
    pub credit_card: bool,
    pub confirmations: Option<u32>,
    pub white_label: bool,
    pub title: Option<String>,
    pub webhook: Option<String>,
    pub return_url: Option<String>,
    /// That of the first product which has one.
    pub redirect_link: Option<String>,
    /// When the buyer answered the products' questions and accepted their terms, on a hosted page.
    pub confirmed_at: Option<Timestamp>,
}

impl Invoice {
    /// Where the buyer goes after paying.
    pub fn destination(&self) -> Option<&str> {
        self.return_url.as_deref().or(self.redirect_link.as_deref())
    }

    /// Narrows the gateways to those the products allow. A renewal drops a disallowed one instead of failing.
    pub fn keep_to(&mut self, products: &[Product], is_renewal: bool) -> Result<()> {
        // A coin that was chosen without a network may come to stand for several.
        let mut chosen = Vec::from_iter(self.gateway.clone());
        for product in products.iter().filter(|product| !product.gateways.is_empty()) {
            let refusal = |field: &str| {
                let allowed = Vec::from_iter(product.gateways.iter().map(GatewayName::as_str)).join(", ");
                Error::invalid(field, format!("must be among those that {} takes: {allowed}", product.title))
            };
            chosen = GatewayName::common(&chosen, &product.gateways);
            if self.gateway.is_some() && chosen.is_empty() && !is_renewal {
                return Err(refusal("gateway"));
            }
            let common = GatewayName::common(&product.gateways, &self.gateways);
            if !self.gateways.is_empty() && common.is_empty() && !is_renewal {
                return Err(refusal("gateways"));
            }
            self.gateways = if common.is_empty() { product.gateways.clone() } else { common };
        }
        if chosen.len() > 1 {
            self.gateways = chosen;
        } else {
            self.gateway = chosen.pop();
        }
        let strictest = products.iter().filter_map(|product| product.crypto_confirmations).max();
        self.confirmations = self.confirmations.or(strictest);
        self.redirect_link = products.iter().find_map(|product| product.redirect_link.clone());
        Ok(())
    }
}
