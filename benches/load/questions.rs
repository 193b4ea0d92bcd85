//! Clients that ask for places at a fixed pace. A delay counts from when the question was due, so a
//! stall counts against every question that it held up.

use std::time::Duration;

use egosphere_proto::v1::{self as api, what_is_request::Question};
use futures_util::future::try_join_all;
use h2::client::SendRequest;
use prost::Message;
use tokio::time::{Instant, sleep_until};
use tonic::codegen::Bytes;
use tonic::codegen::http::{Request, Uri};

const CLIENTS: u32 = 64;
const QUERIES_A_SECOND: u32 = 10_000;

pub(crate) struct Clients(Vec<SendRequest<Bytes>>);

impl Clients {
    pub(crate) async fn connect(address: &str) -> anyhow::Result<Self> {
        Ok(Self(
            try_join_all((0..CLIENTS).map(|_| connect(address))).await?,
        ))
    }

    /// Gives each question's delay.
    pub(crate) async fn ask_for(&self, seconds: u32) -> anyhow::Result<Vec<Duration>> {
        let (start, clients) = (Instant::now(), self.0.iter().zip(0..));
        let asking = clients
            .map(|(sender, client)| tokio::spawn(ask(sender.clone(), client, start, seconds)));
        let delays = try_join_all(asking).await?.into_iter();
        Ok(delays.collect::<Result<Vec<_>, _>>()?.concat())
    }
}

/// It speaks bare HTTP/2, since a full client would take as much of the machine as the daemon does.
async fn ask(
    mut sender: SendRequest<Bytes>,
    client: u32,
    start: Instant,
    seconds: u32,
) -> anyhow::Result<Vec<Duration>> {
    let (uri, mut delays) = (
        Uri::from_static("http://localhost/egosphere.v1.WorldModel/WhatIs"),
        Vec::new(),
    );
    for number in (client..seconds * QUERIES_A_SECOND).step_by(CLIENTS as usize) {
        let due = start + Duration::from_secs(1) * number / QUERIES_A_SECOND;
        sleep_until(due).await;
        let [x, y] = [(); 2].map(|()| 60.0 * fastrand::f64() - 30.0);
        let places = api::PlacesQuestion {
            points: vec![api::Point2 { x, y }],
            level: None,
        };
        let question = api::WhatIsRequest {
            frame: "body".to_owned(),
            question: Some(Question::Places(places)),
        };
        let request = Request::post(uri.clone())
            .header("content-type", "application/grpc")
            .body(())?;
        let (response, mut body) = sender.send_request(request, false)?;
        // Four zeros and a length under 128 are the prefix of a gRPC message.
        body.send_data(
            [vec![0; 4], question.encode_length_delimited_to_vec()]
                .concat()
                .into(),
            true,
        )?;
        let mut answer = response.await?.into_body();
        while let Some(data) = answer.data().await {
            answer.flow_control().release_capacity(data?.len())?;
        }
        anyhow::ensure!(
            answer
                .trailers()
                .await?
                .is_some_and(|end| end["grpc-status"] == "0")
        );
        delays.push(due.elapsed());
    }
    Ok(delays)
}

async fn connect(address: &str) -> anyhow::Result<SendRequest<Bytes>> {
    let stream = tokio::net::TcpStream::connect(address).await?;
    stream.set_nodelay(true)?;
    let (sender, connection) = h2::client::handshake(stream).await?;
    tokio::spawn(connection);
    Ok(sender)
}
