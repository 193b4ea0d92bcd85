// The parts of the API's messages that the console reads, as their JSON has them. The .proto files
// explain the fields. 64-bit numbers come as text.

interface Point {
  x: number;
  y: number;
}
interface Pose {
  position: Point;
  orientation: { x: number; y: number; z: number; w: number };
}
interface Header {
  time_ns?: string;
  age: number;
  stale: boolean;
  odometry_lost?: boolean;
}
interface OwnState {
  pose: Pose;
  linear_velocity: Point;
}
interface Vehicle {
  length: number;
  width: number;
  ground_centre: Point;
}

interface Grid {
  cell_size: number;
  origin: Point;
  columns: number;
  rows: number;
  layers: { name: string; values: string }[];
}

interface EntityState {
  position: Point;
  size: Point;
  heading: number;
  velocity?: Point;
}
interface Entity {
  id: string;
  classes: { name: string }[];
  state: EntityState;
  moving: boolean;
  expected: EntityState[];
}

interface WorldEvent {
  id: string;
  revision: string;
  kind: string;
  end_ns: string;
  message: string;
  worth: number;
}
type Place = Record<string, number | string | boolean | Point>;

interface WhatIs {
  own_state: OwnState;
  vehicle: Vehicle;
  region: Grid;
  places: { places: Place[] };
  entities: { entities: Entity[] };
  events: { events: WorldEvent[] };
}

interface Outcome {
  collision?: { hazard: string; point: Point; distance: number };
  length: number;
  duration: number;
  unknown_share: number;
  judgment: {
    cost: number;
    risk: number;
    exceeded: string[];
    terms: { name: string; kind: string; amount: number; weight: number }[];
  };
}

interface Sensor {
  name: string;
  kind: string;
  rate?: number;
  age?: number;
  stale: boolean;
  dropped: string;
  attributes: string[];
}

interface Status {
  header: Header;
  version: string;
  source: string;
  device: string;
  ended: boolean;
  playback: string;
  instance: string;
  sensors: Sensor[];
  shed: string[];
  levels: { cell_size: number }[];
  events: { time_ns?: string; kind: string; message: string }[];
}

interface Task {
  id: string;
  kind: string;
  state: string;
  reason: string;
  waypoints: number;
  passed: number;
}
interface PlannerNode {
  name: string;
  state: string;
  reason: string;
  command: string;
  interval: number;
  planning: { percentile_99: number };
  plan: Point[];
}
interface DriveStatus {
  planner: string;
  emergency_stop: boolean;
  paused: boolean;
  tasks: Task[];
  nodes: PlannerNode[];
}

interface Transition {
  name: string;
  inputs: number[];
  outputs: number[];
  step?: number;
  failure?: number;
}
interface Subnet {
  name: string;
  places: { name: string; tokens: number }[];
  transitions: Transition[];
}
interface Mission {
  name: string;
  state: string;
  reason: string;
  steps: { state: string }[];
  nets: Subnet[];
  journal: { time_ns: string; kind: string; message: string }[];
}

interface Member {
  name: string;
  unit: string;
  station: boolean;
  in_contact: boolean;
  silence: number;
  place?: Point;
  heading: number;
  speed: number;
  task?: string;
  job?: number;
  excuse: string;
}
interface FleetTask {
  unit: string;
  kind: string;
  state: string;
  jobs: number;
  done: number;
  skipped: number;
  leader: string;
  reason: string;
}
interface Fleet {
  members: Member[];
  tasks: FleetTask[];
  sharing: { tiles: string };
}

/** Each method's answer. */
interface Answers {
  session: { may_command: boolean; in_fleet: boolean };
  "egosphere.v1.Fleet/GetFleet": Fleet;
  "egosphere.v1.Fleet/Assign": { task: FleetTask };
  "egosphere.v1.WorldModel/WhatIs": WhatIs;
  "egosphere.v1.WorldModel/WhatIf": { outcomes: Outcome[] };
  "egosphere.v1.WorldModel/GetStatus": Status;
  "egosphere.v1.Ingest/Play": object;
  "egosphere.v1.Driver/Command": { task: Task };
  "egosphere.v1.Driver/GetDriveStatus": DriveStatus;
  "egosphere.v1.Missions/GetMission": Mission;
  "egosphere.v1.Missions/SteerMission": { status: Mission };
}

/** All that is drawn over the ground, in the frame odom. */
interface Scene {
  own?: OwnState;
  vehicle?: Vehicle;
  entities: Entity[];
  /** In a fleet, this daemon first. */
  members: Member[];
  nodes: PlannerNode[];
  mark?: Point;
  path: Point[];
  outcome?: Outcome;
}

type Colour = [number, number, number];
