//! How an order's money and tax lie on its lines, and what each refund takes back of them.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::pricing::{TaxLine, implied_rate};
use super::{DocumentKind, Order, Refund, TaxSum};
use crate::catalog::{Levy, TaxSchedule};
use crate::money::Amount;

/// Amounts by position: the lines, and then shipping.
#[derive(Clone)]
pub struct Spread {
    /// With tax.
    pub gross: Vec<Amount>,
    /// For each tax, its share of each position that bears it.
    taxes: Vec<(Levy, BTreeMap<usize, Amount>)>,
}

impl Spread {
    /// `schedule` is the shop's at the order's place. It only names the tax of an order that has no tax lines.
    pub fn of(order: &Order, schedule: &TaxSchedule) -> Self {
        let mut gross = Vec::from_iter(order.lines.iter().map(|line| line.shares.total));
        gross.push(order.totals.total - gross.iter().copied().sum());
        let of_line = |tax: &TaxLine| (tax.levy.clone(), tax.parts.iter().copied().collect());
        let taxes = order.taxes(schedule).iter().map(of_line).collect();
        Self { gross, taxes }
    }

    pub fn total(&self) -> Amount {
        self.gross.iter().copied().sum()
    }

    pub fn tax_at(&self, at: usize) -> Amount {
        self.taxes.iter().filter_map(|(_, parts)| parts.get(&at)).copied().sum()
    }

    pub fn rates_at(&self, at: usize) -> Vec<Decimal> {
        self.taxes.iter().filter(|(_, parts)| parts.contains_key(&at)).map(|(levy, _)| levy.rate).collect()
    }

    pub fn sums(&self) -> Vec<TaxSum> {
        let sum = |(levy, parts): &(Levy, BTreeMap<usize, Amount>)| TaxSum {
            levy: levy.clone(),
            base: parts.keys().map(|at| self.gross[*at] - self.tax_at(*at)).sum(),
            amount: parts.values().copied().sum(),
        };
        self.taxes.iter().map(sum).filter(|sum| (sum.base, sum.amount) != (Amount::ZERO, Amount::ZERO)).collect()
    }

    /// What bears no tax at all.
    pub fn untaxed(&self) -> Amount {
        (0..self.gross.len()).filter(|at| self.rates_at(*at).is_empty()).map(|at| self.gross[at]).sum()
    }

    fn combined(&self, other: &Self, combine: fn(Amount, Amount) -> Amount) -> Self {
        let mut result = self.clone();
        result.gross.iter_mut().zip(&other.gross).for_each(|(own, other)| *own = combine(*own, *other));
        for ((_, own), (_, other)) in result.taxes.iter_mut().zip(&other.taxes) {
            own.values_mut().zip(other.values()).for_each(|(own, other)| *own = combine(*own, *other));
        }
        result
    }

    /// What a refund takes of this, which is what is left of the order. Lines that it names give their own tax, and any
    /// further amount comes from everything in proportion. The last refund takes all, so that nothing is left over.
    fn taken_by(&self, refund: &Refund, order: &Order) -> Self {
        if refund.amount >= self.total() {
            return self.clone();
        }
        let mut taken = self.combined(self, |_, _| Amount::ZERO);
        for part in &refund.lines {
            let Some(at) = order.lines.iter().position(|line| line.id == part.id) else { continue };
            let left = self.combined(&taken, |own, other| own - other);
            let gross = part.amount.min(left.gross[at]).min(refund.amount - taken.total());
            let tax = match () {
                () if gross == left.gross[at] => left.tax_at(at),
                () if gross == part.amount => part.tax.min(left.tax_at(at)),
                () => left.tax_at(at).portion(gross.minor().into(), left.gross[at].minor().into()),
            };
            taken.gross[at] = taken.gross[at] + gross;
            let weights =
                Vec::from_iter(left.taxes.iter().map(|(_, parts)| parts.get(&at).copied().unwrap_or_default()));
            for ((_, parts), share) in taken.taxes.iter_mut().zip(tax.share(&weights)) {
                parts.entry(at).and_modify(|own| *own = *own + share);
            }
        }
        let rest = self.combined(&taken, |own, other| own - other).in_proportion(refund.amount - taken.total());
        taken.combined(&rest, |own, other| own + other)
    }

    fn in_proportion(mut self, amount: Amount) -> Self {
        let whole = self.total();
        self.gross = amount.share(&self.gross);
        for (_, parts) in &mut self.taxes {
            let weights = Vec::from_iter(parts.values().copied());
            let tax = weights.iter().copied().sum::<Amount>().portion(amount.minor().into(), whole.minor().into());
            parts.values_mut().zip(tax.share(&weights)).for_each(|(own, share)| *own = share);
        }
        self
    }

    /// What the order's document at `turn` records. That of a credit note depends on those before it.
    pub fn of_document(order: &Order, turn: usize, schedule: &TaxSchedule) -> Self {
        let mut left = Self::of(order, schedule);
        let (mut recorded, mut credited) = (left.clone(), BTreeMap::new());
        for document in order.all_documents().iter().take(turn + 1) {
            let Some(refund) = order.payment.refunds.iter().find(|refund| Some(refund.id) == document.refund) else {
                continue;
            };
            if document.kind == DocumentKind::CreditNote {
                recorded = left.taken_by(refund, order);
                left = left.combined(&recorded, |own, other| own - other);
                credited.insert(refund.id, recorded.clone());
            } else if let Some(undone) = credited.remove(&refund.id) {
                left = left.combined(&undone, |own, other| own + other);
                recorded = undone;
            }
        }
        recorded
    }
}

impl Order {
    /// Its tax lines. A backend's order, and one of version 0.1.0, kept only amounts. Their rate is the shop's if that
    /// gives those amounts, and otherwise the simplest that does.
    pub fn taxes(&self, schedule: &TaxSchedule) -> Vec<TaxLine> {
        let totals = self.totals;
        if !self.tax_lines.is_empty() || totals.tax == Amount::ZERO {
            return self.tax_lines.clone();
        }
        let mut parts = Vec::from_iter(self.lines.iter().map(|line| (line.shares.total, line.shares.tax)));
        let (of_lines, on_lines) =
            parts.iter().fold(Default::default(), |(a, b): (Amount, Amount), (c, d)| (a + *c, b + *d));
        parts.push((totals.total - of_lines, totals.tax - on_lines));
        let taxed = (0..parts.len()).filter(|at| parts[*at].1 > Amount::ZERO);

        let net = |at: &usize| parts[*at].0 - parts[*at].1;
        // A share is within one minor unit of its own tax.
        let fits = |at: &usize, rate: Decimal| (net(at).portion(rate, Decimal::ONE) - parts[*at].1).minor().abs() <= 1;
        let mut groups = Vec::<Vec<usize>>::new();
        let mut by_size = Vec::from_iter(taxed);
        by_size.sort_by_key(|at| std::cmp::Reverse(net(at)));
        for at in by_size {
            match groups.iter_mut().find(|group| fits(&at, implied_rate(net(&group[0]), parts[group[0]].1))) {
                Some(group) => group.push(at),
                None => groups.push(vec![at]),
            }
        }
        let tax_line = |group: Vec<usize>| {
            let (base, amount) = (group.iter().map(net).sum::<Amount>(), group.iter().map(|at| parts[*at].1).sum());
            let gives_it = |levy: &&Levy| match totals.tax_included {
                true => (base + amount).portion(levy.rate, Decimal::ONE + levy.rate) == amount,
                false => base.portion(levy.rate, Decimal::ONE) == amount,
            };
            let unnamed = || Levy::unnamed(implied_rate(base, amount), schedule.place.as_ref());
            let levy = schedule.all_levies().filter(gives_it).last().cloned().unwrap_or_else(unnamed);
            TaxLine { levy, base, amount, parts: group.into_iter().map(|at| (at, parts[at].1)).collect() }
        };
        groups.into_iter().map(tax_line).collect()
    }
}
