//! Commission rates and the holding period. A change applies to the orders that are placed after it.

use async_graphql::{Context, ID, MaybeUndefined, Object, SimpleObject};
use tillgate_model::Result;
use tillgate_shared::{
    access::{Plan, Variant, sellers},
    ledger::terms::{self, Defaults, Overrides, Rate},
};

use crate::admin::{
    tx,
    types::{SellubPlan, SellubPlanVariant},
};

const PLANS: [(Plan, Option<Variant>); 6] = [
    (Plan::Marketplace, None),
    (Plan::CustomDomain, Some(Variant::Starter)),
    (Plan::CustomDomain, Some(Variant::Pro)),
    (Plan::CommerceApi, Some(Variant::Developer)),
    (Plan::CommerceApi, Some(Variant::Growth)),
    (Plan::CommerceApi, Some(Variant::Enterprise)),
];

/// In basis points: 150 is 1.5%.
#[derive(SimpleObject)]
struct CommissionRates {
    plan: SellubPlan,
    variant: Option<SellubPlanVariant>,
    direct: u16,
    marketplace: u16,
}

#[derive(SimpleObject)]
struct CommissionDefaults {
    rates: Vec<CommissionRates>,
    holding_days: u16,
}

impl From<Defaults> for CommissionDefaults {
    fn from(defaults: Defaults) -> Self {
        let rates = PLANS.map(|(plan, variant)| CommissionRates {
            plan: plan.into(),
            variant: variant.map(Into::into),
            direct: defaults.rates(variant).direct.0,
            marketplace: defaults.rates(variant).marketplace.0,
        });
        Self { rates: rates.into(), holding_days: defaults.holding_days() }
    }
}

/// What is null follows the defaults.
#[derive(SimpleObject)]
struct SellerCommission {
    /// In basis points, for every sale.
    rate: Option<u16>,
    holding_days: Option<u16>,
}

impl From<Overrides> for SellerCommission {
    fn from(overrides: Overrides) -> Self {
        Self { rate: overrides.rate.map(|rate| rate.0), holding_days: overrides.holding_days }
    }
}

#[derive(Default)]
pub struct TermsQuery;

#[Object]
impl TermsQuery {
    async fn commission_defaults(&self, context: &Context<'_>) -> Result<CommissionDefaults> {
        Defaults::of(tx(context)?).await.map(Into::into)
    }

    async fn seller_commission(&self, context: &Context<'_>, seller_id: ID) -> Result<SellerCommission> {
        let tx = tx(context)?;
        Overrides::of(&tx.of(sellers::find(tx, seller_id.0).await?.id)).await.map(Into::into)
    }
}

#[derive(Default)]
pub struct TermsMutation;

#[Object]
impl TermsMutation {
    /// In basis points. The variant is the plan's lowest by default, and a rate that is left out stays.
    async fn set_commission_rates(
        &self,
        context: &Context<'_>,
        plan: SellubPlan,
        variant: Option<SellubPlanVariant>,
        direct: Option<i64>,
        marketplace: Option<i64>,
    ) -> Result<CommissionDefaults> {
        let (tx, plan): (_, Plan) = (tx(context)?, plan.into());
        let mut defaults = Defaults::of(tx).await?;
        let mut rates = defaults.rates(plan.variant(variant.map(Into::into))?);
        rates.direct = direct.map_or(Ok(rates.direct), |rate| Rate::new("direct", rate))?;
        rates.marketplace = marketplace.map_or(Ok(rates.marketplace), |rate| Rate::new("marketplace", rate))?;
        defaults.set_rates(rates);
        tx.put(&defaults)?;
        Ok(defaults.into())
    }

    async fn set_holding_period(&self, context: &Context<'_>, days: i64) -> Result<CommissionDefaults> {
        let tx = tx(context)?;
        let mut defaults = Defaults::of(tx).await?;
        defaults.set_holding_days(terms::holding_days("days", days)?);
        tx.put(&defaults)?;
        Ok(defaults.into())
    }

    /// What is left out stays, and null goes back to the default.
    async fn set_seller_commission(
        &self,
        context: &Context<'_>,
        seller_id: ID,
        rate: MaybeUndefined<i64>,
        holding_days: MaybeUndefined<i64>,
    ) -> Result<SellerCommission> {
        let tx = tx(context)?;
        let tx = tx.of(sellers::find(tx, seller_id.0).await?.id);
        let mut overrides = Overrides::of(&tx).await?;
        rate.map_value(|rate| Rate::new("rate", rate)).transpose()?.update_to(&mut overrides.rate);
        let days = holding_days.map_value(|days| terms::holding_days("holdingDays", days));
        days.transpose()?.update_to(&mut overrides.holding_days);
        overrides.save(&tx)?;
        Ok(overrides.into())
    }
}
