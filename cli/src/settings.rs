//! The properties that the options set, on whichever elements come to be made.

use std::collections::{BTreeSet, HashSet};
use std::sync::{Arc, Mutex};

use backporch::signal::Modulation;
use backporch::standard::Standard;
use gst::prelude::*;

use crate::args::{Aspect, PictureOptions, ReadingOptions, RecordingOptions, Setting, SignalOptions};
use crate::failure::{Failure, Result};
use crate::pipeline::{elements, property};
use crate::verbose::log;
use crate::{lock, system};

pub const COLOR_DECODERS: &[&str] = &["paldec", "ntscdec", "secamdec"];
pub const DISC_READERS: &[&str] = &["tbcdemux", "laserdiscdec"];
const FRAME_FINDERS: &[&str] = &["tbcdemux", "timebase", "laserdiscdec", "twocarrierdec", "colorunderdec"];
const CHANNEL: &str = "signalchannel";

#[derive(Clone, Default)]
pub struct ElementSettings {
    /// From `--aspect`.
    pub aspect: Option<Aspect>,
    from_options: Vec<Setting>,
    /// From `--set`, which overrules the other options.
    explicit: Vec<Setting>,
    /// Options that the user gave, each with an element that it acts on.
    given: Vec<(String, String)>,
    /// The elements that any copy of this has made, and the options whose [values](Self::value) it has given.
    made: Arc<Mutex<HashSet<String>>>,
}

impl ElementSettings {
    pub fn new(signal: &SignalOptions) -> Result<Self> {
        if let Some(standard) = signal.named_standard().filter(|_| signal.modulation() == Some(Modulation::Broadcast)) {
            signal.check_broadcast(standard)?;
        }
        let mut settings = Self { explicit: signal.set.clone(), ..Self::default() };
        for Setting { element, property, value } in &signal.set {
            let unknown = |_| Failure::Usage(format!("--set: there is no element {element}"));
            property::set(&elements::make(element).map_err(unknown)?, property, value)?;
            settings.given.push((format!("--set {element}.{property}"), element.clone()));
        }
        settings.add_option(&["colorunderenc", "colorunderdec"], "plan", &signal.plan);
        settings.add(
            &["broadcastenc", "broadcastdec"],
            "system",
            signal.broadcast_system().map(|system| system.name()),
        );
        settings.add(&["signalparse"], "format", signal.format);
        settings.add(&["signalparse"], "channel", signal.capture_channel);
        settings.add(&["signalparse"], "rate", signal.rate);
        settings.add(&["signalparse"], "modulation", signal.modulation());
        settings.add(FRAME_FINDERS, "standard", signal.named_standard());
        Ok(settings)
    }

    /// Sets a property on each of these elements, if there is a value for it.
    pub fn add(&mut self, elements: &[&str], property: &str, value: Option<impl ToString>) {
        let Some(value) = value.map(|value| value.to_string()) else { return };
        let setting =
            |&element: &&str| Setting { element: element.into(), property: property.into(), value: value.clone() };
        self.from_options.extend(elements.iter().map(setting));
    }

    /// [`add`](Self::add), for an option that has its property's name.
    fn add_option(&mut self, elements: &[&str], name: &str, value: &Option<String>) {
        self.add(elements, name, value.as_ref());
        if value.is_some() {
            self.given.extend(elements.iter().map(|&element| (format!("--{name}"), element.into())));
        }
    }

    pub fn add_reading(&mut self, reading: &ReadingOptions) {
        self.add_option(&["tbcdemux"], "metadata", &reading.metadata);
        if reading.wants_sound() {
            self.add_option(DISC_READERS, "sound", &reading.sound);
        }
        self.add_option(DISC_READERS, "cx", &reading.cx);
        self.add_option(DISC_READERS, "channel", &reading.channel);
        self.add_option(DISC_READERS, "field-order", &reading.field_order);
        let calibrate = reading.calibrate.as_ref().map(|choice| (choice == "on").to_string());
        self.add_option(&["laserdiscdec"], "calibrate", &calibrate);
    }

    /// Makes a disc give each of its soundtracks, or the one that is asked for, on a pad that never changes its source.
    pub fn keep_all_soundtracks(&mut self, reading: &ReadingOptions) {
        self.add(DISC_READERS, "all-soundtracks", Some(reading.wants_sound()));
    }

    /// The same settings, with another element playing the disc's sound in place of its readers.
    pub fn with_sound_from(&self, player: &str) -> Result<Self> {
        let (mut settings, element) = (self.clone(), elements::make(player)?);
        let is_sound = |setting: &&mut Setting| {
            DISC_READERS.contains(&setting.element.as_str()) && element.find_property(&setting.property).is_some()
        };
        settings.from_options.iter_mut().filter(is_sound).for_each(|setting| setting.element = player.into());
        Ok(settings)
    }

    pub fn add_picture(&mut self, picture: &PictureOptions, usual_separation: &str) -> Result<()> {
        self.aspect = picture.aspect;
        self.add(COLOR_DECODERS, "separation", Some(usual_separation));
        let controls = [
            ("separation", &picture.separation),
            ("denoise", &picture.denoise),
            ("setup", &picture.setup),
            ("saturation", &picture.saturation),
            ("hue", &picture.hue),
            ("brightness", &picture.brightness),
            ("contrast", &picture.contrast),
        ];
        for (name, value) in controls {
            self.add_option(COLOR_DECODERS, name, value);
        }
        self.add_option(&["tbcsink"], "setup", &picture.setup);
        // A bad value is refused before any work is done.
        self.apply(COLOR_DECODERS[0], &elements::make(COLOR_DECODERS[0])?)
    }

    pub fn add_recording(&mut self, recording: &RecordingOptions, standard: Standard, setup: &Option<String>) {
        let encoder = system::color_codec(standard).encoder;
        self.add(&[encoder], "standard", Some(standard));
        self.add_option(&[encoder], "setup", setup);
        self.add_option(&["colorunderenc"], "recording", &recording.recording);
        let faults = [
            ("snr", &recording.snr),
            ("wow", &recording.wow),
            ("wow-rate", &recording.wow_rate),
            ("tilt", &recording.tilt),
            ("ghost", &recording.ghost),
            ("dropout-rate", &recording.dropout_rate),
            ("seed", &recording.seed),
        ];
        for (name, value) in faults {
            self.add_option(&[CHANNEL], name, value);
        }
    }

    /// The element that adds faults to a signal, if any option asks for that.
    pub fn channel(&self) -> Result<Option<gst::Element>> {
        self.has_any_for(CHANNEL).then(|| self.make(CHANNEL)).transpose()
    }

    pub fn make(&self, name: &str) -> Result<gst::Element> {
        self.make_with(name, &[])
    }

    pub fn make_all(&self, names: &[&str]) -> Result<Vec<gst::Element>> {
        names.iter().map(|name| self.make(name)).collect()
    }

    /// Makes an element with these properties, unless the options say otherwise.
    pub fn make_with(&self, name: &str, properties: &[(&str, &str)]) -> Result<gst::Element> {
        let element = elements::make(name)?;
        properties.iter().try_for_each(|(property, value)| property::set(&element, property, value))?;
        self.configure(name, &element)?;
        Ok(element)
    }

    /// Sets what the options ask of an element that is going to be used.
    pub fn configure(&self, name: &str, element: &gst::Element) -> Result<()> {
        lock(&self.made).insert(name.into());
        let properties = self.settings_of(name).map(|setting| format!(" {}={}", setting.property, setting.value));
        log!("using {name}{}", properties.collect::<String>());
        self.apply(name, element)
    }

    /// What `--set` gives for a property of an element whose work the command does itself.
    pub fn value(&self, element: &str, property: &str) -> Option<String> {
        lock(&self.made).insert(format!("--set {element}.{property}"));
        self.settings_of(element).filter(|setting| setting.property == property).last().map(|last| last.value.clone())
    }

    /// Whether any option sets a property of this element.
    pub fn has_any_for(&self, element: &str) -> bool {
        self.settings_of(element).next().is_some()
    }

    /// A warning for each option that none of the elements so far has taken.
    pub fn unused_options(&self) -> Vec<String> {
        let made = lock(&self.made);
        let is_used = |option: &String| {
            made.contains(option) || self.given.iter().any(|(name, element)| name == option && made.contains(element))
        };
        let unused: BTreeSet<_> =
            self.given.iter().map(|(option, _)| option).filter(|option| !is_used(option)).collect();
        unused.into_iter().map(|option| format!("{option} has no effect on this input and output")).collect()
    }

    fn settings_of(&self, name: &str) -> impl Iterator<Item = &Setting> {
        self.from_options.iter().chain(&self.explicit).filter(move |setting| setting.element == name)
    }

    fn apply(&self, name: &str, element: &gst::Element) -> Result<()> {
        self.settings_of(name).try_for_each(|setting| property::set(element, &setting.property, &setting.value))
    }
}
