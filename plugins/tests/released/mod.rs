//! What a release offered must stay: elements, properties, defaults, ranges, enum values, pads and caps fields.
//!
//! Each text file here lists one release, a fact a line. To add one, name the plugin that the release built:
//! `BACKPORCH_RELEASED_PLUGIN=libgstbackporch.so cargo test --test reference released`.

use std::path::{Path, PathBuf};

use gst::glib;
use gst::prelude::*;

/// Launch lines that end in each kind of data, whose negotiated caps are listed.
const OUTPUTS: [&str; 6] = [
    "palenc",
    "ntscenc ! ntscdec separation=notch",
    "secamenc ! secamdec separation=notch",
    "palenc ! signalrender",
    "palenc ! broadcastenc",
    "palenc ! compositescope",
];

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

fn property_facts(spec: &glib::ParamSpec) -> Vec<String> {
    let mut facts = vec![format!("type {}", spec.value_type().name())];
    let abilities = [
        (glib::ParamFlags::READABLE, "readable"),
        (glib::ParamFlags::WRITABLE, "writable"),
        (gst::PARAM_FLAG_MUTABLE_PLAYING, "live"),
        (gst::PARAM_FLAG_CONTROLLABLE, "controllable"),
    ];
    facts.extend(abilities.into_iter().filter(|&(flag, _)| spec.flags().contains(flag)).map(|(_, name)| name.into()));
    if let Some(class) = glib::EnumClass::with_type(spec.value_type()) {
        facts.extend(class.values().iter().map(|value| format!("value {}={}", value.nick(), value.value())));
        facts.push(format!("default {}", glib::EnumValue::from_value(spec.default_value()).unwrap().1.nick()));
    } else {
        facts.push(format!("default {}", spec.default_value().serialize().unwrap_or_default()));
    }
    let doubles = spec.downcast_ref::<glib::ParamSpecDouble>().map(|spec| (spec.minimum(), spec.maximum()));
    let whole = spec.downcast_ref::<glib::ParamSpecUInt>().map(|spec| (spec.minimum().into(), spec.maximum().into()));
    facts.extend(doubles.or(whole).map(|(least, most)| format!("range: {least} {most}")));
    facts
}

fn output_facts(line: &str) -> Vec<String> {
    let source = "videotestsrc num-buffers=1 ! video/x-raw,width=64,height=48";
    let pipeline = gst::parse::launch(&format!("{source} ! {line} ! appsink name=out")).unwrap();
    let sink: gst_app::AppSink = pipeline.downcast_ref::<gst::Bin>().unwrap().by_name("out").and_downcast().unwrap();
    pipeline.set_state(gst::State::Paused).unwrap();
    let sample = sink.try_pull_preroll(super::support::PATIENCE).unwrap();
    pipeline.set_state(gst::State::Null).unwrap();
    let caps = sample.caps().unwrap().structure(0).unwrap();
    let mut facts = Vec::from_iter(
        caps.iter().map(|(field, value)| format!("{} {field}={}", caps.name(), value.serialize().unwrap())),
    );
    if let Ok(meta) = gst::meta::CustomMeta::from_buffer(sample.buffer().unwrap(), "GstBackporchFrameMeta") {
        facts.extend(meta.structure().iter().map(|(field, value)| format!("meta {field} {}", value.type_().name())));
    }
    facts.iter().map(|fact| format!("after {line}, {fact}")).collect()
}

/// The facts about the plugin that is loaded.
fn facts() -> Vec<String> {
    let mut facts = Vec::from_iter(OUTPUTS.into_iter().flat_map(output_facts));
    for feature in gst::Registry::get().features_by_plugin("backporch") {
        let name = feature.name();
        facts.push(format!("{name} exists"));
        let Some(factory) = feature.downcast_ref::<gst::ElementFactory>() else { continue };
        let element = factory.create().build().unwrap();
        for pad in element.pad_template_list() {
            facts.push(format!(
                "{name} pad {} {:?} {:?} caps: {}",
                pad.name_template(),
                pad.direction(),
                pad.presence(),
                pad.caps()
            ));
        }
        for spec in element.list_properties().iter().filter(|spec| spec.owner_type() == element.type_()) {
            facts.extend(property_facts(spec).iter().map(|fact| format!("{name} property {} {fact}", spec.name())));
        }
    }
    facts.sort();
    facts
}

/// Whether a fact of today keeps the promise of a released one. Caps and ranges may grow.
fn keeps(today: &str, released: &str) -> bool {
    let both_after = |word| {
        let ((subject, old), (same_subject, new)) = (released.split_once(word)?, today.split_once(word)?);
        (subject == same_subject).then_some((old, new))
    };
    if let Some((old, new)) = both_after(" caps: ") {
        return old.parse::<gst::Caps>().unwrap().is_subset(&new.parse::<gst::Caps>().unwrap());
    }
    if let Some((old, new)) = both_after(" range: ") {
        let [old, new] =
            [old, new].map(|range| Vec::from_iter(range.split(' ').map(|end| end.parse::<f64>().unwrap())));
        return new[0] <= old[0] && old[1] <= new[1];
    }
    today == released
}

#[test]
fn nothing_released_has_gone() {
    if let Some(path) = std::env::var_os("BACKPORCH_RELEASED_PLUGIN") {
        gst::init().unwrap();
        let version = gst::Plugin::load_file(path).unwrap().version();
        let name = format!("{}.txt", version.split('-').next().unwrap());
        return std::fs::write(folder().join(name), facts().join("\n") + "\n").unwrap();
    }
    super::support::init();
    let today = facts();
    let files = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let lists = files.filter(|path| path.extension().is_some_and(|extension| extension == "txt"));
    let released: String = lists.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    assert!(released.contains("laserdiscdec exists"));
    let gone = released.lines().filter(|released| !today.iter().any(|today| keeps(today, released)));
    assert_eq!(Vec::from_iter(gone), [""; 0]);
}
