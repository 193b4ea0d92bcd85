//! The kinds of message, and the field lists that a recording carries for other programs to read
//! by.

/// A message type that is read or written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    PointCloud,
    VelodyneScan,
    LaserScan,
    Image,
    CompressedImage,
    CameraInfo,
    Imu,
    Odometry,
    Pose,
    Gnss,
    Heading,
    Transforms,
    Grid,
    Text,
}

/// The first name of a kind is the one that is written.
const NAMES: [(&str, Kind); 16] = [
    ("sensor_msgs/PointCloud2", Kind::PointCloud),
    ("velodyne_msgs/VelodyneScan", Kind::VelodyneScan),
    ("sensor_msgs/LaserScan", Kind::LaserScan),
    ("sensor_msgs/Image", Kind::Image),
    ("sensor_msgs/CompressedImage", Kind::CompressedImage),
    ("sensor_msgs/CameraInfo", Kind::CameraInfo),
    ("sensor_msgs/Imu", Kind::Imu),
    ("nav_msgs/Odometry", Kind::Odometry),
    ("geometry_msgs/PoseStamped", Kind::Pose),
    ("geometry_msgs/PoseWithCovarianceStamped", Kind::Pose),
    ("sensor_msgs/NavSatFix", Kind::Gnss),
    ("geometry_msgs/QuaternionStamped", Kind::Heading),
    ("tf2_msgs/TFMessage", Kind::Transforms),
    ("tf/tfMessage", Kind::Transforms),
    ("nav_msgs/OccupancyGrid", Kind::Grid),
    ("std_msgs/String", Kind::Text),
];

impl Kind {
    /// Those that hold a LiDAR's scan, the best first.
    pub(crate) const SCANS: [Self; 3] = [Self::PointCloud, Self::VelodyneScan, Self::LaserScan];
    /// Those that hold a camera's image.
    pub(crate) const IMAGES: [Self; 2] = [Self::Image, Self::CompressedImage];

    /// By ROS 1's name or ROS 2's.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let name = name.replace("/msg/", "/");
        NAMES
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, kind)| *kind)
    }
}

/// Each type that is written or is part of one, with its fields.
#[rustfmt::skip]
const TYPES: [(&str, &[&str]); 25] = [
    ("builtin_interfaces/Time", &["int32 sec", "uint32 nanosec"]),
    ("std_msgs/Header", &["builtin_interfaces/Time stamp", "string frame_id"]),
    ("std_msgs/String", &["string data"]),
    ("geometry_msgs/Vector3", &["float64 x", "float64 y", "float64 z"]),
    ("geometry_msgs/Point", &["float64 x", "float64 y", "float64 z"]),
    ("geometry_msgs/Quaternion", &["float64 x", "float64 y", "float64 z", "float64 w"]),
    ("geometry_msgs/QuaternionStamped", &[HEADER, "geometry_msgs/Quaternion quaternion"]),
    ("geometry_msgs/Pose", &[
        "geometry_msgs/Point position", "geometry_msgs/Quaternion orientation",
    ]),
    ("geometry_msgs/Twist", &["geometry_msgs/Vector3 linear", "geometry_msgs/Vector3 angular"]),
    ("geometry_msgs/PoseWithCovariance", &["geometry_msgs/Pose pose", "float64[36] covariance"]),
    ("geometry_msgs/TwistWithCovariance", &["geometry_msgs/Twist twist", "float64[36] covariance"]),
    ("geometry_msgs/Transform", &[
        "geometry_msgs/Vector3 translation", "geometry_msgs/Quaternion rotation",
    ]),
    ("geometry_msgs/TransformStamped", &[
        HEADER, "string child_frame_id", "geometry_msgs/Transform transform",
    ]),
    ("tf2_msgs/TFMessage", &["geometry_msgs/TransformStamped[] transforms"]),
    ("nav_msgs/Odometry", &[
        HEADER, "string child_frame_id", "geometry_msgs/PoseWithCovariance pose",
        "geometry_msgs/TwistWithCovariance twist",
    ]),
    ("nav_msgs/MapMetaData", &[
        "builtin_interfaces/Time map_load_time", "float32 resolution", "uint32 width",
        "uint32 height", "geometry_msgs/Pose origin",
    ]),
    ("nav_msgs/OccupancyGrid", &[HEADER, "nav_msgs/MapMetaData info", "int8[] data"]),
    ("sensor_msgs/PointField", &["string name", "uint32 offset", "uint8 datatype", "uint32 count"]),
    ("sensor_msgs/PointCloud2", &[
        HEADER, "uint32 height", "uint32 width", "sensor_msgs/PointField[] fields",
        "bool is_bigendian", "uint32 point_step", "uint32 row_step", "uint8[] data",
        "bool is_dense",
    ]),
    ("sensor_msgs/Image", &[
        HEADER, "uint32 height", "uint32 width", "string encoding", "uint8 is_bigendian",
        "uint32 step", "uint8[] data",
    ]),
    ("sensor_msgs/RegionOfInterest", &[
        "uint32 x_offset", "uint32 y_offset", "uint32 height", "uint32 width", "bool do_rectify",
    ]),
    ("sensor_msgs/CameraInfo", &[
        HEADER, "uint32 height", "uint32 width", "string distortion_model", "float64[] d",
        "float64[9] k", "float64[9] r", "float64[12] p", "uint32 binning_x", "uint32 binning_y",
        "sensor_msgs/RegionOfInterest roi",
    ]),
    ("sensor_msgs/Imu", &[
        HEADER, "geometry_msgs/Quaternion orientation", "float64[9] orientation_covariance",
        "geometry_msgs/Vector3 angular_velocity", "float64[9] angular_velocity_covariance",
        "geometry_msgs/Vector3 linear_acceleration", "float64[9] linear_acceleration_covariance",
    ]),
    ("sensor_msgs/NavSatStatus", &["int8 status", "uint16 service"]),
    ("sensor_msgs/NavSatFix", &[
        HEADER, "sensor_msgs/NavSatStatus status", "float64 latitude", "float64 longitude",
        "float64 altitude", "float64[9] position_covariance", "uint8 position_covariance_type",
    ]),
];
const HEADER: &str = "std_msgs/Header header";

/// ROS 2's name for a kind, and its definition with those of its parts, as MCAP's `ros2msg` has it.
pub(crate) fn definition(kind: Kind) -> (String, String) {
    let named = NAMES.iter().filter(|(_, known)| *known == kind);
    let mut needed: Vec<&str> = named.map(|(name, _)| *name).take(1).collect();
    let (mut text, mut done) = (String::new(), 0);
    while let Some(&name) = needed.get(done) {
        if done > 0 {
            text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        for field in TYPES
            .iter()
            .filter(|(known, _)| *known == name)
            .flat_map(|(_, fields)| *fields)
        {
            text += &format!("{field}\n");
            let part = field.split([' ', '[']).next().unwrap_or_default();
            if part.contains('/') && !needed.contains(&part) {
                needed.push(part);
            }
        }
        done += 1;
    }
    (needed[0].replace('/', "/msg/"), text)
}
