//! An invoice or a credit note, as a PDF of as many A4 pages as it needs.

use tillgate_model::money::Amount;
use tillgate_model::sales::{DocumentKind, DocumentLine, Party, TaxDocument, pricing::percent};
use tillgate_model::time::{Timestamp, Zone};

use super::sheet::{BODY, RIGHT, Sheet};

/// The right edges of the quantity, the unit price, the rate and the amount, in points.
const LINE_EDGES: [f32; 4] = [300.0, 385.0, 455.0, RIGHT];
/// The same, of the net amount, the rate and the tax.
const TAX_EDGES: [f32; 3] = [385.0, 455.0, RIGHT];
/// The EU's directive asks for the first two words.
const REVERSE_CHARGE: &str = "Reverse charge: the buyer accounts for the VAT on this supply.";

pub fn render(document: &TaxDocument, is_sandbox: bool) -> Result<Vec<u8>, String> {
    let mut sheet = Sheet::new()?;
    sheet.paragraph(&document.title(), 18.0);
    if is_sandbox {
        sheet.paragraph("Sandbox: no money moved", 12.0);
    }
    sheet.gap();
    sheet.halves(&party("Seller", &document.seller), &party("Buyer", &document.buyer));
    sheet.gap();
    facts(document).iter().for_each(|fact| sheet.paragraph(fact, BODY));
    sheet.gap();
    lines(&mut sheet, document);
    taxes(&mut sheet, document);
    if document.is_reverse_charged {
        sheet.gap();
        sheet.paragraph(REVERSE_CHARGE, BODY);
    }
    sheet.save(&document.title())
}

fn party(heading: &str, Party { company, name, address, email, tax_id }: &Party) -> Vec<String> {
    let tax_id = tax_id.as_ref().map(|id| format!("Tax ID: {id}"));
    let lines = company.iter().chain(name).chain(address).chain(&tax_id).chain(email).cloned();
    [heading.to_uppercase()].into_iter().chain(lines).collect()
}

fn facts(document: &TaxDocument) -> Vec<String> {
    let zone = Zone::named(&document.time_zone).unwrap_or(Zone::UTC);
    let day = |at: Timestamp| Some(zone.date_of(at).to_string());
    let (moved, corrected) = match document.reference.kind {
        DocumentKind::Invoice => ("Paid", None),
        DocumentKind::CreditNote => ("Refunded", document.corrects.map(|number| format!("Invoice {number}"))),
        DocumentKind::Cancellation => {
            ("Refund failed", document.corrects.map(|number| format!("Credit note C-{number}")))
        }
    };
    let own = [
        ("Date", day(document.issued_at)),
        (moved, day(document.reference.at)),
        ("Corrects", corrected),
        ("Order", Some(document.order.to_string())),
    ];
    let own = own.into_iter().filter_map(|(label, text)| Some(format!("{label}: {}", text?)));
    own.chain(document.facts.iter().map(|(label, text)| format!("{label}: {text}"))).collect()
}

fn money(document: &TaxDocument, amount: Amount) -> String {
    document.currency.display(amount).replace('-', "−")
}

fn at_edges<const N: usize>(figures: [String; N], edges: [f32; N]) -> Vec<(String, f32)> {
    figures.into_iter().zip(edges).collect()
}

fn lines(sheet: &mut Sheet, document: &TaxDocument) {
    let amount = match () {
        () if document.tax == Amount::ZERO => "Amount",
        () if document.tax_included => "With tax",
        () => "Without tax",
    };
    sheet.row("Item", &at_edges(["Quantity", "Unit price", "Tax rate", amount].map(String::from), LINE_EDGES));
    sheet.rule();
    for DocumentLine { title, quantity, unit_price, tax_rates, amount } in &document.lines {
        let figures = [
            quantity.map(|quantity| quantity.to_string()),
            unit_price.map(|price| money(document, price)),
            tax_rates.clone(),
            Some(money(document, *amount)),
        ];
        sheet.row(title, &at_edges(figures.map(Option::unwrap_or_default), LINE_EDGES));
    }
    sheet.rule();
}

fn taxes(sheet: &mut Sheet, document: &TaxDocument) {
    let money = |amount: Amount| money(document, amount);
    sheet.gap();
    sheet.keep_together(document.taxes.len().min(20) + 10);
    if !document.taxes.is_empty() {
        sheet.row("Tax", &at_edges(["Net", "Rate", "Tax"].map(String::from), TAX_EDGES));
        sheet.rule();
        for tax in &document.taxes {
            sheet.row(
                &tax.levy.name,
                &at_edges([money(tax.base), percent(tax.levy.rate), money(tax.amount)], TAX_EDGES),
            );
        }
        if document.untaxed > Amount::ZERO {
            sheet.row("Not taxed", &at_edges([money(document.untaxed), String::new(), money(Amount::ZERO)], TAX_EDGES));
        }
        sheet.rule();
        sheet.gap();
    }
    let total = match document.reference.kind {
        DocumentKind::Invoice => "Total",
        DocumentKind::CreditNote => "Total refunded",
        DocumentKind::Cancellation => "Total not refunded",
    };
    sheet.row("Net", &[(money(document.total - document.tax), RIGHT)]);
    sheet.row("Tax", &[(money(document.tax), RIGHT)]);
    sheet.rule();
    sheet.row(total, &[(money(document.total), RIGHT)]);
}
