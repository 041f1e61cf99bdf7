//! What is known of a buyer's address on the network.

use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::customers::{Screening, Signal};

#[derive(Default, Serialize, JsonSchema)]
pub(super) struct IpInfo {
    success: bool,
    #[schemars(example = &"Success")]
    message: &'static str,
    fraud_score: u32,
    signals: Vec<Signal>,
    country_code: Option<String>,
    region: Option<String>,
    city: Option<String>,
    zip_code: Option<String>,
    timezone: Option<String>,
    #[serde(rename = "ISP")]
    isp: Option<String>,
    organization: Option<String>,
    host: Option<String>,
    connection_type: Option<String>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    #[serde(rename = "ASN")]
    asn: Option<u64>,
    mobile: bool,
    proxy: bool,
    vpn: bool,
    active_vpn: bool,
    tor: bool,
    active_tor: bool,
    is_crawler: bool,
    bot_status: bool,
    operating_system: (),
    browser: (),
    device_brand: (),
    device_model: (),
    recent_abuse: (),
    abuse_velocity: (),
    request_id: (),
}

impl IpInfo {
    pub(super) fn of(screening: &Screening) -> Option<Self> {
        let network = screening.network.as_deref()?.clone();
        let is_automated = screening.signals.contains(&Signal::AutomatedClient);
        Some(Self {
            success: true,
            message: "Success",
            fraud_score: screening.score(),
            signals: screening.signals.clone(),
            mobile: network.connection_type.as_deref() == Some("Cellular"),
            proxy: network.is_vpn_or_proxy(),
            vpn: network.is_vpn,
            active_vpn: network.is_vpn,
            tor: network.is_tor,
            active_tor: network.is_tor,
            is_crawler: is_automated,
            bot_status: is_automated,
            country_code: network.country,
            region: network.region,
            city: network.city,
            zip_code: network.postal_code,
            timezone: network.time_zone,
            isp: network.isp,
            organization: network.organization,
            host: network.domain,
            connection_type: network.connection_type,
            latitude: network.latitude,
            longitude: network.longitude,
            asn: network.asn,
            ..Self::default()
        })
    }
}
