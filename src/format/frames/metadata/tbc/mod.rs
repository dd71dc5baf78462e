//! The metadata of a `.tbc`: what its values mean, in either of its forms.

pub mod data_lines;
pub mod database;
mod field;
pub mod json;
mod lenient;
mod parameters;
mod text;

pub use field::FIELD_COLUMNS;

/// Among the video parameters, this key holds any unknown keys of the JSON's outermost object.
pub const DOCUMENT_KEYS: &str = "documentKeys";
