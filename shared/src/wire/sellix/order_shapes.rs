//! The schemas of what `order` builds, with the parts that others add to it.

use tillgate_model::{
    catalog::ProductKind,
    money::{GatewayName, PaymentStep},
    sales::{Attribution, Handed, OrderStatus},
    shape,
};

use super::ProductShape;
use crate::{
    disputes::DisputeShape, files::FileReferenceShape, fraud::IpInfoShape, goods::shipments::ShipmentShape,
    ledger::CommissionShape, payments::unmatched::UnmatchedPaymentShape,
};

shape! {
    /// The parts of `created_at`, in UTC.
    pub CalendarShape { day_value: u32 = 1; day: String = "Thu"; month: String = "Jan"; year: u32 = 2026; }
}

shape! {
    /// An order as a list shows it. Sellix also calls it an invoice.
    pub OrderSummaryShape extends CalendarShape {
        id, shop_id, updated_by: u64;
        /// A backend's own id, if one placed the order.
        uniqid: String = "ord_01JBX7M2Q9T4V6W8Y0Z3A5C7DE";
        type: String ["PRODUCT", "SHOPPING_CART", "PRODUCT_SUBSCRIPTION", "PUBLIC_REST_API"];
        subtype, product_type: Option<ProductKind>;
        recurring_billing_id: Option<RecurringId>;
        /// The shop's.
        name: String = "Demo Shop";
        customer_email: Option<Email>;
        status: OrderStatus;
        status_history: Vec<StatusChangeShape>;
        /// The page on which the buyer pays, and finds their goods.
        permalink_url: String;
        attribution: Option<Attribution>;
        /// The id of the key that placed it.
        placed_by: String;
        created_at, payable_until: Seconds;
        updated_at: Option<Seconds>;
        custom_fields: Object;

        currency: Currency;
        /// In USD, and null without an exchange rate.
        total: Option<f64> = 12.5;
        /// In major units of `currency`.
        total_display, discount: f64 = 12.5;
        exchange_rate: Option<f64> = 1;
        coupon_id: Option<CouponId>;
        amount_refunded: Amount = 0;
        fee_percentage: f64 = 1.5;
        fee_billed: bool;
        commission: CommissionShape;

        /// Null unless the order has exactly one line.
        product_id, product_title: Option<String>;
        /// By the product's id.
        product_variants: BTreeMap<String, ChosenVariantShape>;
        product_addons: Vec<OrderAddonShape>;
        products: Vec<OrderLineShape>;
        quantity: u64 = 1;
        cloudflare_image_id: Option<FileId>;
        shipments: Vec<ShipmentShape>;

        gateway: Option<GatewayName>;
        gateways_available: Vec<GatewayName>;
        payment_step: Option<PaymentStep>;
        unmatched_payments: Vec<UnmatchedPaymentShape>;
        /// The order's dispute, whichever gateway took the payment.
        paypal_dispute: Option<DisputeShape>;
        paypal_apm, paypal_order_id, paypal_fee, paypal_payer_email, stripe_apm, stripe_client_secret: Option<String>;
        paypal_email_delivery, shop_paypal_credit_card, shop_force_paypal_email_delivery: bool;
        crypto_address, crypto_uri: Option<String>;
        crypto_amount, crypto_received, crypto_exchange_rate: Option<f64>;
        crypto_confirmations_needed: Option<u32>;
        crypto_scheduled_payout, crypto_payout, developer_invoice: bool;
        crypto_transactions: Vec<CryptoTransactionShape>;
        developer_title, developer_webhook, developer_return_url: Option<String>;

        country, location, ip, user_agent: Option<String>;
        is_vpn_or_proxy: bool;
        ip_info: Option<IpInfoShape>;

        shop_image_name, shop_image_storage, subscription_id, subscription_time, paypal_email, paypal_subscription_id,
        paypal_subscription_link, lex_order_id, lex_payment_method, stripe_price_id, skrill_email, skrill_sid,
        skrill_link, perfectmoney_id, crypto_payout_transaction, bill_info, cashapp_qrcode, cashapp_cashtag,
        cashapp_note, status_details, void_details: ();
    } sometimes {
        /// In an event, its place among the order's events. Under `/orders`, that of the latest.
        sequence: u64 = 1;
        /// Names the fields that were too large to show, and are left out.
        omitted_fields: Vec<String>;
    }
}

shape! {
    /// An order with its product, its goods and its webhooks.
    pub OrderShape extends OrderSummaryShape {
        /// Null unless the order has exactly one.
        product: Option<ProductShape>;
        serials: Vec<String>;
        file: Option<FileReferenceShape>;
        service_text, dynamic_response: Option<String>;
        goods: Vec<Handed>;
        /// Empty except where the order is read.
        webhooks: Vec<OrderWebhookShape>;
    }
}

shape! { StatusChangeShape { id: u32 = 1; invoice_id, details: String; status: OrderStatus; created_at: Seconds; } }
shape! { ChosenVariantShape { title: String; price: f64; } }
shape! {
    CryptoTransactionShape {
        crypto_amount: f64;
        hash: String;
        confirmations: Option<u32>;
        created_at, updated_at: Seconds;
    }
}
shape! {
    OrderAddonShape {
        uniqid: AddonId;
        product_id: ProductId;
        title: String;
        price_display: f64;
        unit_quantity: u32;
    }
}

shape! {
    OrderLineShape {
        uniqid: String = "prd_01JBX7M2Q9T4V6W8Y0Z3A5C7DE";
        title: String = "Enamel mug";
        type: Option<ProductKind>;
        variant, sku: Option<String>;
        price_display: Option<f64> = 12.5;
        unit_quantity: u64 = 1;
    } sometimes {
        line_item_id: String = "li_1";
    }
}

shape! {
    OrderWebhookShape {
        uniqid: DeliveryId;
        event_id: EventId;
        url: String;
        event: String = "order:paid";
        retries: u32;
        response_code: u16 = 200;
        payload, response: Option<String>;
        created_at: Seconds;
    }
}
