//! What each path needs. One that is not listed needs the right to command.

use std::sync::LazyLock;

use prost_reflect::{DescriptorPool, MethodDescriptor};

use super::Right;

/// Of the JSON routes. A gRPC method's path follows it.
pub(crate) const API: &str = "/api";
pub(crate) const METRICS: &str = "/metrics";
pub(crate) const COMMAND: &str = "/egosphere.v1.Driver/Command";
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

/// The console's own files hold no data, and are needed to ask for a token.
pub(super) fn right_for(path: &str) -> Right {
    let is_listed =
        |entry: &&str| path == *entry || entry.ends_with('/') && path.starts_with(entry);
    match path {
        _ if path == "/" || path.starts_with("/console/") => Right::None,
        _ if READING.iter().any(is_listed) => Right::Read,
        _ => Right::Command,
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
