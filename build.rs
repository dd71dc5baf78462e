//! Tells the tests which outside material this machine has, so that those without it show as skipped.

use std::env;
use std::path::PathBuf;

/// Shared by the build scripts of all three crates.
pub fn main() {
    println!("cargo::rustc-check-cfg=cfg(has_test_data, has_hacktv, has_ffmpeg)");
    println!("cargo::rerun-if-env-changed=BACKPORCH_TEST_DATA");
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let workspace = package.ancestors().find(|folder| folder.join("Cargo.lock").exists()).unwrap_or(&package);
    let data = workspace.join(env::var_os("BACKPORCH_TEST_DATA").unwrap_or("../shared/data".into()));
    println!("cargo::rustc-env=BACKPORCH_TEST_DATA_FOUND={}", data.display());

    let path = env::var_os("PATH").unwrap_or_default();
    let program = |name: &str| env::split_paths(&path).map(|folder| folder.join(name)).collect();
    let wanted = [
        ("has_test_data", vec![data.join("tbc")]),
        ("has_hacktv", program("hacktv")),
        ("has_ffmpeg", program("ffmpeg")),
    ];
    for (name, candidates) in wanted {
        if let Some(found) = candidates.iter().find(|path| path.exists()) {
            println!("cargo::rustc-cfg={name}");
            println!("cargo::rerun-if-changed={}", found.display());
        }
    }
}
