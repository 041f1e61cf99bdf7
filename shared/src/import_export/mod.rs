//! CSV imports and exports.

pub mod columns;
pub mod export;
pub mod import;
mod reading;
mod steps;
mod subjects;
mod upsert;
mod work;

pub use reading::Sheet;

/// When a job stops beginning new steps and hands over to the next, well inside its function's timeout.
const JOB_TURN: std::time::Duration = std::time::Duration::from_secs(10);
