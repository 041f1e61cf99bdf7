//! What an invoice or a credit note says.

use tillgate_model::{
    catalog::{MethodType, Settings, TaxSchedule},
    money::Amount,
    sales::{
        Address, Business, DocumentKind, DocumentLine, Order, Party, Refund, TaxDocument, credits::Spread,
        pricing::percent,
    },
    time::Timestamp,
};

/// The order's document at `turn`, as yet without a number.
pub(super) fn document(
    order: &Order,
    turn: usize,
    settings: &Settings,
    schedule: &TaxSchedule,
    now: Timestamp,
) -> Option<TaxDocument> {
    let (reference, id) = (*order.all_documents().get(turn)?, order.document_ids().into_iter().nth(turn)?);
    let spread = Spread::of_document(order, turn, schedule);
    let refund = order.payment.refunds.iter().find(|refund| Some(refund.id) == reference.refund);
    let taxes = spread.sums();
    Some(TaxDocument {
        id,
        order: order.id,
        reference,
        number: None,
        corrects: None,
        issued_at: now,
        time_zone: settings.time_zone.clone(),
        seller: Party {
            company: Some(settings.legal_name.clone().unwrap_or_else(|| order.shop.name.clone())),
            address: settings.address.as_ref().map(Address::lines).unwrap_or_default(),
            tax_id: settings.tax_id.clone(),
            ..Party::default()
        },
        buyer: buyer_of(order),
        facts: facts_of(order, refund, reference.kind),
        currency: order.currency,
        tax_included: refund.is_some() || order.totals.tax_included,
        lines: refund.map_or_else(|| sold(order, &spread), |refund| refunded(order, refund, &spread)),
        untaxed: spread.untaxed(),
        tax: taxes.iter().map(|tax| tax.amount).sum(),
        taxes,
        total: spread.total(),
        is_reverse_charged: order.is_reverse_charged(),
    })
}

pub fn buyer_of(order: &Order) -> Party {
    let addresses = || order.billing_address.iter().chain(&order.fulfillment.address);
    let Business { company, tax_id } = order.business();
    Party {
        company,
        name: (order.billing_address.as_ref().and_then(Address::name))
            .or_else(|| order.buyer.name())
            .or_else(|| addresses().find_map(Address::name)),
        // A billing address may be no more than the country that the tax needed.
        address: addresses()
            .find(|address| address.street_address.is_some())
            .or(addresses().next())
            .map(Address::lines)
            .unwrap_or_default(),
        email: order.buyer.email.as_ref().map(ToString::to_string),
        tax_id,
    }
}

fn facts_of(order: &Order, refund: Option<&Refund>, kind: DocumentKind) -> Vec<(String, String)> {
    let (method, is_sale) = (&order.fulfillment.method, kind == DocumentKind::Invoice);
    let destination = match method.method_type {
        MethodType::Shipping => (order.fulfillment.address.as_ref())
            .map(|address| Vec::from_iter(address.name().into_iter().chain(address.lines())).join(", ")),
        MethodType::Pickup => method.pickup_address.as_ref().map(|address| address.lines().join(", ")),
        MethodType::Digital => None,
    };
    let facts = [
        ("For", order.invoice.title.clone()),
        ("Paid by", order.invoice.gateway.as_ref().filter(|_| is_sale).map(|gateway| gateway.as_str().into())),
        (
            if method.method_type == MethodType::Pickup { "Pickup at" } else { "Delivery to" },
            destination.filter(|_| is_sale),
        ),
        ("Reason", refund.filter(|_| kind == DocumentKind::CreditNote).and_then(|refund| refund.reason.clone())),
    ];
    facts.into_iter().filter_map(|(label, text)| Some((label.to_owned(), text?))).collect()
}

fn plain(title: String, amount: Amount) -> DocumentLine {
    DocumentLine { title, quantity: None, unit_price: None, tax_rates: None, amount }
}

fn rates_at(spread: &Spread, at: usize) -> Option<String> {
    spread.rates_at(at).into_iter().map(percent).reduce(|rates, next| format!("{rates} + {next}"))
}

fn sold(order: &Order, spread: &Spread) -> Vec<DocumentLine> {
    let mut lines = Vec::from_iter(order.lines.iter().enumerate().map(|(at, line)| DocumentLine {
        title: line.title(),
        quantity: Some(line.quantity),
        unit_price: Some(if line.is_trial { Amount::ZERO } else { line.unit_price }),
        tax_rates: rates_at(spread, at),
        amount: line.shares.subtotal,
    }));
    lines.extend(order.reductions().into_iter().map(|(label, amount)| plain(label, Amount::ZERO - amount)));
    let (method, shipping) = (&order.fulfillment.method, order.totals.shipping);
    if method.method_type != MethodType::Digital || shipping > Amount::ZERO {
        let waived = order.free_shipping().map(|coupon| format!(", free with {coupon}")).unwrap_or_default();
        let delivery = plain(format!("Delivery: {}{waived}", method.name), shipping);
        lines.push(DocumentLine { tax_rates: rates_at(spread, order.lines.len()), ..delivery });
    }
    lines
}

/// The goods that it names, and whatever it returns besides.
fn refunded(order: &Order, refund: &Refund, spread: &Spread) -> Vec<DocumentLine> {
    let named = refund.lines.iter().filter_map(|part| {
        let at = order.lines.iter().position(|line| line.id == part.id)?;
        let line = plain(order.lines[at].title(), part.amount);
        Some(DocumentLine { quantity: Some(part.quantity), tax_rates: rates_at(spread, at), ..line })
    });
    let mut lines = Vec::from_iter(named);
    let rest = spread.total() - lines.iter().map(|line| line.amount).sum();
    let title = match () {
        () if rest < Amount::ZERO => "Refunded earlier",
        () if !lines.is_empty() => "The rest of the order",
        () if rest == order.totals.total => "The whole order",
        () => "A part of the order",
    };
    lines.extend((rest != Amount::ZERO).then(|| plain(title.into(), rest)));
    lines
}
