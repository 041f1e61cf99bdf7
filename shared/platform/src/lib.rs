//! The mechanisms that every use case stands on: the table and its transactions, jobs, AWS, secrets, outbound calls and
//! logs. Nothing here knows a product or an order.

pub mod app;
pub mod aws;
pub mod circuit;
pub mod csv;
pub mod file_store;
pub mod jobs;
pub mod logs;
pub mod master_key;
pub mod memory;
pub mod metrics;
pub mod outbound;
pub mod secrets;
pub mod store;
pub mod throttle;

pub use app::App;
pub use store::Tx;

/// Gives an async function a boxed future. The compiler otherwise checks and generates a future's whole call tree again
/// for each handler that awaits it, so calls to AWS and the larger use cases have this.
pub use async_recursion::async_recursion as boxed;
