//! Ctrl-C and `kill`: the first asks the work to wind up, and a second ends the process at once.
//!
//! A hang-up is left alone, so that `nohup` keeps a long job running.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::{Failure, Result};

static ASKED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn listen() {
    for signal in [SIGINT, SIGTERM] {
        // Without these the signal still works, only less gently.
        let _ = flag::register_conditional_shutdown(signal, Failure::Interrupted.code().into(), ASKED.clone());
        let _ = flag::register(signal, ASKED.clone());
    }
}

pub fn check() -> Result<()> {
    if ASKED.load(Ordering::Relaxed) { Err(Failure::Interrupted) } else { Ok(()) }
}
