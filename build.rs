//! Tells the tests which outside material this machine has, so that those without it show as skipped.

use std::env;
use std::path::{Path, PathBuf};

/// The programs that some tests run. Each sets the `cfg` `has_NAME`.
const PROGRAMS: [&str; 3] = ["hacktv", "ffmpeg", "chromium"];

/// Shared by the build scripts of all three crates.
pub fn main() {
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let workspace = package.ancestors().find(|folder| folder.join("Cargo.lock").exists()).unwrap_or(&package);
    let data = workspace.join(env::var_os("BACKPORCH_TEST_DATA").unwrap_or("../shared/data".into()));
    println!("cargo::rerun-if-env-changed=BACKPORCH_TEST_DATA");
    println!("cargo::rustc-env=BACKPORCH_TEST_DATA_FOUND={}", data.display());
    look_for("test_data", "tbc", &[data], workspace);

    let path: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let missing = PROGRAMS.iter().filter(|name| !look_for(name, name, &path, workspace)).count();
    if missing > 0 {
        println!("cargo::rerun-if-env-changed=PATH");
    }
}

/// Sets `has_{name}` if one of the folders holds `entry`, and has Cargo look again when that may have changed.
fn look_for(name: &str, entry: &str, folders: &[PathBuf], workspace: &Path) -> bool {
    println!("cargo::rustc-check-cfg=cfg(has_{name})");
    if let Some(found) = folders.iter().map(|folder| folder.join(entry)).find(|path| path.exists()) {
        println!("cargo::rustc-cfg=has_{name}");
        println!("cargo::rerun-if-changed={}", found.display());
        return true;
    }
    // Cargo rebuilds every time for a path that is absent, so the folders are watched instead: installing a file in
    // one changes its date. A folder that holds the build would change with every build.
    let is_watchable = |folder: &&PathBuf| folder.is_absolute() && folder.is_dir() && !workspace.starts_with(folder);
    for folder in folders.iter().filter(is_watchable) {
        println!("cargo::rerun-if-changed={}", folder.display());
    }
    false
}
