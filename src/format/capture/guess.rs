//! Guessing the sample format of a file that has no header and no known extension.
//!
//! The thresholds here were chosen by eye on the test captures and on synthetic signals; none was fitted.

use super::packing::{self, Packing};
use super::survey::{FFT_SIZE, LineSync, spectrum};
use crate::dsp::statistics::mean;
use crate::signal::SampleFormat::*;

/// How samples are stored. `is_complex` says whether they are I and Q, if that is known.
pub fn likely_packing(bytes: &[u8], is_complex: Option<bool>) -> Packing {
    let real = likely_real_packing(bytes, is_complex);
    let complex = match real {
        Packing::Plain(U8) => Cu8,
        Packing::Plain(S8) => Cs8,
        Packing::Plain(F32Le) => Cf32Le,
        Packing::Plain(_) => Cs16Le,
        packed => return packed,
    };
    if is_complex.unwrap_or_else(|| looks_complex(&values(real, bytes))) { Packing::Plain(complex) } else { real }
}

/// Read wrongly, samples wrap or mix their bits, which fills the spectrum with noise.
fn likely_real_packing(bytes: &[u8], is_complex: Option<bool>) -> Packing {
    let has_words = has_words(bytes);
    if has_words && has_floats(bytes) {
        return Packing::Plain(F32Le);
    }
    let noise = |packing: Packing| {
        let values = values(packing, bytes);
        // Every packing gives this many, so the sums can be compared.
        let powers = spectrum(&values[..values.len().min(bytes.len() / 4)]);
        powers.iter().map(|power| (power + 1e-12).ln()).sum::<f32>()
    };
    let plain = if has_words { [S16Le, U16Le] } else { [U8, S8] }.map(Packing::Plain);
    let ten_bit = [Packing::Lds, Packing::R30].into_iter().filter(|_| is_complex != Some(true));
    let noises = plain.into_iter().chain(ten_bit).map(|packing| (packing, noise(packing)));
    noises.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(plain[0], |(quietest, _)| quietest)
}

fn values(packing: Packing, bytes: &[u8]) -> Vec<f32> {
    packing::values(packing.format(), &packing.unpack(bytes))
}

/// Whether samples are wider than 8 bits: even and odd bytes then have different histograms.
fn has_words(bytes: &[u8]) -> bool {
    let mut balance = [0i32; 256];
    for [even, odd] in bytes.as_chunks().0 {
        balance[usize::from(*even)] += 1;
        balance[usize::from(*odd)] -= 1;
    }
    balance.iter().map(|count| count.unsigned_abs() as usize).sum::<usize>() > bytes.len() / 8
}

/// Whether 99 in 100 words are floats of a size that a sample could have.
fn has_floats(bytes: &[u8]) -> bool {
    let sizes = bytes.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word).abs());
    let most_absurd = sizes.len() / 100;
    sizes.filter(|&size| size != 0.0 && !(1e-7..1e5).contains(&size)).count() <= most_absurd
}

/// Whether the values are I and Q. With a carrier near 0 Hz they show line sync even when read as a real signal, but
/// that reading also has a mirror image at the top of the band.
fn looks_complex(values: &[f32]) -> bool {
    let powers = spectrum(values);
    let is_mirrored = mean(&powers[15 * FFT_SIZE / 32..]) > mean(&powers);
    (is_mirrored || LineSync::of(values, false).is_none()) && LineSync::of(values, true).is_some()
}

/// Whether the first bytes of a file are text. A signal that reached the code of a newline would pass through the
/// control codes above it.
pub fn is_text(head: &[u8]) -> bool {
    let is_printable = |byte: &u8| *byte >= b' ' || b"\n\r\t".contains(byte);
    let is_utf8 = std::str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none());
    let count = |test: fn(&u8) -> bool| head.iter().filter(|byte| test(byte)).count();
    let is_prose = count(|&byte| byte == b' ') > head.len() / 16 && count(u8::is_ascii_lowercase) > head.len() / 2;
    head.iter().all(is_printable) && is_utf8 && (head.contains(&b'\n') || is_prose)
}
