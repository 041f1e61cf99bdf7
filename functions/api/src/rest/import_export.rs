//! CSV imports and exports.

use axum::{body::Bytes, extract::Path, response::Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::ImportExportId,
    import_export::{DateOrder, DecimalMark, Export, Filter, Import, Options, Subject},
    input::{Moment, Name, Whole},
    money::Currency,
};
use tillgate_platform::{Tx, store};
use tillgate_shared::catalog::settings::span_of;
use tillgate_shared::http::{self, Body, Caller, Operation, Params, Reply, Routes, WholeQuery, keyed, listed, op};
use tillgate_shared::import_export::{export, import};
use tillgate_wire::native;

use super::files::UploadLink;

pub fn routes(api: &mut impl Routes) {
    api.section("Import and export");
    for subject in Subject::IMPORTED {
        let handler = move |caller, query, body| begin_import(caller, subject, query, body);
        api.post(&format!("/{}/import", subject.path()), handler, || about_import(subject));
    }
    for subject in Subject::IMPORTED.into_iter().chain([Subject::Orders]) {
        let handler = move |caller, params| export(caller, subject, params);
        api.get(&format!("/{}/export", subject.path()), handler, || about_export(subject));
    }
    api.get("/imports", list_imports, || op("list imports").paged::<native::ImportSummary>("imports"));
    api.post("/imports/uploads", upload, || {
        op("create import upload")
            .keyed::<ImportUpload>("upload")
            .note("For a file of more than 1 MiB.")
            .example(r#"{"size": 5000000}"#)
    });
    api.get("/imports/{uniqid}", read_import, || op("get import").keyed::<native::Import>("import"));
    api.post("/exports", begin_export, || {
        op("create export")
            .keyed::<native::Export>("export")
            .note("For more than one answer can hold.")
            .example(r#"{"subject": "orders"}"#)
    });
    api.get("/exports/{uniqid}", read_export, || op("get export").keyed::<native::Export>("export"));
}

fn about_import(subject: Subject) -> Operation {
    let example = match subject {
        Subject::Products => "type,title,price,currency\nSERVICE,Brewing course,49,USD\n",
        Subject::Serials => "sku,serial\nKEY-1,FFFF-6666\n",
        Subject::Coupons => "code,discount_value\nAUTUMN,20\n",
        Subject::Categories => "title,parent\nMugs,Tableware\n",
        Subject::TaxRates => "name,country,category,rate\nVAT,AT,books,0.10\n",
        Subject::ShippingMethods => "name,currency,amount,free_above\nParcel,EUR,490,5000\n",
        Subject::Customers | Subject::Orders => "email,name,surname\nbo@example.com,Bo,Example\n",
    };
    op(format!("import {subject}"))
        .keyed::<native::Import>("import")
        .query::<bool>("dry_run", "Checks the file and shows the changes, but makes none.")
        .query::<ImportExportId>("upload", "The file, if it is not the body.")
        .query::<String>("encoding", "If it is detected wrongly.")
        .query::<DecimalMark>("decimal", "If the file's numbers are ambiguous.")
        .query::<DateOrder>("dates", "If the file's dates are ambiguous.")
        .query::<Currency>("currency", "Of new products whose rows name none. By default, the shop's.")
        .query::<bool>("fetch_images", "Has the images that products' rows name fetched.")
        .query::<String>("product", "For rows of serials that name no product.")
        .query::<String>("variant", "For rows of serials that name no variant.")
        .query::<bool>("keep_duplicates", "Adds serials even if they are in stock or have been sold.")
        .example(example)
}

fn about_export(subject: Subject) -> Operation {
    let export = op(format!("export {subject}")).csv();
    match subject {
        Subject::Orders => export.within_times(),
        Subject::Serials => export.query::<String>("product", "Only this product's."),
        _ => export,
    }
}

async fn show(tx: &Tx, import: &Import) -> Reply {
    Ok(keyed("import", import::show(tx, import).await?)?.saying(import.remark()).ignoring(&import.ignored_columns))
}

async fn begin_import(
    Caller { tx, shop }: Caller,
    subject: Subject,
    WholeQuery(query): WholeQuery,
    body: Bytes,
) -> Reply {
    let options = Options::from_query(&query)?;
    show(&tx, &import::begin(&tx, &shop, subject, options, &body).await?).await
}

async fn read_import(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    show(&tx, &store::find(&tx, &id).await?).await
}

async fn list_imports(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Import>(params.newest_first::<Import>()?).await?;
    listed("imports", page.items.iter().map(native::ImportSummary::from), page.cursor())
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewImportUpload")]
struct UploadRequest {
    size: Whole<1, { i64::MAX }>,
}

#[derive(Serialize, JsonSchema)]
struct ImportUpload {
    #[serde(flatten)]
    link: UploadLink,
    uniqid: ImportExportId,
}

async fn upload(Caller { tx, .. }: Caller, Body(request): Body<UploadRequest>) -> Reply {
    let (id, link) = import::upload(&tx, request.size.0.unsigned_abs())?;
    keyed("upload", ImportUpload { link: link.into(), uniqid: id })
}

async fn export(Caller { tx, shop }: Caller, subject: Subject, params: Params) -> Result<Response> {
    let (since, until) = span_of(&tx, params.get("since")?, params.get("until")?).await?;
    let filter = Filter { since, until, product: params.text("product").map(Into::into) };
    let csv = export::at_once(&tx, &export::begin(&tx, shop, subject, filter)?).await?;
    Ok(http::csv_attachment(&subject.to_string(), csv))
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NewExport")]
struct ExportRequest {
    subject: Subject,
    since: Option<Moment>,
    until: Option<Moment>,
    product: Option<Name>,
}

async fn begin_export(Caller { tx, shop }: Caller, Body(request): Body<ExportRequest>) -> Reply {
    let ExportRequest { subject, since, until, product } = request;
    let (since, until) = span_of(&tx, since, until).await?;
    let filter = Filter { since, until, product: product.map(Into::into) };
    let export = export::begin(&tx, shop, subject, filter)?;
    export::save(&tx, &export)?;
    keyed("export", export::show(&tx, &export)?)
}

async fn read_export(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("export", export::show(&tx, &store::find::<Export>(&tx, &id).await?)?)
}
