//! Buyers' subscriptions to a shop's products. Each period is paid for by one invoice, which is an order.
//!
//! A subscription has one job, for whatever comes next. An invoice commits together with the subscription that awaits
//! it and with that job's lease, which is why no period is billed twice.

mod billing;
mod changes;
mod first_invoice;
mod invoices;
mod letters;
mod membership;
mod roster;
mod signup;
mod subscription;
mod view;

pub use billing::AdvanceSubscription;
pub use changes::{Change, cancel, find, update};
pub use invoices::{first_invoice_changed, invoice_paid, invoice_voided};
pub use membership::gateway_choices;
pub use roster::of_customers;
pub use signup::{NewSubscription, Started, attach, create};
pub use view::{sample, show, summaries};
