//! Choosing how many threads the core works on.

use rayon::{ThreadPool, ThreadPoolBuilder};

/// A set of worker threads.
#[derive(Debug)]
pub struct Threads(Option<ThreadPool>);

fn named_pool() -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().thread_name(|index| format!("worker{index}"))
}

impl Threads {
    /// `count` threads of its own. With 0, or if they cannot start, the process-wide pool of one thread a core.
    pub fn new(count: usize) -> Self {
        Self((count > 0).then(|| named_pool().num_threads(count).build().ok()).flatten())
    }

    /// Starts the process-wide pool, unless it is running, so that a profiler shows its threads as `worker0` and so on.
    pub fn start_shared() {
        let _ = named_pool().build_global();
    }

    /// Runs `work`, and whatever the core does in parallel within it, on these threads.
    pub fn run<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
