//! Writes a watermark across every page of a PDF. The pages' own content is not decoded or changed.

use lopdf::{Dictionary, Document, LoadOptions, Object, ObjectId, Stream, dictionary};

use super::{
    marked::Marked,
    pdf_fonts::{Fonts, numbers, stream},
    script,
    typeface::{LINE_HEIGHT, Typeface},
};

/// For one of the compressed streams that hold a file's structure.
const MAX_INFLATED_BYTES: usize = 64 * 1024 * 1024;
const MAX_PAGES: usize = 20_000;
/// Ends the search in a page tree that loops.
const MAX_TREE_DEPTH: usize = 64;
/// The size at which the mark is set. Each page scales it.
const EM: f32 = 100.0;
const OPACITY: f64 = 0.3;
const DAMAGED: &str = "the PDF is damaged";

/// The mark, centred on its origin, and its measures in ems.
struct Form {
    id: ObjectId,
    width: f32,
    height: f32,
}

pub fn apply(content: Vec<u8>, text: &str) -> Marked {
    let mut document = load(content)?;
    let pages = pages(&document)?;
    let form = add_form(&mut document, text)?;
    // The page's own operators go between q and Q, so that what they leave set does not move or hide the mark.
    let opening = document.try_add_object(stream("q\n")).map_err(|_| DAMAGED)?;
    for page in pages {
        mark_page(&mut document, page, &form, opening).ok_or(DAMAGED)?;
    }
    let mut marked = Vec::new();
    document.save_to(&mut marked).map_err(|_| DAMAGED)?;
    Ok(marked)
}

fn load(content: Vec<u8>) -> Result<Document, &'static str> {
    let options = LoadOptions::with_max_decompressed_size(MAX_INFLATED_BYTES);
    let document = Document::load_mem_with_options(&content, options).map_err(|_| DAMAGED)?;
    // One that opens without a password is refused too: saving it would drop the restrictions that its author set.
    if document.trailer.has(b"Encrypt") || document.was_encrypted() {
        return Err("the PDF is encrypted");
    }
    // Leaves numbers for the objects that are added.
    if document.max_id > u32::MAX / 2 { Err(DAMAGED) } else { Ok(document) }
}

/// The reader passes over what it cannot parse, so this checks that no page has gone missing.
fn pages(document: &Document) -> Result<Vec<ObjectId>, String> {
    let pages = Vec::from_iter(document.page_iter().take(MAX_PAGES + 1));
    if pages.len() > MAX_PAGES {
        return Err(format!("the PDF has more than {MAX_PAGES} pages"));
    }
    let tree = document.catalog().and_then(|catalog| catalog.get_deref(b"Pages", document)?.as_dict());
    let count = tree.and_then(|tree| tree.get_deref(b"Count", document)?.as_i64()).unwrap_or(0);
    if pages.is_empty() || (pages.len() as i64) < count { Err(DAMAGED.into()) } else { Ok(pages) }
}

fn add_form(document: &mut Document, text: &str) -> Result<Form, String> {
    let mut fonts = Fonts::new(Typeface::load()?);
    let (lines, width, height) = fonts.typeface.watermark(text, script::is_east_asian)?;
    let mut operators = String::from("/Faint gs 0.5 g\n");
    for (index, line) in lines.iter().enumerate() {
        let (x, y) = (-fonts.typeface.width(line) / 2.0, height / 2.0 - 1.0 - index as f32 * LINE_HEIGHT);
        operators += &fonts.show(line, x * EM, y * EM, EM);
    }
    let reach = f64::from(width.max(height) * EM);
    let form = dictionary! {
        "Type" => "XObject",
        "Subtype" => "Form",
        "BBox" => numbers([-reach, -reach, reach, reach]),
        "Resources" => dictionary! {
            "Font" => fonts.embed(document),
            "ExtGState" => dictionary! { "Faint" => dictionary! { "ca" => OPACITY } },
        },
    };
    Ok(Form { id: document.add_object(Stream::new(form, operators.into_bytes())), width, height })
}

fn mark_page(document: &mut Document, page: ObjectId, form: &Form, opening: ObjectId) -> Option<()> {
    let name = format!("Watermark{}", form.id.0);
    forms_of(document, page)?.set(name.clone(), form.id);
    let closing = stream(format!("\nQ q {} cm /{name} Do Q\n", placement(document, page, form)));
    let own = document.get_page_contents(page);
    own.iter().try_for_each(|id| document.get_object(*id).ok().map(drop))?;
    let contents = [opening].into_iter().chain(own).chain([document.add_object(closing)]);
    document.get_dictionary_mut(page).ok()?.set("Contents", Vec::from_iter(contents.map(Object::from)));
    Some(())
}

/// The page, or the nearest node above it, that has this entry.
fn holder(document: &Document, page: ObjectId, key: &[u8]) -> Option<ObjectId> {
    let parent = |node: &ObjectId| document.get_dictionary(*node).ok()?.get(b"Parent").ok()?.as_reference().ok();
    let mut nodes = std::iter::successors(Some(page), parent).take(MAX_TREE_DEPTH);
    nodes.find(|node| document.get_dictionary(*node).is_ok_and(|node| node.has(key)))
}

fn inherited<'a>(document: &'a Document, page: ObjectId, key: &[u8]) -> Option<&'a Object> {
    document.get_dictionary(holder(document, page, key)?).ok()?.get_deref(key, document).ok()
}

/// The page's `XObject` resources where they are defined, which may be for many pages at once.
fn forms_of(document: &mut Document, page: ObjectId) -> Option<&mut Dictionary> {
    let mut current = holder(document, page, b"Resources").unwrap_or(page);
    for key in ["Resources", "XObject"] {
        let entry = document.get_dictionary_mut(current).ok()?.remove(key.as_bytes());
        let next = match entry {
            Some(Object::Reference(id)) if document.get_dictionary(id).is_ok() => id,
            Some(Object::Dictionary(direct)) => document.add_object(direct),
            Some(Object::Null) | None => document.add_object(Dictionary::new()),
            Some(_) => return None,
        };
        document.get_dictionary_mut(current).ok()?.set(key, next);
        current = next;
    }
    document.get_dictionary_mut(current).ok()
}

/// The matrix that lays the mark along the diagonal of the page as it is seen.
fn placement(document: &Document, page: ObjectId, form: &Form) -> String {
    let rectangle = |key: &[u8]| {
        let corners = inherited(document, page, key)?.as_array().ok()?.iter();
        let corners = corners.filter_map(|corner| document.dereference(corner).ok()?.1.as_float().ok());
        <[f32; 4]>::try_from(Vec::from_iter(corners)).ok().filter(|[x0, y0, x1, y1]| x0 != x1 && y0 != y1)
    };
    let [x0, y0, x1, y1] = rectangle(b"CropBox").or_else(|| rectangle(b"MediaBox")).unwrap_or([0.0, 0.0, 612.0, 792.0]);
    let turn =
        inherited(document, page, b"Rotate").and_then(|degrees| degrees.as_i64().ok()).unwrap_or(0).rem_euclid(360);
    let (width, height) = ((x1 - x0).abs(), (y1 - y0).abs());
    let diagonal = if turn % 180 == 0 { height.atan2(width) } else { width.atan2(height) };
    let em = (0.75 * width.hypot(height) / form.width).min(0.25 * width.min(height) / form.height);
    let (sin, cos) = (diagonal + (turn as f32).to_radians()).sin_cos();
    let (sin, cos) = (sin * em / EM, cos * em / EM);
    format!("{cos:.5} {sin:.5} {:.5} {cos:.5} {:.2} {:.2}", -sin, x0.midpoint(x1), y0.midpoint(y1))
}
