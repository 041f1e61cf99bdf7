//! A seller's backend, and Commerce Layer.

pub mod backend;
pub mod callback;
pub mod hold;
pub mod payment;
pub mod protocol;
pub mod receipt;
pub mod round;
pub mod signature;

pub use backend::{Backend, MerchantEndpoint};
pub use callback::Callback;
pub use hold::{Followed, Hold};
pub use payment::ExternalPayment;
pub use receipt::{Receipt, ReceiptStatus, Release, StepKind};
pub use round::Round;
