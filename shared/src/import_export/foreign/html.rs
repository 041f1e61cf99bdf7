//! A description in HTML, as plain text.

use html2text::{config, render::TrivialDecorator};

/// Wider than a description may be, so that no paragraph is wrapped.
const WIDTH: usize = 100_000;

/// Scripts, styles and tags go, and paragraphs and list items keep their lines.
pub fn to_text(html: &str) -> Result<String, &'static str> {
    let text = config::with_decorator(TrivialDecorator::new()).raw_mode(true).string_from_read(html.as_bytes(), WIDTH);
    let text = text.map_err(|_| "is HTML that cannot be read")?;
    let mut lines = Vec::from_iter(text.lines().map(str::trim));
    lines.dedup_by(|next, last| next.is_empty() && last.is_empty());
    Ok(lines.join("\n").trim().into())
}

/// For shops in whose descriptions a line break counts, which their exports write as `\n`.
pub fn with_line_breaks(html: &str) -> Result<String, &'static str> {
    to_text(&html.replace("\\n", "\n").replace('\n', "<br>"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_words_are_left() {
        let html = "<style>p{}</style><p>Soft &amp; <b>warm</b></p><script>go()</script><ul><li>Wool</li><li>2 &lt; 3</li></ul>";
        assert_eq!(to_text(html).unwrap(), "Soft & warm\nWool\n2 < 3");
        assert_eq!(with_line_breaks(r"One\n\n\nTwo").unwrap(), "One\n\nTwo");
    }
}
