//! What a product's page offers, and how its form becomes a purchase request.

use futures::try_join;
use serde_json::Value;
use tillgate_model::{
    Code, Result,
    catalog::{Addon, Listing, MethodType, Product, ProductKind, ShippingMethod},
    external::Kind,
    input::{Email, RawObject, Whole},
    money::Currency,
    places::{Country, Region},
    sales::{Buyer, calendar},
    time::Timestamp,
};
use tillgate_shared::catalog::{coupons::CodeText, inventory, settings, shipping, taxes::TaxMap};
use tillgate_shared::external::Functions;
use tillgate_shared::sales::checkout::changes::MAX_QUANTITY;
use tillgate_shared::sales::checkout::invoice::{CouponChoice, Item, Purchase, Request, VariantChoice};

use crate::buying::{Entry, Terms, custom_fields};
use crate::shop::{Visit, address};

/// The hidden field that says what a subscription cost when its form was shown.
pub const PRICES: &str = "prices";

pub struct Sale {
    pub listing: Listing,
    pub currency: Currency,
    pub now: Timestamp,
    pub addons: Vec<Addon>,
    /// Empty unless the product is physical.
    pub methods: Vec<ShippingMethod>,
    /// The shop charges tax, so it needs to know where even a buyer of digital goods is.
    pub is_taxed: bool,
    /// Of the countries whose tax depends on them.
    pub regions: Vec<(Country, Vec<Region>)>,
    pub is_taxed_by_postal_code: bool,
    pub sells_to_businesses: bool,
    pub has_tax_function: bool,
    pub has_shipping_function: bool,
}

impl Sale {
    pub(super) async fn of(visit: &Visit) -> Result<Self> {
        let (tx, name) = (&visit.tx, visit.product.as_deref().unwrap_or_default());
        let (listing, rates, functions, settings) =
            try_join!(inventory::listing_named(tx, name), TaxMap::of(tx), Functions::of(tx), settings::read(tx))?;
        let listing = listing.ok_or_else(|| Code::NotFound.because("There is no product at this address."))?;
        let (product, currency) = (&listing.product, visit.currency_for(&listing.product));
        let mut addons = tx.get_many::<Addon>(&product.addons).await?;
        addons.retain(|addon| addon.currency == currency);
        let mut methods = match product.kind {
            ProductKind::Physical => tx.all::<ShippingMethod>(shipping::MAX_METHODS).await?,
            _ => Vec::new(),
        };
        methods.retain(|method| method.currency == currency && method.method_type != MethodType::Digital);
        let has_tax_function = functions.get(Kind::Tax).is_some();
        Ok(Self {
            addons,
            methods,
            is_taxed: !rates.is_empty() || has_tax_function,
            currency,
            now: tx.now(),
            is_taxed_by_postal_code: rates.has_postal_codes,
            sells_to_businesses: settings.reverse_charge || settings.legal_name.is_some(),
            regions: rates.choices(),
            has_tax_function,
            has_shipping_function: functions.get(Kind::Shipping).is_some(),
            listing,
        })
    }

    /// A trial begins with no payment page, so this page is the only one that shows what it will cost.
    pub fn renewal_prices(&self) -> Option<String> {
        let product = &self.listing.product;
        let prices = Vec::from_iter(
            product.priced_in(self.currency).iter().map(|(_, price)| self.currency.display(price.at(self.now))),
        );
        Some(format!("{} {}", prices.join(", "), calendar::in_words(product.recurrence?)))
    }

    pub fn products(&self) -> &[Product] {
        std::slice::from_ref(&self.listing.product)
    }

    pub fn lacks_delivery(&self) -> bool {
        self.listing.product.kind == ProductKind::Physical && self.methods.is_empty()
    }

    pub fn has_fixed_quantity(&self) -> bool {
        self.listing.product.quantity_max == Some(self.listing.product.quantity_min)
    }

    /// Custom fields that the buyer is not asked for, which a link or an embed has brought along.
    pub fn carried<'a>(&self, entry: &'a Entry) -> Vec<(&'a str, &'a str)> {
        let visible = custom_fields::visible(self.products());
        let mut carried = entry.typed.prefixed(custom_fields::PREFIX);
        carried.retain(|(name, _)| visible.iter().all(|field| field.name != *name));
        carried
    }

    /// Marks every field that is wrong, not only the first.
    pub fn request(&self, now: Timestamp, entry: &mut Entry) -> Result<Request> {
        let item = self.item(entry);
        let email = entry.read::<Email>("email", true);
        if let Some(Err(error)) = email.as_ref().map(|email| email.check_domain("This")) {
            entry.mark("email", format!("{}.", error.message));
        }
        let coupon = entry.read::<CodeText>("coupon", false);
        let method = self.method(entry);
        let ships = method.is_some_and(|method| method.method_type == MethodType::Shipping);
        let address = address::read(self, entry, ships);
        let (company, tax_id) = (entry.read("company", false), entry.read(address::TAX_ID, false));
        let answers = self.answers(entry)?;
        Terms::check(self.products(), entry);
        entry.ensure_unmarked()?;
        if entry.typed.text(PRICES).zip(self.renewal_prices()).is_some_and(|(shown, now)| shown != now) {
            return Err(
                Code::PriceChanged.because("The price has changed since you opened this page. Check it, then go on.")
            );
        }

        let buyer = Buyer { email, full_name: address.full_name.clone(), company, tax_id, ..Buyer::default() };
        let mut request = Request::new(Purchase::Products(vec![item]), buyer);
        request.currency = Some(self.currency);
        request.shipping = method.map(|method| (method.id.to_string(), ships.then(|| address.clone())));
        request.billing_address = Some(address).filter(|address| !ships && address.address_country.is_some());
        request.coupon = coupon.map(|code| CouponChoice::Code(code.0));
        request.custom_fields = answers;
        request.terms.invoice.confirmed_at = Some(now);
        Ok(request)
    }

    fn item(&self, entry: &mut Entry) -> Item {
        let product = &self.listing.product;
        let variant = entry.typed.text("variant").and_then(|id| product.variant(id.parse().ok()?));
        if variant.is_none() && !product.price_variants.is_empty() {
            entry.mark("variant", "Choose one of these.");
        }
        let quantity = match entry.typed.text("quantity").map(str::parse::<Whole<1, MAX_QUANTITY>>) {
            Some(Ok(quantity)) => quantity.count(),
            Some(Err(problem)) => {
                entry.mark_invalid("quantity", problem);
                product.quantity_min
            }
            None => product.quantity_min,
        };
        let chosen = entry.typed.all("addon");
        let offered = self.addons.iter().map(|addon| addon.id);
        let addons = Vec::from_iter(offered.filter(|id| chosen.contains(&id.to_string())));
        if addons.len() < chosen.len() {
            entry.mark("addon", "One that you chose is no longer offered.");
        }
        Item { product: product.id, variant: variant.map(|variant| VariantChoice::Known(variant.id)), quantity, addons }
    }

    fn method(&self, entry: &mut Entry) -> Option<&ShippingMethod> {
        let chosen = entry.typed.text("method");
        let method = self.methods.iter().find(|method| chosen == Some(method.id.to_string().as_str()));
        if method.is_none() && !self.methods.is_empty() {
            entry.mark("method", "Choose one of these.");
        }
        method
    }

    fn answers(&self, entry: &mut Entry) -> Result<Option<RawObject>> {
        let mut answers = custom_fields::read(&custom_fields::visible(self.products()), entry);
        answers.extend(self.carried(entry).into_iter().map(|(name, value)| (name.to_owned(), Value::from(value))));
        custom_fields::merge(None, &answers)
    }
}
