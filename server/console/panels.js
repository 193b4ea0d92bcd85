// The tables: sensors, planners and events.

import { element, part, table, tone, words } from "./dom.js";

const MOST_EVENTS = 40;
/** An event of the world that is worth less is left out, and so is one that only gathers others. */
const LEAST_WORTH = 0.25;
const GATHERINGS = ["encounter", "disturbance", "outage"];

/** @type {Map<string, WorldEvent>} */
const happenings = new Map();

/** @param {Status} status */
export function showSensors({ sensors }) {
  const rows = sensors.map(({ name, rate, age, stale, dropped }) => [
    element("span", stale ? "bad" : "good", "●"),
    name,
    stale ? element("b", "bad", "silent") : `${rate?.toFixed(1) ?? "-"} Hz`,
    age === undefined ? "never" : `${age.toFixed(2)} s`,
    element("span", dropped === "0" ? "dim" : "warn", dropped),
  ]);
  /** @type {[string, string][]} */
  const columns = [
    ["", ""],
    ["", "wide"],
    ["rate", "number"],
    ["age", "number"],
    ["dropped", "number"],
  ];
  part("sensors").replaceChildren(table(columns, rows));
}

/** @param {DriveStatus} driving */
export function showNodes({ planner, tasks, nodes }) {
  const isOver = (/** @type {Task} */ { state }) => ["done", "failed", "aborted"].includes(state);
  const task = tasks.find((open) => !isOver(open)) ?? tasks.at(-1);
  const progress = task && task.waypoints > 1 ? ` ${task.passed}/${task.waypoints}` : "";
  part("task").textContent = task
    ? `${words(task.kind)}${progress}: ${task.state} ${task.reason}`
    : "";
  part("task").className = tone(task?.state ?? "");
  const rows = nodes.map(({ name, state, reason, command, interval, planning }) => [
    name,
    element("span", tone(state), state),
    reason || command,
    `${1000 * interval} ms`,
    element(
      "span",
      planning.percentile_99 > interval / 2 ? "warn" : "",
      `${(1000 * planning.percentile_99).toFixed(1)} ms`,
    ),
  ]);
  /** @type {[string, string][]} */
  const columns = [
    ["node", ""],
    ["state", ""],
    ["command", "wide dim"],
    ["every", "number dim"],
    ["99 %", "number"],
  ];
  const absent = element(
    "p",
    "dim",
    "There is no planner. Start the daemon with --drive, or run egosphere drive.",
  );
  part("nodes").replaceChildren(planner === "none" ? absent : table(columns, rows));
}

/** The revision after which the world's events are new. */
export const lastRevision = () =>
  Math.max(0, ...[...happenings.values()].map(({ revision }) => Number(revision)));

/**
 * The daemon's, the world's and the mission's together, the newest first.
 * @param {Status} status
 * @param {WorldEvent[]} news
 * @param {Mission} mission
 */
export function showEvents(status, news, mission) {
  for (const event of news) {
    happenings.delete(event.id);
    happenings.set(event.id, event);
  }
  for (const id of [...happenings.keys()].slice(0, -1000)) happenings.delete(id);
  const troubles = ["error", "fault", "recovery", "collision_course", "sensor_fault"];
  const worldly = [...happenings.values()].filter(
    ({ worth, kind }) => worth >= LEAST_WORTH && !GATHERINGS.includes(kind),
  );
  const all = [
    ...status.events.map((event) => ({ ...event, isTrouble: true })),
    ...[...worldly.map((event) => ({ ...event, time_ns: event.end_ns })), ...mission.journal].map(
      (event) => ({ ...event, isTrouble: troubles.includes(event.kind) }),
    ),
  ].map((event) => ({
    ...event,
    ago: (Number(status.header.time_ns ?? 0) - Number(event.time_ns ?? 0)) / 1e9,
  }));
  const rows = all
    .reverse()
    .sort((a, b) => a.ago - b.ago)
    .slice(0, MOST_EVENTS)
    .map(({ ago, kind, message, isTrouble }) => [
      ago < 100 ? `${Math.max(0, ago).toFixed(0)} s` : `${(ago / 60).toFixed(0)} min`,
      element("span", "", element("span", isTrouble ? "warn" : "busy", words(kind)), ` ${message}`),
    ]);
  part("events").replaceChildren(
    rows.length
      ? table(
          [
            ["", "number dim"],
            ["", "wide"],
          ],
          rows,
        )
      : element("p", "dim", "None yet."),
  );
}
