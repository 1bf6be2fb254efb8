//! The `neurokey` command.

fn main() -> std::process::ExitCode {
    neurokey_cli::main(std::env::args_os()).into()
}
