//! Unknown columns of a product file that must not be ignored, because they seem to say what something costs, how many
//! there are or who may see it.

use tillgate_model::{Code, Result, input::words_of_name, words::fold};

/// Words of a column's name, in English and the commonest languages of Europe, and the columns that are read for that.
const SUSPECTS: [(&str, &[&str], &str); 3] = [
    (
        "stock",
        &[
            "stock",
            "qty",
            "qnty",
            "quantity",
            "quantities",
            "inventory",
            "available",
            "availability",
            "units",
            "count",
            "pcs",
            "pieces",
            "hand",
            "soh",
            "bestand",
            "lagerbestand",
            "menge",
            "anzahl",
            "quantite",
            "cantidad",
            "existencias",
            "inventario",
            "quantita",
            "quantidade",
            "estoque",
            "voorraad",
            "aantal",
        ],
        "quantity, stock or on_hand",
    ),
    (
        "a price",
        &[
            "price",
            "prices",
            "pricing",
            "sale",
            "discount",
            "msrp",
            "rrp",
            "amount",
            "preis",
            "verkaufspreis",
            "prix",
            "precio",
            "prezzo",
            "preco",
            "prijs",
        ],
        "price, sale_price, compare_at_price or prices",
    ),
    (
        "visibility",
        &[
            "published",
            "publish",
            "unpublished",
            "public",
            "visible",
            "visibility",
            "hidden",
            "hide",
            "status",
            "active",
            "inactive",
            "enabled",
            "disabled",
            "draft",
            "archived",
            "discontinued",
            "online",
            "live",
            "listed",
            "aktiv",
            "sichtbar",
            "veroffentlicht",
            "actif",
            "publie",
            "activo",
            "publicado",
            "attivo",
        ],
        "published, private, unlisted or on_hold",
    ),
];

/// Parts of a name that is written as one word, such as `unitprice`.
const INSIDE: [&str; 6] = ["stock", "quantity", "qty", "inventory", "price", "publish"];
/// Fields that a product shows and that are no input, which a file made from the API's answer may have.
const SHOWN: [&str; 3] = ["sold_count", "stripe_price_id", "stock_delimiter"];

pub fn check<'a>(ignored: impl IntoIterator<Item = &'a String>) -> Result<()> {
    for name in ignored {
        let words = words_of_name(&fold_accents(name));
        let has = |suspect: &&str| {
            words.iter().any(|word| word == suspect || INSIDE.contains(suspect) && word.contains(suspect))
        };
        let found = SUSPECTS.iter().find(|(_, suspects, _)| suspects.iter().any(has));
        if let Some((what, _, read)) = found.filter(|_| !SHOWN.contains(&words.join("_").as_str())) {
            return Err(Code::ValidationFailed.because(format!(
                "The column {name} looks like {what}, and is not one that is read. Rename it to {read}, or delete it"
            )));
        }
    }
    Ok(())
}

/// Keeps the capitals, by which a name such as `unitPrice` is split.
fn fold_accents(name: &str) -> String {
    name.chars().map(|letter| if letter.is_ascii() { letter.into() } else { fold(&letter.to_string()) }).collect()
}
