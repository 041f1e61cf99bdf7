//! Files: the store that holds them, and the files and images of products.

pub mod attach;
pub mod downloads;
mod file;
pub mod marks;
pub mod tidy;

pub use attach::product_changed;
pub use file::{UploadRequest, begin_upload, store};
pub use tidy::keep;
