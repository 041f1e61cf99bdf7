//! The input serves as a URL, and its last bytes as an address. Nothing is looked up or dialled.

use std::net::{IpAddr, Ipv4Addr};

use tillgate_platform::outbound::UrlPolicy::{AllowLoopback, PublicOnly};
use url::{Host, Url};

/// IANA's special-purpose registries, written as patterns where the product has ranges.
fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => !matches!(
            address.octets(),
            [0 | 10 | 127 | 224..=255, ..]
                | [100, 64..=127, ..]
                | [169, 254, ..]
                | [172, 16..=31, ..]
                | [192, 168, ..]
                | [192, 0, 0 | 2, _]
                | [192, 88, 99, _]
                | [198, 18 | 19, ..]
                | [198, 51, 100, _]
                | [203, 0, 113, _]
        ),
        IpAddr::V6(address) => match address.segments() {
            [0x2001, 0..=0x1ff | 0xdb8, ..] | [0x2002, ..] | [0x3fff, 0..=0xfff, ..] => false,
            [first, ..] => (0x2000..0x4000).contains(&first),
        },
    }
}

pub fn check_rule(address: IpAddr) {
    assert_eq!(PublicOnly.allows(address), is_public(address), "{address}");
    assert_eq!(AllowLoopback.allows(address), is_public(address) || address.is_loopback(), "{address}");
}

/// No spelling changes the verdict, and no IPv6 address that wraps an IPv4 one passes.
fn check_spellings(address: Ipv4Addr) {
    let ([a, b, c, d], bits) = (address.octets(), address.to_bits());
    let passes = |host: &String| PublicOnly.check(&format!("https://{host}/")).is_ok();
    let spellings = [
        format!("{address}."),
        format!("{bits}"),
        format!("{bits:#x}"),
        format!("0{a:o}.{b:#x}.{c}.{d}"),
        format!("{a}.{}", bits & 0xff_ffff),
    ];
    spellings.iter().for_each(|host| assert_eq!(passes(host), is_public(address.into()), "{host}"));
    let (high, low) = (bits >> 16, bits & 0xffff);
    let wrapped =
        [format!("[::ffff:{address}]"), format!("[64:ff9b::{address}]"), format!("[2002:{high:x}:{low:x}::]")];
    wrapped.iter().for_each(|host| assert!(!passes(host), "{host}"));
}

pub fn check(input: &[u8]) -> bool {
    if let Some(octets) = input.last_chunk::<4>() {
        check_rule((*octets).into());
        check_spellings((*octets).into());
    }
    if let Some(octets) = input.last_chunk::<16>() {
        check_rule((*octets).into());
    }

    let text = String::from_utf8_lossy(input);
    let is_acceptable = |url: &Url| {
        let leads_outside = match url.host() {
            Some(Host::Ipv4(address)) => is_public(address.into()),
            Some(Host::Ipv6(address)) => is_public(address.into()),
            Some(Host::Domain(name)) => !format!(".{}", name.trim_end_matches('.')).ends_with(".localhost"),
            None => false,
        };
        leads_outside && url.as_str().starts_with("https://") && !url.authority().contains('@')
    };
    let passed = PublicOnly.check(&text).ok();
    assert_eq!(passed, Url::parse(text.trim()).ok().filter(|url| text.len() <= 2048 && is_acceptable(url)), "{text:?}");
    // What is stored and dialled is the URL as it was parsed, so that must mean the same.
    if let Some(url) = passed.as_ref().filter(|url| url.as_str().len() <= 2048) {
        assert_eq!(PublicOnly.check(url.as_str()).map(|again| again.origin()), Ok(url.origin()), "{text:?}");
    }
    passed.is_some()
}
