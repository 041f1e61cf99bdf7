//! CSV imports and exports.

pub mod change;
pub mod export;
pub mod import;
pub mod options;
pub mod problem;
pub mod subject;

pub use change::{Action, Change};
pub use export::Export;
pub use import::{Counts, Import, ImportStatus, Layout};
pub use options::{DateOrder, DecimalMark, Options};
pub use problem::Problem;
pub use subject::{Filter, Subject};
