//! The `tillgate` command: the local stack, and tools for a local or a deployed one.

// The futures of nested use cases are deeper than the default allows.
#![recursion_limit = "256"]

mod local;
mod openapi;
mod tools;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tools::{adapter, commercelayer, doctor, geoip, import_export, ledger, listen, operator, reseal, trigger};
use tracing_subscriber::{filter::Targets, prelude::*};

#[derive(Parser)]
#[command(name = "tillgate", version, about = "A commerce API for your own AWS account")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the whole stack on this machine, with no AWS account
    Dev(local::DevOptions),
    /// Run only the DynamoDB and SQS emulators, for several `dev` processes to share
    Emulators(local::EmulatorOptions),
    /// Relay a shop's events, signed, to a receiver that has no public address
    Listen(listen::Options),
    /// Send a sample event
    Trigger(trigger::Options),
    /// Import products, serials, coupons or customers from a CSV file
    Import(import_export::Import),
    /// Export products, serials, coupons, customers or orders as CSV
    Export(import_export::Export),
    /// Tools for a backend that speaks the adapter protocol
    #[command(subcommand)]
    Adapter(adapter::Command),
    /// Connect a shop to a Commerce Layer organization, watch the circuits, and send sample requests
    #[command(subcommand)]
    Commercelayer(commercelayer::Command),
    /// Create and list sellers
    Sellers(operator::Options<operator::Sellers>),
    /// Create and list a seller's shops
    Shops(operator::Options<operator::Shops>),
    /// Set, renew and cancel sellers' plans
    Plans(operator::Options<operator::Plans>),
    /// Issue, list, rotate and revoke API keys
    Keys(operator::Options<operator::Keys>),
    /// List and replay a seller's events
    Events(operator::Options<operator::Events>),
    /// Check the ledger
    Ledger(ledger::Options),
    /// Manage the MaxMind-format databases that the fraud rules use
    Geoip(geoip::Options),
    /// Show who changed a seller's keys, secrets, plan and endpoints
    Audit(operator::Audit),
    /// Check a stack, and say what to do about each fault
    Doctor(doctor::Options),
    /// Seal every stored secret again under the first master key, so that the others can be retired
    Reseal(reseal::Options),
    /// Print the OpenAPI document of this version's REST API
    Openapi,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// What a function's main thread has on Lambda. A debug build of a GraphQL request needs more than Tokio's 2 MiB.
const STACK_BYTES: usize = 8 * 1024 * 1024;

/// The SDK and the emulators make many small allocations, and on several threads. Not for the build that is tested:
/// this allocator reserves its memory ahead, so no cap on memory would bind.
#[cfg(not(debug_assertions))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::io::Result<ExitCode> {
    Ok(tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(STACK_BYTES).build()?.block_on(run()))
}

fn start_text_logs() {
    let ours = Targets::new().with_target("tillgate", tracing::Level::INFO).with_default(tracing::Level::ERROR);
    tracing_subscriber::registry()
        .with(tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr))
        .with(ours)
        .init();
}

async fn run() -> ExitCode {
    let command = Cli::parse().command;
    if !matches!(&command, Command::Dev(options) if options.json_logs) {
        start_text_logs();
    }
    let outcome = match command {
        Command::Dev(options) => local::dev(options).await,
        Command::Emulators(options) => local::emulators_only(options).await,
        Command::Listen(options) => listen::run(options).await,
        Command::Trigger(options) => trigger::run(options).await,
        Command::Adapter(command) => adapter::run(command).await,
        Command::Commercelayer(command) => command.run().await,
        Command::Sellers(options) => options.run().await,
        Command::Shops(options) => options.run().await,
        Command::Plans(options) => options.run().await,
        Command::Keys(options) => options.run().await,
        Command::Events(options) => options.run().await,
        Command::Import(options) => options.run().await,
        Command::Export(options) => options.run().await,
        Command::Ledger(options) => options.run().await,
        Command::Geoip(options) => options.run().await,
        Command::Audit(options) => options.run().await,
        Command::Doctor(options) => options.run().await,
        Command::Reseal(options) => options.run().await,
        Command::Openapi => openapi::print(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tillgate", &mut script);
            tools::output::line(String::from_utf8_lossy(&script))
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("tillgate: {error:#}");
            ExitCode::FAILURE
        }
    }
}
