//! Setting a property from text. GLib would panic on a bad name or value, so each is checked first.

use gst::glib;
use gst::prelude::*;

use crate::failure::{Failure, Result};

pub fn set(element: &gst::Element, property: &str, text: &str) -> Result<()> {
    let name = element.factory().map(|factory| factory.name()).unwrap_or_default();
    let spec = element.find_property(property).filter(is_settable);
    let spec = spec.ok_or_else(|| Failure::Usage(format!("{name} has no property {property} to set")))?;
    let value = parse(text, &spec).ok_or_else(|| {
        let advice = allowed(&spec).map(|values| format!(": use {values}")).unwrap_or_default();
        Failure::Usage(format!("the {property} of {name} cannot be \"{text}\"{advice}"))
    })?;
    element.set_property_from_value(property, &value);
    Ok(())
}

fn is_settable(spec: &glib::ParamSpec) -> bool {
    spec.flags().contains(glib::ParamFlags::WRITABLE) && !spec.flags().contains(glib::ParamFlags::CONSTRUCT_ONLY)
}

fn parse(text: &str, spec: &glib::ParamSpec) -> Option<glib::Value> {
    if spec.value_type() == glib::Type::STRING {
        return Some(text.to_value());
    }
    let value = glib::Value::deserialize_with_pspec(text, spec).ok()?;
    let is_allowed = match range_of(spec) {
        Some((least, most)) => (least..=most).contains(&value.transform::<f64>().ok()?.get::<f64>().ok()?),
        None => !spec.value_type().is_a(glib::Type::ENUM) || glib::EnumValue::from_value(&value).is_some(),
    };
    is_allowed.then_some(value)
}

/// The values that a number or a choice can have, in words.
fn allowed(spec: &glib::ParamSpec) -> Option<String> {
    if let Some((least, most)) = range_of(spec) {
        return Some(format!("a number from {least} to {most}"));
    }
    let choices = glib::EnumClass::with_type(spec.value_type())?;
    Some(format!("one of {}", choices.values().iter().map(glib::EnumValue::nick).collect::<Vec<_>>().join(", ")))
}

fn range_of(spec: &glib::ParamSpec) -> Option<(f64, f64)> {
    macro_rules! first_of {
        ($($kind:ident),+) => {
            None$(.or(spec.downcast_ref::<glib::$kind>().map(|spec| (spec.minimum() as f64, spec.maximum() as f64))))+
        };
    }
    first_of!(ParamSpecDouble, ParamSpecFloat, ParamSpecInt, ParamSpecUInt, ParamSpecInt64, ParamSpecUInt64)
}
