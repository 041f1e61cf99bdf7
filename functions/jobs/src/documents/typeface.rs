//! The main typeface, DejaVu Sans, and the measuring and wrapping of text in it and its fallbacks.

use ab_glyph::{Font, FontRef, GlyphId};

use super::fallback::{self, Fallback};
use super::script;

pub const UNITS_PER_EM: f32 = 2048.0;
/// In ems.
pub const LINE_HEIGHT: f32 = 1.35;
/// In ems. A longer watermark takes several lines.
const WATERMARK_WIDTH: f32 = 24.0;

#[derive(Clone)]
pub struct Typeface(pub FontRef<'static>);

impl Typeface {
    pub fn load() -> Result<Self, String> {
        FontRef::try_from_slice(dejavu::sans::regular()).map(Self).map_err(|error| error.to_string())
    }

    pub fn has(&self, character: char) -> bool {
        self.0.glyph_id(character) != GlyphId(0)
    }

    /// In ems.
    pub fn advance(&self, character: char) -> f32 {
        if let Some(fallback) = Fallback::of(character) {
            return fallback.advance(character);
        }
        self.0.h_advance_unscaled(self.0.glyph_id(character)) / UNITS_PER_EM
    }

    /// In ems.
    pub fn width(&self, text: &str) -> f32 {
        let of_run = |(fallback, run): (Option<Fallback>, String)| match fallback {
            Some(fallback) => fallback.shape(&run).iter().map(|placed| placed.advance).sum::<f32>(),
            None => run.chars().map(|character| self.advance(character)).sum(),
        };
        fallback::runs(text).into_iter().map(of_run).sum()
    }

    /// Lines of at most `ems`, each as it is drawn from left to right. A word that fits on no line is broken.
    pub fn wrap(&self, text: &str, ems: f32) -> Vec<String> {
        let text = script::joined(text).replace(char::is_control, " ");
        let (mut lines, mut line, mut used) = (Vec::new(), String::new(), 0.0);
        for word in text.split_whitespace() {
            let mut needed = self.advance(' ') + self.width(word);
            for (index, character) in word.chars().enumerate() {
                if !line.is_empty() && used + needed.max(self.advance(character)) > ems {
                    lines.push(std::mem::take(&mut line));
                    used = 0.0;
                }
                if index == 0 && !line.is_empty() {
                    line.push(' ');
                    used += self.advance(' ');
                }
                line.push(character);
                used += self.advance(character);
                needed = 0.0;
            }
        }
        lines.extend(Some(line).filter(|line| !line.is_empty()));
        lines.iter().map(|line| script::in_visual_order(line)).collect()
    }

    /// A watermark's lines, with their width and height in ems. `elsewhere` says which characters need no glyph here.
    pub fn watermark(&self, text: &str, elsewhere: fn(char) -> bool) -> Result<(Vec<String>, f32, f32), String> {
        let lines = self.wrap(text, WATERMARK_WIDTH);
        if let Some(missing) = lines.iter().flat_map(|line| line.chars()).find(|c| !self.has(*c) && !elsewhere(*c)) {
            return Err(format!("the watermark's typeface has no {missing}"));
        }
        let width = lines.iter().map(|line| self.width(line)).fold(1.0, f32::max);
        let height = lines.len().max(1) as f32 * LINE_HEIGHT;
        Ok((lines, width, height))
    }
}
