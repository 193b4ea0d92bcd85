// Asking the daemon, with the token that the operator has typed. It is kept for this tab alone.

import { byId, part } from "./dom.js";

/** A command is answered after 10 s at the latest. */
const PATIENCE_MS = 12_000;
/** An emergency stop is sent again after this long. */
const STOPPING_MS = 1000;
const login = byId("login", HTMLDialogElement);

/** The daemon has answered, and said no. */
export class Refusal extends Error {}

login.addEventListener("submit", () => {
  const input = byId("token", HTMLInputElement);
  sessionStorage.setItem("token", input.value.replace(/[^!-~]/g, ""));
  location.reload();
});
part("change").hidden = !sessionStorage.getItem("token");
part("change").addEventListener("click", () => login.showModal());

/** So many requests at once, and the others in their turn. */
class Lane {
  /** @type {(() => void)[]} */
  #waiting = [];

  /** @param {number} free */
  constructor(free) {
    this.free = free;
  }

  async enter() {
    if (this.free > 0) this.free--;
    else await new Promise((wake) => this.#waiting.push(() => wake(undefined)));
  }

  leave() {
    const next = this.#waiting.shift();
    if (next) next();
    else this.free++;
  }
}

/**
 * A browser has six connections to a host. Questions may queue in the daemon, so they get three,
 * and one each is left for the quick ones that show the vehicle's state, for commands and for the
 * emergency stop.
 */
export const LANES = {
  questions: new Lane(3),
  pulse: new Lane(1),
  commands: new Lane(1),
  stop: new Lane(1),
};
let calling = new AbortController();

/** Gives up every request that is under way or waits. */
export function hangUp() {
  calling.abort();
  calling = new AbortController();
}

/**
 * @param {string} route
 * @param {object} request
 * @param {Lane} [lane]
 */
export async function post(route, request, lane = LANES.questions) {
  const { signal } = calling;
  await lane.enter();
  try {
    const patience = AbortSignal.timeout(lane === LANES.stop ? STOPPING_MS : PATIENCE_MS);
    return await (await send(route, request, AbortSignal.any([signal, patience]))).blob();
  } finally {
    lane.leave();
  }
}

/**
 * @param {string} route
 * @param {object} request
 * @param {AbortSignal} signal
 */
async function send(route, request, signal) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`/api/${route}`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(request),
    signal,
  });
  if (response.ok) return response;
  if (response.status === 401 && token === sessionStorage.getItem("token") && !login.open) {
    part("refused").textContent = token ? "That token is wrong." : "";
    login.showModal();
  }
  throw new Refusal((await response.json()).message);
}

/**
 * @template {keyof Answers} Method
 * @param {Method} method
 * @param {object} [request]
 * @param {Lane} [lane]
 * @returns {Promise<Answers[Method]>}
 */
export const call = async (method, request = {}, lane) =>
  JSON.parse(await (await post(method, request, lane)).text());

/**
 * All that the console shows is in odom, as the plans are.
 * @param {object} question
 * @param {Lane} [lane]
 */
export const whatIs = (question, lane) =>
  call("egosphere.v1.WorldModel/WhatIs", { frame: "odom", ...question }, lane);

/**
 * Fails if its task does.
 * @param {object} request
 * @param {Lane} [lane]
 */
export async function command(request, lane = LANES.commands) {
  const { task } = await call("egosphere.v1.Driver/Command", { frame: "odom", ...request }, lane);
  if (task.state === "failed") throw new Refusal(task.reason);
}

/** @param {number} milliseconds */
export const rest = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/**
 * When each part of the page was last refreshed.
 * @type {Map<string, number>}
 */
export const refreshed = new Map();

/**
 * Runs `work` again and again, with a rest after each time, while the page can be seen.
 * @param {string} name
 * @param {number} milliseconds
 * @param {() => Promise<unknown>} work
 */
export async function every(name, milliseconds, work) {
  const note = () => refreshed.set(name, performance.now());
  for (note(); ; await rest(milliseconds)) {
    if (document.hidden || login.open) continue;
    await work().then(note, (error) => error instanceof Refusal || console.debug(error));
  }
}
