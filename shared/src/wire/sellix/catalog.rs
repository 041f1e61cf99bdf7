//! Categories and coupons.

use serde_json::{Value, json};
use tillgate_model::{
    accounts::Shop,
    catalog::{Category, Coupon},
    time::seconds,
};

use super::UNLIMITED;
use crate::wire::number;

pub fn category(category: &Category, products: Vec<Value>, groups: Vec<Value>, shop: &Shop) -> Value {
    json!({
        "id": category.id.number(),
        "uniqid": category.id,
        "shop_id": shop.id.number(),
        "title": category.title,
        "unlisted": category.unlisted,
        "sort_priority": category.sort_priority,
        "products_count": products.len(),
        "products_bound": products,
        "groups_count": groups.len(),
        "groups_bound": groups,
        "created_at": seconds(category.created_at),
        "updated_at": seconds(category.updated_at),
        "updated_by": 0,
    })
}

pub fn coupon(coupon: &Coupon, used: i64, shop: &Shop) -> Value {
    json!({
        "id": coupon.id.number(),
        "uniqid": coupon.id,
        "shop_id": shop.id.number(),
        "type": "PRODUCT",
        "code": coupon.code,
        "use_type": if coupon.products.is_empty() { "ANY" } else { "LIMITED" },
        "discount": number(coupon.reduction.value),
        "discount_type": coupon.reduction.kind,
        "currency": coupon.currency,
        "used": used,
        "max_uses": coupon.max_uses.map_or(UNLIMITED, i64::from),
        "disabled_with_volume_discounts": coupon.disabled_with_volume_discounts,
        "all_recurring_bill_invoices": coupon.all_recurring_bill_invoices,
        "products_bound": coupon.products,
        "products_count": coupon.products.len(),
        "expire_at": seconds(coupon.expires_at),
        "created_at": seconds(coupon.created_at),
        "updated_at": seconds(coupon.updated_at),
        "updated_by": 0,
    })
}

tillgate_model::shape! {
    CategoryFieldsShape {
        id, shop_id, updated_by: u64;
        uniqid: CategoryId;
        title: String = "Kitchen";
        unlisted: bool;
        sort_priority: i64;
        products_count, groups_count: u32;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}

tillgate_model::shape! {
    pub CategoryShape extends CategoryFieldsShape {
        products_bound: Vec<super::ProductSummaryShape>;
        groups_bound: Vec<crate::catalog::groups::GroupSummaryShape>;
    }
}

tillgate_model::shape! {
    pub CategoryInEventShape extends CategoryFieldsShape {
        products_bound: Vec<ProductId>;
        groups_bound: Vec<GroupId>;
    }
}

tillgate_model::shape! {
    pub CouponShape {
        id, shop_id, updated_by: u64;
        uniqid: CouponId;
        type: String ["PRODUCT"];
        code: String = "WELCOME10";
        use_type: String ["ANY", "LIMITED"];
        /// Percent, or major units.
        discount: f64 = 10;
        discount_type: tillgate_model::catalog::ReductionKind;
        currency: Option<Currency>;
        used: i64;
        /// -1 for no limit.
        max_uses: i64 = 100;
        disabled_with_volume_discounts, all_recurring_bill_invoices: bool;
        products_bound: Vec<ProductId>;
        products_count: u32;
        expire_at: Option<Seconds>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}
