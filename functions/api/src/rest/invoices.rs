//! Invoices, credit notes and the tax report.

use axum::extract::Path;
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use tillgate_model::sales::{TaxDocument, document::time_key};
use tillgate_model::{Code, Error, Result};
use tillgate_platform::Tx;
use tillgate_shared::catalog::{files::downloads::DownloadLink, settings::span_of};
use tillgate_shared::http::{self, Caller, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::sales::invoicing::{pdf, report};
use tillgate_wire::{Verbatim, native};

/// Longer than any document's.
const MAX_ID_BYTES: usize = 100;

pub fn routes(api: &mut impl Routes) {
    api.section("Invoices and tax");
    api.get("/invoices", list, || {
        op("list invoices")
            .paged::<native::InvoiceSummary>("invoices")
            .note("With the credit notes, by the time of their payment or refund.")
            .within_times()
    });
    api.get("/invoices/{uniqid}", read, || op("get invoice").keyed::<native::Invoice>("invoice"));
    api.get("/invoices/{uniqid}/pdf", download, || {
        op("get invoice download")
            .keyed::<DownloadLink>("download")
            .note("A short-lived link to its PDF. While that is being made, the answer is 503.")
    });
    api.get("/reports/tax", read_report, || {
        op("get tax report")
            .keyed::<Vec<native::TaxReportRow>>("rows")
            .note("By the time of payment or refund, net of refunds. `format=csv` answers as its export does.")
            .within_times()
    });
    api.get("/reports/tax/export", export_report, || op("export tax report").csv().within_times());
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let (since, until) = span_of(&tx, params.get("since")?, params.get("until")?).await?;
    let mut request = params.newest_first::<TaxDocument>()?;
    request.range.from = since.map_or(request.range.from, time_key);
    request.range.to = until.map_or(request.range.to, time_key);
    let page = tx.page_where(request, |document: &TaxDocument| document.number.is_some()).await?;
    listed("invoices", page.items.iter().map(native::InvoiceSummary::from), page.cursor())
}

async fn find(tx: &Tx, id: String) -> Result<TaxDocument> {
    let document = tx.follow::<TaxDocument>(Some(id).filter(|id| id.len() <= MAX_ID_BYTES)).await?;
    document.filter(|it| it.number.is_some()).ok_or_else(|| Code::NotFound.because("No invoice has that id."))
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("invoice", native::Invoice::from(&find(&tx, id).await?))
}

async fn download(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("download", Verbatim(pdf::link(&tx, &find(&tx, id).await?).await?))
}

async fn rows(tx: &Tx, params: &Params) -> Result<Vec<native::TaxReportRow>> {
    let (since, until) = span_of(tx, params.get("since")?, params.get("until")?).await?;
    report::rows(tx, since, until).await
}

async fn read_report(caller: Caller, headers: HeaderMap, params: Params) -> Result<Response> {
    let wants_csv = match params.text("format").map(str::to_lowercase).as_deref() {
        None => headers.get(header::ACCEPT).is_some_and(|accepted| accepted.as_bytes().starts_with(b"text/")),
        Some("csv") => true,
        Some("json") => false,
        Some(_) => return Err(Error::invalid("format", "must be json or csv")),
    };
    if wants_csv {
        return export_report(caller, params).await;
    }
    Ok(keyed("rows", rows(&caller.tx, &params).await?)?.into_response())
}

async fn export_report(Caller { tx, .. }: Caller, params: Params) -> Result<Response> {
    Ok(http::csv_attachment("tax-report", report::as_csv(rows(&tx, &params).await?)?))
}
