//! Tokens, TLS, and foreign web pages.

use std::path::Path;
use std::process::Command;

use prost_reflect::DescriptorPool;
use tonic::Code;

use crate::daemon::{Daemon, command, configuration, failure, last_line_of_failure};

const COMMANDER: &str = "a-token-that-commands";
const READER: &str = "a-token-that-only-reads";
const READING: [&str; 14] = [
    "WhatIs",
    "WhatIf",
    "Subscribe",
    "GetStatus",
    "GetDriveStatus",
    "Drive",
    "GetMission",
    "WatchMission",
    "GetLearning",
    "GetFleet",
    "Check",
    "Watch",
    "List",
    "ServerReflectionInfo",
];

fn guarded(folder: &Path, flags: &str) -> Command {
    std::fs::write(folder.join("command"), format!("\u{feff}{COMMANDER}\r\n")).unwrap();
    std::fs::write(folder.join("read"), READER).unwrap();
    let text =
        "simulator.seconds = 0.3\n[server]\ntoken_file = 'command'\nread_token_file = 'read'";
    std::fs::write(folder.join("egosphere.toml"), text).unwrap();
    in_folder(folder, &format!("run egosphere.toml --backend cpu {flags}"))
}

fn in_folder(folder: &Path, words: &str) -> Command {
    let mut command = command(&[]);
    command.current_dir(folder).args(words.split_whitespace());
    command
}

/// Of every service that the daemon has.
fn paths() -> Vec<String> {
    let mut pool = DescriptorPool::decode(egosphere_proto::DESCRIPTORS).unwrap();
    for more in [
        tonic_health::pb::FILE_DESCRIPTOR_SET,
        tonic_reflection::pb::v1::FILE_DESCRIPTOR_SET,
        tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET,
    ] {
        pool.decode_file_descriptor_set(more).unwrap();
    }
    let methods = pool
        .services()
        .flat_map(|service| service.methods().collect::<Vec<_>>());
    methods
        .map(|method| format!("/{}/{}", method.parent_service().full_name(), method.name()))
        .collect()
}

/// With an empty message.
async fn grpc(daemon: &Daemon, path: &str, token: Option<&str>) -> Code {
    let (mut client, mut request) = (
        tonic::client::Grpc::new(daemon.channel().await),
        tonic::Request::new(()),
    );
    if let Some(token) = token {
        request
            .metadata_mut()
            .insert("authorization", format!("Bearer {token}").parse().unwrap());
    }
    client.ready().await.unwrap();
    let codec = tonic_prost::ProstCodec::<(), ()>::default();
    let answer = client
        .server_streaming(request, path.parse().unwrap(), codec)
        .await;
    answer.map_or_else(|status| status.code(), |_| Code::Ok)
}

#[tokio::test]
async fn each_route_refuses_a_missing_wrong_or_read_only_token_and_no_token_is_logged() {
    let folder = tempfile::tempdir().unwrap();
    let (mut run, log) = (
        guarded(folder.path(), "--log-level trace"),
        folder.path().join("log"),
    );
    run.stderr(std::fs::File::create(&log).unwrap());
    let (daemon, paths) = (Daemon::spawn(run), paths());
    assert!(paths.len() > 20);
    let cases = [
        (None, 401, 401),
        (Some(&COMMANDER[1..]), 401, 401),
        (Some(READER), 0, 403),
        (Some(COMMANDER), 0, 0),
    ];
    for (token, to_read, to_command) in cases {
        let over_http = |head: &str| {
            let bearer = token.map_or(String::new(), |token| {
                format!("\nAuthorization: Bearer {token}")
            });
            Some(daemon.http(&format!("{head}{bearer}"), "").0)
                .filter(|code| matches!(code, 401 | 403))
        };
        for path in &paths {
            let only_reads = READING.contains(&path.rsplit('/').next().unwrap());
            let refusal = match grpc(&daemon, path, token).await {
                Code::Unauthenticated => 401,
                Code::PermissionDenied => 403,
                _ => 0,
            };
            let refusals = [refusal, over_http(&format!("POST /api{path}")).unwrap_or(0)];
            assert_eq!(
                refusals,
                [if only_reads { to_read } else { to_command }; 2],
                "{path} {token:?}"
            );
        }
        for head in ["GET /metrics", "POST /api/picture", "POST /api/session"] {
            assert_eq!(over_http(head).unwrap_or(0), to_read, "{head}");
        }
        assert_eq!(over_http("POST /api/unheard-of").unwrap_or(0), to_command);
        assert_eq!(
            over_http("GET /").or(over_http("GET /console/main.js")),
            None
        );
    }
    let ask = |words| {
        in_folder(
            folder.path(),
            &format!("{words} --server {}", daemon.address),
        )
        .output()
        .unwrap()
    };
    assert!(ask("status --token-file read").status.success());
    assert!(
        last_line_of_failure(&ask("command stop --token-file read")).ends_with("may only read")
    );
    assert!(ask("command stop --token-file command").status.success());
    assert_eq!(daemon.stop("INT"), Some(0));
    assert!(!std::fs::read_to_string(log).unwrap().contains("token-that"));
}

#[test]
fn a_foreign_page_cannot_command_a_daemon_on_loopback() {
    let daemon = Daemon::after(0.1);
    let (post, stop) = (
        "POST /api/egosphere.v1.Driver/Command",
        r#"{"emergency_stop": {}}"#,
    );
    let port = daemon.address.rsplit(':').next().unwrap();
    for (headers, code) in [
        ("Origin: http://foreign.example".to_owned(), 403),
        ("Origin: null".to_owned(), 403),
        ("Origin: http://127.0.0.1:1".to_owned(), 403),
        (
            format!("Host: foreign.example:{port}\nOrigin: http://foreign.example:{port}"),
            403,
        ),
        (format!("Host: 127.0.0.1.foreign.example:{port}"), 403),
        ("Content-Type: text/plain".to_owned(), 400),
    ] {
        assert_eq!(
            daemon.http(&format!("{post}\n{headers}"), stop).0,
            code,
            "{headers}"
        );
    }
    assert_eq!(
        daemon.http("GET /metrics\nHost: foreign.example", "").0,
        403
    );
    assert_eq!(daemon.ask("status")["driving"]["emergency_stop"], false);
    assert_eq!(
        ["GET /index.html", "GET /console/x.js"].map(|head| daemon.http(head, "").0),
        [404; 2]
    );
    assert!(
        daemon
            .http("GET /", "")
            .1
            .contains("frame-ancestors 'none'")
    );
    let own = format!("{post}\nHost: localhost:{port}\nOrigin: http://localhost:{port}");
    assert_eq!(daemon.http(&own, stop).0, 200);
    assert_eq!(
        daemon.http(post, r#"{"resume": {"only_pause": true}}"#).0,
        200
    );
    assert_eq!(daemon.ask("status")["driving"]["emergency_stop"], true);
}

#[test]
fn weak_or_half_given_secrets_are_refused_by_name() {
    let (_folder, file) = configuration("short");
    for (flag, cause) in [
        ("--token-file", "a token must be 16 to 512"),
        ("--tls-cert", "needs both"),
    ] {
        let error = failure(&[&"demo", &flag, &file]);
        assert!(
            error.contains("egosphere.toml") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn tls_lets_in_only_the_clients_that_its_authority_has_signed() {
    let folder = tempfile::tempdir().unwrap();
    crate::certificates::write(folder.path());
    let mismatched = guarded(folder.path(), "--tls-cert server.pem --tls-key client.key").output();
    assert!(last_line_of_failure(&mismatched.unwrap()).contains("client.key: TLS cannot use it"));
    let flags = "--tls-cert server.pem --tls-key server.key --tls-client-ca ca.pem";
    let daemon = Daemon::spawn(guarded(folder.path(), flags));
    for (flags, is_let_in) in [
        (
            "--tls-ca ca.pem --tls-cert client.pem --tls-key client.key",
            true,
        ),
        (
            "--tls-ca ca.pem --tls-cert stranger.pem --tls-key stranger.key",
            false,
        ),
        (
            "--tls-ca other.pem --tls-cert client.pem --tls-key client.key",
            false,
        ),
        ("--tls-ca ca.pem", false),
        ("", false),
    ] {
        let words = format!(
            "status --token-file read --server {} {flags}",
            daemon.address
        );
        assert_eq!(
            in_folder(folder.path(), &words)
                .output()
                .unwrap()
                .status
                .success(),
            is_let_in,
            "{flags}"
        );
    }
}
