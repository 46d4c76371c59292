//! The `definec` command.

/// A dictionary is many small strings, which the system's allocators are slow to make and free.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    definec::cli::main()
}
