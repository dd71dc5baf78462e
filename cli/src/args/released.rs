//! Holds the command line to what has been released, which `released.txt` lists.
//!
//! Each line there is a command and one of its arguments, then that argument's short flag, values and defaults. To add
//! a release, run this test with `BACKPORCH_RELEASE=1` set, which rewrites the list once the check has passed.

use std::collections::BTreeMap;

use clap::{Arg, CommandFactory};

use super::Args;

const SEPARATOR: &str = " | ";

/// What a script may rely on in an argument.
fn promises(argument: &Arg) -> Vec<String> {
    let takes_value = argument.get_action().takes_values();
    let mut promises = vec![if takes_value { "value" } else { "switch" }.to_owned()];
    promises.extend((!argument.is_required_set()).then(|| "optional".into()));
    promises.extend(argument.get_short().map(|short| format!("-{short}")));
    let values = argument.get_possible_values();
    promises.extend(values.iter().flat_map(|value| value.get_name_and_aliases()).map(|name| format!("={name}")));
    promises.extend(argument.get_default_values().iter().map(|value| format!("default {}", value.display())));
    // A default that depends on the command or the output is stated in the help, in brackets.
    let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if let Some((_, stated)) = help.trim_end_matches(']').split_once(" [") {
        let defaults = stated.trim_start_matches("default:").split([',', ';']);
        promises.extend(defaults.map(|default| format!("default {}", default.trim())));
    }
    promises
}

fn current() -> BTreeMap<String, Vec<String>> {
    let mut program = Args::command();
    program.build();
    let mut all = BTreeMap::new();
    for command in program.get_subcommands().chain([&program]) {
        for argument in command.get_arguments() {
            let position = || format!("#{}", argument.get_index().unwrap_or_default());
            let name = argument.get_long().map_or_else(position, |long| format!("--{long}"));
            all.insert(format!("{} {name}", command.get_name()), promises(argument));
        }
    }
    all
}

#[test]
fn no_released_command_flag_value_or_default_has_gone() {
    let current = current();
    for line in include_str!("released.txt").lines() {
        let (name, released) = line.split_once(SEPARATOR).unwrap();
        let kept = current.get(name).unwrap_or_else(|| panic!("{name} has gone"));
        for promise in released.split(SEPARATOR) {
            assert!(kept.iter().any(|kept| kept == promise), "{name} has lost: {promise}");
        }
    }
    if std::env::var_os("BACKPORCH_RELEASE").is_some() {
        let lines = current.iter().map(|(name, promises)| format!("{name}{SEPARATOR}{}\n", promises.join(SEPARATOR)));
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/args/released.txt");
        std::fs::write(path, lines.collect::<String>()).unwrap();
    }
}
