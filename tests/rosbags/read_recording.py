"""Decodes every message of an MCAP file with `mcap` and with `rosbags`, and prints their counts.

`rosbags` decodes by its own copies of ROS 2's definitions, and `mcap` by those in the file.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

path, store = Path(sys.argv[1]), get_typestore(Stores.ROS2_HUMBLE)
with path.open("rb") as file:
    reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
    by_mcap = Counter(channel.topic for _, channel, _, _ in reader.iter_decoded_messages())

by_rosbags = Counter()
with AnyReader([path]) as bag:
    for connection, _, data in bag.messages():
        message = store.deserialize_cdr(data, connection.msgtype)
        assert bytes(store.serialize_cdr(message, connection.msgtype)) == data, connection.topic
        assert type(bag.deserialize(data, connection.msgtype)).__name__ == type(message).__name__
        by_rosbags[connection.topic] += 1

print(json.dumps({"mcap": by_mcap, "rosbags": by_rosbags}))
