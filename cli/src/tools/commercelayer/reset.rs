//! `reset`: closes the circuits that `status` shows as open.

use anyhow::{Context, Result, ensure};
use serde_json::json;

use super::circuits::{self, Circuit, Side, Survey};
use super::record::Fields;
use crate::tools::output;

#[derive(clap::Args)]
#[group(id = "reset")]
pub struct Options {
    /// Only the circuits with these ids, as `status` shows them [default: all that are open]
    #[arg(value_name = "ID")]
    ids: Vec<String>,
    /// Show which circuits would be closed, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    circuits: circuits::Options,
}

pub async fn run(Options { ids, dry_run, circuits: options }: Options) -> Result<()> {
    let mut survey = circuits::survey(&options).await?;
    let mut circuits = std::mem::take(&mut survey.circuits);
    for id in &ids {
        let is_known = circuits.iter().any(|circuit| circuit.id.as_ref() == Some(id));
        ensure!(is_known, "`tillgate commercelayer status` shows no circuit with the id {id}");
    }
    circuits.retain(|circuit| {
        circuit.is_open() && (ids.is_empty() || ids.iter().any(|id| circuit.id.as_ref() == Some(id)))
    });
    // One that stays open does not keep the others open.
    for circuit in circuits.iter_mut().filter(|_| !dry_run) {
        if let Err(error) = close(&survey, circuit).await {
            eprintln!("tillgate: {error:#}");
        }
    }
    output::show(&json!(circuits), "side kind type id circuit problem", options.target.target.json)?;
    let still_open = circuits.iter().filter(|circuit| circuit.is_open()).count();
    ensure!(dry_run || still_open == 0, "circuits that are still open: {still_open}");
    Ok(())
}

/// Leaves in `circuit` the state that its side then reports.
async fn close(survey: &Survey, circuit: &mut Circuit) -> Result<()> {
    let (collection, id) = circuit.collection.as_ref().zip(circuit.id.as_ref()).context("the circuit has no record")?;
    match (circuit.side, &survey.organization) {
        (Side::Commercelayer, Some(organization)) => {
            let record = organization.update(collection, id, &Fields::default().set("_reset_circuit", true)).await?;
            circuit.circuit = record.text("circuit_state").map(Into::into);
            circuit.failures = record.attributes["circuit_failure_count"].as_u64();
        }
        _ => {
            let function = survey.shop.edit_function(id, &json!({ "_reset_circuit": true })).await?;
            circuit.circuit = Some(function.circuit_state);
            circuit.failures = Some(function.circuit_failure_count);
        }
    }
    Ok(())
}
