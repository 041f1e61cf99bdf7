//! What comes of marking a file.

use tillgate_model::Result;

/// The marked file, or why there can be none, in words that continue "because".
pub type Marked = Result<Vec<u8>, String>;
