//! What a buyer gets once an order is paid. Each line's goods are handed over exactly once.
//!
//! The paying transaction hands over as much as it has room for. A job does the rest, asks for dynamic goods, warns
//! of low stock and mails the buyer.

mod downloads;
mod dynamic;
mod handover;
mod job;
mod kept;
mod letter;
mod low_stock;
mod portion;
pub mod remedies;
pub mod shipments;

pub use downloads::download;
pub use handover::{begin, check_serials, reconsider};
pub use job::DeliverGoods;
pub use kept::{keeps, keeps_serial, kept};
pub use portion::shown;
use tillgate_model::sales::Order;

/// True once: when the last of the order's units has been handed over, shipped or refunded.
fn note_fulfilled(order: &mut Order) -> bool {
    let is_news = !order.goods.fulfilled && order.owes_nothing();
    order.goods.fulfilled |= is_news;
    is_news
}
