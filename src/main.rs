//! The `egosphere` command.

mod arguments;
mod client;
mod commands;
mod compute;
mod driving;
mod fleet;
mod interruption;
mod listening;
mod missions;
mod print;
mod supervision;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// It keeps what is freed, and uses huge pages. With the system's allocator, faulting in the
/// kernels' buffers, and each scan and its tiles afresh, takes a sixth of `map`'s time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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
    #[command(flatten)]
    logging: print::Logging,
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return print::usage_error(&error),
    };
    quieten_mesa();
    cli.logging.start();
    match cli
        .command
        .run(print::Style { json: cli.json }, Cli::command)
    {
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

/// Without a desktop session, Mesa's layer that picks the display's GPU prints errors about
/// `XDG_RUNTIME_DIR` whenever adapters are listed. Compute has no use for that layer.
#[expect(
    unsafe_code,
    reason = "the only way to set a variable for the drivers that are loaded later"
)]
fn quieten_mesa() {
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has been started, so none can be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
