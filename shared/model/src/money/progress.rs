//! How far a payment has come at its provider, in the same words for every provider.

use serde::{Deserialize, Serialize};

use super::GatewayName;
use super::amount::{Amount, Currency};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Progress {
    /// The shopper has yet to pay. With the reason why their last try failed, if it did.
    Open(Option<String>),
    /// Less than the amount has arrived, and the rest still can.
    Partial,
    /// The shopper has done their part, and the provider has yet to decide.
    Processing,
    /// All of it has arrived, with too few confirmations.
    Confirming,
    /// The money is taken only if Tillgate captures it.
    Authorized,
    /// The money has been taken, even if it has since been refunded.
    Paid,
    /// Declined, cancelled or expired, with a reason that the shopper may read.
    Closed(String),
    /// It was paid, and the provider has taken all of it back.
    Reversed,
}

/// What the shopper must do next.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", tag = "type")]
pub enum PaymentStep {
    #[default]
    Wait,
    /// Pay on the provider's own page.
    Redirect {
        url: String,
    },
    /// Confirm the payment with Stripe.js.
    Stripe {
        client_secret: String,
        publishable_key: String,
    },
    /// Send coins. `due` is what is still to send, such as `0.00042 BTC`, and `url` is the provider's page.
    Transfer {
        address: String,
        due: String,
        uri: Option<String>,
        url: Option<String>,
    },
    Instructions {
        text: String,
    },
    /// Press the sandbox's button.
    Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    Approved,
    /// With a reason that the shopper may read.
    Declined(String),
    Pending,
}

/// A payment that has begun.
#[derive(Clone, Serialize, Deserialize)]
pub struct Handle {
    pub name: GatewayName,
    /// What was asked for.
    pub amount: Amount,
    pub currency: Currency,
    pub confirmations: Option<u32>,
    /// From the latest `Report`.
    pub reference: String,
    pub capture: Option<String>,
}
