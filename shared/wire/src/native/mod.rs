//! Tillgate's own objects, for which none of the documents that it implements has a shape.

mod accounts;
mod catalog;
mod connections;
mod import_export;
mod invoices;
mod money;
mod order_details;
mod sales;
mod webhooks;

pub use accounts::{IssuedKey, Key, Plan, Shop, Wallet};
pub use catalog::{Movement, Settings, ShippingMethod, TaxRate};
pub use connections::{Backend, Call, Callback, Circuit, CircuitState, ExternalResource, MerchantEndpoint};
pub use import_export::{Export, Import, ImportSummary};
pub use invoices::{Invoice, InvoiceSummary, TaxLine, TaxReportRow};
pub use money::{Gateway, LedgerEntry, Payout, PayoutSettings};
pub use order_details::OrderDetails;
pub use sales::{Charge, Refund, Shipment};
pub use webhooks::{Delivery, Exchange, Recovery, Simulation, Webhook};
