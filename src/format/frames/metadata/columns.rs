//! The column of a `.tbc.db` that stands for each key of a `.tbc.json`, so that either can be copied to the other.

/// Columns and keys that do not follow the rule of `snake_case` for `camelCase`.
const IRREGULAR: [(&str, &str); 5] = [
    ("video_sample_rate", "sampleRate"),
    ("white_16b_ire", "white16bIre"),
    ("black_16b_ire", "black16bIre"),
    ("blanking_16b_ire", "blanking16bIre"),
    ("luma_nr", "lumaNR"),
];

/// Starts the name of a column whose key would not come back by that rule.
const VERBATIM: &str = "json:";

/// The types that mark a column as holding truth values, or JSON as text.
pub const BOOLEAN: &str = "BOOLEAN";
pub const JSON: &str = "JSON TEXT";

/// Columns that tbc-tools declares as integers, though it demands truth values in JSON.
pub const UNDECLARED_BOOLEANS: [&str; 2] = ["ntsc_adaptive", "ntsc_phase_compensation"];

pub fn key_for(column: &str) -> String {
    if let Some((_, key)) = IRREGULAR.iter().find(|(known, _)| *known == column) {
        return (*key).into();
    }
    if let Some(key) = column.strip_prefix(VERBATIM) {
        return key.into();
    }
    let mut words = column.split('_');
    let capitalised = |word: &str| match word.split_at_checked(1) {
        Some((first, rest)) => first.to_ascii_uppercase() + rest,
        None => word.into(),
    };
    words.next().map(String::from).into_iter().chain(words.map(capitalised)).collect()
}

pub fn column_for(key: &str) -> String {
    if let Some((column, _)) = IRREGULAR.iter().find(|(_, known)| *known == key) {
        return (*column).into();
    }
    let lowered =
        |letter: char| letter.is_ascii_uppercase().then_some('_').into_iter().chain([letter.to_ascii_lowercase()]);
    let column: String = key.chars().flat_map(lowered).collect();
    if key_for(&column) == key { column } else { format!("{VERBATIM}{key}") }
}

/// A name as SQL must have it, whatever it holds.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', " "))
}
