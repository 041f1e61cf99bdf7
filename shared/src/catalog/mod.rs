//! What a shop sells, and the coupons, shipping methods, tax rates and settings that go into a price.

pub mod addons;
mod bound;
mod categories;
pub mod counts;
pub mod coupon_uses;
pub mod coupons;
mod draft;
pub mod files;
pub mod groups;
mod index;
pub mod inventory;
pub mod products;
pub mod resource;
mod rush;
pub mod search;
pub mod serials;
pub mod settings;
pub mod shipping;
mod sketch;
pub mod skus;
mod stock_fields;
pub mod taxes;
mod variants;

pub use categories::Relabel;
pub use draft::ProductDraft;
pub use index::Unindex;
pub use rush::Gather;
pub use settings::SettingsDraft;
