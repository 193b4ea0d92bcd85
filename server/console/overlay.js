// What is drawn over the ground: plans, entities, the vehicle, and the operator's own marks.

/** @import { Viewport } from "./viewport.js" */

/**
 * The colours of the lines, by what the legend calls them.
 * @type {Record<string, string>}
 */
export const STROKES = {
  route: "#b9a8ff",
  path: "#4cc9f0",
  trajectory: "#ffffff",
  mover: "#ffc24b",
};
/** @type {Record<string, [colour: string, width: number, dashes: number[]]>} */
const PLANS = {
  vehicle: [STROKES.route, 2, [7, 6]],
  subsystem: [STROKES.path, 5, []],
  primitive: [STROKES.trajectory, 1.5, []],
};
/** A velocity's arrow is as long as the way of so many seconds. */
const ARROW_S = 1;
/** Labels are left out below this many pixels a metre. */
const LABELLED = 3;

/** The colour of the fleet's other vehicles. An entity within so many metres of one is that one. */
const [MEMBER, MEMBER_M] = ["#7fe3d0", 2.5];

class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Viewport} viewport
   */
  constructor(context, viewport) {
    this.context = context;
    this.viewport = viewport;
  }

  /**
   * @param {Point[]} places
   * @param {string} colour
   * @param {number} width
   * @param {number[]} [dashes]
   */
  line(places, colour, width, dashes = []) {
    const { context } = this;
    context.beginPath();
    for (const { x, y } of places.map((place) => this.viewport.pixel(place))) context.lineTo(x, y);
    Object.assign(context, {
      strokeStyle: colour,
      lineWidth: width,
      lineJoin: "round",
      lineCap: "round",
    });
    context.setLineDash(dashes);
    context.stroke();
  }

  /**
   * @param {Point} origin
   * @param {number} heading
   * @param {number[][]} corners Ahead of the origin, and to its left.
   * @param {string} colour
   * @param {string} fill
   */
  shape(origin, heading, corners, colour, fill) {
    const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
    const places = [...corners, corners[0]].map(([ahead, left]) => ({
      x: origin.x + cos * ahead - sin * left,
      y: origin.y + sin * ahead + cos * left,
    }));
    this.line(places, colour, 1.5);
    this.context.fillStyle = fill;
    this.context.fill();
  }

  /**
   * @param {Point} place
   * @param {string} colour
   */
  ring(place, colour) {
    const { context } = this;
    const { x, y } = this.viewport.pixel(place);
    context.beginPath();
    context.arc(x, y, 7, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: colour, lineWidth: 2.5 });
    context.setLineDash([]);
    context.stroke();
  }

  /**
   * @param {Point} place
   * @param {string} text
   * @param {string} colour
   */
  label(place, text, colour) {
    const { context } = this;
    const { x, y } = this.viewport.pixel(place);
    Object.assign(context, {
      font: "11px Inter, system-ui, sans-serif",
      strokeStyle: "#0a0d12",
      lineWidth: 3,
      fillStyle: colour,
    });
    context.setLineDash([]);
    context.strokeText(text, x + 9, y - 9);
    context.fillText(text, x + 9, y - 9);
  }
}

/**
 * @param {Pen} pen
 * @param {Entity} entity
 */
function drawEntity(pen, { state, moving, expected, classes }) {
  const { position, size, heading, velocity } = state;
  const [long, wide] = [size.x / 2, size.y / 2];
  const box = [
    [long, wide],
    [-long, wide],
    [-long, -wide],
    [long, -wide],
  ];
  const [colour, name] = [moving ? STROKES.mover : "#dde5ef70", classes[0]?.name ?? ""];
  const isLabelled = pen.viewport.scale >= LABELLED;
  pen.shape(position, heading, box, colour, moving ? `${colour}60` : "transparent");
  if (!moving || !velocity) {
    if (isLabelled && ["person", "vehicle", "cyclist"].includes(name))
      pen.label(position, name, "#dde5ef");
    return;
  }
  const [speed, barb] = [Math.hypot(velocity.x, velocity.y), 5 / pen.viewport.scale];
  const tip = Math.max(ARROW_S * speed, 3 * barb);
  const arrow = [
    [0, 0],
    [tip, 0],
    [tip - barb, 0.6 * barb],
    [tip - barb, -0.6 * barb],
    [tip, 0],
  ];
  pen.line([position, ...expected.map((later) => later.position)], `${colour}b0`, 1.5, [2, 5]);
  pen.shape(position, Math.atan2(velocity.y, velocity.x), arrow, colour, colour);
  if (isLabelled) pen.label(position, `${name} ${speed.toFixed(1)} m/s`, colour);
}

/**
 * It is never drawn too small to see.
 * @param {Pen} pen
 * @param {Point} position
 * @param {number} heading
 * @param {Vehicle} vehicle
 * @param {string} fill
 */
function drawVehicle(pen, position, heading, { length, width, ground_centre }, fill) {
  const grown = Math.max(1, 16 / pen.viewport.scale / length) / 2;
  const outline = [
    [1, 0],
    [0.55, 1],
    [-1, 1],
    [-1, -1],
    [0.55, -1],
  ].map(([ahead, left]) => [
    ground_centre.x + ahead * length * grown,
    ground_centre.y + left * width * grown,
  ]);
  pen.shape(position, heading, outline, "#0a0d12", fill);
}

/** @type {(pose: Pose) => number} */
const headingOf = ({ orientation: { x, y, z, w } }) =>
  Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z));

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Viewport} viewport
 * @param {Scene} scene
 */
export function drawScene(
  context,
  viewport,
  { own, vehicle, entities, members, nodes, mark, path, outcome },
) {
  const pen = new Pen(context, viewport);
  for (const { name, plan } of nodes.filter(({ name, plan }) => name in PLANS && plan.length)) {
    pen.line(plan, ...PLANS[name]);
    if (name === "vehicle") pen.ring(plan[plan.length - 1], STROKES.route);
  }
  /** @type {(entity: Entity) => boolean} */
  const isMember = ({ state: { position } }) =>
    members.some(
      ({ place }) => place && Math.hypot(place.x - position.x, place.y - position.y) < MEMBER_M,
    );
  for (const entity of entities) if (!isMember(entity)) drawEntity(pen, entity);
  for (const { name, place, heading, in_contact } of members.slice(1)) {
    if (!place || !vehicle) continue;
    const colour = in_contact ? MEMBER : "#ff6b6b";
    drawVehicle(pen, place, heading, { ...vehicle, ground_centre: { x: 0, y: 0 } }, colour);
    pen.label(place, name, colour);
  }
  const verdict = outcome ? (outcome.collision ? "#ff6b6b" : "#5fd68a") : "#dde5ef";
  pen.line(path, `${verdict}40`, (vehicle?.width ?? 0) * viewport.scale);
  pen.line(path, verdict, 2);
  if (outcome?.collision) pen.ring(outcome.collision.point, "#ffffff");
  if (own && vehicle && !members[0]?.station)
    drawVehicle(pen, own.pose.position, headingOf(own.pose), vehicle, "#f4f8ff");
  if (mark) pen.ring(mark, "#ffffff");
}
