//! What each copy gave along the side, as one web page that needs no other file.

use gst::glib::{GString, markup_escape_text};

use super::tally::{Gap, Quality, Tally};
use crate::chart::{self, Axis, Dot};
use crate::words::clock;

/// A title, a unit, the figure, and whether its axis starts at zero.
type Chart = (&'static str, &'static str, fn(&Quality) -> Option<f64>, bool);

const CHARTS: [Chart; 3] = [
    ("Share of the result", "%", |quality| quality.share.get().map(|share| 100.0 * share), true),
    ("Signal-to-noise ratio", "dB on black", |quality| quality.black_snr.get(), false),
    ("Dropouts", "in a frame, before concealment", |quality| quality.dropouts.get(), true),
];

pub fn page(output: &str, rows: &[(&str, String)], names: &[String], tally: &Tally) -> String {
    // The result is the first trace, so that it has the same colour however many copies there are.
    let names: Vec<_> =
        ["the result"].into_iter().chain(names.iter().map(String::as_str)).map(markup_escape_text).collect();
    let charts: String = CHARTS.iter().map(|chart| section(chart, &names, tally)).collect();
    chart::page(output, &facts(rows), &format!(include_str!("report.html"), charts = charts))
}

/// Gathers under one label the rows that repeat it or have none.
fn facts<'a>(rows: &[(&'a str, String)]) -> Vec<(&'a str, Vec<String>)> {
    let subjects = rows.chunk_by(|(before, _), (label, _)| label == before || label.is_empty());
    subjects.map(|rows| (rows[0].0, rows.iter().map(|(_, text)| text.clone()).collect())).collect()
}

fn section(&(title, unit, figure, starts_at_zero): &Chart, names: &[GString], tally: &Tally) -> String {
    let seconds = |frames: u64| frames as f64 * tally.frame_period;
    let trace = |(index, name)| {
        let value = |stretch: usize| figure(&tally.along[stretch][index]);
        let dot = |stretch: usize| {
            let (seconds, follows_break) =
                (seconds(stretch as u64 * tally.stride), stretch > 0 && value(stretch - 1).is_none());
            value(stretch).map(|value| Dot {
                seconds,
                value,
                follows_break,
                tip: format!("{name}, {}: {value:.1}", clock(seconds)),
            })
        };
        (0..tally.along.len()).filter_map(dot).collect()
    };
    let gaps = |along: &Axis| {
        let band = |gap: &Gap| {
            chart::band(
                along,
                seconds(gap.start)..seconds(gap.start + gap.frames),
                "missing",
                &format!("Missing: {}", gap.describe()),
            )
        };
        tally.gaps.iter().map(band).collect()
    };
    let traces: Vec<Vec<Dot>> = names.iter().enumerate().map(trace).collect();
    let drawing = chart::plot(title, seconds(tally.frames), starts_at_zero, &traces, gaps);
    drawing.map_or(String::new(), |drawing| chart::heading(title, unit) + &key(names, &traces) + &drawing)
}

/// Names the traces that a chart shows.
fn key(names: &[GString], traces: &[Vec<Dot>]) -> String {
    let entry = |index: usize| format!("<span class='{}'>{}</span>\n", chart::color_class(index), names[index]);
    let entries: String = (0..traces.len()).filter(|&index| !traces[index].is_empty()).map(entry).collect();
    format!("<p class='key'>\n{entries}</p>\n")
}
