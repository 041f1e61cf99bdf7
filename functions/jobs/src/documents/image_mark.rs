//! Writes a watermark over a PNG, JPEG, WebP or GIF image, and saves it in the same format.

use std::io::Cursor;

use ab_glyph::{Font, OutlinedGlyph, point};
use image::{
    AnimationDecoder, DynamicImage, GenericImage, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader,
    ImageResult, Limits, Pixel, Rgba,
    codecs::{
        gif::{GifDecoder, GifEncoder, Repeat},
        jpeg::JpegEncoder,
        png::{PngDecoder, PngEncoder},
        webp::{WebPDecoder, WebPEncoder},
    },
    error::{LimitError, LimitErrorKind},
    metadata::LoopCount,
};

use super::marked::Marked;
use super::typeface::{LINE_HEIGHT, Typeface, UNITS_PER_EM};

/// Over all frames. At 16 bits a channel, that is 400 MB.
const MAX_PIXELS: u64 = 50_000_000;
const MAX_DECODER_BYTES: u64 = 512 * 1024 * 1024;
const JPEG_QUALITY: u8 = 92;
/// From 1, the best colours, to 30.
const GIF_SPEED: i32 = 20;
const OPACITY: f32 = 0.45;

struct Lettering {
    typeface: Typeface,
    lines: Vec<String>,
    /// In ems.
    width: f32,
    height: f32,
}

pub fn apply(content: &[u8], text: &str) -> Marked {
    let typeface = Typeface::load()?;
    let (lines, width, height) = typeface.watermark(text, |_| false)?;
    let lettering = Lettering { typeface, lines, width, height };
    let marked = image::guess_format(content).and_then(|format| match format {
        ImageFormat::Gif => mark_frames(content, &lettering).map(Some),
        _ if is_animated(content, format)? => Ok(None),
        _ => mark_still(content, format, &lettering).map(Some),
    });
    match marked {
        Ok(marked) => marked.ok_or_else(|| "the image is animated, and is no GIF".into()),
        Err(ImageError::Limits(_)) => Err(format!("the image has more than {} million pixels", MAX_PIXELS / 1_000_000)),
        Err(_) => Err("the image is damaged, or of a kind that cannot be read".into()),
    }
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_DECODER_BYTES);
    limits
}

fn check_size((width, height): (u32, u32), frames: u64) -> ImageResult<()> {
    if (u64::from(width) * u64::from(height)).saturating_mul(frames) > MAX_PIXELS {
        return Err(ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError)));
    }
    Ok(())
}

/// Such a file can be read but not written, and its first frame alone is not what was bought.
fn is_animated(content: &[u8], format: ImageFormat) -> ImageResult<bool> {
    match format {
        ImageFormat::Png => PngDecoder::with_limits(Cursor::new(content), limits())?.is_apng(),
        ImageFormat::WebP => Ok(WebPDecoder::new(Cursor::new(content))?.has_animation()),
        _ => Ok(false),
    }
}

fn mark_still(content: &[u8], format: ImageFormat, lettering: &Lettering) -> ImageResult<Vec<u8>> {
    let mut reader = ImageReader::with_format(Cursor::new(content), format);
    reader.limits(limits());
    let mut decoder = reader.into_decoder()?;
    check_size(decoder.dimensions(), 1)?;
    let (orientation, profile) = (decoder.orientation()?, decoder.icc_profile()?);
    let mut image = DynamicImage::from_decoder(decoder)?;
    // The copy has no Exif data to say which way is up.
    image.apply_orientation(orientation);
    lettering.draw(&mut image);

    let mut marked = Vec::new();
    match format {
        ImageFormat::Jpeg => save(&image, JpegEncoder::new_with_quality(&mut marked, JPEG_QUALITY), profile)?,
        ImageFormat::WebP => save(&image, WebPEncoder::new_lossless(&mut marked), profile)?,
        _ => save(&image, PngEncoder::new(&mut marked), profile)?,
    }
    Ok(marked)
}

fn save(image: &DynamicImage, mut encoder: impl ImageEncoder, profile: Option<Vec<u8>>) -> ImageResult<()> {
    // A profile names its colour space here. One for CMYK does not fit the RGB that such an image was decoded to.
    if let Some(profile) = profile.filter(|profile| profile.get(16..20) != Some(b"CMYK")) {
        encoder.set_icc_profile(profile).map_err(ImageError::Unsupported)?;
    }
    image.write_with_encoder(encoder)
}

/// One frame is in memory at a time.
fn mark_frames(content: &[u8], lettering: &Lettering) -> ImageResult<Vec<u8>> {
    let mut decoder = GifDecoder::new(Cursor::new(content))?;
    decoder.set_limits(limits())?;
    let size = decoder.dimensions();
    check_size(size, 1)?;
    let mut marked = Vec::new();
    let mut encoder = GifEncoder::new_with_speed(&mut marked, GIF_SPEED);
    encoder.set_repeat(match decoder.loop_count() {
        LoopCount::Infinite => Repeat::Infinite,
        LoopCount::Finite(times) => Repeat::Finite(times.get().try_into().unwrap_or(u16::MAX)),
    })?;
    for (count, frame) in (1..).zip(decoder.into_frames()) {
        check_size(size, count)?;
        let mut frame = frame?;
        lettering.draw(frame.buffer_mut());
        encoder.encode_frame(frame)?;
    }
    drop(encoder);
    Ok(marked)
}

impl Lettering {
    /// Three times down the middle, in white over a black shadow, so that it shows on any ground.
    fn draw(&self, image: &mut impl GenericImage<Pixel = Rgba<u8>>) {
        let (width, height) = (image.width() as f32, image.height() as f32);
        let em = (0.85 * width / self.width).min(0.2 * height / self.height).max(1.0);
        for (shade, offset) in [(0, (em / 25.0).max(1.0)), (255, 0.0)] {
            let centres = [0.2, 0.5, 0.8].map(|down| (width / 2.0 + offset, height * down + offset));
            for glyph in centres.into_iter().flat_map(|(x, y)| self.glyphs(x, y, em)) {
                let corner = glyph.px_bounds().min;
                glyph.draw(|x, y, coverage| {
                    let (x, y) = (corner.x + x as f32, corner.y + y as f32);
                    if coverage > 0.0 && (0.0..width).contains(&x) && (0.0..height).contains(&y) {
                        let (x, y) = ((x as u32).min(image.width() - 1), (y as u32).min(image.height() - 1));
                        let mut pixel = image.get_pixel(x, y);
                        let was_opaque = pixel[3] == u8::MAX;
                        pixel.blend(&Rgba([shade, shade, shade, (coverage.min(1.0) * OPACITY * 255.0) as u8]));
                        // Blending rounds down.
                        pixel[3] = if was_opaque { u8::MAX } else { pixel[3] };
                        image.put_pixel(x, y, pixel);
                    }
                });
            }
        }
    }

    fn glyphs(&self, centre_x: f32, centre_y: f32, em: f32) -> Vec<OutlinedGlyph> {
        let face = &self.typeface.0;
        let scale = em * face.height_unscaled() / UNITS_PER_EM;
        let mut glyphs = Vec::new();
        for (index, line) in self.lines.iter().enumerate() {
            let mut x = centre_x - em * self.typeface.width(line) / 2.0;
            let y = centre_y + em * (1.0 + index as f32 * LINE_HEIGHT - self.height / 2.0);
            for character in line.chars() {
                glyphs.extend(face.outline_glyph(face.glyph_id(character).with_scale_and_position(scale, point(x, y))));
                x += em * self.typeface.advance(character);
            }
        }
        glyphs
    }
}
