//! Text in a PDF. Only the glyphs that are used are embedded, as Type 3 fonts, so a receipt is small and quick to make.
//! Chinese, Japanese and Korean are left to the standard fonts that readers supply.

use std::collections::BTreeSet;

use ab_glyph::{Font, OutlineCurve, Point};
use lopdf::{Dictionary, Document, Object, Stream, dictionary};

use super::script;
use super::typeface::{Typeface, UNITS_PER_EM};

/// Fewer than the 256 codes of a simple font, as one list in its map to Unicode may have no more.
const GLYPHS_IN_A_FONT: usize = 100;

/// A font's name, its character collection, and its encoding of UTF-16.
type StandardFont = (&'static str, &'static str, &'static str);
const CHINESE: StandardFont = ("STSong-Light", "GB1", "UniGB-UCS2-H");
const JAPANESE: StandardFont = ("HeiseiKakuGo-W5", "Japan1", "UniJIS-UCS2-H");
const KOREAN: StandardFont = ("HYGoThic-Medium", "Korea1", "UniKS-UCS2-H");

pub struct Fonts {
    pub typeface: Typeface,
    drawn: Vec<char>,
    standard: BTreeSet<StandardFont>,
}

impl Fonts {
    pub fn new(typeface: Typeface) -> Self {
        Self { typeface, drawn: Vec::new(), standard: BTreeSet::new() }
    }

    /// The operators that show one line. Text is written as hexadecimal codes, so none of it can be read as syntax.
    pub fn show(&mut self, line: &str, x: f32, y: f32, size: f32) -> String {
        let ideographs = if line.contains(script::is_kana) { JAPANESE } else { CHINESE };
        let codes = Vec::from_iter(line.chars().map(|character| self.encode(character, ideographs)));
        let runs = codes.chunk_by(|one, next| one.0 == next.0).map(|run| {
            format!("/{} {size} Tf <{}> Tj ", run[0].0, String::from_iter(run.iter().map(|(_, code)| code.as_str())))
        });
        format!("BT {x:.2} {y:.2} Td {}ET\n", String::from_iter(runs))
    }

    /// The font that has the character, and its code there.
    fn encode(&mut self, character: char, ideographs: StandardFont) -> (String, String) {
        if script::is_east_asian(character) {
            let font = if script::is_hangul(character) { KOREAN } else { ideographs };
            self.standard.insert(font);
            return (font.1.into(), format!("{:04X}", u32::from(character)));
        }
        let index = self.drawn.iter().position(|drawn| *drawn == character).unwrap_or_else(|| {
            self.drawn.push(character);
            self.drawn.len() - 1
        });
        (format!("F{}", index / GLYPHS_IN_A_FONT), format!("{:02X}", index % GLYPHS_IN_A_FONT))
    }

    /// Adds the fonts to the document, and returns the `Font` entry of the resources that use them.
    pub fn embed(&self, document: &mut Document) -> Dictionary {
        let mut fonts = Dictionary::new();
        for (number, characters) in self.drawn.chunks(GLYPHS_IN_A_FONT).enumerate() {
            let font = self.type_3_font(document, characters);
            fonts.set(format!("F{number}"), document.add_object(font));
        }
        for font in &self.standard {
            let composite = standard_font(document, *font);
            fonts.set(font.1, document.add_object(composite));
        }
        fonts
    }

    fn type_3_font(&self, document: &mut Document, characters: &[char]) -> Dictionary {
        let (mut procedures, mut names, mut widths) = (Dictionary::new(), vec![Object::from(0)], Vec::new());
        for &character in characters {
            let (name, width) =
                (format!("u{:04X}", u32::from(character)), self.typeface.advance(character) * UNITS_PER_EM);
            procedures.set(name.clone(), document.add_object(stream(self.glyph(character, width))));
            names.push(name.into());
            widths.push(Object::from(width));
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
            "LastChar" => characters.len() as i64 - 1,
            "Widths" => widths,
            "Resources" => Dictionary::new(),
            "ToUnicode" => document.add_object(stream(to_unicode(characters))),
        }
    }

    /// A character that the typeface lacks is drawn as its empty box.
    fn glyph(&self, character: char, width: f32) -> String {
        let face = &self.typeface.0;
        let Some(outline) = face.outline(face.glyph_id(character)) else { return format!("{width} 0 0 0 0 0 d1") };
        let (one, other) = (outline.bounds.min, outline.bounds.max);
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

/// Lets the text be searched, copied and read aloud.
fn to_unicode(characters: &[char]) -> String {
    let entries = characters.iter().enumerate().map(|(code, character)| {
        let units = String::from_iter(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("{unit:04X}")));
        format!("<{code:02X}> <{units}>\n")
    });
    format!(
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n\
         /CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n\
         /CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n\
         1 begincodespacerange\n<00> <FF>\nendcodespacerange\n\
         {} beginbfchar\n{}endbfchar\n\
         endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend\n",
        characters.len(),
        String::from_iter(entries),
    )
}

fn standard_font(document: &mut Document, (name, collection, encoding): StandardFont) -> Dictionary {
    let descriptor = document.add_object(dictionary! {
        "Type" => "FontDescriptor", "FontName" => name, "Flags" => 4, "ItalicAngle" => 0, "StemV" => 80,
        "FontBBox" => numbers([0.0, -200.0, 1000.0, 900.0]), "Ascent" => 880, "Descent" => -120, "CapHeight" => 880,
    });
    let characters = dictionary! {
        "Registry" => Object::string_literal("Adobe"), "Ordering" => Object::string_literal(collection),
        "Supplement" => 2,
    };
    let glyphs = document.add_object(dictionary! {
        "Type" => "Font", "Subtype" => "CIDFontType0", "BaseFont" => name, "CIDSystemInfo" => characters,
        "FontDescriptor" => descriptor, "DW" => 1000,
    });
    dictionary! {
        "Type" => "Font", "Subtype" => "Type0", "BaseFont" => name, "Encoding" => encoding,
        "DescendantFonts" => vec![Object::from(glyphs)],
    }
}

pub fn stream(operators: impl Into<Vec<u8>>) -> Stream {
    Stream::new(Dictionary::new(), operators.into())
}

pub fn numbers<const N: usize>(values: [f64; N]) -> Vec<Object> {
    values.map(Object::from).into()
}
