//! A figure along the file, with its chapters and events.

use backporch::disc::events::Event;

use super::facts::FileFacts;
use super::series::Point;
use crate::chart::{self, Axis, Dot};
use crate::events;
use crate::words::clock;

pub struct Chart {
    pub title: &'static str,
    pub unit: &'static str,
    pub figure: fn(&Point) -> Option<f64>,
    pub starts_at_zero: bool,
}

impl Chart {
    /// The chart, if the file has this figure.
    pub fn svg(&self, facts: &FileFacts) -> Option<String> {
        let dot = |point: &Point| {
            let (seconds, value) = (facts.seconds(point.frame), (self.figure)(point)?);
            let tip = format!("{}, frame {}: {value:.1} {}", clock(seconds), point.frame, self.unit);
            Some(Dot { seconds, value, follows_break: point.follows_loss, tip })
        };
        let trace = facts.series.points.iter().filter_map(dot).collect();
        let marks = |along: &Axis| chapter_marks(facts, along) + &event_marks(facts, along);
        chart::plot(self.title, facts.seconds(facts.frames), self.starts_at_zero, &[trace], marks)
    }
}

fn chapter_marks(facts: &FileFacts, along: &Axis) -> String {
    let mark = |&(number, frame): &(u8, u64)| {
        let x = along.percent(facts.seconds(frame));
        format!("<line class='chapter' x1='{x:.2}%' x2='{x:.2}%' y2='100%'><title>Chapter {number}</title></line>\n")
    };
    facts.chapters.iter().map(mark).collect()
}

fn event_marks(facts: &FileFacts, along: &Axis) -> String {
    let mark = |event: &Event| chart::band(along, event.time.clone(), event.kind.name(), &events::in_words(event));
    facts.stats.events.all().iter().map(mark).collect()
}
