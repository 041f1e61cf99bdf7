//! The fonts for scripts that DejaVu Sans lacks. They lie in the binary untouched until a document needs one.

use ab_glyph::{Font, FontRef};
use rustybuzz::{Face, UnicodeBuffer};

use super::script;

#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    Thai,
    Devanagari,
    EastAsian,
}

/// A glyph in its place. Lengths are in ems.
pub struct Placed {
    pub glyph: u16,
    pub offset: (f32, f32),
    pub advance: f32,
    /// Its share of its cluster's characters, dealt out in their own order. Empty if there are more glyphs than those.
    pub text: String,
}

impl Fallback {
    pub fn of(character: char) -> Option<Self> {
        match character {
            '\u{e01}'..='\u{e5b}' => Some(Self::Thai),
            '\u{900}'..='\u{97f}' | '\u{a8e0}'..='\u{a8ff}' => Some(Self::Devanagari),
            _ => script::is_east_asian(character).then_some(Self::EastAsian),
        }
    }

    fn bytes(self) -> &'static [u8] {
        static THAI: &[u8] = include_bytes!("../../fonts/NotoSansThai-Regular.ttf");
        static DEVANAGARI: &[u8] = include_bytes!("../../fonts/NotoSansDevanagari-Regular.ttf");
        static EAST_ASIAN: &[u8] = include_bytes!("../../fonts/wqy-microhei.ttc");
        match self {
            Self::Thai => THAI,
            Self::Devanagari => DEVANAGARI,
            Self::EastAsian => EAST_ASIAN,
        }
    }

    pub fn outlines(self) -> Option<FontRef<'static>> {
        FontRef::try_from_slice(self.bytes()).ok()
    }

    /// Of a character by itself, in ems. It is close enough for deciding where a line ends.
    pub fn advance(self, character: char) -> f32 {
        let of = |font: FontRef<'_>| Some(font.h_advance_unscaled(font.glyph_id(character)) / font.units_per_em()?);
        self.outlines().and_then(of).unwrap_or(1.0)
    }

    /// Joins, reorders and stacks the glyphs of a run as its script requires.
    pub fn shape(self, text: &str) -> Vec<Placed> {
        let Some(face) = Face::from_slice(self.bytes(), 0) else { return Vec::new() };
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        let shaped = rustybuzz::shape(&face, &[], buffer);
        let starts = Vec::from_iter(shaped.glyph_infos().iter().map(|info| info.cluster as usize));
        let in_ems = |units: i32| units as f32 / face.units_per_em() as f32;
        let glyphs = shaped.glyph_infos().iter().zip(shaped.glyph_positions()).enumerate();
        let placed = glyphs.map(|(index, (info, position))| {
            let start = starts[index];
            let end = starts[index..].iter().copied().find(|next| *next > start).unwrap_or(text.len());
            let turn = starts[..index].iter().rev().take_while(|earlier| **earlier == start).count();
            let share = if starts.get(index + 1) == Some(&start) { 1 } else { usize::MAX };
            Placed {
                glyph: info.glyph_id as u16,
                offset: (in_ems(position.x_offset), in_ems(position.y_offset)),
                advance: in_ems(position.x_advance),
                text: text.get(start..end).unwrap_or_default().chars().skip(turn).take(share).collect(),
            }
        });
        placed.collect()
    }
}

/// A line in runs of one font each. None stands for DejaVu Sans.
pub fn runs(line: &str) -> Vec<(Option<Fallback>, String)> {
    let mut runs = Vec::<(Option<Fallback>, String)>::new();
    for character in line.chars() {
        let is_joiner = matches!(character, '\u{200c}' | '\u{200d}');
        match runs.last_mut() {
            Some((font, text)) if is_joiner || *font == Fallback::of(character) => text.push(character),
            _ => runs.push((Fallback::of(character), character.into())),
        }
    }
    runs
}
