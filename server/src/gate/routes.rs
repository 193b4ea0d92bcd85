//! What each path needs. One that is not listed needs the right to command.

use std::sync::LazyLock;

use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use prost_reflect::{DescriptorPool, MethodDescriptor};

/// Of the JSON routes. A gRPC method's path follows it.
pub(crate) const API: &str = "/api";
pub(crate) const METRICS: &str = "/metrics";
pub(super) const COMMAND: &str = "/egosphere.v1.Driver/Command";
pub(super) const DRIVER: &str = "/egosphere.v1.Driver/";

const READING: [&str; 13] = [
    "/egosphere.v1.WorldModel/",
    "/egosphere.v1.Driver/GetDriveStatus",
    "/egosphere.v1.Driver/Drive",
    "/egosphere.v1.Missions/GetMission",
    "/egosphere.v1.Missions/WatchMission",
    "/egosphere.v1.Missions/GetLearning",
    "/egosphere.v1.Fleet/GetFleet",
    "/grpc.health.v1.Health/",
    "/grpc.reflection.v1.ServerReflection/",
    "/grpc.reflection.v1alpha.ServerReflection/",
    "/picture",
    "/session",
    METRICS,
];

/// Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Right {
    None,
    Read,
    Command,
}

pub(super) fn is_grpc(request: &Parts) -> bool {
    let kind = request.headers.get(CONTENT_TYPE);
    kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

pub(super) fn is_console(path: &str) -> bool {
    path == "/" || path.starts_with("/console/")
}

/// By the request's whole path. The console's own files hold no data, and are needed to ask for a
/// token.
pub(super) fn right_for(path: &str) -> Right {
    if is_console(path) {
        return Right::None;
    }
    let path = path.strip_prefix(API).unwrap_or(path);
    let is_listed =
        |entry: &&str| path == *entry || entry.ends_with('/') && path.starts_with(entry);
    if READING.iter().any(is_listed) {
        Right::Read
    } else {
        Right::Command
    }
}

/// One of Egosphere's own, by its gRPC path.
pub(crate) fn method(path: &str) -> Option<MethodDescriptor> {
    static POOL: LazyLock<DescriptorPool> =
        LazyLock::new(|| DescriptorPool::decode(egosphere_proto::DESCRIPTORS).unwrap_or_default());
    let (service, name) = path.strip_prefix('/')?.split_once('/')?;
    POOL.get_service_by_name(service)?
        .methods()
        .find(|method| method.name() == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_json_route_is_open_without_a_token() {
        assert_eq!(right_for("/console/main.js"), Right::None);
        assert_eq!(right_for("/api/session"), Right::Read);
        for path in ["/api/", "/api/console/main.js"] {
            assert_eq!(right_for(path), Right::Command, "{path}");
        }
    }
}
