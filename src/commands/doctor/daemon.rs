//! What one daemon needs: its sensors, priors, fleet, address, secrets and state folder.

use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::{Duration, Instant};

use egosphere_core::Sensor;
use egosphere_drivers::Priors;
use egosphere_drivers::live::Notice;
use egosphere_runtime::{Membership, Service, Setup, Store};
use rustix::fs::{Access, statvfs};

use super::finding::Finding;
use crate::listening::resolve;

/// How long live sensors are listened to.
const LISTENING: Duration = Duration::from_secs(3);
const RECEIVE_BUFFER_BYTES: u64 = 16 << 20;
const LEAST_FREE_BYTES: u64 = 1 << 30;

pub(super) fn sensors(setup: &mut Setup) -> Vec<Finding> {
    let Some(intake) = setup.source.intake() else {
        let unreadable = setup.source.next().and_then(Result::err);
        let advice = "`egosphere inspect` says what it holds";
        return unreadable
            .map(|error| Finding::warning("recording", error, advice))
            .into_iter()
            .collect();
    };
    let (rig, began) = (&setup.rig, Instant::now());
    let own = rig
        .sensors()
        .chain(rig.aids.keys().copied())
        .filter(|sensor| !intake.sent_sensors().contains(sensor));
    let mut silent: BTreeMap<Sensor, String> = own
        .map(|sensor| (sensor, "it gives no readings".to_owned()))
        .collect();
    let (mut findings, has_lidar) = (
        Vec::new(),
        silent
            .keys()
            .any(|sensor| matches!(sensor, Sensor::Lidar(_))),
    );
    while !silent.is_empty() && began.elapsed() < LISTENING {
        let reading = intake
            .wait(LISTENING / 30)
            .then(|| setup.source.next()?.ok())
            .flatten();
        let heard = reading.and_then(|reading| silent.remove_entry(&reading.sensor()));
        findings
            .extend(heard.map(|(sensor, _)| Finding::ok(rig.name(sensor), "it gives readings")));
        for notice in intake.take_notices() {
            if let Notice::Lost(sensor, cause) = notice {
                silent.entry(sensor).and_modify(|known| *known = cause);
            }
        }
    }
    findings.extend(
        silent
            .iter()
            .map(|(sensor, cause)| Finding::failure(rig.name(*sensor), cause, advice_for(*sensor))),
    );
    let granted = std::fs::read_to_string("/proc/sys/net/core/rmem_max")
        .ok()
        .and_then(|text| text.trim().parse().ok());
    findings.extend(
        granted
            .filter(|bytes: &u64| has_lidar && *bytes < RECEIVE_BUFFER_BYTES)
            .map(|bytes| {
                let detail =
                    format!("a socket may buffer only {bytes} bytes, so packets may be lost");
                Finding::warning(
                    "network",
                    detail,
                    format!("sudo sysctl net.core.rmem_max={RECEIVE_BUFFER_BYTES}"),
                )
            }),
    );
    findings
}

fn advice_for(sensor: Sensor) -> &'static str {
    match sensor {
        Sensor::Lidar(_) => "check its power, the address that it sends to, and the firewall",
        Sensor::Camera(_) => {
            "`egosphere devices` lists the cameras and their formats; the user must be in the \
             group `video`"
        }
        _ => {
            "check its `baud` or address, and that it has a fix; a serial port needs the group \
             `dialout`"
        }
    }
}

pub(super) fn priors(setup: &Setup) -> Option<Finding> {
    (!setup.priors.is_empty()).then(|| match Priors::read(&setup.priors) {
        Ok(_) => Finding::ok("priors", "they can be read"),
        Err(error) => Finding::failure("priors", error, "mend it, or take it out of `priors`"),
    })
}

pub(super) fn fleet(own: &Membership) -> Vec<Finding> {
    let known_as = Finding::ok(
        "fleet",
        format!("`{}` at the site `{}`", own.name, own.site),
    );
    let addresses = own.network.listen.iter();
    let ports = addresses.map(|address| free("fleet", address, "`fleet.listen`"));
    [known_as].into_iter().chain(ports).collect()
}

fn free(subject: &str, address: &str, setting: &str) -> Finding {
    match std::net::TcpListener::bind(address) {
        Ok(_) => Finding::ok(subject, format!("{address} is free")),
        Err(error) => Finding::failure(
            subject,
            format!("{address}: {error}"),
            format!("stop what uses it, or give another {setting}"),
        ),
    }
}

pub(super) fn access(service: &Service) -> Vec<Finding> {
    let (address, access) = match resolve(service) {
        Ok(resolved) => resolved,
        Err(error) => {
            return vec![Finding::failure(
                "access",
                error,
                "docs/operation.md shows how to set it up",
            )];
        }
    };
    let mut findings = vec![free("address", &address.to_string(), "--listen")];
    if !address.ip().is_loopback() && !access.has_tls() {
        let detail = "without TLS, anyone on the network can read the tokens";
        findings.push(Finding::warning(
            "access",
            detail,
            "give `tls_cert` and `tls_key`",
        ));
    }
    if service.read_token_file.is_some() && service.token_file.is_none() {
        let detail = "no token may command, so nobody can send an emergency stop";
        findings.push(Finding::warning("access", detail, "give `token_file`"));
    }
    for path in [
        &service.token_file,
        &service.read_token_file,
        &service.tls_key,
    ]
    .into_iter()
    .flatten()
    {
        if path
            .metadata()
            .is_ok_and(|file| file.permissions().mode() & 0o007 != 0)
        {
            let name = path.display().to_string();
            findings.push(Finding::warning(
                &name,
                "every user may read this secret",
                "chmod o= it",
            ));
        }
    }
    findings
}

pub(super) fn state(folder: &Path) -> Finding {
    let nearest = folder
        .ancestors()
        .find(|path| path.exists())
        .unwrap_or(Path::new("."));
    let free =
        statvfs(nearest).map_or(u64::MAX, |disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    let name = nearest.display();
    if !nearest.is_dir() || rustix::fs::access(nearest, Access::WRITE_OK).is_err() {
        Finding::failure(
            "state",
            format!("{name} is no folder that may be written"),
            "give it to the daemon's user",
        )
    } else if let Some(Err(error)) = folder.join("version").exists().then(|| Store::open(folder)) {
        Finding::failure("state", error, "use a later Egosphere, or another folder")
    } else if free < LEAST_FREE_BYTES {
        Finding::warning(
            "state",
            format!("{name} has {} MB free", free >> 20),
            "make room",
        )
    } else {
        Finding::ok("state", format!("{name} may be written"))
    }
}
