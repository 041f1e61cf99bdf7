//! The purchase form, as it is shown.

use askama::Template;
use tillgate_model::catalog::{Addon, MethodType, Price, ShippingMethod, Variant};
use tillgate_model::{Code, Error, id, sales::FulfillmentMethod};

use super::address;
use super::sale::{PRICES, Sale};
use crate::buying::{Entry, Terms, custom_fields};
use crate::pages::{Choice, Choices, Field, Money};

/// As long as `id::token`'s.
const NONCE_LENGTH: usize = 26;

#[derive(Template)]
#[template(path = "shop/form.html")]
pub struct PurchaseForm {
    address: String,
    /// Names and values.
    hidden: Vec<(String, String)>,
    /// The variants and the add-ons.
    options: Vec<Choices>,
    fields: Vec<Field>,
    methods: Option<Choices>,
    place: Vec<Field>,
    /// Empty unless the shop issues invoices in its own name, or reverses charges.
    business: Vec<Field>,
    coupon: Field,
    terms: Option<Terms>,
    button: &'static str,
    is_trial: bool,
}

/// It makes one sending of the form differ from any other shopper's, and keeps its order's page from being guessed.
pub fn nonce_of(entry: &Entry) -> Option<&str> {
    entry.typed.text("nonce").filter(|nonce| entry.was_sent && nonce.len() == NONCE_LENGTH)
}

/// The field that a use case's refusal is about.
pub fn field_of(sale: &Sale, error: &Error) -> Option<&'static str> {
    match error.code {
        Code::DiscountNotFound => Some("coupon"),
        Code::FulfillmentMethodNotFound if !sale.methods.is_empty() => Some("method"),
        _ if error.problem_with("quantity").is_some() && !sale.has_fixed_quantity() => Some("quantity"),
        _ if error.is_about("address_region") => Some(address::REGION),
        _ if error.is_about("postal_code") => Some(address::POSTAL_CODE),
        _ if error.is_about("tax_id") => Some(address::TAX_ID),
        _ => None,
    }
}

impl PurchaseForm {
    fn is_business(&self) -> bool {
        self.business.iter().any(|field| !field.value.is_empty())
    }

    pub fn of(action: String, sale: &Sale, entry: &Entry) -> Self {
        let product = &sale.listing.product;
        let carried = sale.carried(entry).into_iter();
        let mut hidden =
            Vec::from_iter(carried.map(|(name, value)| (format!("{}{name}", custom_fields::PREFIX), value.to_owned())));
        hidden.push(("nonce".into(), nonce_of(entry).map_or_else(id::token, String::from)));
        hidden.extend(sale.renewal_prices().map(|prices| (PRICES.into(), prices)));

        let email = Field { kind: "email", is_required: true, ..entry.field("email", "Email") };
        let mut fields = Vec::from_iter((!sale.has_fixed_quantity()).then(|| quantity(sale, entry)));
        fields.push(email.with("autocomplete", "email"));
        fields
            .extend(custom_fields::visible(sale.products()).into_iter().map(|field| custom_fields::show(field, entry)));

        let priced = product.priced_in(sale.currency).into_iter().filter(|_| !product.price_variants.is_empty());
        let variants = priced.map(|(variant, price)| of_variant(sale, &variant, price)).collect();
        let addons = sale.addons.iter().map(of_addon).collect();
        let options = [
            choices(entry, "variant", "Option", "radio", variants),
            choices(entry, "addon", "Add-ons", "checkbox", addons),
        ];
        let is_trial = product.recurrence.is_some_and(|recurrence| recurrence.trial_days > 0);
        Self {
            address: action,
            hidden,
            options: options.into_iter().flatten().collect(),
            fields,
            methods: choices(
                entry,
                "method",
                "Delivery",
                "radio",
                sale.methods.iter().map(|method| of_method(sale, method)).collect(),
            ),
            place: address::fields(sale, entry),
            business: address::business_fields(sale, entry),
            coupon: entry.field("coupon", "Coupon code").with("autocomplete", "off"),
            terms: Terms::of(sale.products(), entry),
            button: match product.recurrence {
                Some(_) if is_trial => "Start the free trial",
                Some(_) => "Subscribe",
                None => "Continue to payment",
            },
            is_trial,
        }
    }
}

fn quantity(sale: &Sale, entry: &Entry) -> Field {
    let product = &sale.listing.product;
    let mut field = Field { kind: "number", is_required: true, ..entry.field("quantity", "Quantity") };
    if field.value.is_empty() {
        field.value = product.quantity_min.to_string();
    }
    field.attributes.extend(product.quantity_max.map(|most| ("max", most.to_string())));
    field.with("min", product.quantity_min)
}

/// Ticks what the shopper chose. Radio buttons begin at the first that can be had.
fn choices(
    entry: &Entry,
    name: &'static str,
    legend: &'static str,
    kind: &'static str,
    mut options: Vec<Choice>,
) -> Option<Choices> {
    let (chosen, problem) = (entry.typed.all(name), entry.mark_of(name));
    options.iter_mut().for_each(|option| option.is_chosen = !option.is_disabled && chosen.contains(&option.value));
    if kind == "radio"
        && chosen.is_empty()
        && let Some(first) = options.iter_mut().find(|option| !option.is_disabled)
    {
        first.is_chosen = true;
    }
    (!options.is_empty() || problem.is_some()).then_some(Choices {
        name,
        legend,
        kind,
        options,
        is_required: false,
        problem,
    })
}

fn choice(value: String, title: &str, description: &str, price: Option<Money>) -> Choice {
    let notes = Vec::from_iter((!description.is_empty()).then(|| description.to_owned()));
    Choice { notes, price, ..Choice::new(value, title) }
}

fn of_variant(sale: &Sale, variant: &Variant, price: Price) -> Choice {
    let (listing, product) = (&sale.listing, &sale.listing.product);
    let price = (!product.external_price).then_some(Money::of(sale.currency, price.at(sale.now)));
    let mut choice =
        choice(variant.id.to_string(), &variant.title, variant.description.as_deref().unwrap_or_default(), price);
    choice.is_disabled = !listing.is_available(variant);
    choice.notes.extend(product.stock_key(variant).map(|key| match listing.inventory.available(key) {
        0 => "Sold out".to_owned(),
        units => format!("{units} in stock"),
    }));
    choice
}

fn of_addon(addon: &Addon) -> Choice {
    choice(addon.id.to_string(), &addon.title, &addon.description, Some(Money::of(addon.currency, addon.price)))
}

fn of_method(sale: &Sale, method: &ShippingMethod) -> Choice {
    let is_quoted_later =
        !method.weight_rates.is_empty() || sale.has_shipping_function && method.method_type == MethodType::Shipping;
    let price = (!is_quoted_later).then_some(Money::of(method.currency, method.amount));
    let mut choice = choice(method.id.to_string(), &method.name, &method.description, price);
    choice.notes.extend(is_quoted_later.then(|| "You see its price before you pay".to_owned()));
    choice.notes.extend((method.method_type == MethodType::Pickup).then(|| "You pick it up".to_owned()));
    choice.notes.extend(FulfillmentMethod::from(method).pickup_notes());
    choice.notes.extend(method.free_above.map(|least| format!("Free from {}", method.currency.display(least))));
    choice
}
