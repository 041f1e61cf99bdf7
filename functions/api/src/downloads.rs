//! The lasting addresses of bought files, invoices and product images. They take no key, and redirect to the file store.

use axum::{
    Router,
    extract::{Path, State},
    http::{HeaderName, header},
    middleware,
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use tillgate_model::{
    Code, Result,
    error::Failure,
    tenancy::{Channel, Environment, Global},
    time::mins,
};
use tillgate_platform::{App, throttle::Throttle};
use tillgate_shared::catalog::files::downloads;
use tillgate_shared::http;
use tillgate_shared::sales::{goods, invoicing, orders};

/// One view of a shop asks for dozens.
const IMAGES: Throttle = Throttle { what: "requests for images", limit: 3000, window: mins(1) };

pub fn router(app: &App) -> Router {
    let images = |router: Router<App>, environment: Environment| {
        let path = format!("{}/images/{{seller}}/{{shop}}/{{file}}", environment.path_prefix());
        router.route(&path, get(move |app, ids| image(app, ids, environment)))
    };
    let limit = |throttle: Throttle| middleware::from_fn_with_state((app.clone(), throttle), http::limit_visitors);
    (Environment::ALL.into_iter().fold(Router::new(), images))
        .route_layer(limit(IMAGES))
        .route_layer(middleware::from_fn(http::cors))
        .route("/pay/{token}/files/{file}", get(download).route_layer(limit(http::PUBLIC_REQUESTS)))
        .route("/pay/{token}/invoices/{id}", get(invoice).route_layer(limit(http::PUBLIC_REQUESTS)))
        .route_layer(middleware::map_response(as_text))
        .with_state(app.clone())
}

async fn download(State(app): State<App>, Path((token, file)): Path<(String, String)>) -> Result<Redirect> {
    let (tx, order) = orders::find_by_page_token(&app.tx(Global), &token).await?;
    Ok(Redirect::to(&goods::download(&tx, &order, &file).await?.url))
}

async fn invoice(State(app): State<App>, Path((token, id)): Path<(String, String)>) -> Result<Redirect> {
    let (tx, order) = orders::find_by_page_token(&app.tx(Global), &token).await?;
    let document = invoicing::documents_of(&tx, &order).await?.into_iter().find(|document| document.id == id);
    let document = document.ok_or_else(|| Code::NotFound.because("The order has no such invoice."))?;
    Ok(Redirect::to(&invoicing::pdf::link(&tx, &document).await?.url))
}

async fn image(
    State(app): State<App>,
    Path((seller, shop, file)): Path<(String, String, String)>,
    environment: Environment,
) -> Result<Redirect> {
    let missing = || Code::NotFound.because("There is no image at this address.");
    let (Ok(seller), Ok(shop), Ok(file)) = (seller.parse(), shop.parse(), file.parse()) else { return Err(missing()) };
    let url = downloads::image(&app.tx(Channel { seller, shop, environment }), file).await?;
    Ok(Redirect::to(&url.ok_or_else(missing)?))
}

/// A refusal reads as well in a browser as in a terminal. A browser that is told to wait tries again by itself.
async fn as_text(response: Response) -> Response {
    let private = [(header::REFERRER_POLICY, "no-referrer")];
    let Some(Failure(error)) = response.extensions().get().cloned() else { return (private, response).into_response() };
    let refresh = error.retry_after.map(|seconds| [(HeaderName::from_static("refresh"), seconds.to_string())]);
    (response.into_parts().0, private, refresh, error.message).into_response()
}
