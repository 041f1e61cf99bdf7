//! Watermarks and receipts. They are made here so that no other function links an image or PDF library.

mod image_mark;
mod marked;
mod pdf_fonts;
mod pdf_mark;
mod receipt;
mod script;
mod typeface;
mod watermark;

use tillgate_model::{Error, Result, sales::Order, tenancy::Environment};
pub use watermark::make_copy;

pub fn render_receipt(order: &Order, environment: Environment) -> Result<Vec<u8>> {
    receipt::render(order, environment == Environment::Sandbox).map_err(Error::internal)
}
