//! What the answers read from a Commerce Layer order.

use tillgate_model::{
    Error, Result,
    id::ProductId,
    input::at_most,
    money::Amount,
    places::{Country, Place},
    sales::pricing::BasketItem,
};
use tillgate_wire::commercelayer::Resource;

const MAX_LINES: usize = 500;
const MAX_QUANTITY: i64 = 1_000_000;

/// Its amounts are in the document's cents.
pub struct Line<'a> {
    pub id: String,
    pub sku: Option<&'a str>,
    pub quantity: u32,
    /// Before discounts.
    pub total: Amount,
    /// Its share of the order's discounts, if the document says.
    pub discount: Option<Amount>,
}

impl<'a> Line<'a> {
    pub fn read(item: Resource<'a>) -> Result<Self> {
        let quantity = item.integer("quantity").unwrap_or(1);
        if !(0..=MAX_QUANTITY).contains(&quantity) {
            return Err(Error::invalid("quantity", format!("must be from 0 to {MAX_QUANTITY}")));
        }
        let quantity = quantity as u32;
        let by_unit = item.cents("unit_amount_cents")?.and_then(|unit| unit.times(quantity));
        Ok(Self {
            id: item.id(),
            sku: item.text("sku_code").or_else(|| item.related("item")?.text("code")).or(item.text("bundle_code")),
            quantity,
            total: item.cents("total_amount_cents")?.or(by_unit).unwrap_or_default(),
            discount: discount(item, "discount_cents"),
        })
    }
}

/// Commerce Layer writes discounts as negative amounts.
pub fn discount(resource: Resource<'_>, name: &str) -> Option<Amount> {
    Amount::new(resource.integer(name)?.checked_abs()?)
}

/// An order's `line_items` also hold its shipments, payment methods, gift cards and promotions.
pub fn lines<'a>(order: Resource<'a>, types: &[&str]) -> Result<Vec<Line<'a>>> {
    let mut items = order.all_related("line_items");
    at_most("line_items", MAX_LINES, &items)?;
    items.retain(|item| types.contains(&item.text("item_type").unwrap_or("skus")));
    read_all(items)
}

pub fn read_all(items: Vec<Resource<'_>>) -> Result<Vec<Line<'_>>> {
    at_most("line_items", MAX_LINES, &items)?;
    items.into_iter().map(Line::read).collect()
}

pub fn goods(order: Resource<'_>) -> Result<Vec<Line<'_>>> {
    lines(order, &["skus", "bundles"])
}

/// A line whose price is settled, as the price calculation takes it. Its units count only if they cost the same.
pub fn priced(product: Option<ProductId>, amount: Amount, quantity: u32) -> BasketItem<'static> {
    let quantity = if quantity > 0 && amount.minor() % i64::from(quantity) == 0 { quantity } else { 1 };
    BasketItem::plain(product.unwrap_or_else(ProductId::random), amount.portion(1.into(), quantity.into()), quantity)
}

pub fn email(order: Resource<'_>) -> Option<&str> {
    order.text("customer_email").or_else(|| order.related("customer")?.text("email"))
}

/// Commerce Layer keeps a business's VAT number in an address's `billing_info`.
pub fn tax_id(order: Resource<'_>) -> Option<&str> {
    ["billing_address", "shipping_address"].into_iter().find_map(|name| order.related(name)?.text("billing_info"))
}

pub fn country(resource: Resource<'_>) -> Option<Country> {
    resource.text("country_code")?.to_owned().try_into().ok()
}

/// Where goods go, with the name of that address: the shipping address, or else the billing address.
pub fn destination(order: Resource<'_>) -> Option<(&'static str, Place)> {
    ["shipping_address", "billing_address"].into_iter().find_map(|name| {
        let address = order.related(name)?;
        Some((
            name,
            Place::new(country(address)?, address.text("state_code")).with_postal_code(address.text("zip_code")),
        ))
    })
}
