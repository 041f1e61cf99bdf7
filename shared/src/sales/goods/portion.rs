//! An order's goods as they are stored, and as they are shown.

use futures::{future::try_join_all, try_join};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::OrderId,
    record::{Layout, Record},
    sales::{Handed, Order, Portion, PortionState},
    tenancy::Channel,
};
use tillgate_platform::{Tx, boxed};

use super::downloads;
use crate::catalog::serials;

/// A portion's texts, as they were when it was handed over. A hundred of them would not fit into the order.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Words {
    pub key: String,
    pub service_text: Option<String>,
    pub dynamic_response: Option<String>,
    pub delivery_text: Option<String>,
}

impl Record for Words {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "goods";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

impl Words {
    fn key(order: OrderId, portion: usize) -> String {
        format!("{order}/{portion}")
    }

    /// Hands the portion over with these texts.
    pub fn hand_over(self, tx: &Tx, order: &mut Order, index: usize) -> Result<()> {
        let portion = &mut order.goods.portions[index];
        portion.state = PortionState::Handed;
        portion.has_words =
            self.service_text.is_some() || self.dynamic_response.is_some() || self.delivery_text.is_some();
        if portion.has_words { tx.put(&Self { key: Self::key(order.id, index), ..self }) } else { Ok(()) }
    }
}

/// What the order has been given. A buyer is shown only what is `kept`.
#[boxed]
pub async fn shown(tx: &Tx, order: &Order) -> Result<Vec<Handed>> {
    let handed = order.goods.portions.iter().enumerate().filter(|(_, portion)| portion.state == PortionState::Handed);
    try_join_all(handed.map(|(index, portion)| open(tx, order, index, portion))).await
}

async fn open(tx: &Tx, order: &Order, index: usize, portion: &Portion) -> Result<Handed> {
    let serials = async {
        match &portion.serials {
            Some(claim) => serials::read(tx, claim).await,
            None => Ok(Vec::new()),
        }
    };
    let (serials, words) =
        try_join!(serials, tx.follow::<Words>(portion.has_words.then(|| Words::key(order.id, index))))?;
    let (line, words) = (&order.lines[portion.line], words.unwrap_or_default());
    Ok(Handed {
        index,
        line_item_id: line.id.clone(),
        product_id: portion.product,
        title: line.title(),
        quantity: portion.quantity,
        is_replacement: portion.is_replacement,
        serials,
        file: portion.file.clone(),
        download_url: portion.file.as_ref().map(|file| downloads::download_url(order, file)),
        service_text: words.service_text,
        dynamic_response: words.dynamic_response,
        delivery_text: words.delivery_text,
    })
}
