//! Sellix's gateway names, and BTCPay's payment methods for them.

use tillgate_model::money::GatewayName;

use crate::money::gateways::{Called, Fault};

pub struct Coin {
    pub name: &'static str,
    pub method: &'static str,
    /// Of the URI that opens a wallet.
    pub scheme: &'static str,
}

/// All but the first three need a plugin on the server that gives its method this id.
pub const COINS: &[Coin] = &[
    Coin { name: "BITCOIN", method: "BTC-CHAIN", scheme: "bitcoin" },
    Coin { name: "BITCOIN_LN", method: "BTC-LN", scheme: "lightning" },
    Coin { name: "LITECOIN", method: "LTC-CHAIN", scheme: "litecoin" },
    Coin { name: "BITCOIN_CASH", method: "BCH-CHAIN", scheme: "bitcoincash" },
    Coin { name: "ETHEREUM", method: "ETH-CHAIN", scheme: "ethereum" },
    Coin { name: "MONERO", method: "XMR-CHAIN", scheme: "monero" },
    Coin { name: "NANO", method: "XNO-CHAIN", scheme: "nano" },
    Coin { name: "USDT:BEP20", method: "USDT-BSC", scheme: "ethereum" },
    Coin { name: "USDT:ERC20", method: "USDT-ETHEREUM", scheme: "ethereum" },
    Coin { name: "USDT:TRC20", method: "USDT-TRON", scheme: "tron" },
];

impl Coin {
    pub fn named(name: &GatewayName) -> Called<&'static Self> {
        let coin = COINS.iter().find(|coin| coin.name == name.as_str());
        coin.ok_or_else(|| Fault::Refused(format!("BTCPay Server does not take {name}.")))
    }

    pub fn is(&self, method: &str) -> bool {
        self.method.eq_ignore_ascii_case(method)
    }

    /// A Lightning payment is final at once.
    pub fn has_confirmations(&self) -> bool {
        !self.method.ends_with("-LN")
    }
}

/// Whether an address is on its coin's real network, for the coins whose addresses show that.
pub fn is_on_main_network(method: &str, address: &str) -> Option<bool> {
    // The test prefixes go first, as `lnbcrt` also begins with `lnbc`.
    let (test, main): (&[&str], &[&str]) = match method {
        "BTC-CHAIN" => (&["tb1", "bcrt1", "m", "n", "2"], &["bc1", "1", "3"]),
        "BTC-LN" => (&["lntb", "lnbcrt"], &["lnbc"]),
        "LTC-CHAIN" => (&["tltc1", "rltc1", "m", "n", "Q", "2"], &["ltc1", "L", "M", "3"]),
        _ => return None,
    };
    let begins = |prefixes: &[&str]| prefixes.iter().any(|prefix| address.starts_with(prefix));
    if begins(test) { Some(false) } else { begins(main).then_some(true) }
}
