//! What a shop sells, and the coupons, shipping methods, tax rates and settings that go into a price.

pub mod addons;
mod bound;
mod categories;
pub mod counts;
pub mod coupons;
mod custom_fields;
mod draft;
pub mod groups;
mod index;
mod product;
pub mod products;
mod recurrence;
mod reduction;
pub mod search;
pub mod settings;
pub mod shelf;
pub mod shipping;
mod sketch;
pub mod skus;
pub mod taxes;
mod variants;

pub use addons::Addon;
pub use categories::{Category, Relabel};
pub use coupons::Coupon;
pub use custom_fields::{CustomField, FieldKind, Unanswered, check_custom_fields};
pub use draft::ProductDraft;
pub use index::Unindex;
pub use product::{Licensing, Product, ProductKind, StockKey, Variant, VariantId};
pub use recurrence::{Interval, Recurrence};
pub use reduction::{Reduction, ReductionKind, VolumeDiscount};
pub use settings::{Settings, SettingsDraft, SettingsShape};
pub use shelf::{Listing, Shelf};
pub use shipping::{MethodType, ShippingMethod};
pub use taxes::TaxRate;
