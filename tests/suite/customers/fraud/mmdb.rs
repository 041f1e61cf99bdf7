//! Writes a small database in the MaxMind DB format, version 2.0: IPv4 only, with records of 32 bits.

use std::net::Ipv4Addr;

use serde_json::{Value, json};

#[derive(Clone, Copy)]
enum Branch {
    Empty,
    Node(usize),
    /// An offset in the data section.
    Data(usize),
}

/// Each network is the /24 of its address.
pub fn database(kind: &str, networks: &[(&str, Value)]) -> Vec<u8> {
    let (mut nodes, mut data) = (vec![[Branch::Empty; 2]], Vec::new());
    for (address, record) in networks {
        let bits = address.parse::<Ipv4Addr>().unwrap().to_bits();
        let (side, mut node) = (|depth: u32| (bits >> (31 - depth)) as usize & 1, 0usize);
        for depth in 0..23 {
            node = match nodes[node][side(depth)] {
                Branch::Node(next) => next,
                _ => {
                    let next = nodes.len();
                    nodes[node][side(depth)] = Branch::Node(next);
                    nodes.push([Branch::Empty; 2]);
                    next
                }
            };
        }
        nodes[node][side(23)] = Branch::Data(data.len());
        data.extend(encode("", record));
    }
    let tree = nodes.iter().flatten().flat_map(|branch| {
        let value = match branch {
            Branch::Empty => nodes.len(),
            Branch::Node(next) => *next,
            Branch::Data(offset) => nodes.len() + 16 + offset,
        };
        (value as u32).to_be_bytes()
    });
    let metadata = json!({
        "binary_format_major_version": 2, "binary_format_minor_version": 0, "build_epoch": 1_700_000_000,
        "database_type": kind, "description": { "en": "For tests" }, "ip_version": 4, "languages": ["en"],
        "node_count": nodes.len(), "record_size": 32,
    });
    [tree.collect(), vec![0; 16], data, b"\xab\xcd\xefMaxMind.com".to_vec(), encode("", &metadata)].concat()
}

/// The format fixes the width of each number in the metadata, so a number's type goes by its name.
fn encode(name: &str, value: &Value) -> Vec<u8> {
    let (kind, size, payload): (u8, usize, Vec<u8>) = match value {
        Value::String(text) => (2, text.len(), text.as_bytes().to_vec()),
        Value::Number(number) => match (number.as_u64(), name) {
            (None, _) => (3, 8, number.as_f64().unwrap().to_be_bytes().to_vec()),
            (Some(whole), "build_epoch") => (9, 8, whole.to_be_bytes().to_vec()),
            (Some(whole), "node_count" | "autonomous_system_number") => (6, 4, (whole as u32).to_be_bytes().to_vec()),
            (Some(whole), _) => (5, 2, (whole as u16).to_be_bytes().to_vec()),
        },
        Value::Object(fields) => {
            let pairs = fields.iter().flat_map(|(name, value)| [encode("", &json!(name)), encode(name, value)]);
            (7, fields.len(), pairs.flatten().collect())
        }
        Value::Array(items) => (11, items.len(), items.iter().flat_map(|item| encode("", item)).collect()),
        Value::Bool(flag) => (14, usize::from(*flag), Vec::new()),
        Value::Null => panic!("the format has no null"),
    };
    let short_size = size.min(29) as u8;
    let control = if kind < 8 { vec![(kind << 5) | short_size] } else { vec![short_size, kind - 7] };
    [control, Vec::from_iter(size.checked_sub(29).map(|rest| u8::try_from(rest).unwrap())), payload].concat()
}
