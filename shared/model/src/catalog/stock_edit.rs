//! What a seller means by the stock fields of one product or variant.

use serde::Deserialize;

use super::{Inventory, Product, VariantId};
use crate::{Error, Result, input::Whole};

pub const MAX_STOCK: i64 = 1_000_000_000;
/// As `stock` and `on_hand`, it means that units are not counted.
pub const UNLIMITED: i64 = -1;

/// The stock fields of a product or a variant, as the API shows them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShownStock {
    pub stock: i64,
    pub on_hand: i64,
    pub held: i64,
    pub owed: i64,
}

impl ShownStock {
    /// A variant that draws on its product's stock shows only its own part of what is held and owed.
    pub fn of(product: &Product, inventory: &Inventory, variant: VariantId) -> Self {
        let (figures, own) = (inventory.figures(product, variant), inventory.counter(variant));
        let (held, owed) =
            if product.draws_on(variant) == variant { (figures.held, figures.owed) } else { (own.held, own.owed) };
        let limited = |units: i64| if product.is_counted(variant) { units.max(0) } else { UNLIMITED };
        Self {
            stock: limited(figures.for_sale),
            on_hand: limited(figures.on_hand()),
            held: held.max(0),
            owed: owed.max(0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StockChange {
    Unlimited,
    /// So many can be sold from now on, whatever is held and owed.
    ForSale(i64),
    OnHand(i64),
    Adjust(i64),
}

pub type Stock = Whole<UNLIMITED, MAX_STOCK>;
pub type Adjustment = Whole<{ -MAX_STOCK }, MAX_STOCK>;
pub type Committed = Whole<0, { 1000 * MAX_STOCK }>;

#[derive(Clone, Copy, Default, Deserialize)]
pub struct StockFields {
    pub stock: Option<Stock>,
    pub on_hand: Option<Stock>,
    pub stock_adjustment: Option<Adjustment>,
    /// With `owed`, it shows that the fields were read and are being sent back.
    pub held: Option<Committed>,
    pub owed: Option<Committed>,
}

fn agree(stock: i64, on_hand: i64, committed: i64) -> bool {
    stock == if on_hand == UNLIMITED { UNLIMITED } else { on_hand.saturating_sub(committed).max(0) }
}

impl StockFields {
    fn committed_when_read(&self) -> Option<i64> {
        Some(self.held?.0.saturating_add(self.owed?.0))
    }

    /// A copy of a product, in which one of the two figures was edited. Only `stock` is taken.
    pub fn is_edited_copy(&self) -> bool {
        let figures = self.stock.zip(self.on_hand).zip(self.committed_when_read());
        figures.is_some_and(|((stock, on_hand), committed)| !agree(stock.0, on_hand.0, committed))
    }

    /// `shown` is `None` for a new product or variant. `path` comes before a field's name in an error.
    pub fn change(&self, shown: Option<ShownStock>, path: &str) -> Result<Option<StockChange>> {
        let figure = self.figure(shown, path)?.filter(|change| match *change {
            StockChange::ForSale(units) => shown.map_or(UNLIMITED, |shown| shown.stock) != units,
            StockChange::OnHand(units) => shown.map_or(UNLIMITED, |shown| shown.on_hand) != units,
            _ => true,
        });
        let Some(Whole(units)) = self.stock_adjustment.filter(|units| units.0 != 0) else {
            let is_unlimited = matches!(figure, Some(StockChange::ForSale(UNLIMITED) | StockChange::OnHand(UNLIMITED)));
            return Ok(if is_unlimited { Some(StockChange::Unlimited) } else { figure });
        };
        let problem = match shown.map(|shown| shown.on_hand).filter(|on_hand| *on_hand != UNLIMITED) {
            _ if figure.is_some() => "cannot be given with a change of stock or on_hand".into(),
            None => "needs stock that is counted. Set on_hand first".into(),
            Some(on_hand) if on_hand + units < 0 => format!("would remove more than the {on_hand} on hand"),
            Some(on_hand) if on_hand + units > MAX_STOCK => format!("would put more than {MAX_STOCK} on hand"),
            Some(_) => return Ok(Some(StockChange::Adjust(units))),
        };
        Err(Error::invalid(format!("{path}stock_adjustment"), problem))
    }

    fn figure(&self, shown: Option<ShownStock>, path: &str) -> Result<Option<StockChange>> {
        let (Some(Whole(stock)), Some(Whole(on_hand))) = (self.stock, self.on_hand) else {
            let on_hand = self.on_hand.map(|units| StockChange::OnHand(units.0));
            return Ok(self.stock.map(|units| StockChange::ForSale(units.0)).or(on_hand));
        };
        let committed = shown.map_or(0, |shown| shown.held + shown.owed);
        Ok(Some(match (self.committed_when_read(), shown) {
            (None, _) if agree(stock, on_hand, committed) => StockChange::OnHand(on_hand),
            // What the original holds and owes is not the copy's to sell.
            (Some(_), None) => StockChange::ForSale(stock),
            (Some(then), _) if agree(stock, on_hand, then) => StockChange::OnHand(on_hand),
            // One of the two was edited, and the other is as it was read.
            (Some(_), Some(shown)) if on_hand == shown.on_hand => StockChange::ForSale(stock),
            (Some(_), Some(shown)) if stock == shown.stock => StockChange::OnHand(on_hand),
            _ => {
                let problem = format!(
                    "of {on_hand} disagrees with a stock of {stock}, as {committed} are held or owed. Give only one \
                     of the two"
                );
                return Err(Error::invalid(format!("{path}on_hand"), problem));
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::{StockChange::*, *};

    /// Five are on hand, and three of them are held.
    fn change(fields: Value) -> Result<Option<StockChange>, String> {
        let fields: StockFields = serde_json::from_str(&fields.to_string()).unwrap();
        fields.change(Some(ShownStock { stock: 2, on_hand: 5, held: 3, owed: 0 }), "").map_err(|error| error.message)
    }

    #[test]
    fn of_two_figures_that_were_read_the_edited_one_counts() {
        let read = |stock: i64, on_hand: i64, held: i64| {
            change(json!({ "stock": stock, "on_hand": on_hand, "held": held, "owed": 0 }))
        };

        assert_eq!([read(2, 5, 3), read(5, 5, 0)], [Ok(None), Ok(None)]);
        assert_eq!([read(9, 5, 3), read(2, 9, 3)], [Ok(Some(ForSale(9))), Ok(Some(OnHand(9)))]);
        assert_eq!([read(6, 9, 3), read(-1, 5, 3)], [Ok(Some(OnHand(9))), Ok(Some(Unlimited))]);
        assert!(read(9, 9, 3).unwrap_err().starts_with("on_hand of 9 disagrees"));
    }

    #[test]
    fn two_figures_alone_must_agree() {
        assert_eq!(change(json!({ "stock": 4, "on_hand": 7 })), Ok(Some(OnHand(7))));
        assert_eq!(change(json!({ "stock": 0, "on_hand": 1 })), Ok(Some(OnHand(1))));
        assert!(change(json!({ "stock": 5, "on_hand": 5 })).is_err());
    }

    #[test]
    fn an_adjustment_stands_alone_and_removes_only_what_is_there() {
        assert_eq!(change(json!({ "stock_adjustment": -5, "stock": 2 })), Ok(Some(Adjust(-5))));
        assert!(change(json!({ "stock_adjustment": -6 })).is_err());
        assert!(change(json!({ "stock_adjustment": 1, "on_hand": 9 })).is_err());
    }
}
