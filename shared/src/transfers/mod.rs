//! Moving in and out: CSV imports and exports.

pub mod columns;
pub mod export;
pub mod import;
mod options;
mod problem;
mod reading;
mod steps;
mod subjects;
mod upsert;
mod work;
mod writer;

pub use options::{DateOrder, DecimalMark, Options};
pub use problem::Problem;
pub use reading::Sheet;
pub use subjects::{Filter, Subject};
use tillgate_model::time::{Duration, days};
pub use writer::{Cell, Writer, attachment};

/// For imports, exports and their files. The file store deletes those a day later.
const KEPT: Duration = days(6);
/// When a job stops beginning new steps and hands over to the next, well inside its function's timeout.
const JOB_TURN: std::time::Duration = std::time::Duration::from_secs(10);
