//! What the page asks before an order is paid: the custom fields that have no answer, and acceptance of the terms.

use tillgate_model::Result;
use tillgate_model::catalog::{Coupon, CustomField, Product};
use tillgate_model::sales::Order;
use tillgate_platform::Tx;

use crate::buying::{Entry, Terms, custom_fields};
use crate::pages::Field;

pub struct Details {
    /// Those of the order's that still exist.
    pub products: Vec<Product>,
    /// Its coupon is combinable.
    pub takes_more_codes: bool,
    is_due: bool,
}

impl Details {
    pub async fn of(tx: &Tx, order: &Order) -> Result<Self> {
        let (ids, coupon) = (order.products(), order.coupon.as_ref().filter(|_| order.is_open()).map(|(id, _)| *id));
        let (products, coupon) = futures::try_join!(tx.get_many::<Product>(&ids), tx.follow::<Coupon>(coupon))?;
        Ok(Self {
            products,
            takes_more_codes: coupon.is_some_and(|coupon| coupon.is_combinable),
            is_due: order.is_open() && order.invoice.confirmed_at.is_none() && !order.is_renewal(),
        })
    }

    /// What a partner has answered for the buyer is not the buyer's to change.
    pub fn asked(&self, order: &Order) -> Vec<&CustomField> {
        let answers = order.custom_fields.as_ref().map(|answers| answers.fields()).unwrap_or_default();
        let mut fields = custom_fields::visible(&self.products);
        fields.retain(|field| self.is_due && field.is_open(answers.get(&field.name)));
        fields
    }

    pub fn fields(&self, order: &Order, entry: &Entry) -> Vec<Field> {
        self.asked(order).into_iter().map(|field| custom_fields::show(field, entry)).collect()
    }

    pub fn terms(&self, entry: &Entry) -> Option<Terms> {
        Terms::of(&self.products, entry).filter(|_| self.is_due)
    }

    /// Puts the form's answers on the order. Returns whether its custom fields have changed.
    pub fn confirm(&self, tx: &Tx, order: &mut Order, entry: &mut Entry) -> Result<bool> {
        if !self.is_due {
            return Ok(false);
        }
        let earlier = order.custom_fields.as_ref().map(|earlier| earlier.fields()).unwrap_or_default();
        let mut asked = self.asked(order);
        // A POST without the form keeps the earlier answers, so only missing or invalid ones are checked.
        asked.retain(|field| entry.was_sent || field.problem_with(earlier.get(&field.name)).is_some());
        let mut answers = custom_fields::read(&asked, entry);
        Terms::check(&self.products, entry);
        entry.ensure_unmarked()?;
        answers.retain(|name, answer| earlier.get(name) != Some(&*answer));
        order.custom_fields = custom_fields::merge(order.custom_fields.as_ref(), &answers)?;
        order.invoice.confirmed_at = Some(tx.now());
        Ok(!answers.is_empty())
    }
}
