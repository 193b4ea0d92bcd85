//! The daemon's limits hold under a cap on its memory, and an emergency stop gets through them all.

use std::collections::HashSet;
use std::io::Read;
use std::net::TcpStream;
use std::process::Command;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use futures_util::future::join_all;
use tonic::Code;
use tonic::transport::Channel;

use crate::daemon::{Daemon, configuration};

/// On its heap and stacks. Without the limits, each test below would take several times as much.
const CAP_KB: u32 = 900_000;

fn capped() -> Daemon {
    let (_folder, path) = configuration("simulator.seconds = 0.3");
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        &format!("ulimit -d {CAP_KB}; exec \"$@\""),
        "sh",
        env!("CARGO_BIN_EXE_egosphere"),
    ]);
    shell
        .args(["run", "--rate", "max", "--backend", "cpu", "--threads", "2"])
        .arg(path);
    let daemon = Daemon::spawn(shell);
    daemon.await_status(|status| status["ended"] == true);
    daemon
}

fn assert_it_stops(daemon: &Daemon) {
    daemon.ask("command emergency-stop");
    assert_eq!(daemon.ask("status")["driving"]["emergency_stop"], true);
}

fn paths(count: usize, waypoints: usize) -> api::WhatIfRequest {
    let waypoints = vec![api::Point2 { x: 1.0, y: 1.0 }; waypoints];
    let kind = Some(api::action::Kind::Path(api::Path {
        waypoints,
        speed: None,
    }));
    api::WhatIfRequest {
        actions: vec![api::Action { kind }; count],
        ..Default::default()
    }
}

fn region(reach: f64) -> api::WhatIsRequest {
    let [min, max] = [-reach, reach].map(|side| Some(api::Point2 { x: side, y: side }));
    let region = api::RegionQuestion {
        min,
        max,
        ..Default::default()
    };
    api::WhatIsRequest {
        question: Some(Question::Region(region)),
        ..Default::default()
    }
}

#[tokio::test]
async fn what_is_too_large_is_refused_before_it_is_decoded() {
    let daemon = capped();
    let mut client = daemon.client().await;
    let hollow = |count| api::WhatIfRequest {
        actions: vec![Default::default(); count],
        ..Default::default()
    };
    for (request, cause) in [
        (paths(1, 500_000), "the limit is 8388608"),
        (hollow(3_000_000), "250000 parts"),
        (paths(10_001, 1), "10000"),
    ] {
        let refusal = client.what_if(request).await.unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
    }
    assert!(
        client
            .what_is(region(1e5))
            .await
            .unwrap_err()
            .message()
            .contains("1000000")
    );
    let (code, answer) = daemon.http(
        "POST /api/egosphere.v1.WorldModel/WhatIf\nContent-Length: 9000000000",
        "",
    );
    assert!(code == 400 && answer.contains("the limit is 1048576"));

    let flood = (0..120).map(|_| async {
        client
            .clone()
            .what_if(hollow(240_000))
            .await
            .unwrap_err()
            .code()
    });
    let (codes, ()) = tokio::join!(join_all(flood), async { assert_it_stops(&daemon) });
    assert!(
        codes
            .iter()
            .all(|code| matches!(code, Code::InvalidArgument | Code::ResourceExhausted))
    );
    assert!(client.what_if(paths(1000, 2)).await.is_ok());
}

#[tokio::test]
async fn answers_that_are_never_read_take_only_their_share_and_free_it() {
    let daemon = capped();
    let endpoint = Channel::from_shared(format!("http://{}", daemon.address)).unwrap();
    let channel = endpoint
        .initial_stream_window_size(1024)
        .connect()
        .await
        .unwrap();
    let (mut client, mut held, mut codes) = (
        tonic::client::Grpc::new(channel),
        Vec::new(),
        HashSet::new(),
    );
    for _ in 0..100 {
        client.ready().await.unwrap();
        let codec = tonic_prost::ProstCodec::<_, ()>::default();
        let path = "/egosphere.v1.WorldModel/WhatIs".parse().unwrap();
        match client
            .server_streaming(tonic::Request::new(region(140.0)), path, codec)
            .await
        {
            Ok(unread) => held.push(unread),
            Err(status) => drop(codes.insert(status.code())),
        }
    }
    assert!((30..40).contains(&held.len()) && codes == [Code::ResourceExhausted].into());
    assert_it_stops(&daemon);
    drop(held);
    let mut client = WorldModelClient::new(daemon.channel().await);
    let mut tries = 0..1000;
    while client.what_is(region(140.0)).await.is_err() {
        tries.next().unwrap();
    }
}

#[tokio::test]
async fn a_flood_of_large_questions_is_refused_past_the_queue() {
    let daemon = capped();
    let clients = join_all((0..4).map(|_| daemon.client())).await;
    let mut slow = paths(20, 2);
    if let Some(api::action::Kind::Path(path)) = &mut slow.actions[0].kind {
        path.waypoints[1].x = 5000.0;
    }
    let flood = (0..600).map(|index| {
        let (mut client, request) = (clients[index % 4].clone(), slow.clone());
        async move {
            client
                .what_if(request)
                .await
                .map_or_else(|status| status.code(), |_| Code::Ok)
        }
    });
    let stop = async {
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        assert_it_stops(&daemon);
    };
    let (codes, ()) = tokio::join!(join_all(flood), stop);
    assert_eq!(
        HashSet::from_iter(codes),
        HashSet::from([Code::Ok, Code::ResourceExhausted])
    );
}

#[tokio::test]
async fn idle_connections_make_way_and_the_vehicles_controller_keeps_its_own() {
    let daemon = capped();
    let mut driver = api::driver_client::DriverClient::new(daemon.channel().await);
    let mut commands = driver
        .drive(api::DriveRequest {})
        .await
        .unwrap()
        .into_inner();
    let mut idle: Vec<_> = (0..400)
        .map(|_| TcpStream::connect(&daemon.address).unwrap())
        .collect();
    assert_it_stops(&daemon);
    assert_eq!(idle[0].read(&mut [0]).unwrap_or(0), 0);
    while commands.message().await.unwrap().unwrap().halted != "the emergency stop is on" {}
}
