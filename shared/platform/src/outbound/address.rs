//! Which addresses a URL that a user supplied may lead to.

use std::{net::IpAddr, sync::LazyLock};

use ipnet::IpNet;
use url::{Host, Url};

const MAX_URL_BYTES: usize = 2048;

/// The special-purpose ranges that are not globally reachable, and those that wrap an IPv4 address.
const NOT_PUBLIC: [&str; 19] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    "::/3",      // Loopback, IPv4-mapped, IPv4-compatible and NAT64
    "2001::/23", // Teredo among others
    "2001:db8::/32",
    "2002::/16", // 6to4
    "3fff::/20",
];

fn is_public(address: IpAddr) -> bool {
    static RANGES: LazyLock<Vec<IpNet>> = LazyLock::new(|| NOT_PUBLIC.iter().flat_map(|range| range.parse()).collect());
    let beyond_global_unicast = matches!(address, IpAddr::V6(v6) if v6.segments()[0] >= 0x4000);
    !beyond_global_unicast && !RANGES.iter().any(|range| range.contains(&address))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UrlPolicy {
    PublicOnly,
    /// For the local stack and tests: loopback too, with or without TLS.
    AllowLoopback,
}

impl UrlPolicy {
    pub fn allows(self, address: IpAddr) -> bool {
        is_public(address) || self == Self::AllowLoopback && address.is_loopback()
    }

    /// Checks what the text alone can tell. A name's addresses are checked when it is dialled.
    ///
    /// The URL parser turns every spelling of an IPv4 address into the address, so none passes for a name.
    pub fn check(self, text: &str) -> Result<Url, &'static str> {
        if text.len() > MAX_URL_BYTES {
            return Err("may have at most 2048 bytes");
        }
        let url = Url::parse(text.trim()).map_err(|_| "must be an absolute https:// URL")?;
        let address = match url.host() {
            Some(Host::Ipv4(address)) => Some(IpAddr::from(address)),
            Some(Host::Ipv6(address)) => Some(IpAddr::from(address)),
            Some(Host::Domain(name)) if name.trim_end_matches('.').rsplit('.').next() == Some("localhost") => {
                Some(IpAddr::from([127, 0, 0, 1]))
            }
            _ => None,
        };
        if address.is_some_and(|address| !self.allows(address)) {
            return Err("must not lead to a private, loopback or link-local address");
        }
        match url.scheme() {
            "http" if address.is_some_and(|address| address.is_loopback()) => {}
            "https" => {}
            _ => return Err("must begin with https://"),
        }
        if !url.username().is_empty() || url.password().is_some() {
            return Err("must not hold a user name or password");
        }
        Ok(url)
    }
}

#[cfg(test)]
mod tests {
    use super::{UrlPolicy::*, *};

    #[test]
    fn a_private_address_is_refused_in_every_spelling() {
        let hosts = [
            "10.0.0.1",
            "167772161",
            "012.0.0.1",
            "0xa.0.0.1",
            "0x0a000001",
            "10.1",
            "10.0.0.1.",
            "%31%30.0.0.1",
            "１０.０.０.１",
            "169.254.0.1",
            "172.31.255.255",
            "192.168.1.1",
            "100.64.0.1",
            "0.0.0.0",
            "255.255.255.255",
            "[::]",
            "[::ffff:10.0.0.1]",
            "[::ffff:127.0.0.1]",
            "[::10.0.0.1]",
            "[2002:a00:1::]",
            "[64:ff9b::a00:1]",
            "[64:ff9b:1::a00:1]",
            "[2001:0:a00:1::]",
            "[fd00::1]",
            "[fe80::1]",
            "[ff02::1]",
        ];
        for host in hosts {
            for policy in [PublicOnly, AllowLoopback] {
                let refusal = policy.check(&format!("https://{host}/hook")).unwrap_err();
                assert!(refusal.contains("private"), "{host}: {refusal}");
            }
        }
    }

    #[test]
    fn loopback_needs_the_local_policy() {
        for url in [
            "http://127.0.0.1:8/",
            "https://2130706433/",
            "http://localhost/",
            "https://a.localhost./",
            "http://[::1]/",
        ] {
            assert!(PublicOnly.check(url).is_err(), "{url}");
            assert!(AllowLoopback.check(url).is_ok(), "{url}");
        }
    }

    #[test]
    fn a_public_host_needs_https_and_no_credentials() {
        for url in ["https://example.com/hook?a=1", "https://93.184.216.34/", "https://[2606:2800:220:1::1]/"] {
            assert!(PublicOnly.check(url).is_ok(), "{url}");
        }
        for url in ["http://example.com/", "ftp://example.com/", "example.com", "https://a:b@example.com/"] {
            assert!(AllowLoopback.check(url).is_err(), "{url}");
        }
    }

    #[test]
    fn every_listed_range_parses() {
        assert!(NOT_PUBLIC.iter().all(|range| range.parse::<IpNet>().is_ok()));
    }
}
