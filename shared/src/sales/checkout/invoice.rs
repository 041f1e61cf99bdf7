//! An order made in one step, with no stored checkout: a Sellix payment, or an invoice of a subscription.

use futures::try_join;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{Addon, Product, VariantId},
    id::{AddonId, CouponId, ProductId},
    input::{RawObject, at_most},
    money::{Amount, Currency},
    sales::{
        Address, Attribution, Buyer, Checkout, Fulfillment, Invoice, Line, LineSource, Order, Period, RenewalTerms,
    },
    time::Timestamp,
    visitor::Visitor,
};
use tillgate_platform::{Tx, boxed};

use super::{
    changes::{MAX_LINES, MAX_QUANTITY},
    complete::prepare,
    coupon_tries,
    fulfillment::DIGITAL,
};
use crate::catalog::coupons;
use crate::sales::orders::{self, Unsaved};
use crate::sales::payments;

pub enum Purchase {
    Value { title: String, unit_price: Amount, currency: Currency, quantity: u32 },
    Products(Vec<Item>),
}

pub struct Item {
    pub product: ProductId,
    /// Without a choice, the product's first.
    pub variant: Option<VariantChoice>,
    pub quantity: u32,
    pub addons: Vec<AddonId>,
}

pub enum VariantChoice {
    Titled(String),
    Known(VariantId),
}

pub enum CouponChoice {
    Code(String),
    /// Those of a subscription.
    Agreed(Vec<CouponId>),
}

/// What an order has beyond a checkout's fields.
#[derive(Default)]
pub struct InvoiceTerms {
    pub invoice: Invoice,
    pub period: Option<Period>,
    /// In place of the usual time, whether or not a gateway is chosen.
    pub payable_until: Option<Timestamp>,
    /// For the order's page, when neither a request nor the stack's settings say where the stack is.
    pub base_url: Option<String>,
    /// The buyer will be sent to the order's page, which asks for the custom fields that have no answer.
    pub is_hosted: bool,
}

pub struct Request {
    pub purchase: Purchase,
    /// For products that have prices in several. By default, the first that all of them have.
    pub currency: Option<Currency>,
    pub buyer: Buyer,
    pub billing_address: Option<Address>,
    /// A shipping method's id and the address, for physical goods.
    pub shipping: Option<(String, Option<Address>)>,
    pub coupon: Option<CouponChoice>,
    pub custom_fields: Option<RawObject>,
    pub visitor: Option<Visitor>,
    pub attribution: Option<Attribution>,
    /// For a renewal the fraud rules do not apply, and the coupon's use is not counted.
    pub renewal: Option<RenewalTerms>,
    pub terms: InvoiceTerms,
}

impl Request {
    pub fn new(purchase: Purchase, buyer: Buyer) -> Self {
        Self {
            purchase,
            currency: None,
            buyer,
            billing_address: None,
            shipping: None,
            coupon: None,
            custom_fields: None,
            visitor: None,
            attribution: None,
            renewal: None,
            terms: InvoiceTerms::default(),
        }
    }
}

#[boxed]
pub async fn place(tx: &Tx, shop: &Shop, request: Request) -> Result<Order> {
    let mut order = Unsaved::from(draw_up(tx, shop, request).await?);
    if order.totals.total > Amount::ZERO {
        orders::shorten_for_gateway(tx, &mut order);
        payments::choose(tx, &mut order).await?;
    }
    orders::place(tx, order).await
}

/// The order, checked and priced, but not yet placed. Storing it takes its stock and its coupon.
pub async fn draw_up(tx: &Tx, shop: &Shop, request: Request) -> Result<Order> {
    let (mut checkout, coupons) =
        try_join!(basket(tx, request.purchase, request.currency), find_coupons(tx, &request.coupon))?;
    let is_physical = checkout.parcel().next().is_some();
    let (method, address) = match request.shipping {
        None if is_physical => return Err(Error::invalid("fulfillment_method_id", "is required for physical goods")),
        chosen => chosen.unwrap_or((DIGITAL.into(), None)),
    };
    checkout.fulfillment = Some(Fulfillment::by(&method, address, checkout.currency));
    checkout.coupons = coupons.iter().map(|id| (*id, String::new())).collect();
    if let (None, Some(CouponChoice::Code(code))) = (coupons.first(), request.coupon) {
        checkout.promotion_code = Some(code);
    }
    checkout.buyer = Some(request.buyer);
    checkout.billing_address = request.billing_address;
    checkout.custom_fields = request.custom_fields;
    checkout.visitor = request.visitor;
    checkout.attribution = request.attribution;
    if let Some(renewal) = request.renewal {
        for line in &mut checkout.lines {
            line.set_price(renewal.unit_price);
            line.priced_for = Some(line.quantity);
        }
        checkout.currency = renewal.currency;
        checkout.renewal = Some(renewal);
    }

    let has_deadline = request.terms.payable_until.is_some();
    let mut order = prepare(tx, shop, &mut checkout, request.terms, |checkout, quote| {
        let unknown_code = (checkout.promotion_code.is_some() && checkout.promotion.is_none()).then(coupons::unknown);
        let of_coupon = coupons.iter().find_map(|id| quote.fault_of(*id)).or(unknown_code);
        let of_coupon = of_coupon.filter(|_| !checkout.is_renewal() && quote.line_faults.is_empty());
        quote.fulfillment_lost.clone().or(of_coupon).map_or(Ok(()), Err)
    })
    .await?;
    order.has_fixed_deadline = has_deadline;
    Ok(order)
}

async fn find_coupons(tx: &Tx, choice: &Option<CouponChoice>) -> Result<Vec<CouponId>> {
    match choice {
        Some(CouponChoice::Code(code)) => {
            coupon_tries::count(tx, None, code).await?;
            coupons::id_of(tx, code).await.map(Vec::from_iter)
        }
        Some(CouponChoice::Agreed(ids)) => Ok(ids.clone()),
        None => Ok(Vec::new()),
    }
}

/// A checkout that has the purchase's lines and currency.
async fn basket(tx: &Tx, purchase: Purchase, wanted: Option<Currency>) -> Result<Checkout> {
    let items = match purchase {
        Purchase::Products(items) => items,
        Purchase::Value { title, unit_price, currency, quantity } => {
            let mut checkout = Checkout::new(currency, tx.now());
            add_priced(&mut checkout, LineSource::Value, title, unit_price, quantity);
            return Ok(checkout);
        }
    };
    at_most("cart.products", MAX_LINES, &items)?;
    let product_ids = Vec::from_iter(items.iter().map(|item| item.product));
    let addon_ids = Vec::from_iter(items.iter().flat_map(|item| item.addons.clone()));
    at_most("product_addons", MAX_LINES - items.len(), &addon_ids)?;
    let (products, addons) = try_join!(tx.get_many::<Product>(&product_ids), tx.get_many::<Addon>(&addon_ids))?;

    let mut checkout = Checkout::new(currency_for(&products, wanted), tx.now());
    for item in &items {
        let product = products.iter().find(|product| product.id == item.product);
        let unknown = || Code::NotFound.because(format!("No product has the id {}.", item.product));
        add_item(&mut checkout, item, product.ok_or_else(unknown)?, &addons)?;
    }
    if checkout.lines.is_empty() {
        return Err(Error::invalid("cart.products", "must have at least one product"));
    }
    Ok(checkout)
}

/// Sellix's clients send a currency with any payment, so it is passed over for products that have only their own.
fn currency_for(products: &[Product], wanted: Option<Currency>) -> Currency {
    let offered = Vec::from_iter(products.iter().map(Product::currencies));
    let Some(of_first) = offered.first() else { return Currency::USD };
    let common = of_first.iter().find(|currency| offered.iter().all(|others| others.contains(currency)));
    wanted.filter(|_| offered.iter().any(|own| own.len() > 1)).unwrap_or(*common.unwrap_or(&of_first[0]))
}

fn add_item(checkout: &mut Checkout, item: &Item, product: &Product, addons: &[Addon]) -> Result<()> {
    let variant = choose_variant(product, item.variant.as_ref())?;
    match checkout.lines.iter_mut().find(|line| line.variant == variant) {
        Some(line) if i64::from(line.quantity + item.quantity) > MAX_QUANTITY => {
            return Err(Error::invalid("quantity", format!("of a product may be at most {MAX_QUANTITY}")));
        }
        Some(line) => line.quantity += item.quantity,
        None => {
            checkout.lines_made += 1;
            checkout.lines.push(Line { kind: product.kind, ..Line::new(checkout.lines_made, variant, item.quantity) });
        }
    }
    for &id in &item.addons {
        let currency = checkout.currency;
        let offered = |addon: &&Addon| addon.currency == currency && product.addons.contains(&addon.id);
        let addon = addons.iter().filter(offered).find(|addon| addon.id == id).ok_or_else(|| {
            Error::invalid(
                "product_addons",
                format!("names {id}, which {} does not offer in {currency}", product.title),
            )
        })?;
        add_priced(checkout, LineSource::Addon { id, of: product.id }, addon.title.clone(), addon.price, item.quantity);
    }
    Ok(())
}

fn choose_variant(product: &Product, choice: Option<&VariantChoice>) -> Result<VariantId> {
    let variants = product.variants();
    let found = match choice {
        Some(VariantChoice::Known(id)) => return Ok(*id),
        Some(VariantChoice::Titled(title)) => variants.iter().find(|variant| variant.title == title.trim()),
        None => variants.first(),
    };
    found.map(|variant| variant.id).ok_or_else(|| {
        let titles = Vec::from_iter(variants.iter().map(|variant| variant.title.as_str())).join(", ");
        Error::invalid(format!("product_variants.{}", product.id), format!("must be one of: {titles}"))
    })
}

fn add_priced(checkout: &mut Checkout, source: LineSource, product_title: String, unit_price: Amount, quantity: u32) {
    checkout.lines_made += 1;
    let line = Line::new(checkout.lines_made, ProductId::random().into(), quantity);
    checkout.lines.push(Line { source, product_title, unit_price, ..line });
}
