// The top bar: the state of the link, the alarm, and the buttons that stop things.

import { LANES, Refusal, call, command, hangUp, refreshed, rest } from "./api.js";
import { button, byId, complain, part, renew, words } from "./dom.js";

/** With no status for this long, the link is lost. */
const SILENCE_MS = 2500;
/** An older snapshot, in seconds, is stale. */
const STALE_S = 1;
/** So is a part of the page that has not been refreshed for this long. */
const UNREFRESHED_MS = 3000;

/** Whether an emergency stop has yet to be acknowledged. */
let isStopping = false;

/** @type {{ status?: Status, driving?: DriveStatus, mayCommand: boolean }} */
export const link = { mayCommand: false };

/** @returns {[state: string, tone: string, alarm: string]} */
function judge() {
  const { status, driving } = link;
  const silence = performance.now() - (refreshed.get("status") ?? 0);
  if (silence > SILENCE_MS) {
    return [
      "lost",
      "bad",
      `No answer from the daemon for ${Math.round(silence / 1000)} s. What you see is old, and the buttons may not work.`,
    ];
  }
  if (!status) return ["connecting", "dim", ""];
  if (status.ended) return ["ended", "warn", "The recording has ended."];
  if (status.header.odometry_lost)
    return ["stale", "bad", "Odometry is lost. Nothing is mapped, and the vehicle is stopped."];
  const silent = status.sensors.filter(({ stale }) => stale).map(({ name }) => name);
  if (silent.length) return ["stale", "warn", `Stale data: nothing from ${silent.join(", ")}.`];
  if (status.header.age > STALE_S)
    return ["stale", "warn", `Stale data: the map is ${status.header.age.toFixed(1)} s old.`];
  const old = [...refreshed].filter(([, then]) => performance.now() - then > UNREFRESHED_MS);
  if (old.length)
    return ["stale", "warn", `Stale data: no fresh ${old.map(([name]) => name).join(", ")}.`];
  if (driving?.planner === "lost")
    return ["live", "good", "The planner does not answer, so the vehicle is stopped."];
  const overload = status.shed.length
    ? `Overloaded: shedding ${status.shed.map(words).join(", ")}.`
    : "";
  return status.playback === "paused" ? ["paused", "warn", ""] : ["live", "good", overload];
}

const isHeld = () => Boolean(link.driving?.paused);

export function showLink() {
  const [[state, tone, warning], { status, driving, mayCommand }] = [judge(), link];
  const isStopped = state !== "lost" && Boolean(driving?.emergency_stop);
  const halt = isStopping
    ? "The emergency stop has NOT been acknowledged. "
    : isStopped
      ? "The emergency stop is on. "
      : "";
  const text = halt + warning;
  document.body.dataset.link = state;
  Object.assign(part("link"), { textContent: state, className: `pill ${tone}` });
  Object.assign(part("alarm"), {
    hidden: !text,
    className: halt || state === "lost" ? "bad" : "warn",
  });
  const release = () => button("Release", () => command({ resume: {} }).catch(complain));
  renew(part("alarm"), text + mayCommand, () => [
    text,
    ...(isStopped && mayCommand ? [release()] : []),
  ]);
  part("source").textContent = status
    ? `${status.source} · ${status.device}${mayCommand ? "" : " · read only"}`
    : "";
  part("playback").hidden = !status || status.playback === "live" || status.ended;
  part("freeze").textContent = status?.playback === "paused" ? "Play" : "Pause time";
  part("hold").textContent = isHeld() ? "Go on" : "Hold";
  for (const control of document.querySelectorAll(".commands"))
    control.toggleAttribute("disabled", !mayCommand);
  byId("hold", HTMLButtonElement).disabled ||= driving?.planner !== "present" || isStopped;
}

/** @param {string} verb */
const play = (verb) => call("egosphere.v1.Ingest/Play", { verb }, LANES.commands);

/** Nothing that was asked before it may follow it. */
async function stop() {
  if (isStopping) return;
  isStopping = true;
  hangUp();
  while (isStopping) {
    try {
      await command({ emergency_stop: {} }, LANES.stop);
      isStopping = false;
    } catch (error) {
      isStopping = !(error instanceof Refusal);
      complain(error);
      await rest(200);
    }
  }
}

/** @type {Record<string, () => Promise<unknown>>} */
const ACTIONS = {
  stop,
  hold: () => command(isHeld() ? { resume: { only_pause: true } } : { pause: {} }),
  freeze: () => play(link.status?.playback === "paused" ? "resume" : "pause"),
  step: () => play("step"),
};
for (const [id, action] of Object.entries(ACTIONS))
  part(id).addEventListener("click", () => action().catch(complain));
