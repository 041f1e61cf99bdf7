//! Files: the store that holds them, and the files and images of products.

pub mod attach;
pub mod downloads;
mod file;
pub mod marks;
pub mod tidy;

pub use attach::product_changed;
pub use downloads::{download_url, image_url};
pub use file::{FileReferenceShape, FileShape, UploadRequest, begin_upload, view, view_stored};
pub use tidy::keep;
