//! Figures as text.

/// A time as `H:MM:SS.mmm`.
pub fn clock(seconds: f64) -> String {
    let milliseconds = (seconds * 1e3).round() as u64;
    let (minutes, rest) = (milliseconds / 60_000, milliseconds % 60_000);
    format!("{}:{:02}:{:02}.{:03}", minutes / 60, minutes % 60, rest / 1000, rest % 1000)
}

/// So many of something.
pub fn count(number: u64, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

/// So many of something, unless there are none.
pub fn count_if_any(number: u64, thing: &str) -> Option<String> {
    (number > 0).then(|| count(number, thing))
}

/// Those of the items that are there, with commas between.
pub fn list(items: impl IntoIterator<Item = Option<String>>) -> String {
    items.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
