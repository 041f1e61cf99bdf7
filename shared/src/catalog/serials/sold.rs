//! Which serials a product has sold: the fingerprints of about the last million, in a ring of pages.

use tillgate_model::Result;
use tillgate_model::catalog::Pools;
use tillgate_model::catalog::serial_rules::{Sold, fingerprint};
use tillgate_platform::Tx;
use tillgate_platform::store::{Action, Item, Key};

const PER_PAGE: u64 = 16_384;
const PAGES: u64 = 64;

fn key(tx: &Tx, pools: &Pools, page: u64) -> Key {
    tx.key("serials-sold", format!("{}/{}", pools.product, page % PAGES))
}

pub(super) fn pages(tx: &Tx, pools: &Pools) -> Vec<Key> {
    (0..pools.filed.div_ceil(PER_PAGE).min(PAGES)).map(|page| key(tx, pools, page)).collect()
}

/// The serials sold before the last edit. Later sales are still at the front of their pools.
pub(super) async fn filed(tx: &Tx, pools: &Pools) -> Result<Sold> {
    let pages = tx.app().tx(tx.owner()).items(&pages(tx, pools)).await?;
    let fingerprints = pages.iter().flat_map(|page| page.bytes("sold").unwrap_or_default().as_chunks::<8>().0);
    Ok(Sold(fingerprints.copied().collect()))
}

/// The pages need no guard of their own, as they change only together with `pools`.
pub(super) async fn file(tx: &Tx, pools: &mut Pools, mut serials: &[String]) -> Result<()> {
    while !serials.is_empty() {
        let (key, used) = (key(tx, pools, pools.filed / PER_PAGE), pools.filed % PER_PAGE);
        let mut page = match used {
            0 => Vec::new(),
            _ => tx.item(&key).await?.bytes("sold").unwrap_or_default().to_vec(),
        };
        let (fitting, rest) = serials.split_at(serials.len().min((PER_PAGE - used) as usize));
        page.extend(fitting.iter().flat_map(|serial| fingerprint(serial)));
        tx.write(key.clone(), Action::Put(Item::new(&key).with("sold", page.as_slice())));
        pools.filed += fitting.len() as u64;
        serials = rest;
    }
    Ok(())
}
