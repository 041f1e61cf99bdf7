//! The terms that a buyer accepts.

use askama::Template;
use tillgate_model::catalog::Product;

use super::Entry;
use crate::pages::Field;

/// The products' terms, and the box that accepts them.
#[derive(Template)]
#[template(path = "buying/terms.html")]
pub struct Terms {
    /// Titles and texts.
    texts: Vec<(String, String)>,
    acceptance: Field,
}

impl Terms {
    const NAME: &str = "terms";

    pub fn of(products: &[Product], entry: &Entry) -> Option<Self> {
        let text_of = |product: &Product| Some((product.title.clone(), product.terms_of_service.clone()?));
        let texts = Vec::from_iter(products.iter().filter_map(text_of));
        let field = entry.field(Self::NAME, "I accept the terms");
        // A link must not tick it for the shopper.
        let value = if entry.was_sent { field.value.clone() } else { String::new() };
        let acceptance = Field { kind: "checkbox", is_required: true, value, ..field };
        (!texts.is_empty()).then_some(Self { texts, acceptance })
    }

    pub fn check(products: &[Product], entry: &mut Entry) {
        if products.iter().any(|product| product.terms_of_service.is_some()) && entry.typed.text(Self::NAME).is_none() {
            entry.mark(Self::NAME, "Accept the terms to go on.");
        }
    }
}
