//! One file a command.

mod attend;
mod bench;
mod demo;
mod detect;
mod devices;
mod export;
mod flow;
mod init;
mod inspect;
mod map;
mod pair;
mod run;
mod status;
mod stereo;
mod watch;
mod what_if;
mod what_is;

use clap::Subcommand;

use crate::print::Style;

#[derive(Subcommand)]
pub(crate) enum Command {
    Demo(demo::Demo),
    Run(run::Run),
    Status(status::Status),
    WhatIs(Box<what_is::WhatIs>),
    WhatIf(what_if::WhatIf),
    Watch(watch::Watch),
    Attend(attend::Attend),
    Detect(detect::Detect),
    Map(map::Map),
    Export(export::Export),
    Flow(flow::Flow),
    Stereo(stereo::Stereo),
    Inspect(inspect::Inspect),
    Init(init::Init),
    Devices(devices::Devices),
    Bench(bench::Bench),
}

impl Command {
    pub(crate) fn run(self, style: Style) -> anyhow::Result<()> {
        match self {
            Self::Demo(command) => command.run(style),
            Self::Run(command) => command.run(style),
            Self::Status(command) => command.run(style),
            Self::WhatIs(command) => command.run(style),
            Self::WhatIf(command) => command.run(style),
            Self::Watch(command) => command.run(style),
            Self::Attend(command) => command.run(style),
            Self::Detect(command) => command.run(style),
            Self::Map(command) => command.run(style),
            Self::Export(command) => command.run(style),
            Self::Flow(command) => command.run(style),
            Self::Stereo(command) => command.run(style),
            Self::Inspect(command) => command.run(style),
            Self::Init(command) => command.run(style),
            Self::Devices(command) => command.run(style),
            Self::Bench(command) => command.run(style),
        }
    }
}
