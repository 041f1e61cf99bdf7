//! The types of event, with their names in each format.

use serde::{Deserialize, Serialize};

macro_rules! event_types {
    ($($variant:ident $name:literal $(/ $sellix:literal)?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
        pub enum EventType {
            $(#[serde(rename = $name)] $variant,)*
        }

        impl EventType {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn sellix_name(self) -> Option<&'static str> {
                match self {
                    $($(Self::$variant => Some($sellix),)?)*
                    _ => None,
                }
            }
        }
    };
}

event_types! {
    OrderPlaced "order.placed" / "order:created",
    OrderPaid "order.paid" / "order:paid",
    OrderCancelled "order.cancelled" / "order:cancelled",
    OrderUpdated "order.updated" / "order:updated",
    OrderPartiallyPaid "order.partially_paid" / "order:partial",
    OrderDisputed "order.disputed" / "order:disputed",
    OrderFulfilled "order.fulfilled",
    OrderRefunded "order.refunded",
    PaymentSucceeded "payment.succeeded",
    PaymentFailed "payment.failed",
    InvoiceIssued "invoice.issued",
    CreditNoteIssued "credit_note.issued",
    FulfillmentShipped "fulfillment.shipped",
    FulfillmentDelivered "fulfillment.delivered",
    ProductCreated "product.created" / "product:created",
    ProductUpdated "product.updated" / "product:edited",
    ProductDeleted "product.deleted",
    ProductDynamic "product.dynamic" / "product:dynamic",
    InventoryLowStock "inventory.low_stock" / "product:stock",
    InventoryOutOfStock "inventory.out_of_stock",
    CategoryCreated "category.created",
    CategoryUpdated "category.updated",
    CategoryDeleted "category.deleted",
    GroupCreated "group.created",
    GroupUpdated "group.updated",
    GroupDeleted "group.deleted",
    AddonCreated "addon.created",
    AddonUpdated "addon.updated",
    AddonDeleted "addon.deleted",
    CouponCreated "coupon.created",
    CouponUpdated "coupon.updated",
    CouponDeleted "coupon.deleted",
    ShippingMethodCreated "shipping_method.created",
    ShippingMethodUpdated "shipping_method.updated",
    ShippingMethodDeleted "shipping_method.deleted",
    TaxRateCreated "tax_rate.created",
    TaxRateUpdated "tax_rate.updated",
    TaxRateDeleted "tax_rate.deleted",
    CustomerCreated "customer.created",
    CustomerUpdated "customer.updated",
    CustomerDeleted "customer.deleted",
    LicenceCreated "license.created",
    LicenceUpdated "license.updated",
    LicenceDeleted "license.deleted",
    SettingsUpdated "settings.updated",
    BlacklistCreated "blacklist.created",
    BlacklistUpdated "blacklist.updated",
    BlacklistDeleted "blacklist.deleted",
    WhitelistCreated "whitelist.created",
    WhitelistUpdated "whitelist.updated",
    WhitelistDeleted "whitelist.deleted",
    CommerceLayerOrderCreate "commercelayer.orders.create",
    CommerceLayerOrderPending "commercelayer.orders.pending",
    CommerceLayerOrderPlace "commercelayer.orders.place",
    CommerceLayerOrderApprove "commercelayer.orders.approve",
    CommerceLayerOrderCancel "commercelayer.orders.cancel",
    CommerceLayerOrderAuthorize "commercelayer.orders.authorize",
    CommerceLayerOrderVoid "commercelayer.orders.void",
    CommerceLayerOrderPay "commercelayer.orders.pay",
    CommerceLayerOrderRefund "commercelayer.orders.refund",
    CommerceLayerOrderFulfill "commercelayer.orders.fulfill",
    CommerceLayerOther "commercelayer.other",
    CircuitWarning "circuit.warning",
    CircuitOpened "circuit.opened",
    PlanActivated "plan.activated",
    PlanRenewed "plan.renewed",
    PlanGracePeriod "plan.grace_period",
    PlanDowngraded "plan.downgraded",
    PlanCancelled "plan.cancelled",
    SubscriptionActivated "subscription.activated" / "subscription:created",
    SubscriptionUpdated "subscription.updated" / "subscription:updated",
    SubscriptionRenewed "subscription.renewed" / "subscription:renewed",
    SubscriptionCancelled "subscription.cancelled" / "subscription:cancelled",
    SubscriptionUpcoming "subscription.upcoming" / "subscription:upcoming",
    SubscriptionTrialStarted "subscription.trial_started" / "subscription:trial:started",
    SubscriptionTrialEnded "subscription.trial_ended" / "subscription:trial:ended",
    QueryCreated "query.created" / "query:created",
    QueryReplied "query.replied" / "query:replied",
    QueryClosed "query.closed",
    QueryReopened "query.reopened",
    FeedbackReplied "feedback.replied",
    FeedbackReceived "feedback.received" / "feedback:received",
    PayoutCreated "payout.created",
    PayoutCompleted "payout.completed",
    PayoutFailed "payout.failed",
}

impl EventType {
    /// By its own name or by Sellix's.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name || kind.sellix_name() == Some(name))
    }
}
