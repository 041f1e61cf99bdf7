use tillgate_model::Result;
use tillgate_shared::http::lambda;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let (app, _) = lambda::start()?;
    lambda::serve_http(tillgate_callbacks::router(&app)).await
}
