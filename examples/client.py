"""Reads the map into an array, compares two paths, and follows the objects that move.

With `egosphere demo` running:

    pip install -r examples/requirements.txt
    python examples/client.py [ADDRESS]
"""

import sys
from itertools import islice
from pathlib import Path

import grpc
import numpy as np

# grpcio compiles the .proto files that it finds on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent / "proto"))
what_is = grpc.protos("egosphere/v1/what_is.proto")
what_if = grpc.protos("egosphere/v1/what_if.proto")
subscription = grpc.protos("egosphere/v1/subscription.proto")
services = grpc.services("egosphere/v1/world_model.proto")


def point(x: float, y: float) -> dict[str, float]:
    return {"x": x, "y": y}


def main(address: str = "127.0.0.1:50051") -> None:
    world = services.WorldModelStub(grpc.insecure_channel(address))

    region = {"min": point(-10, -10), "max": point(10, 10), "layers": ["elevation"]}
    grid = world.WhatIs(what_is.WhatIsRequest(frame="body", region=region)).region
    elevation = np.frombuffer(grid.layers[0].values, "<f4").reshape(grid.rows, grid.columns)
    print(f"map: {grid.rows} x {grid.columns} cells, {np.isfinite(elevation).sum()} known")

    paths = [{"path": {"waypoints": [point(0, 0), end]}} for end in (point(12, 0), point(10, 8))]
    for outcome in world.WhatIf(what_if.WhatIfRequest(frame="body", actions=paths)).outcomes:
        print(f"path: collides {outcome.collides}, costs {outcome.cost:.1f} s")

    updates = world.Subscribe(subscription.SubscribeRequest(entities=True, min_interval=0.5))
    for update in islice(updates, 3):
        for entity in update.entities:
            if entity.moving:
                place = entity.state.position
                print(f"mover {entity.id}: at {place.x:.1f}, {place.y:.1f}")
    updates.cancel()


if __name__ == "__main__":
    main(*sys.argv[1:])
