//! What an order has brought its buyer: serials, licences, files, texts, parcels and its invoice.

use askama::Template;
use futures::{future::try_join_all, try_join};
use tillgate_model::{
    Result,
    catalog::Product,
    sales::{DocumentKind, DocumentRef, Handed, Licence, Order, Shipment},
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_shared::sales::{goods, licences};

use crate::pages::{Badge, Frame, Time};

/// More are shown as one block, with one copy button, and their licences are not read.
const MAX_LISTED: usize = 20;

#[derive(Template)]
#[template(path = "receipt/goods.html")]
pub struct Goods {
    portions: Vec<Portion>,
    parcels: Vec<Parcel>,
    awaits_shipping: bool,
    /// Where and how, if the buyer picks the goods up.
    pickup: Vec<String>,
    /// The link and the label of its invoice and of each credit note.
    documents: Vec<(String, &'static str)>,
}

struct Portion {
    title: String,
    is_licensed: bool,
    serials: Vec<Serial>,
    /// The link and the file's name.
    download: Option<(String, String)>,
    /// Dynamic goods, which are often a code.
    response: Option<String>,
    texts: Vec<String>,
}

struct Serial {
    text: String,
    licence: Option<Validity>,
}

struct Validity {
    badge: Badge,
    /// Of one that is in force.
    expires: Option<Time>,
    is_bound: bool,
}

struct Parcel {
    contents: String,
    shipped: Time,
    delivered: Option<Time>,
    carrier: Option<String>,
    number: Option<String>,
    url: Option<String>,
}

impl Goods {
    /// `None` if there is nothing to show. Once the money has gone back, only the parcels and documents are left.
    pub async fn of(tx: &Tx, frame: &Frame, order: &Order) -> Result<Option<Self>> {
        let portions = if order.gives_access() { portions(tx, frame, order).await? } else { Vec::new() };
        let parcels = Vec::from_iter(order.shipments.iter().map(|shipment| parcel(order, shipment)));
        let awaits_shipping = order.awaits_shipping();
        let (pickup, documents) = (order.fulfillment.method.pickup_notes(), documents(frame, order));
        let has_any = !portions.is_empty() || !parcels.is_empty() || awaits_shipping || !documents.is_empty();
        Ok(has_any.then_some(Self { portions, parcels, awaits_shipping, pickup, documents }))
    }
}

fn documents(frame: &Frame, order: &Order) -> Vec<(String, &'static str)> {
    let link = |(id, document): (String, &DocumentRef)| {
        let label = match document.kind {
            DocumentKind::Invoice => "Invoice",
            DocumentKind::CreditNote => "Credit note",
            DocumentKind::Cancellation => "Cancellation of a credit note",
        };
        (frame.link(&format!("/pay/{}/invoices/{id}", order.page_token)), label)
    };
    order.document_ids().into_iter().zip(&order.documents).filter(|(_, it)| it.is_numbered).map(link).collect()
}

impl Portion {
    fn is_empty(&self) -> bool {
        self.serials.is_empty() && self.download.is_none() && self.response.is_none() && self.texts.is_empty()
    }
}

async fn portions(tx: &Tx, frame: &Frame, order: &Order) -> Result<Vec<Portion>> {
    let (ids, files) = (order.products(), frame.link(&format!("/pay/{}/files", order.page_token)));
    let (handed, products) = try_join!(goods::kept(tx, order), tx.get_many::<Product>(&ids))?;
    let reads = Vec::from_iter(handed.into_iter().map(|handed| portion(tx, &files, order, &products, handed)));
    let mut portions = try_join_all(reads).await?;
    portions.retain(|portion| !portion.is_empty());
    Ok(portions)
}

async fn portion(tx: &Tx, files: &str, order: &Order, products: &[Product], handed: Handed) -> Result<Portion> {
    let is_licensed = products.iter().any(|product| product.id == handed.product_id && product.licensing.is_some());
    let serials = if handed.serials.len() > MAX_LISTED {
        vec![Serial { text: handed.serials.join("\n"), licence: None }]
    } else {
        let keys = if is_licensed { handed.serials.as_slice() } else { &[] };
        let licences = licences::sold_with(tx, order.id, handed.product_id, keys).await?;
        handed.serials.iter().map(|key| serial(key, &licences, tx.now())).collect()
    };
    Ok(Portion {
        title: if handed.is_replacement { format!("{} (replacement)", handed.title) } else { handed.title },
        is_licensed,
        serials,
        download: handed.file.map(|file| (format!("{files}/{}", file.id), file.name)),
        response: handed.dynamic_response,
        texts: handed.service_text.into_iter().chain(handed.delivery_text).collect(),
    })
}

fn serial(key: &str, licences: &[Licence], now: Timestamp) -> Serial {
    let licence = licences.iter().find(|licence| licence.key == key.trim());
    Serial { text: key.into(), licence: licence.map(|licence| validity(licence, now)) }
}

fn validity(licence: &Licence, now: Timestamp) -> Validity {
    let (badge, expires) = match licence {
        _ if licence.revoked => (Badge::bad("Licence revoked"), None),
        _ if licence.has_expired(now) => (Badge::warning("Licence expired"), None),
        _ => (Badge::good("Licence active"), licence.expires_at.map(Time::of)),
    };
    Validity { badge, expires, is_bound: licence.hardware_id.is_some() }
}

fn parcel(order: &Order, shipment: &Shipment) -> Parcel {
    let sent =
        order.lines.iter().filter_map(|line| Some(format!("{} × {}", shipment.lines.get(&line.id)?, line.title())));
    Parcel {
        contents: Vec::from_iter(sent).join(", "),
        shipped: Time::day(shipment.shipped_at),
        delivered: shipment.delivered_at.map(Time::day),
        carrier: shipment.carrier.clone(),
        number: shipment.tracking_number.clone(),
        url: shipment.tracking_url.clone(),
    }
}
