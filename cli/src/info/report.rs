//! The facts as one web page that needs no other file.

use std::path::Path;

use gst::glib::{base64_encode, markup_escape_text};

use super::chart::Chart;
use super::facts::FileFacts;
use super::gallery::Snapshot;
use super::text;
use crate::chart::STYLE;
use crate::words::clock;

const CHARTS: [Chart; 2] = [
    Chart {
        title: "Signal-to-noise ratio",
        unit: "dB on black",
        figure: |point| point.black_snr.get(),
        starts_at_zero: false,
    },
    Chart { title: "Dropouts", unit: "in a frame", figure: |point| point.dropouts.get(), starts_at_zero: true },
];

pub fn page(facts: &FileFacts) -> String {
    let figures = |shots: &[Snapshot]| shots.iter().map(|shot| figure(facts, shot)).collect::<String>();
    // A page that is passed on should not tell where its maker keeps things.
    let name = Path::new(&facts.name).file_name().unwrap_or_default().to_string_lossy();
    let gallery = facts.gallery.as_ref();
    format!(
        include_str!("report.html"),
        style = STYLE,
        name = markup_escape_text(&name),
        facts = text::rows(facts).iter().map(|(label, lines)| fact(label, lines)).collect::<String>(),
        thumbnails = gallery.map(|gallery| figures(&gallery.thumbnails)).unwrap_or_default(),
        charts = CHARTS.iter().map(|chart| section(facts, chart)).collect::<String>(),
        scopes = gallery.map(|gallery| figures(&gallery.scopes)).unwrap_or_default(),
        version = env!("CARGO_PKG_VERSION"),
    )
}

fn fact(label: &str, lines: &[String]) -> String {
    let items: String = lines.iter().map(|line| format!("<div>{}</div>", markup_escape_text(line))).collect();
    format!("<dt>{label}</dt><dd class='{label}'>{items}</dd>\n")
}

fn figure(facts: &FileFacts, shot: &Snapshot) -> String {
    let (time, label) = (clock(facts.seconds(shot.frame)), shot.label.as_deref().unwrap_or_default());
    let image = format!("<img alt='{label} at {time}' src='data:image/jpeg;base64,{}'>", base64_encode(&shot.jpeg));
    format!("<figure>{image}<figcaption><span>{label}</span> <span>{time}</span></figcaption></figure>\n")
}

fn section(facts: &FileFacts, chart: &Chart) -> String {
    let drawing = chart.svg(facts).unwrap_or_else(|| "<p>The file holds no such figures.</p>\n".into());
    format!("<h2>{} <small>{}</small></h2>\n{drawing}", chart.title, chart.unit)
}
