//! Text in a PDF. Only the glyphs that are used are embedded, as Type 3 fonts, so an invoice is small and quick to make.

use ab_glyph::{Font, GlyphId, OutlineCurve, Point};
use lopdf::{Dictionary, Document, Object, Stream, dictionary};

use super::fallback::{self, Fallback, Placed};
use super::typeface::{Typeface, UNITS_PER_EM};

/// Fewer than the 256 codes of a simple font, as one list in its map to Unicode may have no more.
const GLYPHS_IN_A_FONT: usize = 100;

#[derive(PartialEq)]
struct Glyph {
    /// None for the main typeface.
    font: Option<Fallback>,
    id: u16,
    /// In ems.
    advance: f32,
    /// What a reader copies.
    text: String,
}

pub struct Fonts {
    pub typeface: Typeface,
    drawn: Vec<Glyph>,
}

impl Fonts {
    pub fn new(typeface: Typeface) -> Self {
        Self { typeface, drawn: Vec::new() }
    }

    /// The operators that show one line. Text is written as hexadecimal codes, so none of it can be read as syntax.
    pub fn show(&mut self, line: &str, mut x: f32, y: f32, size: f32) -> String {
        let mut operators = String::new();
        for (fallback, run) in fallback::runs(line) {
            operators += &match fallback {
                Some(font) => self.show_shaped(font, &run, (x, y), size),
                None => self.show_plain(&run, (x, y), size),
            };
            x += self.typeface.width(&run) * size;
        }
        operators
    }

    fn show_plain(&mut self, run: &str, (x, y): (f32, f32), size: f32) -> String {
        let codes = Vec::from_iter(run.chars().map(|character| {
            let (id, advance) = (self.typeface.0.glyph_id(character).0, self.typeface.advance(character));
            self.encode(Glyph { font: None, id, advance, text: character.into() })
        }));
        let shown = codes.chunk_by(|one, next| one.0 == next.0).map(|run| {
            format!("/F{} {size} Tf <{}> Tj ", run[0].0, String::from_iter(run.iter().map(|(_, code)| code.as_str())))
        });
        format!("BT {x:.2} {y:.2} Td {}ET\n", String::from_iter(shown))
    }

    /// Shaped glyphs are not in the order of their characters, so the run also says what its text is.
    fn show_shaped(&mut self, font: Fallback, run: &str, (mut x, y): (f32, f32), size: f32) -> String {
        let mut shown = String::new();
        for Placed { glyph, offset, advance, text } in font.shape(run) {
            let (number, code) = self.encode(Glyph { font: Some(font), id: glyph, advance, text });
            let (at_x, at_y) = (x + offset.0 * size, y + offset.1 * size);
            shown += &format!("1 0 0 1 {at_x:.2} {at_y:.2} Tm /F{number} {size} Tf <{code}> Tj ");
            x += advance * size;
        }
        format!("/Span << /ActualText <FEFF{}> >> BDC BT {shown}ET EMC\n", utf_16(run))
    }

    /// The number of the font that has the glyph, and its code there.
    fn encode(&mut self, glyph: Glyph) -> (usize, String) {
        let index = self.drawn.iter().position(|drawn| *drawn == glyph).unwrap_or_else(|| {
            self.drawn.push(glyph);
            self.drawn.len() - 1
        });
        (index / GLYPHS_IN_A_FONT, format!("{:02X}", index % GLYPHS_IN_A_FONT))
    }

    /// Adds the fonts to the document, and returns the `Font` entry of the resources that use them.
    pub fn embed(&self, document: &mut Document) -> Dictionary {
        let mut fonts = Dictionary::new();
        for (number, glyphs) in self.drawn.chunks(GLYPHS_IN_A_FONT).enumerate() {
            let font = self.type_3_font(document, glyphs);
            fonts.set(format!("F{number}"), document.add_object(font));
        }
        fonts
    }

    fn type_3_font(&self, document: &mut Document, glyphs: &[Glyph]) -> Dictionary {
        let (mut procedures, mut names, mut widths) = (Dictionary::new(), vec![Object::from(0)], Vec::new());
        for (code, glyph) in glyphs.iter().enumerate() {
            let name = match glyph.text.chars().next().filter(|_| glyph.font.is_none()) {
                Some(character) => format!("u{:04X}", u32::from(character)),
                None => format!("g{code}"),
            };
            procedures.set(name.clone(), document.add_object(stream(self.procedure(glyph))));
            names.push(name.into());
            widths.push(Object::from(glyph.advance * UNITS_PER_EM));
        }
        let scale = 1.0 / f64::from(UNITS_PER_EM);
        dictionary! {
            "Type" => "Font",
            "Subtype" => "Type3",
            "FontBBox" => numbers([-2100.0, -950.0, 3700.0, 2550.0]),
            "FontMatrix" => numbers([scale, 0.0, 0.0, scale, 0.0, 0.0]),
            "CharProcs" => procedures,
            "Encoding" => dictionary! { "Type" => "Encoding", "Differences" => names },
            "FirstChar" => 0,
            "LastChar" => glyphs.len() as i64 - 1,
            "Widths" => widths,
            "Resources" => Dictionary::new(),
            "ToUnicode" => document.add_object(stream(to_unicode(glyphs))),
        }
    }

    /// A character that the typeface lacks is drawn as its empty box.
    fn procedure(&self, glyph: &Glyph) -> String {
        let (face, width) = (glyph.font.and_then(Fallback::outlines), glyph.advance * UNITS_PER_EM);
        let face = face.as_ref().unwrap_or(&self.typeface.0);
        let Some(outline) = face.outline(GlyphId(glyph.id)) else { return format!("{width} 0 0 0 0 0 d1") };
        let scale = UNITS_PER_EM / face.units_per_em().unwrap_or(UNITS_PER_EM);
        let scaled = |point: Point| Point { x: point.x * scale, y: point.y * scale };
        let coordinates = |points: &[Point]| coordinates(&Vec::from_iter(points.iter().copied().map(scaled)));
        let (one, other) = (scaled(outline.bounds.min), scaled(outline.bounds.max));
        let (bottom, top) = (one.y.min(other.y), one.y.max(other.y));
        let mut path = format!("{width} 0 {} {bottom} {} {top} d1\n", one.x, other.x);
        let mut pen = None;
        for curve in &outline.curves {
            let (start, points, operator) = match *curve {
                OutlineCurve::Line(start, end) => (start, vec![end], 'l'),
                OutlineCurve::Quad(start, bend, end) => {
                    (start, vec![towards(start, bend), towards(end, bend), end], 'c')
                }
                OutlineCurve::Cubic(start, first, second, end) => (start, vec![first, second, end], 'c'),
            };
            if pen != Some(start) {
                path += &format!("{} m ", coordinates(&[start]));
            }
            path += &format!("{} {operator}\n", coordinates(&points));
            pen = points.last().copied();
        }
        path + "f"
    }
}

/// Where a cubic curve has its control point if it is to be the same as a quadratic one.
fn towards(end: Point, bend: Point) -> Point {
    Point { x: (end.x + 2.0 * bend.x) / 3.0, y: (end.y + 2.0 * bend.y) / 3.0 }
}

fn coordinates(points: &[Point]) -> String {
    Vec::from_iter(points.iter().map(|point| format!("{} {}", point.x.round() as i32, point.y.round() as i32)))
        .join(" ")
}

fn utf_16(text: &str) -> String {
    text.encode_utf16().map(|unit| format!("{unit:04X}")).collect()
}

/// Lets the text be searched, copied and read aloud. A glyph that has no text of its own is a word joiner there.
fn to_unicode(glyphs: &[Glyph]) -> String {
    let entries = glyphs.iter().enumerate().map(|(code, glyph)| {
        format!("<{code:02X}> <{}>\n", utf_16(if glyph.text.is_empty() { "\u{2060}" } else { &glyph.text }))
    });
    format!(
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n\
         /CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n\
         /CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n\
         1 begincodespacerange\n<00> <FF>\nendcodespacerange\n\
         {} beginbfchar\n{}endbfchar\n\
         endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend\n",
        glyphs.len(),
        String::from_iter(entries),
    )
}

pub fn stream(operators: impl Into<Vec<u8>>) -> Stream {
    Stream::new(Dictionary::new(), operators.into())
}

pub fn numbers<const N: usize>(values: [f64; N]) -> Vec<Object> {
    values.map(Object::from).into()
}
