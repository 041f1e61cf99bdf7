use tillgate_model::Result;
use tillgate_platform::{aws, secrets::StackSecret};
use tillgate_shared::http::lambda;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let (app, config) = lambda::start()?;
    let admin_token = StackSecret::managed(&config, aws::variable("TILLGATE_ADMIN_TOKEN_ARN")?);
    lambda::serve_http(tillgate_api::router(&app, admin_token)).await
}
