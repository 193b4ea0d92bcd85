//! LiDAR packets and NMEA on loopback, through the daemon.

use std::io::Write;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::time::Duration;

use egosphere_runtime::Setup;
use serde_json::Value;

use crate::daemon::{configuration, failure, has_event, json, run, sensor};

/// A loopback address that nothing listens on.
pub(crate) fn free_address() -> SocketAddr {
    UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
}

/// A VLP-16 that turns in 75 packets, 1 m over level ground and inside a round wall 10 m away.
fn vlp_16(number: u32) -> Vec<u8> {
    let returns = (0..32).flat_map(|laser| {
        let elevation = f64::from(laser % 16 - if laser % 2 == 0 { 15 } else { 0 }).to_radians();
        let range = (10.0 / elevation.cos()).min(if elevation < 0.0 {
            -1.0 / elevation.sin()
        } else {
            99.0
        });
        let [low, high] = ((range / 0.002) as u16).to_le_bytes();
        [low, high, 9]
    });
    let azimuth = |block: u32| (((12 * number + block) * 40 % 36_000) as u16).to_le_bytes();
    let blocks = (0..12).flat_map(|block| {
        [0xff, 0xee]
            .into_iter()
            .chain(azimuth(block))
            .chain(returns.clone())
    });
    blocks
        .chain((number * 1327).to_le_bytes())
        .chain([0x37, 0x22])
        .collect()
}

/// At about the sensor's own pace.
pub(crate) fn send(to: SocketAddr, packets: impl Iterator<Item = Vec<u8>>) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    for packet in packets {
        socket.send_to(&packet, to).unwrap();
        std::thread::sleep(Duration::from_micros(1300));
    }
}

fn standing(name: &str, driver: &str, listen: SocketAddr) -> String {
    format!("[lidar.{name}]\ndriver = '{driver}'\nlisten = '{listen}'\nposition = [0, 0, 1]\n")
}

#[test]
fn a_lidar_on_udp_is_mapped_with_its_losses_counted_while_another_never_starts() {
    let (front, rear) = (free_address(), free_address());
    let daemon = run(
        &(standing("front", "VLP-16", front) + &standing("rear", "vlp32c", rear)),
        &[&"--poses", &"fixed"],
    );
    let is_sent = |number: &u32| !((150..220).contains(number) && number % 10 < 3);
    send(front, (0..375).filter(is_sent).map(vlp_16));
    let status = daemon.await_status(|status| has_event(status, "sensor_lost", "`front`"));
    let front_status = sensor(&status, "front");
    assert!(
        front_status["lost_packets"].as_u64().unwrap() >= 21 && front_status["partial_scans"] != 0,
        "{front_status}"
    );
    assert!(
        has_event(&status, "sensor_lost", "no packets come")
            && sensor(&status, "rear")["stale"] == true
    );
    let (wall, ground) = (
        daemon.ask("what-is --at=-7.05,7.05"),
        daemon.ask("what-is --at=0,3.7 --level 1"),
    );
    assert!(
        wall["obstacle"].as_f64().unwrap() > 0.5 && wall["header"]["stale"] == true,
        "{wall}"
    );
    assert!(
        ground["elevation"].as_f64().unwrap().abs() < 0.05,
        "{ground}"
    );
    send(front, (375..600).map(vlp_16));
    daemon.await_status(|status| has_event(status, "sensor_back", "`front`"));
    let outages = daemon.ask("what-is --events --kind outage");
    assert!(
        outages["events"][0]["parts"].as_array().unwrap().len() >= 2,
        "{outages}"
    );
}

#[test]
fn packets_of_another_model_are_refused_by_name_and_init_finds_the_right_one() {
    let listen = free_address();
    let daemon = run(&standing("top", "hdl32e", listen), &[&"--poses", &"fixed"]);
    send(listen, (0..150).map(vlp_16));
    let status = daemon
        .await_status(|status| has_event(status, "sensor_lost", "are a VLP-16's, not a HDL-32E's"));
    assert_eq!(status["scans"], 0);
    let (_folder, path) = configuration(&standing("top", "vlp16", listen));
    assert!(failure(&[&"run", &path]).contains(&format!("UDP {listen}: cannot listen")));
    drop(daemon);

    let out = path.with_file_name("found.toml");
    std::thread::scope(|scope| {
        let init =
            scope.spawn(|| json(&[&"init", &"--lidar", &listen.to_string(), &"--out", &out]));
        send(
            listen,
            (0..).take_while(|_| !init.is_finished()).map(vlp_16),
        );
    });
    assert_eq!(Setup::open(&out, None).unwrap().rig.lidars[0].beams, 16);
}

fn gga(latitude: &str) -> Vec<u8> {
    let body =
        format!("GNGGA,120000.00,{latitude},N,00824.3000,E,4,12,0.8,110.2,M,47.5,M,1.0,0000");
    format!(
        "${body}*{:02X}\r\n",
        body.bytes().fold(0, |sum, byte| sum ^ byte)
    )
    .into_bytes()
}

#[test]
fn nmea_comes_over_udp_and_over_a_tcp_connection_that_is_made_again_when_it_breaks() {
    let (listen, server) = (free_address(), TcpListener::bind("127.0.0.1:0").unwrap());
    let start = |link: String| {
        run(
            &format!("lidar.top.driver = 'grpc'\n[gnss]\ndriver = 'nmea'\n{link}"),
            &[&"--poses", &"fixed"],
        )
    };
    let fixes = |count: u64| move |status: &Value| sensor(status, "gnss")["readings"] == count;
    let daemon = start(format!("listen = '{listen}'"));
    send(listen, [gga("4900.6000")].into_iter());
    daemon.await_status(fixes(1));
    let daemon = start(format!("connect = '{}'", server.local_addr().unwrap()));
    for count in 1..=2 {
        server
            .accept()
            .unwrap()
            .0
            .write_all(&gga("4900.6000"))
            .unwrap();
        daemon.await_status(fixes(count));
    }
    daemon.await_status(|status| {
        has_event(status, "sensor_lost", "it was closed")
            && has_event(status, "sensor_back", "gnss")
    });
}
