//! Add-ons, categories, groups and coupons.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;
use tillgate_model::{
    accounts::Shop,
    catalog::{self, ReductionKind},
    id::{AddonId, CategoryId, CouponId, GroupId, ProductId},
    money::{Amount, Currency},
};

use super::{Common, ProductSummary, UNLIMITED, file::Image, price};
use crate::{Seconds, Times, number};

#[derive(Serialize, JsonSchema)]
pub struct Addon {
    id: u64,
    shop_id: u64,
    uniqid: AddonId,
    #[schemars(example = &"Gift wrap")]
    title: String,
    description: String,
    /// In major units, for each unit of the product.
    #[schemars(example = 2)]
    price: Number,
    currency: Currency,
    #[serde(flatten)]
    times: Times,
}

impl Addon {
    pub fn new(addon: &catalog::Addon, shop: &Shop) -> Self {
        Self {
            id: addon.id.number(),
            shop_id: shop.id.number(),
            uniqid: addon.id,
            title: addon.title.clone(),
            description: addon.description.clone(),
            price: price(addon.price, addon.currency),
            currency: addon.currency,
            times: Times::new(addon.created_at, addon.updated_at),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Category<P = ProductSummary, G = GroupSummary> {
    #[serde(flatten)]
    common: Common,
    uniqid: CategoryId,
    #[schemars(example = &"Kitchen")]
    title: String,
    #[schemars(example = &"kitchen")]
    slug: String,
    description: String,
    parent_id: Option<CategoryId>,
    image: Option<Image>,
    unlisted: bool,
    sort_priority: i64,
    products_count: usize,
    groups_count: usize,
    products_bound: Vec<P>,
    groups_bound: Vec<G>,
}

#[derive(Serialize, JsonSchema)]
pub struct CategoryInEvent {
    #[serde(flatten)]
    pub category: Category<ProductId, GroupId>,
}

impl<P, G> Category<P, G> {
    pub fn new(category: &catalog::Category, products: Vec<P>, groups: Vec<G>, shop: &Shop) -> Self {
        Self {
            common: Common::new(category.id.number(), shop, category.created_at, category.updated_at),
            uniqid: category.id,
            title: category.title.clone(),
            slug: category.handle(),
            description: category.description.clone(),
            parent_id: category.parent,
            image: category.image.as_ref().map(Image::from),
            unlisted: category.unlisted,
            sort_priority: category.sort_priority,
            products_count: products.len(),
            groups_count: groups.len(),
            products_bound: products,
            groups_bound: groups,
        }
    }
}

#[derive(Clone, Serialize, JsonSchema)]
pub struct GroupSummary {
    uniqid: GroupId,
    #[schemars(example = &"Mugs")]
    title: String,
    image_attachment: (),
    #[serde(flatten)]
    times: Times,
}

impl From<&catalog::Group> for GroupSummary {
    fn from(group: &catalog::Group) -> Self {
        let times = Times::new(group.created_at, group.updated_at);
        Self { uniqid: group.id, title: group.title.clone(), image_attachment: (), times }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Group<P = ProductSummary> {
    #[serde(flatten)]
    common: Common,
    uniqid: GroupId,
    #[schemars(example = &"Mugs")]
    title: String,
    unlisted: bool,
    sort_priority: i64,
    products_count: usize,
    groups_count: usize,
    products_bound: Vec<P>,
    /// Always empty.
    groups_bound: Vec<GroupId>,
}

#[derive(Serialize, JsonSchema)]
pub struct GroupInEvent {
    #[serde(flatten)]
    pub group: Group<ProductId>,
}

impl<P> Group<P> {
    pub fn new(group: &catalog::Group, products: Vec<P>, shop: &Shop) -> Self {
        Self {
            common: Common::new(group.id.number(), shop, group.created_at, group.updated_at),
            uniqid: group.id,
            title: group.title.clone(),
            unlisted: group.unlisted,
            sort_priority: group.sort_priority,
            products_count: products.len(),
            products_bound: products,
            // Sellix's document lists these two, though a group cannot hold another.
            groups_count: 0,
            groups_bound: Vec::new(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Coupon {
    #[serde(flatten)]
    common: Common,
    uniqid: CouponId,
    #[schemars(extend("enum" = ["PRODUCT"]))]
    r#type: &'static str,
    #[schemars(example = &"WELCOME10")]
    code: String,
    /// What buyers are shown in place of the code.
    name: Option<String>,
    use_type: UseType,
    /// Percent, or major units.
    #[schemars(example = 10)]
    discount: Number,
    discount_type: ReductionKind,
    currency: Option<Currency>,
    used: i64,
    /// -1 for no limit.
    #[schemars(example = 100)]
    max_uses: i64,
    disabled_with_volume_discounts: bool,
    all_recurring_bill_invoices: bool,
    products_bound: Vec<ProductId>,
    products_count: usize,
    /// In minor units of its currency.
    min_subtotal: Option<Amount>,
    /// -1 for no limit.
    #[schemars(example = 1)]
    max_uses_per_customer: i64,
    free_shipping: bool,
    buy_quantity: Option<u32>,
    get_quantity: Option<u32>,
    automatic: bool,
    combinable: bool,
    starts_at: Option<Seconds>,
    expire_at: Option<Seconds>,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
#[schemars(inline)]
enum UseType {
    Any,
    Limited,
}

impl Coupon {
    pub fn new(coupon: &catalog::Coupon, used: i64, shop: &Shop) -> Self {
        Self {
            common: Common::new(coupon.id.number(), shop, coupon.created_at, coupon.updated_at),
            uniqid: coupon.id,
            r#type: "PRODUCT",
            code: coupon.code.clone(),
            use_type: if coupon.products.is_empty() { UseType::Any } else { UseType::Limited },
            discount: number(coupon.reduction.value),
            discount_type: coupon.reduction.kind,
            currency: coupon.currency,
            used,
            max_uses: coupon.max_uses.map_or(UNLIMITED, i64::from),
            disabled_with_volume_discounts: coupon.disabled_with_volume_discounts,
            all_recurring_bill_invoices: coupon.all_recurring_bill_invoices,
            products_bound: coupon.products.clone(),
            products_count: coupon.products.len(),
            name: coupon.name.clone(),
            min_subtotal: coupon.min_subtotal,
            max_uses_per_customer: coupon.max_uses_per_customer.map_or(UNLIMITED, i64::from),
            free_shipping: coupon.frees_shipping,
            buy_quantity: coupon.buy_get.map(|terms| terms.buy),
            get_quantity: coupon.buy_get.map(|terms| terms.get),
            automatic: coupon.is_automatic,
            combinable: coupon.is_combinable,
            starts_at: coupon.starts_at.map(Seconds),
            expire_at: coupon.expires_at.map(Seconds),
        }
    }
}
