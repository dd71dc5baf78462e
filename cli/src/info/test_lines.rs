//! What a disc's test lines showed, before and after calibration.

use backporch::composite::{TestFigure, TestLineReport};
use serde_json::{Value, json};

/// Each figure as played, with its value after calibration unless that is off.
fn pairs(report: &TestLineReport) -> impl Iterator<Item = (TestFigure, Option<f64>)> {
    let after = |before: &TestFigure| report.after.figures().find(|after| after.name == before.name);
    report.before.figures().map(move |before| (before, after(&before).map(|after| after.value)))
}

fn rounded(value: f64, unit: &str) -> f64 {
    let scale = if unit == "ns" { 1.0 } else { 10.0 };
    // Adding 0 drops the sign of a negative zero.
    (value * scale).round() / scale + 0.0
}

pub fn lines(report: &TestLineReport) -> Vec<String> {
    let line = |(TestFigure { name, unit, value, .. }, after): (TestFigure, Option<f64>)| {
        let amount =
            |value| format!("{}{}{unit}", rounded(value, unit), if matches!(unit, "%" | "°") { "" } else { " " });
        let after = after.map(|after| format!(", calibrated to {}", amount(after)));
        format!("{name} error {}{}", amount(value), after.unwrap_or_default())
    };
    pairs(report).map(line).collect()
}

pub fn json(report: &TestLineReport) -> Value {
    let entry = |(TestFigure { name, unit, value, .. }, after): (TestFigure, Option<f64>)| {
        let (before, after) = (rounded(value, unit), after.map(|after| rounded(after, unit)));
        json!({ "name": name, "unit": unit, "before": before, "after": after })
    };
    pairs(report).map(entry).collect()
}
