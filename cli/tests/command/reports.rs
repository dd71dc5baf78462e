//! The reports of `info` and `restore`, as a browser shows them.

use super::*;

/// No GPU and no network. The last flag lets a page measure the files in its frames.
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --disable-dev-shm-usage --allow-file-access-from-files";

/// What `reports.html` finds in `info.html` and `restore.html`.
fn measure_in_chromium(desk: &Desk) -> Value {
    fs::write(desk.path("reports.html"), include_str!("reports.html")).unwrap();
    // Chromium does not start as root with its sandbox on.
    let sandbox = "$( ((EUID)) || echo --no-sandbox)";
    let chromium = format!("timeout -k 5 60 chromium {FLAGS} {sandbox} --user-data-dir=\"$PWD/profile\"");
    // It writes to files, since its child processes may hold a pipe open after it has ended.
    desk.run(&format!("{chromium} --dump-dom reports.html > dom 2> log || {{ cat log >&2; exit 1; }}"));
    let dom = String::from_utf8(desk.read("dom")).unwrap();
    let result = dom.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    result.and_then(|(json, _)| serde_json::from_str(json).ok()).expect(&dom)
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs Chromium")]
fn chromium_shows_every_picture_and_chart_within_the_width_of_the_screen() {
    let desk = Desk::new();
    let long = "a_name_that_has_no_spaces_and_is_much_wider_than_the_screen_of_a_phone.ldf";
    desk.run(&format!("backporch encode -l 3 bars {long}; cp {long} b.ldf"));
    desk.run(&format!("backporch info {long} --report info.html; backporch restore {long} b.ldf restore.tbc --report"));
    // Three thumbnails and two scopes.
    let info = json!({ "title": long, "pictures": vec![true; 5], "charts": [true, true], "overflow": 0 });
    let restore = json!({ "title": "restore.tbc", "pictures": [], "charts": [true, true, true], "overflow": 0 });
    assert_eq!(measure_in_chromium(&desk), json!([info, info, restore, restore]));
}
