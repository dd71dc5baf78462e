//! Figures against time, as SVG. Places are percentages, so a chart fits any width while its text keeps its size.

mod page;

use std::ops::Range;

pub use page::{heading, page};

use crate::words::clock;

/// The style sheet has this many colours for the traces after the first.
const OTHER_COLORS: usize = 5;

/// An axis has no more steps than this, which is what a phone has room for.
const MOST_STEPS: f64 = 4.0;
/// Round steps for an axis of time, in seconds.
const TIME_STEPS: [f64; 18] =
    [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0];

/// One value of a trace.
pub struct Dot {
    pub seconds: f64,
    pub value: f64,
    /// The trace is not drawn from the dot before.
    pub follows_break: bool,
    pub tip: String,
}

/// A scale from `least` to `most`, marked at every `step`.
#[derive(Debug, PartialEq)]
pub struct Axis {
    least: f64,
    most: f64,
    step: f64,
}

impl Axis {
    /// The axis in steps of 1, 2, 5, 10 and so on that holds these values.
    fn around(least: f64, most: f64) -> Self {
        let steps = (0..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        // A narrower axis would make a steady figure look wild.
        let most = most.max(least + MOST_STEPS - 1.0);
        let step = first_wide_enough(steps, most - least);
        Self { least: (least / step).floor() * step, most: (most / step).ceil() * step, step }
    }

    fn of_time(seconds: f64) -> Self {
        Self { least: 0.0, most: seconds, step: first_wide_enough(TIME_STEPS.into_iter(), seconds) }
    }

    fn marks(&self) -> impl Iterator<Item = f64> {
        (0..).map(|index| self.least + f64::from(index) * self.step).take_while(|&mark| mark <= self.most)
    }

    pub fn percent(&self, value: f64) -> f64 {
        100.0 * (value - self.least) / (self.most - self.least)
    }
}

fn first_wide_enough(mut steps: impl Iterator<Item = f64>, span: f64) -> f64 {
    steps.find(|step| span <= MOST_STEPS * step).unwrap_or(span / MOST_STEPS)
}

/// The class that gives a trace, and its name in a key, their colour. No other trace has that of the first.
pub fn color_class(trace: usize) -> String {
    format!("color-{}", trace.checked_sub(1).map_or(0, |other| 1 + other % OTHER_COLORS))
}

/// A chart of so many `seconds`, if there is any value to draw. `marks` draws what lies under the traces.
pub fn plot(
    title: &str,
    seconds: f64,
    starts_at_zero: bool,
    traces: &[Vec<Dot>],
    marks: impl Fn(&Axis) -> String,
) -> Option<String> {
    let values = || traces.iter().flatten().map(|dot| dot.value);
    let least = if starts_at_zero { 0.0 } else { values().reduce(f64::min)? };
    let (up, along) = (Axis::around(least, values().reduce(f64::max)?), Axis::of_time(seconds));
    let trace = |(index, dots): (usize, &Vec<Dot>)| {
        let (mut line, mut circles) = (String::new(), String::new());
        for Dot { seconds, value, follows_break, tip } in dots {
            let (x, y) = (along.percent(*seconds), 100.0 - up.percent(*value));
            line += &format!("{}{x:.2} {y:.2}", if line.is_empty() || *follows_break { 'M' } else { 'L' });
            circles += &format!("<circle cx='{x:.2}%' cy='{y:.2}%' r='2'><title>{tip}</title></circle>\n");
        }
        let path = format!("<path class='trace' d='{line}'/>");
        let class = color_class(index);
        format!(
            "<g class='{class}'><svg viewBox='0 0 100 100' preserveAspectRatio='none'>{path}</svg>\n{circles}</g>\n"
        )
    };
    let (grid, marks, traces) =
        (grid(&up, &along), marks(&along), String::from_iter(traces.iter().enumerate().map(trace)));
    Some(format!("<svg class='chart' role='img' aria-label='{title}'>\n{grid}{marks}{traces}</svg>\n"))
}

/// A shaded stretch of time. Its outline keeps one that has no length visible.
pub fn band(along: &Axis, seconds: Range<f64>, kind: &str, tip: &str) -> String {
    let [from, to] = [seconds.start, seconds.end].map(|seconds| along.percent(seconds).clamp(0.0, 100.0));
    let width = (to - from).max(0.01);
    format!("<rect class='event {kind}' x='{from:.2}%' width='{width:.2}%' height='100%'><title>{tip}</title></rect>\n")
}

fn grid(up: &Axis, along: &Axis) -> String {
    let level = |value: f64| {
        let y = 100.0 - up.percent(value);
        format!("<line x2='100%' y1='{y:.2}%' y2='{y:.2}%'/><text class='level' x='-8' y='{y:.2}%'>{value}</text>\n")
    };
    let time = |seconds: f64| {
        let (x, label) = (along.percent(seconds), short_clock(seconds));
        format!("<line x1='{x:.2}%' x2='{x:.2}%' y2='100%'/><text x='{x:.2}%' y='100%' dy='18'>{label}</text>\n")
    };
    up.marks().map(level).chain(along.marks().map(time)).collect()
}

/// A time without the hours and decimals that it does not need.
fn short_clock(seconds: f64) -> String {
    let full = clock(seconds);
    let trimmed = full.trim_end_matches('0').trim_end_matches('.');
    trimmed.strip_prefix("0:0").or(trimmed.strip_prefix("0:")).unwrap_or(trimmed).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_have_round_marks_that_hold_their_values() {
        assert_eq!(Axis::around(24.3, 34.6).marks().collect::<Vec<_>>(), [20.0, 25.0, 30.0, 35.0]);
        assert_eq!(Axis::around(0.0, 0.0), Axis { least: 0.0, most: 3.0, step: 1.0 });
        let labels = |seconds| Axis::of_time(seconds).marks().map(short_clock).collect::<Vec<_>>();
        assert_eq!(labels(3700.0), ["0:00", "30:00", "1:00:00"]);
        assert_eq!(labels(1.2), ["0:00", "0:00.5", "0:01"]);
    }
}
