//! Products, checkouts and orders in the shapes of the Universal Commerce Protocol, whose optional fields may be
//! absent but not null.

mod checkout;
mod order;
mod parts;
mod product;

pub use checkout::UcpCheckout;
pub use order::{UcpOrder, order_document};
pub use parts::{
    LineQuantity, MessageType, TotalType, UcpItem, UcpMessage, UcpTotal, total_of, totals_from, totals_of,
};
pub use product::{Facet, FacetValue, Facets, Pagination, SearchResult, UcpProduct, UcpVariant};
