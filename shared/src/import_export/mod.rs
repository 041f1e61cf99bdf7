//! CSV imports and exports.

pub mod columns;
pub mod export;
mod foreign;
mod images;
pub mod import;
mod preview;
mod reading;
mod steps;
mod subjects;
mod suspects;
mod upsert;
mod work;

pub use images::FetchImages;
pub use reading::Sheet;

/// When a job stops beginning new steps and hands over to the next, well inside its function's timeout.
const JOB_TURN: std::time::Duration = std::time::Duration::from_secs(10);
