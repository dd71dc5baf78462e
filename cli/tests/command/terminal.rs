//! Help, completions, progress and the summary.

use super::*;

#[test]
fn help_has_examples() {
    let desk = Desk::new();
    for command in ["play", "decode", "encode", "info", "look", "completions"] {
        desk.run(&format!("backporch {command} --help | grep '^  backporch {command} '"));
    }
}

#[test]
fn shells_get_completions() {
    let desk = Desk::new();
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        desk.run(&format!("backporch completions {shell} | grep keep-dropouts"));
    }
    let typed = "COMP_WORDS=(backporch decode --standard se); COMP_CWORD=3; _backporch backporch se --standard";
    let offered = desk.run(&format!("source <(backporch completions bash); {typed}; echo ${{COMPREPLY[*]}}")).stdout;
    assert_eq!(offered, b"secam secam-iv\n");
}

#[test]
fn a_terminal_shows_speed_and_time_left() {
    let desk = Desk::new();
    let shown = desk.run("TERM=xterm script -qec 'stty cols 120; backporch encode -l 20 bars a.ldf' /dev/null").stdout;
    let shown = String::from_utf8_lossy(&shown);
    assert!([" of 20, ", " fps (", " left"].iter().all(|words| shown.contains(words)), "{shown}");
}

#[test]
fn a_terminal_is_not_taken_for_a_pipe() {
    let desk = Desk::new();
    for (arguments, stream) in [("info -", "input"), ("encode bars -", "output")] {
        let run = desk.command(&format!("script -qec 'backporch {arguments}' /dev/null")).output().unwrap();
        assert!(String::from_utf8_lossy(&run.stdout).contains(&format!("standard {stream} is a terminal")));
        assert_eq!(run.status.code(), Some(2));
    }
}

#[test]
fn a_job_ends_with_a_summary_and_quiet_leaves_only_warnings() {
    let desk = Desk::new();
    let summary = desk.says("backporch encode -q -l 2 bars a.ldf; backporch decode a.ldf a.tbc");
    // On a busy machine, lines of progress come first.
    let headline = summary.lines().find(|line| !line.starts_with("frame ")).unwrap();
    assert!(headline.starts_with("a.tbc: 2 frames of pal (0:00:00.080) in "), "{summary}");
    assert!(["pictures 1 to 2", "dB black SNR", "Analogue"].iter().all(|words| summary.contains(words)), "{summary}");
    assert_eq!(
        desk.says("backporch decode --quiet --cx on --hue 10 a.ldf b.tbc"),
        "backporch: warning: --hue has no effect on this input and output\n"
    );
}

#[test]
fn verbose_shows_what_is_decided_and_leaves_the_output_alone() {
    let desk = Desk::new();
    let plain = desk.run("backporch encode -q -l 1 bars a.ldf; backporch decode -q --separation notch a.ldf -");
    for line in ["--verbose decode", "decode -v"] {
        let verbose = desk.run(&format!("backporch {line} --separation notch a.ldf -"));
        let said = String::from_utf8_lossy(&verbose.stderr);
        let lines =
            ["[backporch] a.ldf is read by signalparse", "[backporch] using paldec separation=3d separation=notch"];
        assert!(lines.iter().all(|line| said.contains(line)), "{said}");
        assert!(verbose.stdout == plain.stdout && plain.stderr.is_empty());
    }
}
