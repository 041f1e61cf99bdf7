//! The groups of use cases depend on each other one way. The compiler keeps the crates below them in order.

use std::{fs, path::Path};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::stored_data::{files_under, project};

/// Each may use only those after it.
const GROUPS: [&str; 11] = [
    "http",
    "operations",
    "import_export",
    "integrations",
    "sales",
    "money",
    "customers",
    "catalog",
    "external",
    "accounts",
    "events",
];

/// What the code names in the crate's root, through `crate::` or through enough `super::`. The code is `depth` modules
/// below the root.
fn named_in_root(code: TokenStream, depth: usize) -> Vec<String> {
    let tokens = Vec::from_iter(code);
    let is = |at: usize, word: &str| matches!(tokens.get(at), Some(TokenTree::Ident(ident)) if ident == word);
    let mut names = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        // `::` is two tokens.
        let supers = (0..).take_while(|step| is(at + 3 * step, "super")).count();
        let segments = if is(at, "crate") { 1 } else { depth };
        match token {
            TokenTree::Group(inner) => {
                let is_module = inner.delimiter() == Delimiter::Brace && at >= 2 && is(at - 2, "mod");
                names.extend(named_in_root(inner.stream(), depth + usize::from(is_module)));
            }
            _ if is(at, "crate") && is(at + 1, "as") => names.push("crate as".into()),
            _ if is(at, "crate") || supers == depth => {
                names.extend(tokens.get(at + 3 * segments).into_iter().flat_map(first_segments))
            }
            _ => {}
        }
    }
    names
}

/// Of a path, or of each path in braces.
fn first_segments(token: &TokenTree) -> Vec<String> {
    let TokenTree::Group(paths) = token else { return vec![token.to_string()] };
    let tokens = Vec::from_iter(paths.stream());
    let paths = tokens.split(|token| token.to_string() == ",");
    paths.filter_map(|path| path.first()).flat_map(first_segments).collect()
}

/// `file` is the path within `shared/src`. A glob or an alias of the root counts, as it could hide anything.
fn upward_names(file: &Path, code: &str) -> Vec<String> {
    let group = file.iter().next().unwrap().to_str().unwrap();
    let rank = GROUPS.iter().position(|known| *known == group).unwrap_or_else(|| panic!("{group} is no group"));
    let depth = file.iter().count() - usize::from(file.ends_with("mod.rs"));
    let mut names = named_in_root(code.parse().unwrap(), depth);
    names.retain(|name| !GROUPS[rank..].contains(&name.as_str()));
    names
}

#[test]
fn no_group_uses_one_above_it() {
    let root = project().join("shared/src");
    let mut faults = Vec::new();
    for path in files_under(&root).iter().filter(|path| **path != root.join("lib.rs")) {
        let file = path.strip_prefix(&root).unwrap();
        let names = upward_names(file, &fs::read_to_string(path).unwrap());
        faults.extend(names.iter().map(|name| format!("{} uses {name}", file.display())));
    }

    assert!(faults.is_empty(), "{faults:#?}\nSchedule a job or return a value: see docs/architecture.md.");
}

#[test]
fn an_upward_path_is_found_however_it_is_written() {
    let found = |code: &str| upward_names(Path::new("money/ledger/terms.rs"), code);

    for code in [
        "use crate::sales::orders;",
        "use crate::{catalog::settings, sales::{self, orders}};",
        "use super::super::super::sales;",
        "fn f() { try_join!(crate::sales::orders::find(tx)) }",
        "mod tests { use super::super::super::super::sales; }",
    ] {
        assert_eq!(found(code), ["sales"], "{code}");
    }
    assert_eq!(found("use crate::*; use crate as root;"), ["*", "crate as"]);
    assert_eq!(
        found("use tillgate_model::sales::Order; use super::super::rates; pub(crate) use crate::events;"),
        [""; 0]
    );
}
