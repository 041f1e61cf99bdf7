//! A paid order's receipt, as a PDF of as many A4 pages as it needs.

use lopdf::{Document, Object, dictionary, text_string};
use tillgate_model::input::Text;
use tillgate_model::money::Amount;
use tillgate_model::sales::{Address, Order};

use super::pdf_fonts::{Fonts, numbers, stream};
use super::typeface::{LINE_HEIGHT, Typeface};

// In points.
const PAGE: [f64; 4] = [0.0, 0.0, 595.0, 842.0];
const LEFT: f32 = 56.0;
const RIGHT: f32 = 539.0;
const TOP: f32 = 786.0;
const BOTTOM: f32 = 64.0;
const BODY: f32 = 9.5;
const ITEM_WIDTH: f32 = 215.0;
/// The right edges of the quantity, the unit price and the amount.
const COLUMNS: [f32; 3] = [320.0, 428.0, RIGHT];

pub fn render(order: &Order, is_sandbox: bool) -> Result<Vec<u8>, String> {
    let mut sheet = Sheet { fonts: Fonts::new(Typeface::load()?), finished: Vec::new(), page: String::new(), y: TOP };
    sheet.paragraph(&order.shop.name, 18.0);
    sheet.paragraph(if is_sandbox { "Sandbox receipt: no money moved" } else { "Receipt" }, 12.0);
    sheet.gap();
    facts(order).iter().for_each(|fact| sheet.paragraph(fact, BODY));
    sheet.gap();

    let money = |amount: Amount| order.currency.display(amount);
    sheet.row("Item", ["Quantity", "Unit price", "Amount"]);
    sheet.rule();
    for line in &order.lines {
        sheet.row(&line.title(), [&line.quantity.to_string(), &money(line.unit_price), &money(line.shares.subtotal)]);
    }
    sheet.rule();
    let totals = order.totals;
    let discount = order.coupon.as_ref().map_or("Discount".into(), |(_, code)| format!("Discount ({code})"));
    let sums = [
        ("Subtotal", "", totals.subtotal),
        ("Volume discount", "−", totals.volume_discount),
        (discount.as_str(), "−", totals.discount),
        ("Delivery", "", totals.shipping),
        (if totals.tax_included { "Tax (included)" } else { "Tax" }, "", totals.tax),
    ];
    for (label, sign, amount) in sums.into_iter().filter(|(_, _, amount)| *amount > Amount::ZERO) {
        sheet.row(label, ["", "", &format!("{sign}{}", money(amount))]);
    }
    sheet.rule();
    sheet.row("Total", ["", "", &money(totals.total)]);
    sheet.save(&format!("Receipt for {}", order.id))
}

fn facts(order: &Order) -> Vec<String> {
    let buyer = &order.buyer;
    let name = full_name(&buyer.full_name, &buyer.first_name, &buyer.last_name);
    let facts = [
        ("Order", Some(order.id.to_string())),
        ("For", order.invoice.title.clone()),
        ("Paid", order.paid_at.map(|at| at.strftime("%Y-%m-%d %H:%M UTC").to_string())),
        ("Paid by", order.invoice.gateway.as_ref().map(|gateway| gateway.as_str().into())),
        ("Buyer", joined([name, buyer.email.as_ref().map(ToString::to_string)], ", ")),
        ("Billing address", order.billing_address.as_ref().and_then(address)),
        ("Delivery address", order.fulfillment.address.as_ref().and_then(address)),
    ];
    facts.into_iter().filter_map(|(label, value)| Some(format!("{label}: {}", value?))).collect()
}

fn filled<const MAX: usize>(field: &Option<Text<MAX>>) -> Option<String> {
    field.clone()?.filled()
}

fn joined<const N: usize>(parts: [Option<String>; N], separator: &str) -> Option<String> {
    Some(Vec::from_iter(parts.into_iter().flatten()).join(separator)).filter(|text| !text.is_empty())
}

fn full_name<const MAX: usize>(
    full: &Option<Text<MAX>>,
    first: &Option<Text<MAX>>,
    last: &Option<Text<MAX>>,
) -> Option<String> {
    filled(full).or_else(|| joined([filled(first), filled(last)], " "))
}

fn address(address: &Address) -> Option<String> {
    let parts = [
        full_name(&address.full_name, &address.first_name, &address.last_name),
        filled(&address.street_address),
        filled(&address.extended_address),
        joined([filled(&address.postal_code), filled(&address.address_locality)], " "),
        filled(&address.address_region),
        address.address_country.as_ref().map(ToString::to_string),
    ];
    joined(parts, ", ")
}

/// Pages of operators, filled from the top down.
struct Sheet {
    fonts: Fonts,
    finished: Vec<String>,
    page: String,
    /// The baseline of the last line written.
    y: f32,
}

impl Sheet {
    fn line(&mut self, text: &str, size: f32) {
        if self.y - size * LINE_HEIGHT < BOTTOM {
            self.finished.push(std::mem::take(&mut self.page));
            self.y = TOP;
        }
        self.y -= size * LINE_HEIGHT;
        self.page += &self.fonts.show(text, LEFT, self.y, size);
    }

    fn paragraph(&mut self, text: &str, size: f32) {
        self.fonts.typeface.wrap(text, (RIGHT - LEFT) / size).iter().for_each(|line| self.line(line, size));
    }

    /// The figures stand beside the label's first line.
    fn row(&mut self, label: &str, figures: [&str; 3]) {
        let mut lines = self.fonts.typeface.wrap(label, ITEM_WIDTH / BODY).into_iter();
        self.line(&lines.next().unwrap_or_default(), BODY);
        for (figure, edge) in figures.into_iter().zip(COLUMNS).filter(|(figure, _)| !figure.is_empty()) {
            let x = edge - self.fonts.typeface.width(figure) * BODY;
            self.page += &self.fonts.show(figure, x, self.y, BODY);
        }
        lines.for_each(|line| self.line(&line, BODY));
        self.y -= 3.0;
    }

    fn gap(&mut self) {
        self.y -= BODY;
    }

    fn rule(&mut self) {
        self.y -= 4.0;
        self.page += &format!("0.7 G 0.5 w {LEFT} {0:.2} m {RIGHT} {0:.2} l S\n", self.y);
    }

    fn save(mut self, title: &str) -> Result<Vec<u8>, String> {
        self.finished.push(self.page);
        let mut document = Document::with_version("1.5");
        let (tree, count, mut pages) = (document.new_object_id(), self.finished.len(), Vec::new());
        for (number, page) in (1..).zip(self.finished) {
            let footer = self.fonts.show(&format!("Page {number} of {count}"), LEFT, BOTTOM / 2.0, 8.0);
            let contents = document.add_object(stream(page + &footer));
            let page = document.add_object(dictionary! { "Type" => "Page", "Parent" => tree, "Contents" => contents });
            pages.push(Object::from(page));
        }
        let fonts = self.fonts.embed(&mut document);
        let resources = document.add_object(dictionary! { "Font" => fonts });
        let root = dictionary! {
            "Type" => "Pages", "Kids" => pages, "Count" => count as i64, "MediaBox" => numbers(PAGE),
            "Resources" => resources,
        };
        document.set_object(tree, root);
        let catalog = document.add_object(dictionary! { "Type" => "Catalog", "Pages" => tree });
        let info = document.add_object(dictionary! { "Title" => text_string(title) });
        document.trailer.set("Root", catalog);
        document.trailer.set("Info", info);
        let mut bytes = Vec::new();
        document.save_to(&mut bytes).map_err(|error| error.to_string())?;
        Ok(bytes)
    }
}
