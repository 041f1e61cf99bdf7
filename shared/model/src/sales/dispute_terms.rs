//! A dispute's reasons, statuses and outcomes, which Sellix took from PayPal.

use serde::{Deserialize, Serialize};

macro_rules! terms {
    ($($name:ident $title:tt { $($variant:ident),* $(,)? })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[derive(strum::Display, strum::EnumString, strum::VariantNames, schemars::JsonSchema)]
        #[serde(rename_all = "SCREAMING_SNAKE_CASE", try_from = "String")]
        #[strum(serialize_all = "SCREAMING_SNAKE_CASE", ascii_case_insensitive)]
        #[schemars(!try_from, rename = $title)]
        pub enum $name {
            $($variant,)*
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(name: String) -> Result<Self, String> {
                let names = <Self as strum::VariantNames>::VARIANTS;
                name.trim().parse().map_err(|_| format!("must be one of {}", names.join(", ")))
            }
        }
    )*};
}

terms! {
    Reason "DisputeReason" {
        MerchandiseOrServiceNotReceived,
        MerchandiseOrServiceNotAsDescribed,
        Unauthorised,
        CreditNotProcessed,
        DuplicateTransaction,
        IncorrectAmount,
        PaymentByOtherMeans,
        CanceledRecurringBilling,
        ProblemWithRemittance,
        Other,
    }
    Status "DisputeStatus" { Open, WaitingForBuyerResponse, WaitingForSellerResponse, UnderReview, Resolved, Other }
    Outcome "DisputeOutcome" {
        ResolvedBuyerFavour, ResolvedSellerFavour, ResolvedWithPayout, CanceledByBuyer, Accepted, Denied, None,
    }
    Stage "DisputeStage" { Inquiry, Chargeback, PreArbitration, Arbitration }
    Party "DisputeParty" { Buyer, Seller, Arbiter }
}

impl Outcome {
    /// Whether a provider takes the money from the seller. In a payout, the provider bears the loss itself.
    pub fn costs_the_seller(self) -> bool {
        matches!(self, Self::ResolvedBuyerFavour | Self::Accepted)
    }

    /// Whether money that a provider had taken from the seller comes back.
    pub fn clears_the_seller(self) -> bool {
        matches!(self, Self::ResolvedSellerFavour | Self::Denied | Self::CanceledByBuyer)
    }
}
