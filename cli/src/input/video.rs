//! The pipeline that reads any video and puts it through encoders.

use std::path::Path;
use std::sync::Mutex;

use backporch::signal::Modulation;
use backporch::standard::{PICTURE_WIDTH, Standard};
use gst::prelude::*;
use gst_video::{VideoCapsBuilder, VideoFormat};

use super::{Input, Seeking, Wanted, end_guard, file_source, framing, pads, splice};
use crate::args::{SignalOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::pipeline::elements;
use crate::settings::ElementSettings;
use crate::{lock, system};

const STILL_EXTENSIONS: &[&str] = &["bmp", "jpeg", "jpg", "png", "pnm", "ppm", "tif", "tiff", "webp"];

impl Input {
    /// Whether this input would go on for ever: it is a picture, or colour bars.
    pub fn is_endless(path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        is_bars(path) || STILL_EXTENSIONS.iter().any(|still| extension.eq_ignore_ascii_case(still))
    }

    /// What a system's recorder takes: frames of this standard, or pictures.
    pub fn video(path: &Path, settings: &ElementSettings, standard: Standard, modulation: Modulation) -> Result<Self> {
        Self::through(path, settings, standard, encoders(settings, standard, modulation)?)
    }

    /// The frames that come back from a system, with the video's own sound.
    pub fn round_trip(
        path: &Path,
        signal: &SignalOptions,
        settings: &ElementSettings,
        modulation: Modulation,
        wanted: Wanted,
    ) -> Result<Self> {
        let standard = signal.standard_to_make(modulation)?;
        let (mut chain, channel) = (encoders(settings, standard, modulation)?, settings.channel()?);
        if channel.is_some() || modulation != Modulation::Baseband {
            chain.push(settings.make(system::carrier(modulation).recorder)?);
            chain.push(elements::caps_filter(&system::signal_caps(signal.format, signal.rate))?);
            chain.extend(channel);
            chain.extend(wanted.given(signal).players(settings, modulation)?);
        }
        Self::through(path, settings, standard, chain)
    }

    fn through(
        path: &Path,
        settings: &ElementSettings,
        standard: Standard,
        encoders: Vec<gst::Element>,
    ) -> Result<Self> {
        let is_endless = Self::is_endless(path);
        let mut picture_chain = vec![elements::queue("encode", 2)?, settings.make("videoconvert")?];
        picture_chain.push(elements::caps_filter(&VideoCapsBuilder::new().field("colorimetry", "bt601").build())?);
        picture_chain.extend(framing::chain(settings, standard)?);
        if is_endless {
            let rate = VideoCapsBuilder::new().framerate(standard.scanning().frame_rate.into()).build();
            picture_chain.extend([elements::make("imagefreeze")?, elements::caps_filter(&rate)?]);
        }
        picture_chain.extend(encoders);
        let seeking = if is_endless { Seeking::Never } else { Seeking::Exactly(elements::chain_sink(&picture_chain)) };
        let input = Self::new(path, seeking)?;
        if is_bars(path) {
            input.add_bars(settings, standard, &picture_chain, &sound_chain(settings)?)?;
        } else {
            input.add_decoder(path, picture_chain, sound_chain(settings)?)?;
        }
        input.start();
        Ok(input)
    }

    /// 75% bars, and a tone 18 dB below full scale.
    fn add_bars(
        &self,
        settings: &ElementSettings,
        standard: Standard,
        picture_chain: &[gst::Element],
        sound_chain: &[gst::Element],
    ) -> Result<()> {
        let size = VideoCapsBuilder::new()
            .format(VideoFormat::Y44416le)
            .width(PICTURE_WIDTH as i32)
            .height(standard.scanning().rows as i32);
        let bars = [
            settings.make_with("videotestsrc", &[("pattern", "smpte75"), ("num-buffers", "1")])?,
            elements::caps_filter(&size.field("colorimetry", "bt601").build())?,
        ];
        let tone = [settings.make_with("audiotestsrc", &[("freq", "1000"), ("volume", "0.125")])?];
        elements::add_chain(&self.pipeline, &bars)?;
        elements::add_chain(&self.pipeline, &tone)?;
        splice(&self.pipeline, &elements::chain_source(&bars), picture_chain, &self.frame_pad)?;
        splice(
            &self.pipeline,
            &elements::chain_source(&tone),
            sound_chain,
            &pads::for_sound(&self.queue, "audio", false),
        )
    }

    /// Takes the first picture stream and the first sound stream that are found.
    fn add_decoder(&self, path: &Path, picture_chain: Vec<gst::Element>, sound_chain: Vec<gst::Element>) -> Result<()> {
        let source =
            if is_standard_stream(path) { elements::make("fdsrc")? } else { end_guard::guarded(&file_source(path)?)? };
        let decoder = elements::make("decodebin")?;
        elements::add_chain(&self.pipeline, &[source, decoder.clone()])?;
        let (pipeline, queue, frame_pad) = (self.pipeline.downgrade(), self.queue.clone(), self.frame_pad.clone());
        mend_timestamps(&elements::chain_sink(&picture_chain));
        let (picture_chain, sound_chain) = (Mutex::new(Some(picture_chain)), Mutex::new(Some(sound_chain)));
        decoder.connect_pad_added(move |_, pad| {
            let Some(pipeline) = pipeline.upgrade() else { return };
            let caps = pad.current_caps().unwrap_or_else(|| pad.query_caps(None));
            let added = match caps.structure(0).map(|structure| structure.name().as_str()) {
                Some("video/x-raw") => {
                    lock(&picture_chain).take().map(|chain| splice(&pipeline, pad, &chain, &frame_pad))
                }
                Some("audio/x-raw") => lock(&sound_chain)
                    .take()
                    .map(|chain| splice(&pipeline, pad, &chain, &pads::for_sound(&queue, "audio", true))),
                _ => None,
            };
            if let Some(Err(failure)) = added {
                queue.fail(failure);
            }
        });
        let (queue, frame_pad, name) = (self.queue.clone(), self.frame_pad.clone(), self.name.clone());
        decoder.connect_no_more_pads(move |_| {
            if !frame_pad.is_linked() {
                queue.fail(Failure::Input(format!("{name}: there is no picture in it that GStreamer can decode")));
            }
        });
        Ok(())
    }
}

/// Makes a picture follow on from the last if it has the same timestamp, as all of a GIF's do in GStreamer 1.22.
fn mend_timestamps(pad: &gst::Pad) {
    // The last picture's timestamp as it came, and its end as mended.
    let last = Mutex::new((None, None));
    pad.add_probe(gst::PadProbeType::BUFFER | gst::PadProbeType::EVENT_FLUSH, move |_, probed| {
        let mut last = lock(&last);
        let (stamped, end) = std::mem::take(&mut *last);
        if let Some(buffer) = probed.buffer_mut() {
            let own = buffer.pts();
            if own == stamped && end.is_some() {
                buffer.make_mut().set_pts(end);
            }
            *last = (own, buffer.pts().opt_add(buffer.duration()));
        }
        gst::PadProbeReturn::Ok
    });
}

/// A file of this name comes first.
fn is_bars(path: &Path) -> bool {
    path == Path::new("bars") && !path.is_file()
}

/// The elements that make any sound 16-bit mono or stereo, at a rate that every output takes.
fn sound_chain(settings: &ElementSettings) -> Result<Vec<gst::Element>> {
    let sound = gst::Caps::builder("audio/x-raw")
        .field("format", "S16LE")
        .field("layout", "interleaved")
        .field("rate", gst::IntRange::new(8000, 96_000))
        .field("channels", gst::IntRange::new(1, 2));
    Ok(vec![settings.make("audioconvert")?, settings.make("audioresample")?, elements::caps_filter(&sound.build())?])
}

fn encoders(settings: &ElementSettings, standard: Standard, modulation: Modulation) -> Result<Vec<gst::Element>> {
    if modulation != Modulation::TwoCarrier {
        return settings.make_all(&[system::color_codec(standard).encoder]);
    }
    // This disc is cut straight from the colour differences.
    let formats = [VideoFormat::Y44416le, VideoFormat::I42210le, VideoFormat::Y42b, VideoFormat::I420];
    let pictures = VideoCapsBuilder::new().format_list(formats).framerate(standard.scanning().frame_rate.into());
    Ok(vec![settings.make("videorate")?, elements::caps_filter(&pictures.build())?])
}
