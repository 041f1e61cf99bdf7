//! Bounds a GraphQL document before anything recursive reads it. A schema's own limits apply only after that.

use async_graphql::parser::parse_query;
use async_graphql::parser::types::{ExecutableDocument, Selection, SelectionSet};
use tillgate_model::{Code, Error, Result};

const MAX_BYTES: usize = 64 * 1024;
const MAX_NESTING: usize = 48;
/// Counted with every fragment written out wherever it is used.
const MAX_SELECTIONS: usize = 2000;
/// An answer repeats an alias for each entry of a list.
const MAX_ALIAS: usize = 100;

/// Returns the document, so that it need not be parsed again. `None` leaves a syntax error for the schema to word.
pub fn check(query: &str) -> Result<Option<ExecutableDocument>> {
    if query.len() > MAX_BYTES {
        return Err(Code::TooLarge.because("The query may be at most 64 KiB."));
    }
    if nesting(query) > MAX_NESTING {
        return Err(Error::invalid("query", format!("may nest at most {MAX_NESTING} brackets")));
    }
    let Ok(document) = parse_query(query) else { return Ok(None) };
    let operations = document.operations.iter().map(|(_, operation)| &operation.node.selection_set.node);
    let fragments = document.fragments.values().map(|fragment| &fragment.node.selection_set.node);
    check_selections(&document, operations.collect())?;
    check_selections(&document, fragments.collect())?;
    Ok(Some(document))
}

fn check_selections<'a>(document: &'a ExecutableDocument, mut waiting: Vec<&'a SelectionSet>) -> Result<()> {
    let mut count = 0;
    while let Some(set) = waiting.pop() {
        count += set.items.len();
        if count > MAX_SELECTIONS {
            let problem = format!("may select at most {MAX_SELECTIONS} fields, with its fragments written out");
            return Err(Error::invalid("query", problem));
        }
        for selection in &set.items {
            waiting.extend(match &selection.node {
                Selection::Field(field) if field.node.response_key().node.len() > MAX_ALIAS => {
                    return Err(Error::invalid("query", format!("may have aliases of at most {MAX_ALIAS} characters")));
                }
                Selection::Field(field) => Some(&field.node.selection_set.node),
                Selection::InlineFragment(fragment) => Some(&fragment.node.selection_set.node),
                Selection::FragmentSpread(spread) => document
                    .fragments
                    .get(&spread.node.fragment_name.node)
                    .map(|fragment| &fragment.node.selection_set.node),
            });
        }
    }
    Ok(())
}

/// The deepest nesting of brackets outside strings and comments.
fn nesting(query: &str) -> usize {
    let (mut rest, mut depth, mut deepest) = (query.as_bytes(), 0usize, 0);
    while !rest.is_empty() {
        rest = match rest {
            [b'"', b'"', b'"', text @ ..] => after(text, br#"""""#, br#"\""""#),
            [b'"', text @ ..] => after(text, b"\"", b"\\"),
            [b'#', text @ ..] => &text[text.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(text.len())..],
            [byte, tail @ ..] => {
                depth = (depth + usize::from(b"{[(".contains(byte))).saturating_sub(usize::from(b"}])".contains(byte)));
                deepest = deepest.max(depth);
                tail
            }
            [] => rest,
        };
    }
    deepest
}

/// What follows the `end` of a string. An escape takes at least two bytes.
fn after<'a>(mut text: &'a [u8], end: &[u8], escape: &[u8]) -> &'a [u8] {
    while !text.is_empty() && !text.starts_with(end) {
        text = text.get(if text.starts_with(escape) { escape.len().max(2) } else { 1 }..).unwrap_or_default();
    }
    text.get(end.len()..).unwrap_or_default()
}
