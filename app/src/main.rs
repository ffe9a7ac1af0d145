//! The byzlab binary. Its modules are listed in `lib.rs`.

fn main() -> std::process::ExitCode {
    byzlab::main()
}
