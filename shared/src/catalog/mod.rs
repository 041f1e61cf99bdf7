//! What a shop sells, and the coupons, shipping methods, tax rates and settings that go into a price.

pub mod addons;
mod bound;
pub mod categories;
mod category_tree;
pub mod coupon_uses;
pub mod coupons;
mod customer_uses;
mod details;
mod draft;
pub mod files;
pub mod groups;
pub mod inventory;
pub mod offers;
mod price_fields;
pub mod products;
pub mod resource;
mod rush;
pub mod search;
pub mod serials;
pub mod settings;
pub mod shipping;
pub mod skus;
pub mod slugs;
mod stock_fields;
pub mod taxes;
mod upgrade;
mod variants;

pub use categories::Relabel;
pub use draft::ProductDraft;
pub use rush::Gather;
pub use search::index::Unindex;
pub use settings::SettingsDraft;
pub use skus::ReleaseSkus;
pub use upgrade::UpgradeCatalog;
