//! Checkouts and orders, and all that follows from a sale.

pub mod backend_order;
pub mod calendar;
pub mod charge;
pub mod checkout;
pub mod credits;
pub mod discount;
pub mod dispute;
pub mod dispute_terms;
pub mod document;
pub mod feedback;
pub mod fulfillment;
pub mod goods;
pub mod hold;
pub mod invoice;
pub mod licence;
pub mod line;
pub mod membership;
pub mod order;
pub mod order_payment;
pub mod order_status;
pub mod people;
pub mod placement;
pub mod pricing;
pub mod refund;
pub mod refunded_units;
pub mod shipment;
pub mod subscription;
pub mod ticket;
pub mod unmatched;

pub use backend_order::{BackendLine, BackendOrder};
pub use charge::{Accepted, CallState, Charge, ChargeId, ChargeStage, Intent};
pub use checkout::{Attribution, Checkout, CheckoutStatus, Metadata, Problem, RenewalTerms, TaxedAt, Warning};
pub use discount::{CouponUse, Discount};
pub use dispute::{Case, CaseReport, CaseState, Dispute, DisputeMessage};
pub use document::{DocumentKind, DocumentLine, DocumentRef, Party, TaxDocument, TaxSum};
pub use feedback::Feedback;
pub use fulfillment::{Fulfillment, FulfillmentMethod};
pub use goods::{Goods, Handed, Portion, PortionState};
pub use hold::{HeldUnits, Hold};
pub use invoice::Invoice;
pub use licence::Licence;
pub use line::{Line, LineSource, Listed};
pub use membership::{Membership, Standing};
pub use order::{Order, Units};
pub use order_payment::{OrderPayment, ShownCharge};
pub use order_status::{OrderStatus, StatusChange};
pub use people::{Address, Business, Buyer};
pub use placement::Placement;
pub use refund::{Refund, RefundStatus};
pub use refunded_units::RefundedUnits;
pub use shipment::{Shipment, ShipmentStatus};
pub use subscription::{
    Agreement, AtPeriodEnd, BillingStep, FirstInvoice, Period, Renewal, RenewalNotice, Subscription, SubscriptionStatus,
};
pub use ticket::{Author, Ticket, TicketMessage, TicketStatus};
pub use unmatched::Unmatched;
