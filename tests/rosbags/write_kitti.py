"""Writes a KITTI raw drive as a bag, with Python's `rosbags` and none of Egosphere's code.

usage: write_kitti.py DRIVE OUT db3|mcap|ros1

As converters do, it writes one topic after another. The ROS 2 bags have the poses as Odometry in UTM,
and the ROS 1 bag has them on /tf.
"""

import sys
from pathlib import Path

import cv2
import numpy as np
from pyproj import Proj
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

DRIVE, OUT, FORMAT = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
IS_ROS1 = FORMAT == "ros1"
STORE = get_typestore(Stores.ROS1_NOETIC if IS_ROS1 else Stores.ROS2_HUMBLE)
if IS_ROS1:
    STORE.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )


def make(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


def header(nanos, frame):
    stamp = make("builtin_interfaces/Time", *divmod(nanos, 10**9))
    return make("std_msgs/Header", *([0] if IS_ROS1 else []), stamp, frame)


def times(folder, name="timestamps.txt"):
    lines = (DRIVE / folder / name).read_text().strip().splitlines()
    return [int(np.datetime64(line.replace(" ", "T"), "ns").astype(np.int64)) for line in lines]


def files(folder):
    return zip(times(folder), sorted((DRIVE / folder / "data").iterdir()), strict=True)


def calibration(name, key):
    lines = dict(line.split(":", 1) for line in (DRIVE.parent / name).read_text().splitlines())
    return np.array(lines[key].split(), float)


def rigid(rotation, translation):
    return np.block([[np.reshape(rotation, (3, 3)), np.reshape(translation, (3, 1))], [0, 0, 0, 1]])


def stored(name):
    return rigid(calibration(name, "R"), calibration(name, "T"))


def parts(matrix, position_type):
    turn = cv2.Rodrigues(matrix[:3, :3])[0].ravel()
    angle = np.linalg.norm(turn)
    quaternion = [*turn * np.sinc(angle / 2 / np.pi) / 2, np.cos(angle / 2)]
    return make(position_type, *matrix[:3, 3]), make("geometry_msgs/Quaternion", *quaternion)


def transform(nanos, parent, child, matrix):
    pose = make("geometry_msgs/Transform", *parts(matrix, "geometry_msgs/Vector3"))
    link = make("geometry_msgs/TransformStamped", header(nanos, parent), child, pose)
    return make("tf2_msgs/TFMessage", [link])


def poses():
    grid = Proj("EPSG:32632")
    imu_from_lidar = np.linalg.inv(stored("calib_imu_to_velo.txt"))
    for nanos, path in files("oxts"):
        latitude, longitude, height, roll, pitch, yaw = np.loadtxt(path)[:6]
        yaw += np.radians(grid.get_factors(longitude, latitude).meridian_convergence)
        x, y, z = (cv2.Rodrigues(turn)[0] for turn in np.diag([roll, pitch, yaw]))
        pose = rigid(z @ y @ x, [*grid(longitude, latitude), height]) @ imu_from_lidar
        if IS_ROS1:
            yield "/tf", nanos, transform(nanos, "world", "base_link", pose)
            continue
        zero = make("geometry_msgs/Vector3", 0, 0, 0)
        place = make("geometry_msgs/Pose", *parts(pose, "geometry_msgs/Point"))
        speed = make("geometry_msgs/Twist", zero, zero)
        odometry = make(
            "nav_msgs/Odometry",
            header(nanos, "utm"),
            "base_link",
            make("geometry_msgs/PoseWithCovariance", place, np.zeros(36)),
            make("geometry_msgs/TwistWithCovariance", speed, np.zeros(36)),
        )
        yield "/ins/odometry", nanos, odometry
        status = make("sensor_msgs/NavSatStatus", 0, 1)
        fix = (status, latitude, longitude, height, np.zeros(9), 0)
        yield "/ins/fix", nanos, make("sensor_msgs/NavSatFix", header(nanos, "base_link"), *fix)


def scans():
    starts, ends = (times("velodyne_points", f"timestamps_{end}.txt") for end in ("start", "end"))
    names = ["x", "y", "z", "intensity", "time"]
    fields = [make("sensor_msgs/PointField", name, 4 * at, 7, 1) for at, name in enumerate(names)]
    yield "/tf_static", starts[0], transform(starts[0], "base_link", "velodyne", np.eye(4))
    for (nanos, path), start, end in zip(files("velodyne_points"), starts, ends, strict=True):
        points = np.fromfile(path, np.float32).reshape(-1, 4)
        delays = -np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) * (end - start) / 1e9
        data = np.column_stack([points, delays]).astype(np.float32).view(np.uint8).ravel()
        cloud = (1, len(points), fields, False, 20, len(data), data, True)
        message = make("sensor_msgs/PointCloud2", header(nanos, "velodyne"), *cloud)
        yield "/velodyne/points", nanos, message


def images():
    rectified = rigid(calibration("calib_cam_to_cam.txt", "R_rect_00"), np.zeros(3))
    mount, stamps = np.linalg.inv(rectified @ stored("calib_velo_to_cam.txt")), times("image_00")
    yield "/tf_static", stamps[0], transform(stamps[0], "velodyne", "grey_optical", mount)
    for number, side in enumerate(["left", "right"]):
        projection = calibration("calib_cam_to_cam.txt", f"P_rect_0{number}")
        for nanos, path in files(f"image_0{number}"):
            pixels, head = cv2.imread(str(path), 0), header(nanos, "grey_optical")
            image = (*pixels.shape, "mono8", 0, pixels.shape[1], pixels.ravel())
            yield f"/grey/{side}/image_rect", nanos, make("sensor_msgs/Image", head, *image)
            region = make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
            lens = ("plumb_bob", np.ones(5), np.ones(9), np.eye(3).ravel(), projection)
            info = make("sensor_msgs/CameraInfo", head, *pixels.shape, *lens, 0, 0, region)
            yield f"/grey/{side}/camera_info", nanos, info


def main():
    if IS_ROS1:
        writer = rosbag1.Writer(OUT)
        writer.set_compression(rosbag1.Writer.CompressionFormat.LZ4)
    else:
        storage = rosbag2.StoragePlugin.MCAP if FORMAT == "mcap" else rosbag2.StoragePlugin.SQLITE3
        writer = rosbag2.Writer(OUT, version=8, storage_plugin=storage)
    serialise, connections = STORE.serialize_ros1 if IS_ROS1 else STORE.serialize_cdr, {}
    with writer:
        for messages in (scans(), images(), poses()):
            for topic, nanos, message in messages:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
                writer.write(connections[topic], nanos, serialise(message, kind))


main()
