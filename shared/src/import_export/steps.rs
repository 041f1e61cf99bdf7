//! An import's two passes: the first tries every row out and keeps nothing, and the second does them.
//!
//! A step commits its rows together with the import's position, so that after a crash none is lost or done twice.

use futures::future::try_join_all;
use tillgate_model::Result;
use tillgate_model::id::ImportExportId;
use tillgate_model::import_export::{Action, Counts, Import, ImportStatus, Problem};
use tillgate_platform::{Tx, store::MAX_ACTIONS};
use tokio::time::Instant;

use super::import::{self, Preview};
use super::upsert::Effect;
use super::work::{Unit, Workload};

const UNITS_AT_ONCE: usize = 24;
/// Serials in one step, unless one product has more.
const ROWS_AT_ONCE: usize = 20_000;
/// Leaves room for the import itself and its job.
const ACTIONS_AT_ONCE: usize = MAX_ACTIONS - 2;
/// What a real run adds to a rehearsal's actions: settling its staged search entries, serials and SKUs.
const UNREHEARSED_ACTIONS: usize = 4;
/// A transaction holds 4 MB, and each record is in it three times: itself, and in its event's two formats.
const BYTES_AT_ONCE: usize = 700_000;
const MAX_PROBLEMS: usize = 50;
const MAX_PREVIEW_BYTES: usize = 200_000;

/// What a unit would do.
struct Trial {
    outcome: Result<Effect, Problem>,
    actions: usize,
}

/// Takes steps until the import ends or `until` has passed, and at least one.
pub async fn advance(tx: &Tx, id: ImportExportId, work: &Workload, until: Instant) -> Result<()> {
    while tx.stage(|tx| Box::pin(step(tx, id, work))).await? && Instant::now() < until {}
    Ok(())
}

/// Returns whether there is more to do.
async fn step(tx: Tx, id: ImportExportId, work: &Workload) -> Result<bool> {
    let Some(mut import) = tx.get::<Import>(&id).await?.filter(Import::is_running) else { return Ok(false) };
    let about = &work.about;
    import.rows = Some(about.rows);
    if import.encoding.is_none() {
        import.encoding = Some(about.encoding.into());
        import.encoding_samples.clone_from(&about.encoding_samples);
        import.layout = about.layout;
    }
    import.ignored_columns.clone_from(&about.ignored_columns);

    let units = next_units(work, import.position);
    let trials = Vec::from_iter(units.iter().map(|(row, unit)| rehearse(&tx, work, *row, unit)));
    let trials = try_join_all(trials).await?;
    match import.status {
        ImportStatus::Checking => check(&tx, id, &mut import, units, trials).await?,
        _ => apply(&tx, work, &mut import, units, trials).await?,
    }

    let is_through = work.units.last().is_none_or(|(row, _)| *row <= import.position);
    match import.status {
        ImportStatus::Checking if import.problems.len() == MAX_PROBLEMS => import.fail_for_problems(),
        _ if !is_through => {}
        ImportStatus::Checking if !import.problems.is_empty() => import.fail_for_problems(),
        ImportStatus::Checking if !import.options.dry_run && import.counts.created + import.counts.updated > 0 => {
            import.status = ImportStatus::Importing;
            import.position = 0;
            import.counts = Counts::default();
        }
        _ => import.status = ImportStatus::Completed,
    }
    if !import.is_running() {
        tx.cancel(&import::job_of(&import));
    }
    tx.put(&import)?;
    Ok(import.is_running())
}

fn next_units(work: &Workload, position: u32) -> &[(u32, Unit)] {
    let left = &work.units[work.units.partition_point(|(row, _)| *row <= position)..];
    let mut rows = 0;
    let fits = |(_, unit): &&(u32, Unit)| {
        let had_room = rows < ROWS_AT_ONCE;
        rows += unit.rows();
        had_room
    };
    &left[..left.iter().take(UNITS_AT_ONCE).take_while(fits).count()]
}

async fn rehearse(tx: &Tx, work: &Workload, row: u32, unit: &Unit) -> Result<Trial> {
    let rehearsal = tx.rehearsal();
    let mut outcome = work.perform(&rehearsal, row, unit).await?;
    if let Ok(Effect { change: Some(change), .. }) = &mut outcome {
        change.message = Some(rehearsal.notices().join(" ")).filter(|message| !message.is_empty());
    }
    let actions = rehearsal.actions() + UNREHEARSED_ACTIONS;
    let too_large = || Problem::new(row, "categories", "makes more categories than one step can. Make some first");
    Ok(Trial { outcome: if actions > ACTIONS_AT_ONCE { Err(too_large()) } else { outcome }, actions })
}

async fn check(
    tx: &Tx,
    id: ImportExportId,
    import: &mut Import,
    units: &[(u32, Unit)],
    trials: Vec<Trial>,
) -> Result<()> {
    let mut preview = tx.get(&id).await?.unwrap_or(Preview { import: id, changes: Vec::new(), bytes: 0 });
    let bytes = preview.bytes;
    for (unit, Trial { outcome, .. }) in units.iter().zip(trials) {
        if let Ok(Effect { change, warnings, .. }) = &outcome {
            warnings.iter().for_each(|warning| import.warn(warning));
            preview.bytes += change.as_ref().map(serde_json::to_string).transpose()?.map_or(0, |json| json.len());
            preview.changes.extend(change.clone().filter(|_| preview.bytes <= MAX_PREVIEW_BYTES));
        }
        count(import, unit, outcome);
    }
    if bytes < preview.bytes && bytes <= MAX_PREVIEW_BYTES { tx.put(&preview) } else { Ok(()) }
}

/// A unit that has become invalid since checking, say because its product was deleted, is skipped and reported.
async fn apply(tx: &Tx, work: &Workload, import: &mut Import, units: &[(u32, Unit)], trials: Vec<Trial>) -> Result<()> {
    let mut bytes = 0;
    for (unit, Trial { mut outcome, actions }) in units.iter().zip(trials) {
        if let Ok(Effect { change: Some(_), bytes: more, .. }) = outcome {
            bytes += more;
            if tx.actions() > 0 && (tx.actions() + actions > ACTIONS_AT_ONCE || bytes > BYTES_AT_ONCE) {
                break;
            }
            outcome = work.perform(tx, unit.0, &unit.1).await?;
        }
        count(import, unit, outcome);
    }
    Ok(())
}

fn count(import: &mut Import, (row, unit): &(u32, Unit), outcome: Result<Effect, Problem>) {
    let counts = &mut import.counts;
    import.position = *row;
    counts.done += unit.rows();
    match outcome {
        Ok(Effect { is_passed_over: true, .. }) => {}
        Ok(Effect { change, serials, .. }) => {
            *match change.map(|change| change.action) {
                Some(Action::Create) => &mut counts.created,
                Some(Action::Update) => &mut counts.updated,
                None => &mut counts.unchanged,
            } += 1;
            counts.serials_added += serials.added;
            counts.duplicates += serials.duplicates;
        }
        Err(problem) => {
            counts.skipped += unit.rows();
            import.problems.push(problem);
            import.problems.truncate(MAX_PROBLEMS);
        }
    }
}
