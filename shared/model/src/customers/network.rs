//! What MaxMind-format databases say about an address.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Keeps what an order stores small, whatever a database holds.
const MAX_CHARS: usize = 255;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Network {
    pub country: Option<String>,
    pub region: Option<String>,
    pub city: Option<String>,
    pub postal_code: Option<String>,
    pub time_zone: Option<String>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub asn: Option<u64>,
    pub isp: Option<String>,
    pub organization: Option<String>,
    pub domain: Option<String>,
    pub connection_type: Option<String>,
    pub is_vpn: bool,
    pub is_proxy: bool,
    pub is_tor: bool,
    pub is_hosting: bool,
}

impl Network {
    /// Merges one record from each database. The first record that has a field wins.
    pub fn of(records: &[Value]) -> Self {
        // The Enterprise database has under `traits` what the single-purpose ones have at the top.
        let values = |path: &str| {
            let places = records.iter().flat_map(|record| [record, &record["traits"]]);
            Vec::from_iter(places.filter_map(|place| place.pointer(path)))
        };
        let text = |path: &str| {
            values(path).into_iter().find_map(Value::as_str).map(|text| String::from_iter(text.chars().take(MAX_CHARS)))
        };
        let flag = |path: &str| values(path).into_iter().any(|value| value.as_bool() == Some(true));
        let (is_hosting, is_tor) = (flag("/is_hosting_provider"), flag("/is_tor_exit_node"));
        let is_proxy = flag("/is_public_proxy") || flag("/is_residential_proxy") || flag("/is_anonymous_proxy");
        let owner = text("/autonomous_system_organization");
        Self {
            country: text("/country/iso_code").or_else(|| text("/registered_country/iso_code")),
            region: text("/subdivisions/0/names/en"),
            city: text("/city/names/en"),
            postal_code: text("/postal/code"),
            time_zone: text("/location/time_zone"),
            latitude: values("/location/latitude").into_iter().find_map(Value::as_f64),
            longitude: values("/location/longitude").into_iter().find_map(Value::as_f64),
            asn: values("/autonomous_system_number").into_iter().find_map(Value::as_u64),
            isp: text("/isp").or(owner.clone()),
            organization: text("/organization").or(owner),
            domain: text("/domain"),
            connection_type: text("/connection_type"),
            // `is_anonymous` is also set for each of the other kinds.
            is_vpn: flag("/is_anonymous_vpn") || flag("/is_anonymous") && !(is_hosting || is_tor || is_proxy),
            is_proxy,
            is_tor,
            is_hosting,
        }
    }

    pub fn is_vpn_or_proxy(&self) -> bool {
        self.is_vpn || self.is_proxy || self.is_tor
    }

    /// Such as `Lyon, Rhône, FR`.
    pub fn location(&self) -> Option<String> {
        let parts = Vec::from_iter([&self.city, &self.region, &self.country].into_iter().filter_map(Option::as_deref));
        (!parts.is_empty()).then(|| parts.join(", "))
    }
}
