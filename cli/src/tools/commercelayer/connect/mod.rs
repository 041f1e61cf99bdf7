//! `connect`: plans by comparing both sides, and carries out a plan only if all of it is allowed.

mod market;
mod pass;
mod payment;
mod shipping;
mod webhooks;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use market::Market;
use pass::Pass;
use serde_json::json;

use super::kinds::Kind;
use super::shop::Shop;
use super::sign_in::{Credentials, is_loopback};
use crate::tools::{connection::PartnerTarget, output};

#[derive(clap::Args)]
#[group(id = "connect")]
pub struct Options {
    /// The market's id, code, number or name [default: the organization's only market]
    #[arg(long)]
    market: Option<String>,
    /// Register only these kinds, separated by commas [default: all]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "KINDS")]
    only: Vec<Kind>,
    /// Webhook topics to register beside orders.place and orders.cancel, separated by commas
    #[arg(long, value_delimiter = ',', value_parser = webhooks::topic, value_name = "TOPICS")]
    topics: Vec<String>,
    /// Have the callbacks of a kind forward to one of the shop's external resources. Can be repeated
    #[arg(long, value_parser = shield, value_name = "KIND=ID")]
    shield: Vec<(Kind, String)>,
    /// Take over settings that lead somewhere else
    #[arg(long)]
    replace: bool,
    /// Show the plan and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    target: PartnerTarget,
    #[command(flatten)]
    credentials: Credentials,
}

fn shield(text: &str) -> Result<(Kind, String)> {
    let (kind, id) = text.split_once('=').context("must be a kind and an external resource's id, as in tax=ID")?;
    let kind = Kind::from_str(kind, true).ok().filter(|kind| *kind != Kind::Webhook);
    Ok((kind.context("the kind must be price, validation, promotion, tax, shipping or payment")?, id.into()))
}

impl Options {
    fn wants(&self, kind: Kind) -> bool {
        self.only.is_empty() || self.only.contains(&kind)
    }

    fn shield_of(&self, kind: Kind) -> Option<&str> {
        self.shield.iter().rev().find(|(shielded, _)| *shielded == kind).map(|(_, id)| id.as_str())
    }

    async fn check_shields(&self, shop: &Shop) -> Result<()> {
        let functions = if self.shield.is_empty() { Vec::new() } else { shop.functions().await? };
        for (kind, id) in &self.shield {
            let name = kind.name();
            ensure!(self.wants(*kind), "--shield names {name}, which --only leaves out");
            let exists = functions.iter().any(|function| function.uniqid == *id && function.kind == name);
            ensure!(exists, "--shield {name}={id}: the shop has no {name} external resource with that id");
        }
        Ok(())
    }
}

pub async fn run(options: Options) -> Result<()> {
    let shop = Shop(options.target.connect()?);
    options.check_shields(&shop).await?;
    let organization = options.credentials.sign_in(&shop).await?;
    ensure!(
        options.dry_run || is_loopback(&organization.url) || !is_loopback(shop.0.url()),
        "Commerce Layer cannot call a stack on this machine: pass a deployed stack's --url"
    );
    let market = Market::find(&organization, options.market.as_deref()).await?;
    if let Some(mode) = market.record.meta["mode"].as_str() {
        shop.expect_mode(mode)?;
    }

    let mut plan = Pass::plan(&shop, &organization, &market, &options).await?;
    register(&mut plan).await?;
    if !plan.conflicts.is_empty() {
        if options.dry_run {
            report(&plan)?;
        }
        let conflicts = plan.conflicts.iter().map(|conflict| format!("\n  {conflict}")).collect::<String>();
        bail!(
            "nothing was changed. Pass --replace to take these over, or leave their kinds out with --only:{conflicts}"
        );
    }
    if options.dry_run || plan.steps.is_empty() {
        return report(&plan);
    }

    let mut work = Pass::plan(&shop, &organization, &market, &options).await?.for_real();
    let outcome = register(&mut work).await;
    report(&work)?;
    outcome.map_err(|error| anyhow!("{error:#}\nRun the same command again to finish."))
}

async fn register(pass: &mut Pass<'_>) -> Result<()> {
    let options = pass.options;
    // Before the promotion, so that no coupon gives a discount while its uses go uncounted.
    webhooks::register(pass).await?;
    for &kind in Kind::value_variants().iter().filter(|kind| options.wants(**kind)) {
        match kind {
            Kind::Price => market::price(pass).await?,
            Kind::Validation => market::validation(pass).await?,
            Kind::Promotion => market::promotion(pass).await?,
            Kind::Tax => market::tax(pass).await?,
            Kind::Shipping => shipping::register(pass).await?,
            Kind::Payment => payment::register(pass).await?,
            Kind::Webhook => {}
        }
    }
    Ok(())
}

fn report(pass: &Pass<'_>) -> Result<()> {
    let Pass { steps, notes, conflicts, options, .. } = pass;
    if options.target.target.json {
        return output::line(json!({
            "organization": pass.organization.slug, "market": pass.market.record.id, "dry_run": options.dry_run,
            "steps": steps, "notes": notes, "conflicts": conflicts,
        }));
    }
    if !steps.is_empty() {
        output::show(&json!(steps), "kind side action record fields", false)?;
    }
    for note in notes {
        output::line(format_args!("Note: {note}"))?;
    }
    let place = output::cell(&format!("{} in {}", pass.market.label(), pass.organization.slug).into());
    output::line(match steps.len() {
        0 => format!("Nothing changed for {place}."),
        count if options.dry_run => format!("Changes planned for {place}: {count}. None was made."),
        count => format!("Changes made for {place}: {count}."),
    })
}
