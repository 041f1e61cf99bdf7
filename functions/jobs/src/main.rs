use std::sync::Arc;

use tillgate_jobs::Ses;
use tillgate_model::Result;
use tillgate_shared::http::lambda;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let (app, _) = lambda::start()?;
    let handlers = tillgate_jobs::handlers(Arc::new(Ses::from_environment()?));
    lambda::serve(|event| tillgate_jobs::handle(&app, &handlers, event)).await
}
