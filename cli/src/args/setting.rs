//! The value of `--set`.

use std::str::FromStr;

/// A property of an element, and the text of its value.
#[derive(Clone, Debug)]
pub struct Setting {
    pub element: String,
    pub property: String,
    pub value: String,
}

impl FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('=').and_then(|(name, value)| Some((name.split_once('.')?, value)));
        let ((element, property), value) = parts.ok_or("write it as element.property=value")?;
        Ok(Self { element: element.into(), property: property.into(), value: value.into() })
    }
}
