//! Files: the store that holds them, and the files and images of products.

pub mod attach;
pub mod downloads;
mod file;
pub mod marks;
mod naming;
pub mod tidy;

pub use attach::product_changed;
pub use downloads::{download_url, image_url};
pub use file::{FileRef, FileReferenceShape, FileShape, StoredFile, UploadRequest, begin_upload, view};
pub use naming::Format;
pub use tidy::keep;
