//! A call of one of the 14 methods, with its `params` in the protocol's shape.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    input::{self, Whole},
    integrations::protocol::Method,
    money::{Amount, Currency},
    sales::{Address, Buyer},
};
use tillgate_platform::store::MAX_PAGE;
use tillgate_shared::catalog::search::Sort;
use tillgate_shared::sales::checkout::changes::{NewCheckout, NewLine, Quantity};

pub type Natural = Whole<0, { i64::MAX }>;

macro_rules! calls {
    ($($method:ident { $($(#[$attribute:meta])* $field:ident: $kind:ty),* })*) => {
        /// It serialises as its `params`.
        #[derive(Serialize)]
        #[serde(untagged)]
        pub enum Call {
            $($method { $($(#[$attribute])* $field: $kind),* },)*
        }

        impl Call {
            pub fn method(&self) -> Method {
                match self {
                    $(Self::$method { .. } => Method::$method,)*
                }
            }

            pub fn parse(method: Method, params: &str) -> Result<Self> {
                match method {
                    $(Method::$method => {
                        #[derive(Deserialize)]
                        struct Params { $($(#[$attribute])* $field: $kind),* }
                        let (Params { $($field),* }, _) = input::parse_json(params)?;
                        Ok(Self::$method { $($field),* })
                    })*
                }
            }
        }
    };
}

calls! {
    SearchProducts { #[serde(default)] input: SearchInput }
    GetProduct { id: String, #[serde(skip)] currency: Option<Currency> }
    CreateCheckout { input: NewCheckout }
    GetCheckout { id: String }
    AddLineItems { checkout_id: String, line_items: Vec<NewLine> }
    UpdateLineItem { checkout_id: String, line_item_id: String, quantity: Quantity }
    RemoveLineItem { checkout_id: String, line_item_id: String }
    ApplyDiscount { checkout_id: String, code: String }
    ListFulfillmentMethods { checkout_id: String }
    SetFulfillment {
        checkout_id: String,
        fulfillment_method_id: String,
        #[serde(skip_serializing_if = "Option::is_none")] shipping_address: Option<Address>
    }
    SetBuyer {
        checkout_id: String,
        buyer: Buyer,
        #[serde(skip_serializing_if = "Option::is_none")] billing_address: Option<Address>
    }
    CompleteCheckout {
        checkout_id: String,
        #[serde(skip_serializing_if = "Option::is_none")] expected_total: Option<Natural>
    }
    GetOrder { id: String }
    ListOrders {}
}

impl Call {
    /// The checks that apply to both stores.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::CreateCheckout { input: NewCheckout { buyer: Some(buyer), .. } } | Self::SetBuyer { buyer, .. } => {
                buyer.check()
            }
            _ => Ok(()),
        }
    }
}

pub fn amount(minor: Natural) -> Amount {
    Amount::new(minor.0).unwrap_or(Amount::MAX)
}

#[derive(Default, Serialize, Deserialize)]
pub struct SearchInput {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filters: Option<Filters>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pagination: Option<Paging>,
    #[serde(skip)]
    pub refinements: Refinements,
}

/// What the built-in store can search by, and the protocol has no word for.
#[derive(Default)]
pub struct Refinements {
    pub currency: Option<Currency>,
    pub attributes: Vec<(String, String)>,
    pub sort: Sort,
    pub counts_facets: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Filters {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub categories: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<PriceRange>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct PriceRange {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<Natural>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<Natural>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Paging {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Natural>,
}

impl Filters {
    /// `None` if nothing is filtered.
    pub fn of(categories: Vec<String>, min: Option<Natural>, max: Option<Natural>) -> Option<Self> {
        let (categories, price) =
            ((!categories.is_empty()).then_some(categories), min.or(max).map(|_| PriceRange { min, max }));
        (categories.is_some() || price.is_some()).then_some(Self { categories, price })
    }
}

impl Paging {
    /// Clamps the limit. `None` for the first page at the store's own size.
    pub fn of(cursor: Option<String>, limit: Option<i64>) -> Option<Self> {
        let limit = limit.map(|limit| Whole(limit.clamp(1, MAX_PAGE as i64)));
        (cursor.is_some() || limit.is_some()).then_some(Self { cursor, limit })
    }
}
