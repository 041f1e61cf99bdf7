//! Watermarks and invoices. They are made here so that no other function links an image or PDF library.

mod fallback;
mod image_mark;
mod invoice;
mod marked;
mod pdf_fonts;
mod pdf_mark;
mod script;
mod sheet;
mod typeface;
mod watermark;

use tillgate_model::{Error, Result, sales::TaxDocument, tenancy::Environment};
pub use watermark::make_copy;

pub fn draw(document: &TaxDocument, environment: Environment) -> Result<Vec<u8>> {
    invoice::render(document, environment == Environment::Sandbox).map_err(Error::internal)
}
