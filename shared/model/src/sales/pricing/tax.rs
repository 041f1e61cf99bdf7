//! The tax on a basket. Each tax is rounded once, on all that bears it, and then shared. Shipping follows the lines.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Basket, Shares};
use crate::catalog::{Levy, TaxCategory};
use crate::{money::Amount, sales::Discount};

const REVERSE_CHARGE: &str = "Reverse charge";

/// What a seller's tax function says.
pub struct TaxAnswer {
    pub lines: Vec<LineTax>,
    pub shipping: LineTax,
}

#[derive(Clone, Copy)]
pub enum LineTax {
    Rate(Decimal),
    /// With the rate, if the function says what it is.
    Exact(Amount, Option<Decimal>),
}

/// One tax of an order, frozen when that is placed.
#[derive(Clone, Serialize, Deserialize)]
pub struct TaxLine {
    #[serde(flatten)]
    pub levy: Levy,
    /// Without any tax.
    pub base: Amount,
    pub amount: Amount,
    /// The position of each line that bears it, with that line's share. Shipping comes after the last line.
    pub parts: Vec<(usize, Amount)>,
}

impl TaxLine {
    pub fn is_reverse_charge(&self) -> bool {
        self.levy.name == REVERSE_CHARGE && self.levy.rate.is_zero()
    }

    /// Such as `VAT 19%`.
    pub fn label(&self) -> String {
        format!("{} {}", self.levy.name, percent(self.levy.rate))
    }
}

pub fn percent(rate: Decimal) -> String {
    format!("{}%", (rate * Decimal::ONE_HUNDRED).normalize())
}

/// The shortest fraction that gives this tax on this net amount.
pub fn implied_rate(net: Amount, tax: Amount) -> Decimal {
    let exact = Decimal::from(tax.minor()).checked_div(net.minor().into()).unwrap_or_default();
    let mut rounded = (2..=8).map(|decimals| exact.round_dp(decimals));
    rounded.find(|rate| net.portion(*rate, Decimal::ONE) == tax).unwrap_or(exact.round_dp(8)).normalize()
}

/// The taxes of one line, or of shipping. The layer keeps two taxes of one name and rate apart.
#[derive(Default)]
struct Burden {
    levies: Vec<(u8, Levy)>,
    exact: Option<Amount>,
}

impl Burden {
    fn of_category(basket: &Basket<'_>, category: &TaxCategory) -> Self {
        let levies = basket.taxes.levies(category).into_iter().map(|(layer, levy)| (layer, levy.clone()));
        Self { levies: levies.collect(), exact: None }
    }

    fn of_answer(basket: &Basket<'_>, answer: LineTax, amount: Amount) -> Self {
        let levy = |rate| vec![(0, Levy::unnamed(rate, basket.taxes.place.as_ref()))];
        match answer {
            LineTax::Rate(rate) if rate.is_zero() => Self::default(),
            LineTax::Rate(rate) => Self { levies: levy(rate), exact: None },
            LineTax::Exact(Amount::ZERO, _) => Self::default(),
            LineTax::Exact(tax, rate) => {
                let (tax, net) =
                    if basket.tax_included { (tax.min(amount), amount - tax.min(amount)) } else { (tax, amount) };
                Self { levies: levy(rate.unwrap_or_else(|| implied_rate(net, tax))), exact: Some(tax) }
            }
        }
    }

    /// What its amount is, if its net amount is 1.
    fn whole(&self, is_included: bool) -> Decimal {
        Decimal::ONE + self.levies.iter().filter(|_| is_included).map(|(_, levy)| levy.rate).sum::<Decimal>()
    }
}

fn burdens(basket: &Basket<'_>, amounts: &[Amount]) -> Vec<Burden> {
    if let Some(answer) = basket.tax_answer {
        let answers = answer.lines.iter().chain([&answer.shipping]);
        return answers.zip(amounts).map(|(answer, amount)| Burden::of_answer(basket, *answer, *amount)).collect();
    }
    let on_shipping = basket.shipping.tax_category.as_ref().map(|category| Burden::of_category(basket, category));
    let on_lines = basket.items.iter().map(|item| Burden::of_category(basket, &item.tax_category));
    on_lines.chain([on_shipping.unwrap_or_default()]).collect()
}

/// `amounts` are what the lines and shipping cost after every discount. Also returns the tax of each of those.
pub(super) fn assess(basket: &Basket<'_>, amounts: &[Amount]) -> (Vec<TaxLine>, Vec<Amount>) {
    let burdens = burdens(basket, amounts);
    let mut levies = Vec::new();
    for levy in burdens.iter().flat_map(|burden| &burden.levies) {
        if !levies.contains(&levy) {
            levies.push(levy);
        }
    }
    levies.sort_by_key(|(layer, levy)| (*layer, levy.rate));

    let (mut tax_lines, mut taxes) = (Vec::new(), vec![Amount::ZERO; amounts.len()]);
    for levy in levies {
        let is_taxable = |at: &usize| amounts[*at] > Amount::ZERO || burdens[*at].exact > Some(Amount::ZERO);
        let bearers = (0..amounts.len()).filter(|at| burdens[*at].levies.contains(levy)).filter(is_taxable);
        let (exact, rated): (Vec<usize>, Vec<usize>) = bearers.partition(|at| burdens[*at].exact.is_some());
        let bases = Vec::from_iter(rated.iter().map(|at| (amounts[*at], burdens[*at].whole(basket.tax_included))));
        let mut parts = Vec::from_iter(rated.into_iter().zip(share_out(levy.1.rate, &bases)));
        parts.extend(exact.into_iter().filter_map(|at| Some((at, burdens[at].exact?))));
        for (at, tax) in &mut parts {
            // Several taxes that are each rounded up could be more than a tiny price that includes them.
            *tax = if basket.tax_included { (*tax).min(amounts[*at] - taxes[*at]) } else { *tax };
            taxes[*at] = taxes[*at] + *tax;
        }
        let amount = parts.iter().map(|(_, tax)| *tax).sum();
        tax_lines.extend((!parts.is_empty()).then(|| TaxLine {
            levy: levy.1.clone(),
            base: Amount::ZERO,
            amount,
            parts,
        }));
    }
    let net = |at: usize| if basket.tax_included { amounts[at] - taxes[at] } else { amounts[at] };
    tax_lines.iter_mut().for_each(|line| line.base = line.parts.iter().map(|(at, _)| net(*at)).sum());
    (tax_lines, taxes)
}

/// Each of `bases` is an amount, and what that is if its net amount is 1.
fn share_out(rate: Decimal, bases: &[(Amount, Decimal)]) -> Vec<Amount> {
    let least = bases.iter().map(|(_, whole)| *whole).min().unwrap_or(Decimal::ONE);
    let scaled = |(amount, whole): &(Amount, Decimal)| Decimal::from(amount.minor()) * least / whole;
    let tax = Amount::rounded(bases.iter().map(scaled).sum::<Decimal>() * rate / least);
    tax.share(&Vec::from_iter(bases.iter().map(|base| Amount::rounded(scaled(base)))))
}

/// The buyer pays what a consumer would, less the tax. Where prices include it, every amount becomes a net one.
pub(super) fn reverse(basket: &Basket<'_>, lines: &mut [Shares], discounts: &mut [Discount], taxes: &[Amount]) {
    for (at, (line, item)) in lines.iter_mut().zip(&basket.items).enumerate() {
        let net = |amount: Amount| basket.taxes.net_of(amount, &item.tax_category);
        let total = line.discounted() - taxes[at];
        discounts.iter_mut().for_each(|discount| discount.lines[at] = net(discount.lines[at]));
        line.volume_discount = net(line.volume_discount);
        line.promotion = net(line.promotion);
        line.discount = discounts.iter().map(|discount| discount.lines[at]).sum::<Amount>() + line.promotion;
        line.subtotal = total + line.volume_discount + line.discount;
    }
}

pub(super) fn reverse_charge_line(basket: &Basket<'_>, amounts: &[Amount]) -> TaxLine {
    let country = basket.taxes.reverse_charged_to.clone();
    TaxLine {
        levy: Levy { name: REVERSE_CHARGE.into(), rate: Decimal::ZERO, country, region: None },
        base: amounts.iter().copied().sum(),
        amount: Amount::ZERO,
        parts: (0..amounts.len()).filter(|at| amounts[*at] > Amount::ZERO).map(|at| (at, Amount::ZERO)).collect(),
    }
}
