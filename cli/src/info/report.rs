//! The facts as one web page that needs no other file.

use gst::glib::base64_encode;

use super::chart::Chart;
use super::facts::FileFacts;
use super::gallery::Snapshot;
use super::text;
use crate::chart;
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
    let gallery = facts.gallery.as_ref();
    let sections = format!(
        include_str!("report.html"),
        thumbnails = gallery.map(|gallery| figures(&gallery.thumbnails)).unwrap_or_default(),
        charts = CHARTS.iter().map(|chart| section(facts, chart)).collect::<String>(),
        scopes = gallery.map(|gallery| figures(&gallery.scopes)).unwrap_or_default(),
    );
    chart::page(&facts.name, &text::rows(facts), &sections)
}

fn figure(facts: &FileFacts, shot: &Snapshot) -> String {
    let (time, label) = (clock(facts.seconds(shot.frame)), shot.label.as_deref().unwrap_or_default());
    let image = format!("<img alt='{label} at {time}' src='data:image/jpeg;base64,{}'>", base64_encode(&shot.jpeg));
    format!("<figure>{image}<figcaption><span>{label}</span> <span>{time}</span></figcaption></figure>\n")
}

fn section(facts: &FileFacts, chart: &Chart) -> String {
    let drawing = chart.svg(facts).unwrap_or_else(|| "<p>The file holds no such figures.</p>\n".into());
    chart::heading(chart.title, chart.unit) + &drawing
}
