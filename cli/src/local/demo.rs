//! The demo seller, made on the first start through the same use cases as any other.

use anyhow::{Result, anyhow};
use serde_json::{Value, json};
use tillgate_model::{
    accounts::{Person, Plan, PlanVariant, Scope, Seller, Shop},
    catalog::{Category, Coupon, Product, ShippingMethod},
    input::{self, Email, Name},
    secrets::ExposeSecret,
    tenancy::{Environment, Global},
    time::days,
};
use tillgate_platform::{App, Tx, store};
use tillgate_shared::accounts::{keys, sellers, sign_in::links};
use tillgate_shared::catalog::resource::{self, Resource};
use tillgate_shared::money::plans::billing::{self, PlanChoice};

use super::data_dir::Demo;

/// A demo that the table lacks is made again: the folder may have been used with other emulators.
pub async fn ensure(app: &App, known: Option<Demo>) -> Result<Demo> {
    if let Some(demo) = known
        && store::lookup::<Seller>(&app.tx(Global), &demo.seller_id).await?.is_some()
    {
        return Ok(demo);
    }
    let email = Email::try_from("demo@example.com".to_owned()).map_err(|problem| anyhow!(problem))?;
    let (seller, demo) = app.tx(Global).run(|tx| create_seller(tx, email.clone())).await?;
    for environment in Environment::ALL {
        app.tx(seller.channel(environment)).run(|tx| stock_shop(tx, &seller.shop)).await?;
    }
    Ok(demo)
}

/// The path of the demo shop's page in the sandbox.
pub async fn shop_page(app: &App, demo: &Demo) -> Result<String> {
    Ok(format!("/sandbox/shop/{}", sellers::find(&app.tx(Global), &demo.seller_id).await?.shop.id))
}

pub struct ConsoleLinks {
    pub seller: String,
    pub operator: String,
}

/// They last longer than a mailed link, as nobody can ask the banner for another.
pub async fn console_links(app: &App, demo: &Demo, admin_token: &str) -> Result<ConsoleLinks> {
    let issue = |tx: Tx<Global>| async move {
        let path = |person: Person| links::issue(&tx, person, days(1)).map(|path| path.expose_secret().to_owned());
        let seller = sellers::find(&tx, &demo.seller_id).await?.id;
        Ok(ConsoleLinks {
            seller: path(Person::Seller(seller))?,
            operator: path(Person::operator(&admin_token.into()))?,
        })
    };
    Ok(app.tx(Global).run(issue).await?)
}

async fn create_seller(tx: Tx<Global>, email: Email) -> tillgate_model::Result<(Seller, Demo)> {
    let seller = sellers::create(&tx, Name("Demo Shop".into()), email)?;
    let (plan, variant) = (Plan::CommerceApi, Some(PlanVariant::Growth));
    let choice =
        PlanChoice { plan, variant, price: None, currency: None, requests_per_minute: None, webhook_concurrency: None };
    billing::set_plan(&tx, seller.clone(), choice).await?;
    let seller = sellers::find(&tx, seller.id).await?;
    let sandbox_key =
        keys::issue(&tx, &seller, Environment::Sandbox, Scope::Owner).await?.plaintext.expose_secret().into();
    let live_key = keys::issue(&tx, &seller, Environment::Live, Scope::Owner).await?.plaintext.expose_secret().into();
    let demo = Demo { seller_id: seller.id.to_string(), sandbox_key, live_key };
    Ok((seller, demo))
}

async fn stock_shop(tx: Tx, shop: &Shop) -> tillgate_model::Result<()> {
    let mug = json!({
        "type": "PHYSICAL", "title": "Enamel mug", "description": "Holds 350 ml.", "price": "12.50", "sku": "MUG-1",
        "stock": 100,
    });
    let beans = json!({
        "type": "PHYSICAL", "title": "Coffee beans", "description": "A medium roast.", "price": 9,
        "price_variants": [
            { "title": "250 g", "price": 9, "sku": "BEANS-250" },
            { "title": "1 kg", "price": 29, "sku": "BEANS-1000" },
        ],
        "volume_discounts": [{ "type": "PERCENTAGE", "value": 10, "quantity": 5 }],
    });
    let course = json!({
        "type": "SERVICE", "title": "Brewing course", "description": "One hour, online.", "price": 49,
        "sku": "COURSE-1",
    });
    let kitchen = [add::<Product>(&tx, shop, mug).await?.id, add::<Product>(&tx, shop, beans).await?.id];
    add::<Product>(&tx, shop, course).await?;
    add::<Category>(&tx, shop, json!({ "title": "Kitchen", "products_bound": kitchen })).await?;
    add::<Coupon>(&tx, shop, json!({ "code": "DEMO10", "discount_value": 10 })).await?;
    add::<ShippingMethod>(&tx, shop, json!({ "name": "Standard", "amount": 500, "currency": "USD" })).await.map(drop)
}

async fn add<R: Resource>(tx: &Tx, shop: &Shop, draft: Value) -> tillgate_model::Result<R> {
    resource::save(tx, shop, None, input::parse_json(&draft.to_string())?.0).await
}
