//! The schemas of what `ucp` builds.

use tillgate_model::{
    catalog::{MethodType, VariantId},
    sales::{Address, Attribution, Buyer, CheckoutStatus, FulfillmentMethod, OrderStatus},
    shape,
};

shape! { UcpVersionShape { version: String = "2026-01-11"; capabilities: Vec<UcpCapabilityShape>; } }
shape! { UcpCapabilityShape { name: String = "dev.ucp.shopping.checkout"; version: String = "2026-01-11"; } }
shape! { UcpPriceShape { amount: Amount; currency: Currency; } }
shape! { UcpPriceRangeShape { min, max: UcpPriceShape; } }
shape! { UcpMediaShape { type: String ["image"]; url: String; } }
shape! { UcpAvailabilityShape { available: bool; } }
shape! { pub LineQuantityShape { id: String = "li_1"; quantity: u32 = 2; } }

shape! {
    pub UcpProductShape {
        id: ProductId;
        handle: String = "enamel-mug";
        title: String = "Enamel mug";
        description: String = "Holds 350 ml.";
        media: Vec<UcpMediaShape>;
        categories: Vec<String>;
        price_range: UcpPriceRangeShape;
        variants: Vec<UcpVariantShape>;
    }
}

shape! {
    UcpVariantShape {
        /// What a line item names.
        id: VariantId;
        product_id: ProductId;
        title: String = "Enamel mug";
        price: UcpPriceShape;
        availability: UcpAvailabilityShape;
    } sometimes {
        sku: String = "MUG-1";
    }
}

shape! {
    UcpItemShape { id: String; title: String = "Enamel mug"; price: Amount; } sometimes { sku: String = "MUG-1"; }
}

shape! {
    UcpTotalShape {
        type: String ["subtotal", "items_discount", "discount", "fulfillment", "tax", "total"];
        amount: Amount;
    } sometimes {
        display_text: String;
    }
}

shape! {
    pub UcpCheckoutShape {
        ucp: UcpVersionShape;
        id: CheckoutId;
        status: CheckoutStatus;
        currency: Currency;
        line_items: Vec<UcpCheckoutLineShape>;
        discounts: UcpDiscountsShape;
        totals: Vec<UcpTotalShape>;
        /// What keeps it from completing, and what the buyer should know.
        messages: Vec<UcpMessageShape>;
        links: Vec<Value>;
        payment: UcpPaymentShape;
        expires_at: Rfc3339;
        metadata: Object;
    } sometimes {
        buyer: Buyer;
        billing_address: Address;
        fulfillment: UcpFulfillmentShape;
        attribution: Attribution;
        custom_fields: Object;
        /// Once it has been completed.
        order: UcpOrderLinkShape;
    }
}

shape! {
    UcpCheckoutLineShape extends LineQuantityShape { item: UcpItemShape; totals: Vec<UcpTotalShape>; metadata: Object; }
}
shape! { UcpPaymentShape { handlers: Vec<Value>; } }
shape! { UcpOrderLinkShape { id: OrderId; permalink_url: String; } }
shape! { UcpDiscountsShape { codes: Vec<String>; applied: Vec<UcpDiscountShape>; } }
shape! { UcpAllocationShape { path: String = "$.line_items[0]"; amount: Amount; } }

shape! {
    UcpDiscountShape {
        title: String = "WELCOME10";
        automatic: bool;
        amount: Amount;
        allocations: Vec<UcpAllocationShape>;
    } sometimes {
        code: String = "WELCOME10";
    }
}

shape! {
    UcpMessageShape {
        type: String ["error", "warning"];
        code: String = "missing";
        content: String;
    } sometimes {
        path: String = "$.buyer.email";
        severity: String ["recoverable"];
    }
}

shape! {
    UcpFulfillmentShape {
        /// Empty for a digital method.
        methods: Vec<UcpMethodShape>;
        selected_method: FulfillmentMethod;
        metadata: Object;
    }
}

shape! {
    UcpMethodShape {
        id: String;
        type: MethodType;
        line_item_ids: Vec<String>;
        destinations: Vec<UcpDestinationShape>;
        groups: Vec<UcpGroupShape>;
    } sometimes {
        selected_destination_id: String;
    }
}

shape! { UcpDestinationShape extends Address { id: String; } }
shape! { UcpGroupShape { id, selected_option_id: String; line_item_ids: Vec<String>; options: Vec<UcpOptionShape>; } }
shape! { UcpOptionShape { id: String; title: String = "Standard"; totals: Vec<UcpTotalShape>; } }

shape! {
    /// An order of the built-in store. One that a backend placed has the backend's own fields.
    pub UcpOrderShape {
        ucp: UcpVersionShape;
        id: OrderId;
        checkout_id: CheckoutId;
        /// The page on which the buyer pays, and finds their goods.
        permalink_url: String;
        line_items: Vec<UcpOrderLineShape>;
        fulfillment: UcpOrderFulfillmentShape;
        adjustments: Vec<UcpAdjustmentShape>;
        totals: Vec<UcpTotalShape>;
        status: OrderStatus;
        currency: Currency;
        buyer: Buyer;
        metadata: Object;
        created_at: Rfc3339;
    } sometimes {
        attribution: Attribution;
        custom_fields: Object;
        /// Warnings: tax that was not worked out, or a function that was skipped.
        messages: Vec<UcpMessageShape>;
        /// Only in an event: its place among the order's events.
        sequence: u64 = 1;
        /// Names the fields that were too large for an event, and are left out.
        omitted_fields: Vec<String>;
    }
}

shape! {
    UcpOrderLineShape {
        id: String = "li_1";
        item: UcpItemShape;
        quantity: UcpQuantityShape;
        totals: Vec<UcpTotalShape>;
        status: String ["processing", "partial", "fulfilled"];
        metadata: Object;
    }
}

shape! { UcpQuantityShape { total, fulfilled: u32 = 2; } }
shape! { UcpOrderFulfillmentShape { expectations: Vec<UcpExpectationShape>; events: Vec<UcpShipmentEventShape>; } }

shape! {
    UcpExpectationShape {
        id, description: String;
        line_items: Vec<LineQuantityShape>;
        method_type: MethodType;
        destination: Address;
        metadata: Object;
    }
}

shape! {
    UcpShipmentEventShape {
        id: String;
        type: String ["shipped", "delivered"];
        occurred_at: Rfc3339;
        line_items: Vec<LineQuantityShape>;
    } sometimes {
        carrier, tracking_number, tracking_url: String;
    }
}

shape! {
    UcpAdjustmentShape {
        id: RefundId;
        type: String ["refund"];
        occurred_at: Rfc3339;
        status: String ["pending", "completed", "failed"];
        amount: Amount;
        line_items: Vec<LineQuantityShape>;
        description: String;
    }
}
