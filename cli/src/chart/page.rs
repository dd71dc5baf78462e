//! The web page around a report's charts: its head, its style sheet and its table of facts.

use std::path::Path;

use gst::glib::markup_escape_text;

/// The report on a file. Each fact is a label and lines of plain text, and `sections` is HTML.
pub fn page(file: &str, facts: &[(&str, Vec<String>)], sections: &str) -> String {
    // A page that is passed on should not tell where its maker keeps things.
    let name = Path::new(file).file_name().unwrap_or_default().to_string_lossy();
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        name = markup_escape_text(&name),
        facts = facts.iter().map(|(label, lines)| fact(label, lines)).collect::<String>(),
        sections = sections,
        version = env!("CARGO_PKG_VERSION"),
    )
}

pub fn heading(title: &str, unit: &str) -> String {
    format!("<h2>{title} <small>{unit}</small></h2>\n")
}

fn fact(label: &str, lines: &[String]) -> String {
    let items: String = lines.iter().map(|line| format!("<div>{}</div>", markup_escape_text(line))).collect();
    format!("<dt>{label}</dt><dd class='{label}'>{items}</dd>\n")
}
