//! Providers' notices. A verified one only leaves a job that asks the provider, so nothing in it is taken on trust.

use axum::http::HeaderMap;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    money::{Holder, Provider, Route},
    record::{Layout, Record},
    sales::ChargeId,
    secrets::sha256_hex,
    tenancy::{Channel, Global},
};
use tillgate_platform::{App, Tx};

use crate::money::gateways::{Fault, Topic, connections, provider};
use crate::sales::payments::charges::{ReadCharge, ReadDispute};
use crate::sales::payments::refunds::ListRefunds;

/// Maps a provider's payment id to the charge. Stored under the connection's holder, as the operator serves many shops.
#[derive(Serialize, Deserialize)]
struct Pointer {
    id: String,
    channel: Channel,
    charge: ChargeId,
}

impl Record for Pointer {
    type Owner = Holder;
    type Id = String;
    const KIND: &str = "provider-payment";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }
}

fn pointer_id(provider: Provider, reference: &str) -> String {
    format!("{provider}/{}", sha256_hex(reference))
}

/// Lets notices that name `reference` find the charge.
pub(crate) fn expect(tx: &Tx, route: &Route, reference: &str, charge: ChargeId) -> Result<()> {
    match route {
        Route::Provider { collector, provider, .. } if !route.is_local() => {
            let pointer = Pointer { id: pointer_id(*provider, reference), channel: tx.owner(), charge };
            tx.of(Holder::of(tx.owner(), *collector)).overwrite(&pointer)
        }
        _ => Ok(()),
    }
}

/// The charge that a provider knows as `payment`, if it is one of Tillgate's.
pub(super) async fn charge_of(
    tx: &Tx<Holder>,
    provider: Provider,
    payment: &str,
) -> Result<Option<(Channel, ChargeId)>> {
    let pointer = tx.get::<Pointer>(&pointer_id(provider, payment)).await?;
    Ok(pointer.map(|pointer| (pointer.channel, pointer.charge)))
}

/// A notice about a payment that is not Tillgate's is accepted, as the account may also serve other software.
pub async fn receive(app: &App, address: &str, headers: &HeaderMap, body: &str) -> Result<()> {
    let unknown = || Code::NotFound.because("There is no gateway at this address.");
    let (holder, provider) = Holder::at(address).ok_or_else(unknown)?;
    let tx = app.tx(Global).of(holder);
    let connection = connections::all(&tx).await?.to(provider).ok_or_else(unknown)?;
    let notice = match (provider::spec_of(provider).open)(connections::client_of(&tx, &connection).await?)
        .notice(headers, body)
        .await
    {
        Ok(Some(notice)) => notice,
        Ok(None) => return Ok(()),
        Err(Fault::Refused(reason)) => return Err(Code::InvalidSignature.because(reason)),
        Err(unclear) => return Err(unclear.into()),
    };
    let Some((channel, charge)) = charge_of(&tx, provider, &notice.payment).await? else { return Ok(()) };
    let topic = &notice.topic;
    let follow_up = |tx: Tx| async move {
        match topic {
            Topic::Payment => tx.schedule_now(ReadCharge(charge)),
            Topic::Refunds => tx.schedule_now(ListRefunds(charge)),
            Topic::Dispute(id) => tx.schedule_now(ReadDispute(charge, id.clone())),
        }
    };
    app.tx(channel).run(follow_up).await
}
