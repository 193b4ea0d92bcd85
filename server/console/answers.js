// The card over the map: What-Is of a place, What-If of a path, and a goal to confirm.

import { call, command, whatIs } from "./api.js";
import { button, complain, element, metres, part, table, words } from "./dom.js";
import { assign } from "./fleet.js";
import { LAYERS } from "./layers.js";

const card = part("answer");

/** @param {Scene} scene */
export function dismiss(scene) {
  card.hidden = true;
  Object.assign(scene, { mark: undefined, path: [], outcome: undefined });
}

/**
 * @param {Scene} scene
 * @param {string} title
 * @param {...Node} contents
 */
function present(scene, title, ...contents) {
  const close = button("×", () => dismiss(scene));
  close.ariaLabel = "Close";
  card.replaceChildren(element("h2", "", title, close), ...contents);
  card.hidden = false;
}

/** @type {(point: Point, digits: number) => string} */
const pair = ({ x, y }, digits) => `${x.toFixed(digits)}, ${y.toFixed(digits)}`;

/**
 * @param {Scene} scene
 * @param {Point} point
 * @param {number} level
 */
export async function askPlace(scene, point, level) {
  const [place] = (await whatIs({ places: { points: [point], level } })).places.places;
  if (scene.mark !== point) return;
  const rows = [...Object.keys(LAYERS), "source", "seen_by", "latlon"].filter(
    (name) => place[name] !== undefined && place[name] !== false,
  );
  /** @param {string} name */
  const text = (name) => {
    const value = place[name];
    if (typeof value === "object") return pair(value, 7);
    return typeof value === "number" ? `${+value.toFixed(3)} ${LAYERS[name][0]}` : String(value);
  };
  const found = table(
    [
      ["", "dim"],
      ["", "number"],
    ],
    rows.map((name) => [words(name), text(name)]),
  );
  const unknown = element("p", "warn", "Unknown: it has not been seen.");
  present(
    scene,
    "What is",
    element("p", "dim", `${pair(point, 2)} in odom`),
    ...(place.source ? [] : [unknown]),
    found,
  );
}

/** @param {Outcome} outcome */
function verdict({ collision, unknown_share, judgment }) {
  if (collision) {
    const hazard = words(collision.hazard.replace("HAZARD_", "").toLowerCase());
    return element("p", "bad", `Collides: ${hazard} after ${metres(collision.distance)}`);
  }
  if (judgment.exceeded.length)
    return element("p", "warn", `Over its limit of ${judgment.exceeded.join(", ")}`);
  const unseen = Math.ceil(100 * unknown_share);
  return unseen
    ? element("p", "warn", `Meets nothing, but ${unseen} % is unseen`)
    : element("p", "good", "Clear");
}

/** @param {Scene} scene */
export async function askPath(scene) {
  const { path } = scene;
  const actions = [{ path: { waypoints: path.map(({ x, y }) => ({ x, y })) } }];
  const [outcome] = (await call("egosphere.v1.WorldModel/WhatIf", { frame: "odom", actions }))
    .outcomes;
  if (scene.path !== path) return;
  scene.outcome = outcome;
  const { cost, risk, terms } = outcome.judgment;
  /** @type {(kind: string, total: string) => (Node | string)[][]} */
  const rows = (kind, total) => [
    ...terms
      .filter((term) => term.kind === kind)
      .map(({ name, amount, weight }) => [
        name,
        amount.toFixed(2),
        `× ${weight}`,
        (amount * weight).toFixed(2),
      ]),
    [element("b", "", kind), "", "", element("b", "", total)],
  ];
  const sums = table(
    [
      ["term", ""],
      ["amount", "number"],
      ["weight", "number dim"],
      ["", "number"],
    ],
    [...rows("cost", `${Number(cost).toFixed(1)} s`), ...rows("risk", risk.toFixed(2))],
  );
  const extent = element(
    "p",
    "dim",
    `${metres(outcome.length)} in ${outcome.duration.toFixed(1)} s`,
  );
  present(scene, "What if", verdict(outcome), extent, sums);
}

/**
 * A stray click must not move the vehicle, so it asks first.
 * @param {Scene} scene
 * @param {Point} point
 */
export async function askGoal(scene, point) {
  const isStation = scene.members[0]?.station;
  const go = () => {
    dismiss(scene);
    (isStation ? assign({ visit: { goals: [point] } }) : command({ go_to: { point } })).catch(
      complain,
    );
  };
  const warning = element(
    "p",
    "",
    isStation
      ? "One of the vehicles goes there. It takes the place of the fleet's tasks."
      : "It takes the place of the present task, and pauses a mission.",
  );
  present(
    scene,
    "Goal",
    element("p", "dim", `${pair(point, 1)} in odom`),
    warning,
    button("Drive there", go),
  );
}
