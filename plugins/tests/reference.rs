//! Generates docs/elements.md from the plugin, and fails if the page is out of date.

mod released;
mod support;

use std::fmt::Write;
use std::path::Path;

use gst::glib;
use gst::prelude::*;

const HEADING: &str = "# Elements

Generated from the plugin by `BACKPORCH_WRITE_DOCS=1 cargo test --test reference`. [Architecture](architecture.md)
explains the three kinds of data. A property marked *live* acts while playing; set the others before starting.
";

/// The `//!` comment that opens an element's module: what it is, and a launch line.
fn introduction(name: &str) -> String {
    let source =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("src/{name}/mod.rs"))).unwrap();
    let comment = source.lines().map_while(|line| line.strip_prefix("//!"));
    comment.map(|line| format!("{}\n", line.strip_prefix(' ').unwrap_or(line))).collect()
}

fn describe_caps(caps: &gst::CapsRef) -> String {
    let mut kinds: Vec<String> = Vec::new();
    for structure in caps.iter() {
        let detail =
            ["standard", "modulation"].into_iter().find_map(|field| structure.value(field).ok()?.serialize().ok());
        let detail = detail.map(|text| format!(" ({})", text.replace("(string)", "").trim_matches(['{', '}', ' '])));
        let kind = format!("`{}`{}", structure.name(), detail.unwrap_or_default());
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
    }
    if caps.is_any() { "anything".into() } else { kinds.join(", ") }
}

fn describe_values(spec: &glib::ParamSpec) -> String {
    if let Some(class) = glib::EnumClass::with_type(spec.value_type()) {
        return class.values().iter().map(|value| format!("`{}`", value.nick())).collect::<Vec<_>>().join(", ");
    }
    if let Some(number) = spec.downcast_ref::<glib::ParamSpecDouble>().filter(|number| number.maximum() < 1e12) {
        return format!("{} to {}", number.minimum(), number.maximum());
    }
    match spec.value_type() {
        glib::Type::BOOL => "true, false",
        glib::Type::STRING => "text",
        glib::Type::F64 => "number",
        _ => "whole number",
    }
    .into()
}

fn describe_default(spec: &glib::ParamSpec) -> String {
    let default = spec.default_value();
    match (glib::EnumValue::from_value(default), default.get::<f64>()) {
        _ if !spec.flags().contains(glib::ParamFlags::WRITABLE) => "read only".into(),
        (Some((_, value)), _) => format!("`{}`", value.nick()),
        (_, Ok(number)) => number.to_string(),
        _ => default.serialize().map_or(String::new(), |text| text.replace("NULL", "")),
    }
}

fn describe_element(page: &mut String, factory: &gst::ElementFactory) -> std::fmt::Result {
    let element = factory.create().build().unwrap();
    writeln!(page, "\n## {}\n\n{}", factory.name(), introduction(&factory.name()))?;
    writeln!(page, "| pad | direction | present | carries |\n|---|---|---|---|")?;
    for pad in element.pad_template_list() {
        let direction = if pad.direction() == gst::PadDirection::Sink { "in" } else { "out" };
        let presence = format!("{:?}", pad.presence()).to_lowercase();
        writeln!(page, "| `{}` | {direction} | {presence} | {} |", pad.name_template(), describe_caps(pad.caps()))?;
    }
    let specs = element.list_properties();
    let own: Vec<_> = specs.iter().filter(|spec| spec.owner_type() == element.type_()).collect();
    if !own.is_empty() {
        writeln!(page, "\n| property | values | default | meaning |\n|---|---|---|---|")?;
    }
    for spec in own {
        let live = if spec.flags().contains(gst::PARAM_FLAG_MUTABLE_PLAYING) { " (*live*)" } else { "" };
        let (values, default, blurb) = (describe_values(spec), describe_default(spec), spec.blurb().unwrap());
        writeln!(page, "| `{}` | {values} | {default} | {blurb}{live} |", spec.name())?;
    }
    Ok(())
}

#[test]
fn the_element_reference_is_current() {
    support::init();
    let features = gst::Registry::get().features_by_plugin("backporch");
    let mut factories: Vec<gst::ElementFactory> =
        features.into_iter().filter_map(|feature| feature.downcast().ok()).collect();
    factories.sort_by_key(|factory| factory.name());
    let mut page = HEADING.to_owned();
    factories.iter().try_for_each(|factory| describe_element(&mut page, factory)).unwrap();

    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/elements.md");
    if std::env::var_os("BACKPORCH_WRITE_DOCS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "run this test with BACKPORCH_WRITE_DOCS=1");
}
