use std::sync::Mutex;

use backporch::signal::{Channel, Content, Faults, Modulation, SignalFormat};
use gst::glib;
use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::base_transform::GenerateOutputSuccess;
use gst_base::subclass::prelude::*;

use crate::common::packer::Packer;
use crate::common::property::{self, Property, settings_properties};
use crate::common::sample_aligner::SampleAligner;
use crate::common::time::{answer_latency, sample_time};
use crate::common::{caps, element, lock, log};

/// From this signal-to-noise ratio up, no noise is added.
const NOISELESS: f64 = 200.0;

/// The faults, in the units of the properties.
struct Settings {
    snr: f64,
    wow: f64,
    ghost_delay: f64,
    faults: Faults,
}

impl Default for Settings {
    fn default() -> Self {
        let faults = Faults::default();
        Self { snr: NOISELESS, wow: faults.wow * 1e6, ghost_delay: faults.ghost_delay * 1e6, faults }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::double(
                "snr",
                "Signal over white noise, in dB (200 = no noise): white for baseband, otherwise the signal's rms",
                -20.0..=NOISELESS,
                |s| &mut s.snr,
            ),
            Property::double("wow", "Peak timing error, in microseconds", 0.0..=1000.0, |s| &mut s.wow),
            Property::double("wow-rate", "Frequency of the timing error, in Hz", 0.0..=1000.0, |s| {
                &mut s.faults.wow_rate
            }),
            Property::double("tilt", "Gain at 10 MHz, in dB, on a line through 0 dB at 0 Hz", -40.0..=40.0, |s| {
                &mut s.faults.tilt
            }),
            Property::double("ghost", "Amplitude of an echo, as a share of the signal", -1.0..=1.0, |s| {
                &mut s.faults.ghost
            }),
            Property::double("ghost-delay", "Delay of the echo, in microseconds", 0.0..=100.0, |s| &mut s.ghost_delay),
            Property::double("dropout-rate", "Dropouts a second", 0.0..=20_000.0, |s| &mut s.faults.dropout_rate),
            Property::uint64("seed", "Chooses the noise and the dropouts", 0..=u64::MAX, |s| &mut s.faults.seed),
        ]
    }
}

impl Settings {
    fn faults(&self) -> Faults {
        let mut faults = self.faults;
        faults.snr = (self.snr < NOISELESS).then_some(self.snr);
        (faults.wow, faults.ghost_delay) = (self.wow * 1e-6, self.ghost_delay * 1e-6);
        faults
    }
}

#[derive(Default)]
pub struct SignalChannel {
    settings: Mutex<Settings>,
    signal: Mutex<Option<SignalFormat>>,
    run: Mutex<Option<ChannelRun>>,
}

/// An unbroken stretch of signal.
struct ChannelRun {
    signal: SignalFormat,
    channel: Channel,
    packer: Packer,
    aligner: SampleAligner,
    input: Vec<f32>,
    output: Vec<f32>,
}

impl ChannelRun {
    fn new(faults: Faults, signal: SignalFormat, start: gst::ClockTime) -> Self {
        let content = if signal.format.is_complex() {
            Content::Complex
        } else if signal.modulation == Modulation::Baseband {
            Content::Baseband
        } else {
            Content::Carrier
        };
        let packer = Packer::new(signal, start);
        let channel = Channel::new(faults, content, signal.rate, packer.position());
        Self { signal, channel, packer, aligner: SampleAligner::default(), input: Vec::new(), output: Vec::new() }
    }

    fn process(&mut self, bytes: &[u8]) -> Result<Option<gst::Buffer>, gst::FlowError> {
        let format = self.signal.format;
        let values_in = |bytes: &[u8]| bytes.len() / format.size() * if format.is_complex() { 2 } else { 1 };
        let (mended, rest) = self.aligner.take(bytes, format.size());
        self.input.resize(values_in(&mended) + values_in(rest), 0.0);
        let (first, others) = self.input.split_at_mut(values_in(&mended));
        format.unpack(&mended, first);
        format.unpack(rest, others);
        self.channel.process(Some(&self.input), &mut self.output);
        self.packer.pack(&self.output)
    }
}

impl SignalChannel {
    /// Sends what the channel still holds.
    fn drain(&self) -> Result<gst::FlowSuccess, gst::FlowError> {
        let Some(mut run) = lock(&self.run).take() else { return Ok(gst::FlowSuccess::Ok) };
        run.channel.process(None, &mut run.output);
        run.packer.pack(&run.output)?.map_or(Ok(gst::FlowSuccess::Ok), |buffer| self.obj().src_pad().push(buffer))
    }
}

#[glib::object_subclass]
impl ObjectSubclass for SignalChannel {
    const NAME: &'static str = "GstBackporchSignalChannel";
    type Type = super::SignalChannel;
    type ParentType = gst_base::BaseTransform;
}

impl ObjectImpl for SignalChannel {
    settings_properties!(Settings);
}

impl GstObjectImpl for SignalChannel {}

impl ElementImpl for SignalChannel {
    element::describe_element!(
        "Signal channel",
        "Filter/Effect/Video",
        "Adds noise, timing error, tilt, a ghost and dropouts to a signal",
        [element::sink(caps::signal_template(Modulation::ALL)), element::src(caps::signal_template(Modulation::ALL))],
    );
}

impl BaseTransformImpl for SignalChannel {
    const MODE: BaseTransformMode = BaseTransformMode::AlwaysInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        *lock(&self.signal) = caps::parse_signal(caps);
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.run) = None;
        Ok(())
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        use gst::EventView::*;
        match event.view() {
            FlushStop(_) => *lock(&self.run) = None,
            Caps(caps) if caps::parse_signal(caps.caps()) == *lock(&self.signal) => {}
            // A failure to push shows with the next buffer, if there is one.
            Caps(_) | Segment(_) | SegmentDone(_) | Gap(_) | Eos(_) => drop(self.drain()),
            _ => {}
        }
        self.parent_sink_event(event)
    }

    fn query(&self, direction: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let signal = lock(&self.signal).filter(|_| direction == gst::PadDirection::Src);
        if let (gst::QueryViewMut::Latency(query), Some(signal)) = (query.view_mut(), signal) {
            let held = sample_time(lock(&self.settings).faults().latency(signal.rate), signal.rate);
            return answer_latency(query, self.obj().sink_pad(), held);
        }
        BaseTransformImplExt::parent_query(self, direction, query)
    }

    fn generate_output(&self) -> Result<GenerateOutputSuccess, gst::FlowError> {
        let Some(input) = self.take_queued_buffer() else { return Ok(GenerateOutputSuccess::NoOutput) };
        let (faults, signal) =
            (lock(&self.settings).faults(), lock(&self.signal).ok_or(gst::FlowError::NotNegotiated)?);
        if input.flags().contains(gst::BufferFlags::DISCONT) || faults.are_none() {
            self.drain()?;
        }
        if faults.are_none() {
            return Ok(GenerateOutputSuccess::Buffer(input));
        }
        let mut run = lock(&self.run);
        let run = run.get_or_insert_with(|| {
            log::info!(self.obj(), "Adding {faults:?} to {signal:?}");
            ChannelRun::new(faults, signal, input.pts().unwrap_or_default())
        });
        let output = run.process(&input.map_readable().map_err(|_| gst::FlowError::Error)?)?;
        Ok(output.map_or(GenerateOutputSuccess::NoOutput, GenerateOutputSuccess::Buffer))
    }
}
