//! The properties.

use backporch::composite::FieldOrder;
use backporch::standard::Standard;

use crate::common::choices::{AnyStandard, FieldOrderChoice};
use crate::common::property::{self, Property};
use crate::common::sound::disc;

#[derive(Clone, Default)]
pub struct Settings {
    pub metadata: Option<String>,
    pub standard: Option<Standard>,
    pub field_order: FieldOrder,
    pub sound: disc::Settings,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let own: [Property<Self>; 3] = [
            Property::string(
                "metadata",
                "The JSON or SQLite metadata file; by default the one beside the upstream file",
                |s| &mut s.metadata,
            ),
            Property::choice::<AnyStandard>("standard", "Overrules the metadata and the burst", |s| &mut s.standard),
            Property::choice::<FieldOrderChoice>("field-order", "Which fields make up a picture", |s| {
                &mut s.field_order
            }),
        ];
        own.into_iter().chain(property::of_part(|s: &mut Self| &mut s.sound)).collect()
    }
}
