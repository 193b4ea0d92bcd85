"""Stands in for zenoh-bridge-ros2dds, with `eclipse-zenoh`, `rosbags` and none of Egosphere's code.

usage: bridge.py ADDRESS

Its robot stands at 100, 50 and faces a wall 12 m ahead. It ends once it has had a map, a path and a
command to move, and prints what those said as JSON.
"""

import json
import sys
import time

import numpy as np
import zenoh
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
NAMESPACE = "robot1"
HEIGHT = 1.5


def make(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


def header(frame):
    stamp = make("builtin_interfaces/Time", *divmod(time.time_ns(), 10**9))
    return make("std_msgs/Header", stamp, frame)


def points():
    """In the frame of a LiDAR that looks backwards."""
    up, round_ = np.meshgrid(
        np.radians(np.linspace(-25, 6, 32)), np.radians(np.arange(0, 360, 0.5))
    )
    rays = np.stack([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)], -1)
    rays = rays.reshape(-1, 3)
    ground = np.where(rays[:, 2] < -0.02, HEIGHT / np.maximum(-rays[:, 2], 1e-6), np.inf)
    wall = np.where(rays[:, 0] < -0.8, 12.1 / np.maximum(-rays[:, 0], 1e-6), np.inf)
    ranges = np.minimum(ground, wall)
    return (rays * ranges[:, None])[np.isfinite(ranges)].astype(np.float32)


def cloud(found):
    fields = [make("sensor_msgs/PointField", name, 4 * at, 7, 1) for at, name in enumerate("xyz")]
    data, count = found.view(np.uint8).ravel(), len(found)
    rest = (1, count, fields, False, 12, 12 * count, data, True)
    return make("sensor_msgs/PointCloud2", header("laser"), *rest)


def odometry():
    zero = make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    place = make("geometry_msgs/Point", 100.0, 50.0, 0.0)
    pose = make("geometry_msgs/Pose", place, make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0))
    twist = make("geometry_msgs/Twist", zero, zero)
    pose = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    twist = make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    return make("nav_msgs/Odometry", header("odom"), "base_link", pose, twist)


def mount():
    shift = make("geometry_msgs/Vector3", 0.0, 0.0, HEIGHT)
    turn = make("geometry_msgs/Quaternion", 0.0, 0.0, 1.0, 0.0)
    link = (header("base_link"), "laser", make("geometry_msgs/Transform", shift, turn))
    return make("tf2_msgs/TFMessage", [make("geometry_msgs/TransformStamped", *link)])


def cdr(message):
    return bytes(STORE.serialize_cdr(message, message.__msgtype__))


config = {
    "listen": {"endpoints": [f"tcp/{sys.argv[1]}"]},
    "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
}
with zenoh.open(zenoh.Config.from_json5(json.dumps(config))) as session:
    offered = {
        "front/points": "sensor_msgs/msg/PointCloud2",
        "odom": "nav_msgs/msg/Odometry",
        "tf_static": "tf2_msgs/msg/TFMessage",
        "silent/image_raw": "sensor_msgs/msg/Image",
        "rosout": "rcl_interfaces/msg/Log",
    }
    kept, publishers = [], {}
    for topic, kind in offered.items():
        names = "/".join(text.replace("/", "§") for text in [f"{NAMESPACE}/{topic}", kind])
        kept.append(
            session.liveliness().declare_token(f"@/{session.zid()}/@ros2_lv/MP/{names}/:::")
        )
        publishers[topic] = session.declare_publisher(f"{NAMESPACE}/{topic}")
    static = f"{NAMESPACE}/tf_static"
    cache = f"{static}/@adv/pub/{session.zid()}/uhlc/_"
    kept.append(session.declare_queryable(cache, lambda query: query.reply(static, cdr(mount()))))

    announced, latest = {}, {}

    def hear_of(token):
        key, kind = (part.replace("§", "/") for part in str(token.key_expr).split("/")[4:6])
        announced[key] = kind

    def hear(sample):
        key = str(sample.key_expr)
        if key in announced:
            message = STORE.deserialize_cdr(sample.payload.to_bytes(), announced[key])
            latest[key.removeprefix(f"{NAMESPACE}/")] = message

    tokens = "@/*/@ros2_lv/MP/**"
    kept.append(session.liveliness().declare_subscriber(tokens, hear_of))
    for topic in ["egosphere/*", "cmd_vel", "tf"]:
        kept.append(session.declare_subscriber(f"{NAMESPACE}/{topic}", hear))

    found = points()
    for step in range(6000):
        publishers["odom"].put(cdr(odometry()))
        if step % 5 == 0:
            publishers["front/points"].put(cdr(cloud(found)))
        heard = dict(latest)
        is_moving = len(heard) == 5 and heard["cmd_vel"].linear.x > 0
        if is_moving and heard["egosphere/path"].poses and heard["egosphere/map"].data.max() > 50:
            break
        time.sleep(0.02)
    unused = [
        publishers[topic].matching_status.matching for topic in ["silent/image_raw", "rosout"]
    ]

grid, own, link = heard["egosphere/map"], heard["egosphere/odometry"], heard["tf"].transforms[0]
here, corner, size = own.pose.pose.position, grid.info.origin.position, grid.info.resolution
row = grid.data.reshape(grid.info.height, grid.info.width)[int((here.y + 0.1 - corner.y) / size)]
frames = {message.header.frame_id for message in [grid, own, heard["egosphere/path"], link]}
result = {
    "wall_ahead": corner.x + size * int(np.argmax(row > 50)) - here.x,
    "path_ahead": heard["egosphere/path"].poses[-1].pose.position.x - here.x,
    "speed": heard["cmd_vel"].linear.x,
    "turn_rate": heard["cmd_vel"].angular.z,
    "tf_error": abs(link.transform.translation.x + here.x),
    "frames": sorted(frames | {own.child_frame_id, link.child_frame_id}),
    "announced": sorted(announced),
    "sent_unused": any(unused),
}
print(json.dumps(result))
