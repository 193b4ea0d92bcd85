//! One file a command. `daemon` and `pair` hold what two commands share.

mod attend;
mod bench;
mod command;
mod completions;
mod daemon;
mod demo;
mod detect;
mod devices;
mod doctor;
mod drive;
mod export;
mod fleet;
mod flow;
mod init;
mod inspect;
mod map;
mod mission;
mod net;
mod pair;
mod playback;
mod route;
mod run;
mod sim;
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
    WhatIf(Box<what_if::WhatIf>),
    Watch(watch::Watch),
    Playback(playback::Playback),
    Attend(attend::Attend),
    Detect(detect::Detect),
    #[command(name = "command")]
    Order(command::Order),
    Mission(mission::Mission),
    Fleet(fleet::Fleet),
    Net(net::Net),
    Drive(drive::Drive),
    Sim(sim::Sim),
    Route(route::Route),
    Map(map::Map),
    Export(export::Export),
    Flow(flow::Flow),
    Stereo(stereo::Stereo),
    Inspect(inspect::Inspect),
    Init(init::Init),
    Devices(devices::Devices),
    Doctor(doctor::Doctor),
    Bench(bench::Bench),
    Completions(completions::Completions),
}

impl Command {
    /// `grammar` gives the whole command line's.
    pub(crate) fn run(self, style: Style, grammar: fn() -> clap::Command) -> anyhow::Result<()> {
        match self {
            Self::Demo(command) => command.run(style),
            Self::Run(command) => command.run(style),
            Self::Status(command) => command.run(style),
            Self::WhatIs(command) => command.run(style),
            Self::WhatIf(command) => command.run(style),
            Self::Watch(command) => command.run(style),
            Self::Attend(command) => command.run(style),
            Self::Detect(command) => command.run(style),
            Self::Order(command) => command.run(style),
            Self::Mission(command) => command.run(style),
            Self::Fleet(command) => command.run(style),
            Self::Net(command) => command.run(style),
            Self::Drive(command) => command.run(style),
            Self::Sim(command) => command.run(style),
            Self::Route(command) => command.run(style),
            Self::Map(command) => command.run(style),
            Self::Export(command) => command.run(style),
            Self::Flow(command) => command.run(style),
            Self::Stereo(command) => command.run(style),
            Self::Inspect(command) => command.run(style),
            Self::Init(command) => command.run(style),
            Self::Devices(command) => command.run(style),
            Self::Playback(command) => command.run(style),
            Self::Doctor(command) => command.run(style),
            Self::Completions(command) => command.run(style, grammar()),
            Self::Bench(command) => command.run(style),
        }
    }
}
