//! Running launch lines and collecting what comes out of them.

// Each test binary uses its own part of this.
#![allow(dead_code)]

#[path = "../../../tests/support/mod.rs"]
mod pictures;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Once};

use backporch::composite::{Picture, PixelFormat};
use gst::prelude::*;
use gst::{ClockTime, SeekFlags, SeekType};
use gst_video::prelude::*;
pub use pictures::*;

/// Only a hang takes this long.
pub const PATIENCE: ClockTime = ClockTime::from_seconds(180);

/// One frame of 625 lines.
pub const FRAME: ClockTime = ClockTime::from_mseconds(40);

pub fn init() {
    static INIT: Once = Once::new();
    INIT.call_once(|| {
        gst::init().unwrap();
        gstbackporch::plugin_register_static().unwrap();
    });
}

/// A launch-line fragment that gives `frames` pictures of [`bars`] at a standard's size and rate.
pub fn bars_source(standard: backporch::standard::Standard, frames: usize) -> String {
    let (rows, (numerator, denominator)) = (standard.scanning().rows, standard.scanning().frame_rate);
    format!(
        "appsrc name=bars format=time caps=video/x-raw,format=Y444_16LE,width=720,height={rows},framerate=0/1 \
         ! imagefreeze num-buffers={frames} ! video/x-raw,framerate={numerator}/{denominator}"
    )
}

/// The bytes of a `Y444_16LE` picture, 720 wide, with this Y, Cb and Cr at each column and row.
pub fn y444(rows: usize, color: impl Fn(usize, usize) -> [f32; 3]) -> Vec<u8> {
    let mut planes = [(); 3].map(|()| Vec::<u16>::with_capacity(720 * rows));
    for (x, y) in (0..rows).flat_map(|y| (0..720).map(move |x| (x, y))) {
        let [luma, cb, cr] = color(x, y);
        planes[0].push((4096.0 + 56_064.0 * luma) as u16);
        planes[1].push((32_768.0 + 57_344.0 * cb) as u16);
        planes[2].push((32_768.0 + 57_344.0 * cr) as u16);
    }
    bytemuck::cast_slice(&planes.concat()).to_vec()
}

/// A pipeline that keeps whatever reaches its `appsink`s, by their names.
pub struct Run {
    pub pipeline: gst::Pipeline,
    samples: Arc<Mutex<HashMap<String, Vec<gst::Sample>>>>,
    /// Warnings and element messages so far.
    pub messages: Vec<gst::Message>,
}

impl Run {
    pub fn new(line: &str) -> Self {
        init();
        let pipeline: gst::Pipeline = gst::parse::launch(line).unwrap().downcast().unwrap();
        let samples: Arc<Mutex<HashMap<String, Vec<gst::Sample>>>> = Arc::default();
        for sink in pipeline.children().into_iter().filter_map(|child| child.downcast::<gst_app::AppSink>().ok()) {
            let samples = samples.clone();
            let keep = move |sink: &gst_app::AppSink| {
                let sample = sink.pull_sample().map_err(|_| gst::FlowError::Flushing)?;
                samples.lock().unwrap().entry(sink.name().into()).or_default().push(sample.copy());
                Ok(gst::FlowSuccess::Ok)
            };
            sink.set_sync(false);
            sink.set_callbacks(gst_app::AppSinkCallbacks::builder().new_sample(keep).build());
        }
        Self { pipeline, samples, messages: Vec::new() }
    }

    /// Goes to PAUSED and waits for the first data.
    pub fn preroll(&self) {
        self.start(gst::State::Paused);
        self.pipeline.state(PATIENCE).0.unwrap();
    }

    /// Prerolls, flushes and seeks, and waits for the first data from there.
    pub fn seek(&self, rate: f64, flags: SeekFlags, start: ClockTime, stop: impl Into<Option<ClockTime>>) {
        self.preroll();
        self.pipeline
            .seek(rate, flags | SeekFlags::FLUSH, SeekType::Set, Some(start), SeekType::Set, stop.into())
            .unwrap();
        self.pipeline.state(PATIENCE).0.unwrap();
        // An end that was reached before the seek is not this run's.
        self.pipeline.bus().unwrap().pop_filtered(&[gst::MessageType::Eos]);
    }

    /// Plays to the end; an error gives its text.
    pub fn finish(&mut self) -> Result<(), String> {
        self.start(gst::State::Playing);
        loop {
            let message = self.pipeline.bus().unwrap().timed_pop(PATIENCE).expect("the pipeline hangs");
            match message.view() {
                gst::MessageView::Eos(_) => return Ok(()),
                gst::MessageView::Error(error) => return Err(error.error().to_string()),
                gst::MessageView::Warning(_) | gst::MessageView::Element(_) => self.messages.push(message),
                _ => {}
            }
        }
    }

    fn start(&self, state: gst::State) {
        let is_fresh = self.pipeline.current_state() <= gst::State::Ready;
        // A failure leaves its reason on the bus.
        let _ = self.pipeline.set_state(state);
        if let Some(source) = self.pipeline.by_name("bars").and_downcast::<gst_app::AppSrc>().filter(|_| is_fresh) {
            let rows = gst_video::VideoInfo::from_caps(&source.caps().unwrap()).unwrap().height() as usize;
            let _ = source.push_buffer(gst::Buffer::from_slice(y444(rows, |x, _| bar_color(x / 90, 0.75))));
        }
    }

    /// Removes and returns what the sink of this name has received.
    pub fn take(&self, sink: &str) -> Vec<gst::Sample> {
        self.samples.lock().unwrap().remove(sink).unwrap_or_default()
    }

    /// The latest element message of this name.
    pub fn report(&self, name: &str) -> Option<gst::Structure> {
        self.reports(name).last().map(ToOwned::to_owned)
    }

    /// Every element message of this name.
    pub fn reports(&self, name: &str) -> impl Iterator<Item = &gst::StructureRef> {
        self.messages.iter().filter_map(|message| message.structure()).filter(move |report| report.name() == name)
    }

    /// The text of each warning so far.
    pub fn warnings(&self) -> Vec<String> {
        let text = |message: &gst::Message| match message.view() {
            gst::MessageView::Warning(warning) => Some(warning.error().to_string()),
            _ => None,
        };
        self.messages.iter().filter_map(text).collect()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}

/// Everything that comes out of the end of a launch line.
pub fn samples(line: &str) -> Vec<gst::Sample> {
    let mut run = Run::new(&format!("{line} ! appsink name=out"));
    run.finish().unwrap();
    run.take("out")
}

/// The pictures that come out of the end of a launch line.
pub fn pictures(line: &str) -> Vec<OwnedPicture> {
    samples(&format!("{line} ! video/x-raw,format=Y444_16LE")).iter().map(picture_of).collect()
}

/// The error that a launch line ends in.
pub fn error_of(line: &str) -> String {
    Run::new(&format!("{line} ! fakesink")).finish().expect_err("the pipeline should fail")
}

/// The picture in a `Y444_16LE` sample.
pub fn picture_of(sample: &gst::Sample) -> OwnedPicture {
    let info = gst_video::VideoInfo::from_caps(sample.caps().unwrap()).unwrap();
    let frame = gst_video::VideoFrameRef::from_buffer_ref_readable(sample.buffer().unwrap(), &info).unwrap();
    let planes = [0, 1, 2].map(|plane| frame.plane_data(plane).unwrap().to_vec());
    let strides = [0, 1, 2].map(|plane| frame.plane_stride()[plane] as usize);
    Picture::from_planes(PixelFormat::Y444_16, (info.width() as usize, info.height() as usize), planes, strides)
        .unwrap()
}

/// The frame period of a 625-line stream in which each sample starts.
pub fn frame_numbers(samples: &[gst::Sample]) -> Vec<u64> {
    samples.iter().map(|sample| (pts(sample) + FRAME / 8).nseconds() / FRAME.nseconds()).collect()
}

pub fn pts(sample: &gst::Sample) -> ClockTime {
    sample.buffer().unwrap().pts().unwrap()
}

/// The bytes of all samples, end to end.
pub fn bytes_of(samples: &[gst::Sample]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for sample in samples {
        bytes.extend_from_slice(&sample.buffer().unwrap().map_readable().unwrap());
    }
    bytes
}
