//! Commission rates and the holding period. A change applies to the orders that are placed after it.

use async_graphql::{Context, ID, MaybeUndefined, Object, SimpleObject};
use tillgate_model::Result;
use tillgate_model::accounts::{Plan, PlanVariant};
use tillgate_model::money::{CommissionRate, Defaults, Overrides};
use tillgate_shared::{accounts::sellers, money::ledger::terms};

use crate::admin::tx;
use crate::admin::types::{SellubPlan, SellubPlanVariant};

const PLANS: [(Plan, Option<PlanVariant>); 6] = [
    (Plan::Marketplace, None),
    (Plan::CustomDomain, Some(PlanVariant::Starter)),
    (Plan::CustomDomain, Some(PlanVariant::Pro)),
    (Plan::CommerceApi, Some(PlanVariant::Developer)),
    (Plan::CommerceApi, Some(PlanVariant::Growth)),
    (Plan::CommerceApi, Some(PlanVariant::Enterprise)),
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
        terms::defaults(tx(context)?).await.map(Into::into)
    }

    async fn seller_commission(&self, context: &Context<'_>, seller_id: ID) -> Result<SellerCommission> {
        let tx = tx(context)?;
        terms::overrides(&tx.of(sellers::find(tx, seller_id.0).await?.id)).await.map(Into::into)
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
        let mut defaults = terms::defaults(tx).await?;
        let mut rates = defaults.rates(plan.variant(variant.map(Into::into))?);
        rates.direct = direct.map_or(Ok(rates.direct), |rate| CommissionRate::new("direct", rate))?;
        rates.marketplace =
            marketplace.map_or(Ok(rates.marketplace), |rate| CommissionRate::new("marketplace", rate))?;
        defaults.set_rates(rates);
        tx.put(&defaults)?;
        Ok(defaults.into())
    }

    async fn set_holding_period(&self, context: &Context<'_>, days: i64) -> Result<CommissionDefaults> {
        let tx = tx(context)?;
        let mut defaults = terms::defaults(tx).await?;
        defaults.set_holding_days(tillgate_model::money::terms::holding_days("days", days)?);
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
        let mut overrides = terms::overrides(&tx).await?;
        rate.map_value(|rate| CommissionRate::new("rate", rate)).transpose()?.update_to(&mut overrides.rate);
        let days = holding_days.map_value(|days| tillgate_model::money::terms::holding_days("holdingDays", days));
        days.transpose()?.update_to(&mut overrides.holding_days);
        terms::save_overrides(&tx, &overrides)?;
        Ok(overrides.into())
    }
}
