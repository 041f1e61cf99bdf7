//! Where an order stands, and what that means for its shopper.

use serde_json::json;
use tillgate_model::{
    Result,
    money::PaymentStep,
    sales::{Charge, ChargeStage, Order, OrderStatus, PortionState},
    secrets::sha256_hex,
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_shared::sales::payments::charges;

pub struct Standing {
    pub order: Order,
    /// The latest, while the order is open.
    pub charge: Option<Charge>,
    /// The provider is being asked, and until it answers the shopper must not be invited to pay again.
    pub has_come_back: bool,
    /// Until when the order keeps what others could otherwise buy, if it still does.
    pub held_until: Option<Timestamp>,
}

pub struct Notice {
    /// A class of `.notice`.
    pub tone: &'static str,
    pub title: &'static str,
    pub advice: String,
}

fn notice(tone: &'static str, title: &'static str, advice: impl Into<String>) -> Option<Notice> {
    Some(Notice { tone, title, advice: advice.into() })
}

impl Standing {
    pub async fn of(tx: &Tx, order: Order) -> Result<Self> {
        let order = order.as_of(tx.now());
        let charge = if order.is_open() { charges::latest(tx, order.id).await? } else { None };
        let held_until = order.held_until().filter(|until| order.needs_its_hold() && tx.now() < *until);
        Ok(Self { order, charge, has_come_back: false, held_until })
    }

    /// The order needs something that can run out, and no longer keeps it.
    pub fn has_lost_its_hold(&self) -> bool {
        self.order.is_open() && self.order.needs_its_hold() && self.held_until.is_none()
    }

    /// A bank transfer cannot be stopped, so the page stops asking for one once the goods are no longer kept.
    pub fn withholds_instructions(&self) -> bool {
        self.has_lost_its_hold() && matches!(self.charges_step(), PaymentStep::Instructions { .. })
    }

    fn stage(&self) -> Option<ChargeStage> {
        self.charge.as_ref().map(|charge| charge.stage)
    }

    fn is_charging(&self) -> bool {
        self.charge.as_ref().is_some_and(Charge::blocks_another)
    }

    pub fn is_under_way(&self) -> bool {
        self.has_come_back || self.is_charging()
    }

    pub fn step(&self) -> PaymentStep {
        if self.withholds_instructions() { PaymentStep::Wait } else { self.charges_step() }
    }

    fn charges_step(&self) -> PaymentStep {
        let waiting = self.charge.as_ref().filter(|charge| charge.stage == ChargeStage::Authorizing);
        waiting.map(|charge| charge.step.clone()).unwrap_or_default()
    }

    /// Whether the page may change with nothing done on it.
    pub fn awaits_news(&self) -> bool {
        self.order.is_open() || self.order.gives_access() && !self.order.owes_nothing()
    }

    pub fn goods_are_coming(&self) -> bool {
        let is_coming = |state: &PortionState| matches!(state, PortionState::Due | PortionState::Asked(_));
        self.order.gives_access() && self.order.goods.portions.iter().any(|portion| is_coming(&portion.state))
    }

    /// The page reloads when this changes, which loses what the shopper has typed. So it leaves out a declined card,
    /// and the total, which the form checks.
    pub fn fingerprint(&self) -> String {
        let order = &self.order;
        let handed = order.goods.portions.iter().filter(|portion| portion.state == PortionState::Handed).count();
        let is_unknown = self.stage() == Some(ChargeStage::Unknown);
        let facts = json!([order.status, self.is_charging(), is_unknown, self.step(), handed, order.shipments]);
        sha256_hex(facts.to_string())[..16].into()
    }

    pub fn notice(&self) -> Option<Notice> {
        match self.order.status {
            OrderStatus::Pending | OrderStatus::Processing => self.of_payment(),
            OrderStatus::Partial => notice(
                "warning",
                "Part of your payment has arrived",
                "Send the rest before the payment runs out. If you cannot, ask the seller to return what you sent.",
            ),
            OrderStatus::WaitingForConfirmations => notice(
                "",
                "Your payment has arrived, and is waiting for confirmations",
                "This can take an hour. You may close the page: we will mail you once it is confirmed.",
            ),
            OrderStatus::Completed if self.goods_are_coming() => {
                notice("good", "Paid. Thank you.", "Your goods are being prepared, and will appear here.")
            }
            OrderStatus::Completed => {
                notice("good", "Paid. Thank you.", "Your mail from the shop has a link back to this page.")
            }
            OrderStatus::WaitingShopAction => notice(
                "warning",
                "Paid. Some goods are still to come.",
                "The seller has been told, and they will appear here once they are handed over.",
            ),
            OrderStatus::CustomerDisputeOngoing => {
                notice("warning", "Paid, and under dispute", "You can follow the dispute among your purchases.")
            }
            OrderStatus::Refunded | OrderStatus::Reversed => {
                notice("", "The payment has been returned to you", "It can take some days to reach your account.")
            }
            OrderStatus::Voided => self.of_voiding(),
        }
    }

    fn of_payment(&self) -> Option<Notice> {
        if self.is_under_way() {
            return match self.stage() {
                Some(ChargeStage::Unknown) => notice(
                    "warning",
                    "We could not confirm your payment",
                    "The seller has been told, and will look into it. Do not pay again.",
                ),
                _ => notice("", "Your payment is being processed", "This page updates by itself. Do not pay again."),
            };
        }
        if self.withholds_instructions() {
            return notice(
                "warning",
                "Your order is no longer reserved",
                "If you have already sent the money, do not pay again: the seller will confirm it. Otherwise choose \
                 how to pay, which reserves it again if it can still be had.",
            );
        }
        let charge = self.charge.as_ref()?;
        let why = charge.message.as_deref();
        if charge.stage == ChargeStage::Unmatched {
            let advice = "The seller has been told. Ask them to return the money before you pay again.";
            let advice = format!("{} {advice}", why.unwrap_or_default());
            return notice("warning", "Your payment did not complete this order", advice.trim());
        }
        notice("bad", "Your payment did not go through", format!("{} Try again, or pay another way.", why?))
    }

    fn of_voiding(&self) -> Option<Notice> {
        let order = &self.order;
        let has_expired = order.history.last().is_some_and(|change| change.at >= order.payable_until);
        let title = if has_expired { "This order has expired" } else { "This order was cancelled" };
        let was_partly_paid = order.history.iter().any(|change| change.status == OrderStatus::Partial);
        let money = match was_partly_paid || !order.payment.unmatched.is_empty() {
            true => "Some money arrived for it: ask the seller to return it.",
            false => "It can no longer be paid.",
        };
        notice("warning", title, format!("{money} To buy these goods, place a new order."))
    }
}
