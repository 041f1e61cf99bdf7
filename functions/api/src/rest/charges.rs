//! An order's charges and refunds.

use axum::extract::Path;
use serde::Deserialize;
use tillgate_model::{
    Code,
    input::{Name, required},
    money::GatewayName,
    sales::Charge,
};
use tillgate_shared::http::{Body, Caller, OptionalBody, Owner, Reply, Routes, keyed, listed, op};
use tillgate_shared::sales::orders;
use tillgate_shared::sales::payments::{
    self,
    charges::{self, ChargeRequest},
    refunds::{self, RefundRequest, Resolution},
};
use tillgate_wire::native;

pub fn routes(api: &mut impl Routes) {
    api.section("Charges and refunds");
    api.get("/payments/{uniqid}/charge", read_charge, || {
        op("get charge").keyed::<native::Charge>("charge").note("The one that paid the order, or else its latest.")
    });
    api.post("/payments/{uniqid}/charge", charge, || {
        op("create charge").keyed::<native::Charge>("charge").example(r#"{"gateway": "SANDBOX"}"#)
    });
    api.get("/orders/{uniqid}/refunds", list_refunds, || op("list refunds").listed::<native::Refund>("refunds"));
    api.post("/orders/{uniqid}/refunds", refund, || {
        op("create refund")
            .keyed::<native::Refund>("refund")
            .note("Without `amount` or `lines`, it refunds all that is left.")
            .example(r#"{"amount": 100, "reason": "It arrived late."}"#)
    });
    api.patch("/orders/{uniqid}/refunds/{refund}", resolve_refund, || {
        op("resolve refund")
            .keyed::<native::Refund>("refund")
            .note("Says whether a refund that is `unknown` has `succeeded` or `failed`.")
            .example(r#"{"status": "succeeded"}"#)
    });
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewCharge")]
struct ChargeBody {
    gateway: Option<GatewayName>,
    payment_source_token: Option<Name>,
}

async fn charge(Caller { tx, .. }: Caller, Path(id): Path<String>, body: OptionalBody<ChargeBody>) -> Reply {
    let (mut order, ChargeBody { gateway, payment_source_token }) = (orders::find(&tx, &id).await?, body.value);
    let charge = match (gateway, payment_source_token) {
        (None, Some(payment_source_token)) => {
            charges::start(&tx, &order, ChargeRequest { payment_source_token }).await?
        }
        (gateway, token) => {
            let name = required("gateway or payment_source_token", gateway.or(order.invoice.gateway.clone()))?;
            payments::pay_with(&tx, &mut order, &name, token.map(String::from)).await?
        }
    };
    keyed("charge", native::Charge::from(&charge))
}

async fn read_charge(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    let order = orders::find(&tx, &id).await?;
    let charge = match order.payment.charge {
        Some(paid_with) => tx.get::<Charge>(&paid_with).await?,
        None => charges::latest(&tx, order.id).await?,
    };
    keyed("charge", native::Charge::from(&charge.ok_or_else(|| Code::NotFound.because("The order has no charge."))?))
}

async fn list_refunds(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    listed("refunds", orders::find(&tx, &id).await?.payment.refunds.iter().rev().map(native::Refund::from), None)
}

async fn refund(Caller { tx, .. }: Caller, Path(id): Path<String>, request: OptionalBody<RefundRequest>) -> Reply {
    keyed("refund", native::Refund::from(&refunds::create(&tx, orders::find(&tx, &id).await?, request.value).await?))
}

async fn resolve_refund(
    Owner(Caller { tx, .. }): Owner,
    Path((id, refund)): Path<(String, String)>,
    Body(resolution): Body<Resolution>,
) -> Reply {
    keyed(
        "refund",
        native::Refund::from(&refunds::resolve(&tx, orders::find(&tx, &id).await?, &refund, resolution).await?),
    )
}
