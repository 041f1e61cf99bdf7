//! The 14 methods on the seller's backend.

use async_trait::async_trait;
use serde_json::Value;
use tillgate_model::{Code, Result, money::Amount};
use tillgate_shared::http::Caller;
use tillgate_shared::integrations::backend::{Client, sales};
use tillgate_shared::sales::checkout::{coupon_tries, total_changed};
use tillgate_shared::sales::orders::allowance;
use tillgate_wire::ucp::{self, TotalType};

use super::{Answer, Call, Commerce, call::amount};

pub struct Remote {
    pub caller: Caller,
    pub client: Client,
}

impl Remote {
    /// The protocol cannot tell a backend what the buyer saw, so its checkout is read just before it is completed.
    async fn check_total(&self, step: &str, checkout_id: &str, expected: Amount) -> Result<()> {
        let read = Call::GetCheckout { id: checkout_id.into() };
        let checkout: Value = serde_json::from_str(self.client.call(step, read.method(), &read).await?.get())?;
        // A repeat of a completion that has gone through must get its order.
        if checkout["status"] == "completed" {
            return Ok(());
        }
        let currency = checkout["currency"].as_str().and_then(|code| code.parse().ok());
        let Some((currency, total)) = currency.zip(ucp::total_of(&checkout, TotalType::Total)) else {
            return Err(
                Code::NotSupportedByBackend.because("The backend shows no total to compare with expected_total.")
            );
        };
        if total > expected { Err(total_changed(currency, expected, total)) } else { Ok(()) }
    }
}

#[async_trait]
impl Commerce for Remote {
    async fn answer(&self, step: &str, call: Call) -> Result<Answer> {
        let Caller { tx, shop } = &self.caller;
        call.check()?;
        if let Call::CompleteCheckout { checkout_id, expected_total } = &call {
            if let Some(expected) = expected_total {
                self.check_total(step, checkout_id, amount(*expected)).await?;
            }
            allowance::count_order(tx).await?;
            return sales::complete(tx, shop, &self.client, step, checkout_id).await.map(Answer::Backend);
        }
        if let Call::ApplyDiscount { checkout_id, code } = &call {
            coupon_tries::count(tx, Some(checkout_id), code).await?;
        }
        let result = self.client.call(step, call.method(), &call).await?;
        match &call {
            Call::CreateCheckout { input } => sales::note_checkout(tx, input, &result)?,
            Call::SetBuyer { checkout_id, buyer, billing_address } => {
                sales::note_buyer(tx, checkout_id, buyer, billing_address).await?;
            }
            Call::SetFulfillment { checkout_id, shipping_address, .. } => {
                sales::note_shipping(tx, checkout_id, shipping_address).await?;
            }
            _ => {}
        }
        Ok(Answer::Backend(result))
    }
}
