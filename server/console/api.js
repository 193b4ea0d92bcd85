// Asking the daemon, with the token that the operator has typed. It is kept for this tab alone.

import { byId, part } from "./dom.js";

/** A command is answered after 10 s at the latest. */
const PATIENCE_MS = 12_000;
const login = byId("login", HTMLDialogElement);

/** The daemon has answered, and said no. */
export class Refusal extends Error {}

login.addEventListener("submit", () => {
  const input = byId("token", HTMLInputElement);
  sessionStorage.setItem("token", input.value.replace(/[^!-~]/g, ""));
  input.value = "";
});

/**
 * @param {string} route
 * @param {object} request
 */
export async function post(route, request) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`/api/${route}`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(request),
    signal: AbortSignal.timeout(PATIENCE_MS),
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
 * @returns {Promise<Answers[Method]>}
 */
export const call = async (method, request = {}) => (await post(method, request)).json();

/**
 * All that the console shows is in odom, as the plans are.
 * @param {object} question
 */
export const whatIs = (question) =>
  call("egosphere.v1.WorldModel/WhatIs", { frame: "odom", ...question });

/**
 * Fails if its task does.
 * @param {object} request
 */
export async function command(request) {
  const { task } = await call("egosphere.v1.Driver/Command", { frame: "odom", ...request });
  if (task.state === "failed") throw new Refusal(task.reason);
}

/**
 * Runs `work` again and again, with a rest after each time, while the page can be seen.
 * A failure waits for the next time: the link's own state shows a daemon that is gone.
 * @param {number} milliseconds
 * @param {() => Promise<unknown>} work
 */
export async function every(milliseconds, work) {
  for (;;) {
    if (!document.hidden && !login.open) {
      await work().catch((error) => error instanceof Refusal || console.debug(error));
    }
    await new Promise((wake) => setTimeout(wake, milliseconds));
  }
}
