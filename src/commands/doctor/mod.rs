//! `egosphere doctor`.

mod daemon;
mod finding;
mod machine;

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;
use egosphere_runtime::Setup;
use serde_json::json;

use self::finding::Finding;
use crate::listening::Listening;
use crate::print::Style;

/// Check a configuration, its sensors, permissions and the GPU, and say how to mend what is wrong
///
/// Run it as the daemon's user while the daemon is stopped. It fails if the daemon would not work.
#[derive(Args)]
#[command(after_help = "Example:\n  egosphere doctor egosphere.toml --state site.map")]
pub(crate) struct Doctor {
    /// A TOML configuration or a recording [default: check only the machine]
    source: Option<PathBuf>,
    /// The state folder that the daemon is to use
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    listening: Listening,
}

impl Doctor {
    pub(super) fn run(self, style: Style) -> anyhow::Result<()> {
        let (mut findings, mut service) = (machine::check(), Default::default());
        let link = egosphere_fleet::RosLink::default();
        let open = |source| {
            Setup::open_with(
                source,
                None,
                Some(&|ros, selection| link.subscribe(ros, selection)),
            )
        };
        match self.source.as_deref().map(open) {
            Some(Ok(mut setup)) => {
                findings.push(Finding::ok(
                    "configuration",
                    setup.source.description().kind,
                ));
                findings.extend(daemon::sensors(&mut setup));
                findings.extend(daemon::priors(&setup));
                findings.extend(setup.fleet.iter().flat_map(daemon::fleet));
                service = setup.service;
            }
            Some(Err(error)) => {
                let advice = "mend it, or have `egosphere init` write one; if a sensor's port is \
                              in use, stop the daemon first";
                findings.push(Finding::failure("configuration", error, advice));
            }
            None => {}
        }
        self.listening.apply(&mut service);
        findings.extend(daemon::access(&service));
        findings.extend(self.state.as_deref().map(daemon::state));
        let rows: Vec<_> = findings.iter().map(Finding::as_json).collect();
        style.result(&json!({ "findings": rows }), || {
            findings.iter().map(Finding::as_text).collect()
        })?;
        match findings.iter().find(|finding| finding.is_failure()) {
            Some(finding) => bail!("{}: {}", finding.subject, finding.detail),
            None => Ok(()),
        }
    }
}
