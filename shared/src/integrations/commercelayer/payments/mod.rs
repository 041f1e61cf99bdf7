//! A payment's authorization, captures and refunds. Each step is recorded under a key before its call is made, so a
//! repeat moves nothing.

pub mod authorize;
pub mod follow;

use tillgate_model::Result;
use tillgate_model::integrations::{ExternalPayment, Receipt};
use tillgate_platform::Tx;

use super::steps;

/// The sandbox's gateway calls nobody, so its steps are decided as they are recorded.
async fn record_step(tx: &Tx, mut payment: ExternalPayment, step: Receipt) -> Result<Receipt> {
    let index = payment.steps.len();
    payment.steps.push(step);
    if payment.route.is_local() {
        let news = steps::call(tx, &payment, index).await??;
        steps::settle(tx, &mut payment, index, &news).await?;
    }
    tx.put(&payment)?;
    Ok(payment.steps.swap_remove(index))
}
