//! Keeping the C library's allocator from hoarding memory.

/// Makes threads share two heaps. Call it before any thread starts.
///
/// glibc gives each thread a heap, and a frame freed into one cannot serve another. Restoring three copies has so many
/// threads that this measured 454 MB against 378 MB, at the same speed.
pub fn share_between_threads() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;

        const M_ARENA_MAX: c_int = -8;
        // SAFETY: this is the signature in `malloc.h`. It takes no pointer, and refuses values that it cannot use.
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_ARENA_MAX, 2);
    }
}
