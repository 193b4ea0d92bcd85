//! The `egosphere` command.

mod arguments;
mod client;
mod commands;
mod print;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

/// A live world model for ground vehicles: cameras and LiDAR in, What-Is and What-If out.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  egosphere demo\n  egosphere what-is --frame body --at=8,0"
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Print the result as one JSON value
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return print::usage_error(&error),
    };
    print::start_logging();
    match cli.command.run(print::Style { json: cli.json }) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading, `head` say, has all that they wanted.
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            print::aside(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
