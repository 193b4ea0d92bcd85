// The fleet: its members, its tasks, and the button that stops those.

import { LANES, call } from "./api.js";
import { complain, element, part, table, tone } from "./dom.js";

/** @param {object} task For the whole fleet, with its places in odom. */
export const assign = (task) =>
  call("egosphere.v1.Fleet/Assign", { frame: "odom", ...task }, LANES.commands);

/** @param {Member} member */
function doing({ in_contact, silence, station, place, job, task, excuse }) {
  if (!in_contact) return element("b", "bad", `silent for ${silence.toFixed(0)} s`);
  if (station) return "base station";
  if (!place || excuse) return element("span", "warn", excuse || "not placed");
  if (job !== undefined) return `at job ${job}`;
  return task === undefined ? "" : "takes part";
}

/** @param {FleetTask} task */
function progress({ kind, unit, state, jobs, done, skipped, leader, reason }) {
  const parts = [
    `${kind}${unit && ` for ${unit}`}: ${state}`,
    jobs > 1 && `${done}/${jobs}`,
    skipped && `${skipped} given up`,
    leader && `led by ${leader}`,
    reason,
  ];
  return element("p", tone(state), parts.filter(Boolean).join(", "));
}

/** @param {Fleet} fleet */
export function showFleet({ members, tasks, sharing }) {
  const rows = members.map((member) => [
    element("span", member.in_contact ? "good" : "bad", "●"),
    member.unit ? `${member.unit}/${member.name}` : member.name,
    doing(member),
    member.place && member.in_contact ? `${member.speed.toFixed(1)} m/s` : "",
  ]);
  /** @type {[string, string][]} */
  const columns = [
    ["", ""],
    ["", ""],
    ["", "wide dim"],
    ["", "number"],
  ];
  document.body.toggleAttribute("data-station", members[0].station);
  part("fleet").hidden = false;
  part("halt").hidden = !tasks.some(({ state }) => state === "running" || state === "waiting");
  part("tiles").textContent = `${sharing.tiles} tiles`;
  part("members").replaceChildren(...tasks.map(progress), table(columns, rows));
}

part("halt").addEventListener("click", () => assign({ stop: {} }).catch(complain));
