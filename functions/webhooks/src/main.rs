use tillgate_model::Result;
use tillgate_shared::http::lambda;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let (app, _) = lambda::start()?;
    lambda::serve(async |event| Ok(tillgate_webhooks::handle(&app, event).await)).await
}
