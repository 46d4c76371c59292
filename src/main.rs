//! The `definec` command.

fn main() -> std::process::ExitCode {
    definec::cli::main()
}
