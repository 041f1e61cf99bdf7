//! Tries the parsers' properties on the fuzzer's seeds, and on seeded changes to them.

mod parsers;

use std::{cell::Cell, fs, path::Path};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

const CASES: u32 = 3000;
const PIECES: [&str; 32] = [
    "", "", "0", "1", "2", "5", "9", "00", ".", ",", ";", ":", "-", "+", "=", "e", "@", "/", " ", "\t", "\n", "\r",
    "\"", "'", "[", "}", "$", "_", "é", "\u{feff}", "\0", "null",
];

/// A file in `fuzz/seeds/NAME` is one input.
fn seeds(name: &str) -> Vec<Vec<u8>> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz/seeds").join(name)).unwrap();
    let mut seeds = Vec::from_iter(folder.map(|entry| fs::read(entry.unwrap().path()).unwrap()));
    seeds.sort();
    seeds
}

/// Each edit puts a piece in place of a few bytes.
fn edited(mut input: Vec<u8>, edits: Vec<(Index, usize, &str)>) -> Vec<u8> {
    for (at, length, piece) in edits {
        let from = at.index(input.len() + 1);
        let to = input.len().min(from + length);
        input.splice(from..to, piece.bytes());
    }
    input
}

/// `property` says whether the parser took its input. Inputs that were all taken or all refused would prove little.
fn holds(name: &str, property: fn(&[u8]) -> bool) {
    let seeds = seeds(name);
    for seed in &seeds {
        property(seed);
    }
    let edits = prop::collection::vec((any::<Index>(), 0..3usize, select(&PIECES[..])), 1..4);
    let inputs = (select(seeds), edits).prop_map(|(seed, edits)| edited(seed, edits));
    let config = Config { cases: CASES, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let taken = Cell::new(0);

    let outcome = TestRunner::new(config).run(&inputs, |input| {
        taken.set(taken.get() + u32::from(property(&input)));
        Ok(())
    });

    outcome.unwrap();
    assert!((CASES / 50..CASES - CASES / 50).contains(&taken.get()), "{} of {CASES} were taken", taken.get());
}

#[test]
fn a_signature_header_passes_only_with_a_fresh_digest_of_the_body() {
    holds("signatures", parsers::signatures::check);
}

#[test]
fn a_price_is_read_exactly_or_not_at_all() {
    holds("money", parsers::money::check);
}

#[test]
fn a_cursor_leads_back_to_its_position_in_its_own_list_only() {
    holds("cursors", parsers::cursors::check);
}

#[test]
fn a_json_api_document_yields_what_a_plain_search_finds() {
    holds("json_api", parsers::json_api::check);
}

#[test]
fn csv_is_read_as_another_reader_reads_it_and_an_export_comes_back_whole() {
    holds("csv", parsers::sheets::check);
}

#[test]
fn every_short_mix_of_the_signs_that_an_export_guards_comes_back_whole() {
    const SIGNS: [char; 8] = ['\'', '"', '-', ';', ' ', '\t', '\n', 'a'];
    let mut cells = vec![String::new()];
    for _ in 0..4 {
        cells = cells.iter().flat_map(|cell| SIGNS.map(|sign| format!("{cell}{sign}"))).collect();
        cells.iter().for_each(|cell| parsers::sheets::survives_an_export(cell));
    }
}

#[test]
fn a_url_passes_only_if_its_address_is_public() {
    holds("addresses", parsers::addresses::check);
}

#[test]
fn the_address_rules_agree_with_the_registries_on_every_prefix_of_16_bits() {
    for [first, second] in (0..=u16::MAX).map(u16::to_be_bytes) {
        parsers::addresses::check_rule([first, second, 0, 1].into());
        parsers::addresses::check_rule(
            std::net::Ipv6Addr::new(u16::from_be_bytes([first, second]), 0, 0, 0, 0, 0, 0, 1).into(),
        );
    }
}
