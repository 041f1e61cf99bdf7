//! What a shop sells, and the coupons, shipping methods, tax rates and settings that go into a price.

pub mod addon;
pub mod category;
pub mod coupon;
pub mod custom_fields;
pub mod file;
pub mod file_naming;
pub mod group;
pub mod inventory;
pub mod product;
pub mod recurrence;
pub mod reduction;
pub mod serial_rules;
pub mod serials;
pub mod settings;
pub mod shipping_method;
pub mod sku;
pub mod tax_rate;

pub use addon::Addon;
pub use category::Category;
pub use coupon::Coupon;
pub use custom_fields::{CustomField, FieldDraft, FieldKind, Unanswered};
pub use file::{Attachment, FileRef, FileRole, Mark, MarkState, StoredFile};
pub use file_naming::{FileFormat, FileName};
pub use group::Group;
pub use inventory::{Counter, Inventory, Listing, StockLevel};
pub use product::{Licensing, Product, ProductKind, StockKey, Variant, VariantId};
pub use recurrence::{Interval, Recurrence};
pub use reduction::{Reduction, ReductionKind, VolumeDiscount};
pub use serials::{Pool, Pools, Run, SerialClaim};
pub use settings::Settings;
pub use shipping_method::{MethodType, ShippingMethod};
pub use sku::Sku;
pub use tax_rate::TaxRate;
