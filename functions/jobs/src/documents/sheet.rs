//! A4 pages of text, filled from the top down.

use lopdf::{Document, Object, dictionary, text_string};

use super::pdf_fonts::{Fonts, numbers, stream};
use super::typeface::{LINE_HEIGHT, Typeface};

// In points.
const PAGE: [f64; 4] = [0.0, 0.0, 595.0, 842.0];
pub const LEFT: f32 = 56.0;
pub const RIGHT: f32 = 539.0;
const TOP: f32 = 786.0;
const BOTTOM: f32 = 64.0;
pub const BODY: f32 = 9.0;
const GUTTER: f32 = 16.0;

pub struct Sheet {
    fonts: Fonts,
    finished: Vec<String>,
    page: String,
    /// The baseline of the last line written.
    y: f32,
}

impl Sheet {
    pub fn new() -> Result<Self, String> {
        Ok(Self { fonts: Fonts::new(Typeface::load()?), finished: Vec::new(), page: String::new(), y: TOP })
    }

    /// Begins a new page unless this one has room for so many lines.
    pub fn keep_together(&mut self, lines: usize) {
        if self.y - lines as f32 * BODY * LINE_HEIGHT < BOTTOM {
            self.finished.push(std::mem::take(&mut self.page));
            self.y = TOP;
        }
    }

    fn line(&mut self, text: &str, size: f32) {
        self.keep_together((size / BODY).ceil() as usize);
        self.y -= size * LINE_HEIGHT;
        self.write(text, LEFT, size);
    }

    fn write(&mut self, text: &str, x: f32, size: f32) {
        self.page += &self.fonts.show(text, x, self.y, size);
    }

    fn wrap(&self, text: &str, width: f32, size: f32) -> Vec<String> {
        self.fonts.typeface.wrap(text, width / size)
    }

    pub fn paragraph(&mut self, text: &str, size: f32) {
        self.wrap(text, RIGHT - LEFT, size).iter().for_each(|line| self.line(line, size));
    }

    /// Two blocks of lines, side by side.
    pub fn halves(&mut self, left: &[String], right: &[String]) {
        let width = (RIGHT - LEFT - GUTTER) / 2.0;
        let [left, right] =
            [left, right].map(|block| Vec::from_iter(block.iter().flat_map(|it| self.wrap(it, width, BODY))));
        for index in 0..left.len().max(right.len()) {
            self.line(left.get(index).map_or("", String::as_str), BODY);
            self.write(right.get(index).map_or("", String::as_str), RIGHT - width, BODY);
        }
    }

    /// Each figure ends at its edge, beside the label's first line. The label wraps before it reaches one.
    pub fn row(&mut self, label: &str, figures: &[(String, f32)]) {
        let start_of = |(figure, edge): &(String, f32)| edge - self.fonts.typeface.width(figure) * BODY;
        let starts = Vec::from_iter(figures.iter().map(start_of));
        let width = starts.iter().copied().fold(RIGHT, f32::min) - LEFT - GUTTER;
        let mut lines = self.wrap(label, width.max(10.0 * BODY), BODY).into_iter();
        self.line(&lines.next().unwrap_or_default(), BODY);
        figures.iter().zip(starts).for_each(|((figure, _), x)| self.write(figure, x, BODY));
        lines.for_each(|line| self.line(&line, BODY));
        self.y -= 3.0;
    }

    pub fn gap(&mut self) {
        self.y -= BODY;
    }

    pub fn rule(&mut self) {
        self.y -= 4.0;
        self.page += &format!("0.7 G 0.5 w {LEFT} {0:.2} m {RIGHT} {0:.2} l S\n", self.y);
    }

    pub fn save(mut self, title: &str) -> Result<Vec<u8>, String> {
        self.finished.push(self.page);
        let mut document = Document::with_version("1.5");
        let (tree, count, mut pages) = (document.new_object_id(), self.finished.len(), Vec::new());
        for (number, page) in (1..).zip(self.finished) {
            let footer = self.fonts.show(&format!("{title}, page {number} of {count}"), LEFT, BOTTOM / 2.0, 8.0);
            let contents = document.add_object(stream(page + &footer));
            let page = document.add_object(dictionary! { "Type" => "Page", "Parent" => tree, "Contents" => contents });
            pages.push(Object::from(page));
        }
        let fonts = self.fonts.embed(&mut document);
        let resources = document.add_object(dictionary! { "Font" => fonts });
        let root = dictionary! {
            "Type" => "Pages", "Kids" => pages, "Count" => count as i64, "MediaBox" => numbers(PAGE),
            "Resources" => resources,
        };
        document.set_object(tree, root);
        let catalog = document.add_object(dictionary! { "Type" => "Catalog", "Pages" => tree });
        let info = document.add_object(dictionary! { "Title" => text_string(title) });
        document.trailer.set("Root", catalog);
        document.trailer.set("Info", info);
        let mut bytes = Vec::new();
        document.save_to(&mut bytes).map_err(|error| error.to_string())?;
        Ok(bytes)
    }
}
