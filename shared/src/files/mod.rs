//! Files: the store that holds them, and the files and images of products.

pub mod attach;
mod bucket;
pub mod downloads;
mod file;
pub mod marks;
mod naming;
mod store;
pub mod tidy;

pub use attach::product_changed;
pub use bucket::Bucket;
pub use downloads::{download_url, image_url};
pub use file::{FileRef, FileReferenceShape, FileShape, StoredFile, UploadRequest, begin_upload, view};
pub use naming::Format;
pub use store::{Area, FileStore, ObjectKey, Shown, UploadLink, UploadLinkShape};
pub use tidy::keep;
