//! Routers, TLS, wrong messages, and silence.

use egosphere_proto::v1 as api;
use prost::Message;
use zenoh::Wait;

use super::*;
use crate::daemon::{has_event, last_line_of_failure};
use crate::driving::refusal;

fn station(name: &str, keys: &str) -> Daemon {
    member(
        name,
        "",
        &format!("station = true\nepsg = 32632\n{PATIENT}{keys}"),
        &[],
    )
}

fn session(mode: &str, way: &str, address: &str) -> zenoh::Session {
    let quiet = "scouting: { multicast: { enabled: false }, gossip: { enabled: false } }";
    let listen = if way == "listen" {
        ""
    } else {
        "listen: { endpoints: [] },"
    };
    let text = format!(
        "{{ mode: '{mode}', {way}: {{ endpoints: ['tcp/{address}'] }}, {listen} {quiet} }}"
    );
    zenoh::open(zenoh::Config::from_json5(&text).unwrap())
        .wait()
        .unwrap()
}

/// Its UDP sockets and its listening TCP ones, as the kernel lists them.
fn open_ports(daemon: &Daemon) -> Vec<String> {
    let folder = format!("/proc/{}", daemon.process.id());
    let links = std::fs::read_dir(format!("{folder}/fd")).unwrap();
    let own: Vec<_> = links
        .filter_map(|entry| std::fs::read_link(entry.ok()?.path()).ok())
        .collect();
    let mut ports = Vec::new();
    for table in ["tcp", "tcp6", "udp", "udp6"] {
        for line in std::fs::read_to_string(format!("{folder}/net/{table}"))
            .unwrap_or_default()
            .lines()
        {
            let fields: Vec<_> = line.split_whitespace().collect();
            if own.contains(&format!("socket:[{}]", fields[9]).into())
                && (fields[3] == "0A" || table.starts_with("udp"))
            {
                ports.push(format!("{table} {}", fields[1]));
            }
        }
    }
    ports
}

#[test]
fn it_opens_no_port_that_is_not_configured() {
    let alone = Daemon::after(0.3);
    assert_eq!(open_ports(&alone).len(), 1);
    assert!(
        refusal(&alone, "fleet status").ends_with("this daemon is in no fleet; configure [fleet]")
    );
    assert_eq!(
        open_ports(&station("base", &format!("connect = '{}'", free_address()))).len(),
        1
    );
}

#[test]
fn a_wrong_table_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = format!("station = true\nlisten = '{}'", taken.local_addr().unwrap());
    for (keys, cause) in [
        ("", "`fleet.connect` is needed"),
        (
            "listen = '192.0.2.1:7447'",
            "`fleet.tls_cert` is needed beyond loopback",
        ),
        ("connect = ['localhost']", "must be a host and a port"),
        (
            "router = 'localhost:1'\nlisten = 'localhost:2'",
            "takes the place of",
        ),
        (
            "unit = 'a//b'\nlisten = 'localhost:2'",
            "`fleet.unit` must be",
        ),
        (
            "station = true\nlisten = 'localhost:2'\n[simulator]",
            "has no effect on a base station",
        ),
        ("listen = 'localhost:2'", "needs sensors, `station = true`"),
        ("region = [[48.9, 8.3], [49.1, 8.5]]", "must be in metres"),
        (&taken, "in use"),
    ] {
        let (_folder, path) = configuration(&format!("[fleet]\nname = 'own'\n{keys}"));
        for verb in ["run", "doctor"] {
            let mut command = command(&[&verb, &path, &"--listen", &"127.0.0.1:0"]);
            let error = last_line_of_failure(&command.output().unwrap());
            assert!(error.contains(cause), "{verb}: {error}");
        }
    }
}

#[test]
fn members_meet_through_a_router_that_starts_after_them() {
    let address = free_address();
    let keys = format!("router = '{address}'");
    let (base, _vehicle) = (station("base", &keys), driven("vehicle", [10, 1], &keys));
    let _router = session("router", "listen", &address);
    assert!(agreed(&base, 1)["sharing"]["fetched_tiles"].as_u64() > Some(0));
}

#[test]
fn tls_lets_in_only_members_that_the_authority_has_signed() {
    let (folder, address) = (tempfile::tempdir().unwrap(), free_address());
    crate::certificates::write(folder.path());
    let secured = |name: &str, way: &str| {
        let file = |name: &str| folder.path().join(name).display().to_string();
        let [ca, chain, key] = ["ca.pem", &format!("{name}.pem"), &format!("{name}.key")].map(file);
        station(
            name,
            &format!(
                "{way} = '{address}'\ntls_ca = '{ca}'\ntls_cert = '{chain}'\ntls_key = '{key}'"
            ),
        )
    };
    let server = secured("server", "listen");
    let outsiders = [
        secured("stranger", "connect"),
        station("plain", &format!("connect = '{address}'")),
    ];
    let client = secured("client", "connect");
    eventually(&client, "fleet status", |status| {
        status["sharing"]["received_bytes"].as_u64() > Some(500)
    });
    let members = server.ask("fleet status")["members"].clone();
    assert!(
        members[1]["name"] == "client" && members[2].is_null(),
        "{members}"
    );
    assert!(
        outsiders
            .iter()
            .all(|daemon| daemon.ask("fleet status")["sharing"]["received_bytes"] == 0)
    );
}

#[test]
fn wrong_messages_are_refused_with_their_cause_and_change_nothing() {
    let address = free_address();
    let base = station(
        "base",
        &format!("listen = '{address}'\nregion = [[0, 0], [500, 500]]"),
    );
    let peer = session("peer", "connect", &address);
    let beacon = |change: fn(&mut api::Beacon)| {
        let mut beacon = api::Beacon {
            name: "odd".to_owned(),
            epsg: Some(32632),
            ..Default::default()
        };
        change(&mut beacon);
        ("beacon", beacon.encode_to_vec())
    };
    let tile = |change: fn(&mut api::SharedTile)| {
        let key = Some(api::TileKey {
            level: 1,
            x: 0,
            y: 0,
        });
        let mut tile = api::SharedTile {
            key,
            cell_size: 0.4,
            epsg: 32632,
            cells: vec![7; 50],
            ..Default::default()
        };
        change(&mut tile);
        ("tiles/1/0/0", tile.encode_to_vec())
    };
    for ((key, bytes), cause) in [
        (("beacon", vec![0xff; 40]), "it cannot be decoded"),
        (("beacon", vec![0; 1 << 19]), "it is too large"),
        (
            beacon(|it| it.name = "<b>\x1b[2J".to_owned()),
            "its name must have",
        ),
        (
            beacon(|it| it.name = "base".to_owned()),
            "not that of its key",
        ),
        (
            beacon(|it| it.epsg = Some(32633)),
            "it is in EPSG:32633, and this daemon in EPSG:32632",
        ),
        (
            beacon(|it| it.body.get_or_insert_default().length = f32::NAN),
            "size or speed is out of range",
        ),
        (
            beacon(|it| it.duty.get_or_insert_default().left = f64::INFINITY),
            "its part in a task",
        ),
        (tile(|_| ()), "cells are damaged"),
        (tile(|it| it.cell_size = 0.5), "has cells of 0.5 m"),
        (
            tile(|it| it.tenths = i64::MAX),
            "its clock is over 30 s ahead",
        ),
        (
            tile(|it| it.key.get_or_insert_default().x = i32::MIN),
            "level or place is out of range",
        ),
    ] {
        eventually(&base, "fleet status", |status| {
            peer.put(format!("egosphere/v1/site/odd/{key}"), bytes.clone())
                .wait()
                .unwrap();
            status["sharing"]["refusal"]
                .as_str()
                .is_some_and(|refusal| refusal.contains(cause))
        });
    }
    let status = base.ask("fleet status");
    assert!(
        status["members"][1].is_null() && status["sharing"]["tiles"] == 0,
        "{status}"
    );
    base.await_status(|status| has_event(status, "peer_refused", "a message from odd"));
}
