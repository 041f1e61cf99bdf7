//! An order's goods as they are stored, and as they are shown.

use futures::{future::try_join_all, try_join};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    id::{OrderId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
    time::Timestamp,
};
use tillgate_platform::{Tx, boxed};

use crate::{
    files::{self, FileRef},
    orders::Order,
    serials::{self, Claim},
};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Goods {
    pub portions: Vec<Portion>,
    /// How many of the order's products have had the sale counted.
    pub(super) tallied: usize,
    pub(super) receipt_sent: bool,
    pub(super) fulfilled: bool,
}

/// The goods of one line, or of one replacement. A dynamic product has one for all its lines.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portion {
    /// By position.
    pub line: usize,
    pub product: ProductId,
    pub quantity: u32,
    pub is_replacement: bool,
    pub state: State,
    pub serials: Option<Claim>,
    pub file: Option<FileRef>,
    pub(super) has_words: bool,
    /// How many of its serials have yet to become licences.
    pub(super) unlicensed: u32,
    pub(super) mailed: bool,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Due,
    /// The one request for dynamic goods may have been sent, at this time.
    Asked(Timestamp),
    /// With the reason, for the seller.
    Failed(String),
    Handed,
    /// Its line was refunded before it was handed over.
    Withdrawn,
}

impl Portion {
    pub(super) fn due(line: usize, product: ProductId, quantity: u32) -> Self {
        Self {
            line,
            product,
            quantity,
            is_replacement: false,
            state: State::Due,
            serials: None,
            file: None,
            has_words: false,
            unlicensed: 0,
            mailed: false,
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        matches!(self.state, State::Handed | State::Withdrawn)
    }

    pub fn failure(&self) -> Option<&str> {
        if let State::Failed(why) = &self.state { Some(why) } else { None }
    }
}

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
        portion.state = State::Handed;
        portion.has_words =
            self.service_text.is_some() || self.dynamic_response.is_some() || self.delivery_text.is_some();
        if portion.has_words { tx.put(&Self { key: Self::key(order.id, index), ..self }) } else { Ok(()) }
    }
}

/// A portion that has been handed over, with its contents.
#[derive(Serialize, schemars::JsonSchema)]
#[schemars(rename = "Goods")]
pub struct Handed {
    #[serde(skip)]
    pub index: usize,
    pub line_item_id: String,
    pub product_id: ProductId,
    pub title: String,
    pub quantity: u32,
    pub is_replacement: bool,
    pub serials: Vec<String>,
    #[serde(skip)]
    pub file: Option<FileRef>,
    pub download_url: Option<String>,
    pub service_text: Option<String>,
    pub dynamic_response: Option<String>,
    pub delivery_text: Option<String>,
}

/// What the order has been given. A buyer is shown only what is `kept`.
#[boxed]
pub async fn shown(tx: &Tx, order: &Order) -> Result<Vec<Handed>> {
    let handed = order.goods.portions.iter().enumerate().filter(|(_, portion)| portion.state == State::Handed);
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
        download_url: portion.file.as_ref().map(|file| files::download_url(order, file)),
        service_text: words.service_text,
        dynamic_response: words.dynamic_response,
        delivery_text: words.delivery_text,
    })
}
