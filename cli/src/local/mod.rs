//! The local stack: the functions' own routers and handlers, through the AWS SDK, against emulators in this process.

mod activity;
mod banner;
mod clock;
pub mod data_dir;
mod demo;
mod emulators;
mod file_store;
mod gateway;
mod mailbox;
mod poller;
mod provision;
mod table_emulator;

use std::{net::Ipv4Addr, path::PathBuf, sync::Arc};

use activity::Activity;
use anyhow::{Context, Result};
use clock::LocalClock;
use data_dir::DataDir;
use emulators::Emulators;
use mailbox::Mailbox;
use serde_json::json;
use tillgate_platform::{
    App,
    app::Services,
    aws,
    file_store::{Bucket, FileStore},
    jobs::{Queue, Queues},
    logs,
    master_key::canary,
    outbound::{Outbound, UrlPolicy},
    secrets::StackSecret,
    store::Table,
};
use tokio::net::{TcpListener, TcpSocket};

use crate::tools::output;

pub const DEFAULT_DATA_DIR: &str = ".tillgate";

#[derive(clap::Args)]
pub struct DevOptions {
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, default_value_t = 4242)]
    port: u16,
    /// Where state is kept across restarts
    #[arg(long, value_name = "DIR", default_value = DEFAULT_DATA_DIR)]
    data: PathBuf,
    /// Print one line of JSON when ready, in place of the banner
    #[arg(long)]
    json: bool,
    /// Refuse webhook URLs on loopback or without TLS, as a deployed stack does
    #[arg(long)]
    strict_urls: bool,
    /// Use the DynamoDB and SQS at this address in place of the embedded ones
    #[arg(long, value_name = "URL")]
    aws_endpoint: Option<url::Url>,
    /// Put this address in links, such as that of a tunnel to the stack [default: the stack's own]
    #[arg(long, value_name = "URL")]
    public_url: Option<url::Url>,
    /// Write logs and metrics as JSON, as a deployed stack does
    #[arg(long)]
    pub json_logs: bool,
}

#[derive(clap::Args)]
pub struct EmulatorOptions {
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, default_value_t = 4243)]
    port: u16,
    /// Where the table is kept across restarts
    #[arg(long, value_name = "DIR", default_value = DEFAULT_DATA_DIR)]
    data: PathBuf,
    /// Print one line of JSON when ready
    #[arg(long)]
    json: bool,
}

/// One instance of the stack.
#[derive(Clone)]
struct Stack {
    app: App,
    sqs: aws_sdk_sqs::Client,
    clock: Arc<LocalClock>,
    mailbox: Arc<Mailbox>,
    activity: Activity,
}

fn listen(port: u16) -> Result<(TcpListener, String)> {
    let socket = TcpSocket::new_v4()?;
    // Connections inherit this. Without it, an answer that is written in two parts waits 40 ms for an acknowledgement.
    socket.set_nodelay(true)?;
    // On Windows this would let two stacks share a port.
    socket.set_reuseaddr(cfg!(unix))?;
    let listener = socket.bind((Ipv4Addr::LOCALHOST, port).into()).and_then(|()| socket.listen(1024));
    let listener = listener.with_context(|| format!("cannot listen on 127.0.0.1:{port}; choose another --port"))?;
    let url = format!("http://{}", listener.local_addr()?);
    Ok((listener, url))
}

pub async fn dev(options: DevOptions) -> Result<()> {
    if options.json_logs {
        logs::start("local".into(), || Box::new(std::io::stderr()))?;
    }
    let (listener, url) = listen(options.port)?;
    let dir = DataDir::open(&options.data)?;
    let (config, _emulators) = match &options.aws_endpoint {
        Some(endpoint) => (aws::for_emulator(endpoint.as_str().trim_end_matches('/')), None),
        None => {
            let emulators = Emulators::start(&dir, 0)?;
            (aws::for_emulator(&emulators.url), Some(emulators))
        }
    };

    // Of two instances that start together, one sets the stack up and the other finds it done.
    let setting_up = dir.lock("setup")?;
    let mut state = dir.state()?;
    let sqs_client = aws_sdk_sqs::Client::new(&config);
    let unreachable = "cannot set up the table and the queues; is the emulator at --aws-endpoint running?";
    provision::table(&config).await.context(unreachable)?;
    let webhooks_url = provision::queue(&sqs_client, Queue::Webhooks).await.context(unreachable)?;
    let jobs_url = provision::queue(&sqs_client, Queue::Jobs).await.context(unreachable)?;
    let clock = Arc::new(LocalClock::new(dir.clone())?);
    let bucket = Bucket::local(format!("{url}{}", file_store::PATH), &state.master_key);
    let folder = file_store::Folder { root: dir.path("files"), bucket: bucket.clone(), clock: clock.clone() };
    let app = App::new(Services {
        table: Table::new(&config, provision::TABLE.into()),
        queues: Queues::new(&config, webhooks_url, jobs_url),
        files: FileStore::new(bucket, clock.clone()),
        clock: clock.clone(),
        master_key: StackSecret::Fixed(state.master_key.clone().into()),
        outbound: Outbound::new(if options.strict_urls { UrlPolicy::PublicOnly } else { UrlPolicy::AllowLoopback }),
        public_url: Some(
            options.public_url.as_ref().map_or(url.as_str(), url::Url::as_str).trim_end_matches('/').into(),
        ),
        memory: Default::default(),
    });
    canary::plant(&app).await?;
    let demo = demo::ensure(&app, state.demo.take()).await?;
    state.demo = Some(demo.clone());
    state.url = Some(url.clone());
    dir.save_state(&state)?;
    drop(setting_up);

    let activity = Activity { dir: dir.clone(), table: aws_sdk_dynamodb::Client::new(&config) };
    let stack = Stack { app, sqs: sqs_client, clock, mailbox: Arc::new(Mailbox::new(dir)), activity };
    poller::start(&stack).await?;
    output::line(if options.json {
        banner::json(&url, &state.admin_token, &demo)
    } else {
        let links = demo::console_links(&stack.app, &demo, &state.admin_token).await?;
        let shop_page = demo::shop_page(&stack.app, &demo).await?;
        banner::text(&url, &state.admin_token, &demo, &links, &shop_page, &options.data)
    })?;
    Ok(axum::serve(listener, gateway::router(stack, &state.admin_token).merge(file_store::router(folder))).await?)
}

pub async fn emulators_only(options: EmulatorOptions) -> Result<()> {
    let emulators = Emulators::start(&DataDir::open(&options.data)?, options.port)?;
    let url = &emulators.url;
    let text = format!("DynamoDB and SQS emulators at {url}\nUse them with: tillgate dev --aws-endpoint {url}");
    output::line(if options.json { json!({ "url": url }).to_string() } else { text })?;
    std::future::pending().await
}
