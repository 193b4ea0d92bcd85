//! The methods of one request and one answer, as JSON over HTTP; and images as pictures.

use axum::body::Bytes;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Extension, Router};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::driver_server::Driver;
use egosphere_proto::v1::fleet_server::Fleet;
use egosphere_proto::v1::ingest_server::Ingest;
use egosphere_proto::v1::missions_server::Missions;
use egosphere_proto::v1::world_model_server::WorldModel;
use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor, SerializeOptions};
use serde_json::json;
use tonic::{Request, Status};

use crate::gate::routes::{self, Right};
use crate::refusal::over_http;
use crate::services::Services;
use crate::what_is;

const JSON: &str = "application/json";
/// A longer answer is printed off the I/O threads.
const SMALL_ANSWER_BYTES: usize = 64 << 10;
/// A parser's message is cut to this many letters, since it may quote the request.
const LONGEST_MESSAGE: usize = 300;

pub(crate) fn router(services: Services) -> Router {
    Router::new()
        .route("/api/{*path}", post(answer))
        .with_state(services)
}

async fn answer(
    State(services): State<Services>,
    right: Option<Extension<Right>>,
    (uri, headers): (Uri, HeaderMap),
    body: Bytes,
) -> Response {
    // No form can send this, and no foreign page without the browser's asking first.
    let kind = headers.get(CONTENT_TYPE);
    if !kind.is_some_and(|kind| kind.as_bytes().starts_with(JSON.as_bytes())) {
        let wrong = format!("the content type must be {JSON}");
        return over_http(&Status::invalid_argument(wrong));
    }
    let (kind, answered) = match uri.path().strip_prefix(routes::API).unwrap_or_default() {
        "/session" => (JSON, Ok(services.session(right.map(|right| right.0)))),
        "/picture" => ("image/png", services.picture(&body).await),
        path => (JSON, services.call(path, &body).await),
    };
    match answered {
        Ok(bytes) => ([(CONTENT_TYPE, kind)], bytes).into_response(),
        Err(status) => over_http(&status),
    }
}

fn unknown() -> Status {
    Status::unimplemented("there is no such method, or it is a stream and needs gRPC")
}

impl Services {
    fn session(&self, right: Option<Right>) -> Vec<u8> {
        let session = json!({
            "may_command": right == Some(Right::Command),
            "in_fleet": self.fleet.live.commons().is_some(),
        });
        session.to_string().into_bytes()
    }

    async fn call(&self, path: &str, body: &[u8]) -> Result<Vec<u8>, Status> {
        let method = routes::method(path).ok_or_else(unknown)?;
        let Self {
            world,
            ingest,
            driver,
            missions,
            fleet,
        } = self;
        macro_rules! methods {
            ($($name:literal => $service:ident.$handler:ident,)+) => {
                match method.name() {
                    $($name => {
                        let request = Request::new(parse(method.input(), body)?);
                        $service.$handler(request).await?.into_inner().encode_to_vec()
                    })+
                    _ => return Err(unknown()),
                }
            };
        }
        let answer = methods! {
            "WhatIs" => world.what_is,
            "WhatIf" => world.what_if,
            "GetStatus" => world.get_status,
            "Detect" => ingest.detect,
            "Attend" => ingest.attend,
            "Play" => ingest.play,
            "Command" => driver.command,
            "GetDriveStatus" => driver.get_drive_status,
            "SubmitMission" => missions.submit_mission,
            "SteerMission" => missions.steer_mission,
            "GetMission" => missions.get_mission,
            "GetLearning" => missions.get_learning,
            "GetFleet" => fleet.get_fleet,
            "Assign" => fleet.assign,
        };
        let (output, is_large) = (method.output(), answer.len() > SMALL_ANSWER_BYTES);
        match is_large {
            true => world
                .work(move |_| Ok(print(output, &answer)))
                .await?
                .into_inner(),
            false => print(output, &answer),
        }
    }

    async fn picture(&self, body: &[u8]) -> Result<Vec<u8>, Status> {
        let what_is = routes::method("/egosphere.v1.WorldModel/WhatIs");
        let message = what_is.and_then(|method| {
            method
                .parent_pool()
                .get_message_by_name("egosphere.v1.ImageQuestion")
        });
        let question: api::ImageQuestion = parse(message.ok_or_else(unknown)?, body)?;
        Ok(self
            .world
            .work(move |live| what_is::picture(live, &question))
            .await?
            .into_inner())
    }
}

fn parse<T: Message + Default>(message: MessageDescriptor, body: &[u8]) -> Result<T, Status> {
    let invalid = |error: &dyn std::fmt::Display| {
        Status::invalid_argument(
            error
                .to_string()
                .chars()
                .take(LONGEST_MESSAGE)
                .collect::<String>(),
        )
    };
    let mut text = serde_json::Deserializer::from_slice(if body.is_empty() { b"{}" } else { body });
    let parsed = DynamicMessage::deserialize(message, &mut text)
        .and_then(|parsed| text.end().map(|()| parsed));
    parsed
        .map_err(|error| invalid(&error))?
        .transcode_to()
        .map_err(|error| invalid(&error))
}

/// Fields keep the names that the .proto files give them.
fn print(message: MessageDescriptor, bytes: &[u8]) -> Result<Vec<u8>, Status> {
    let options = SerializeOptions::new()
        .use_proto_field_name(true)
        .skip_default_fields(false);
    let mut text = serde_json::Serializer::new(Vec::new());
    let decoded = DynamicMessage::decode(message, bytes)
        .map_err(|error| Status::internal(error.to_string()))?;
    let printed = decoded.serialize_with_options(&mut text, &options);
    printed
        .map(|()| text.into_inner())
        .map_err(|error| Status::internal(error.to_string()))
}
