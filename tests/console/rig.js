// A daemon on a free loopback port, and headless Chromium on its console.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

const BINARY = "target/release/egosphere";
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
];
export const LAPTOP = { width: 1440, height: 860 };
export const TABLET = { width: 820, height: 1180 };

/** Writes files in a folder that goes when the test ends, and gives their paths. */
export function files(test, texts) {
  const folder = mkdtempSync(join(tmpdir(), "egosphere-"));
  test.after(() => rmSync(folder, { recursive: true }));
  return Object.entries(texts).map(([name, text]) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  });
}

export async function freeAddress() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return `127.0.0.1:${port}`;
}

export async function start(test, words) {
  const flags = ["--listen", "127.0.0.1:0", "--backend", "cpu", "--json"];
  const daemon = spawn(BINARY, [...words, ...flags], { stdio: ["ignore", "pipe", "ignore"] });
  test.after(() => daemon.kill("SIGKILL"));
  return { daemon, started: JSON.parse((await once(createInterface(daemon.stdout), "line"))[0]) };
}

/** `errors` gathers what the page throws, and what it asks of any other origin. */
export async function open(test, words) {
  const { daemon, started } = await start(test, words);
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], {
    encoding: "utf8",
  }).trim();
  const browser = await chromium.launch({ executablePath, args: QUIET });
  test.after(() => browser.close());
  const [page, errors] = [await browser.newPage({ viewport: LAPTOP }), []];
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => errors.push(error.message));
  page.on(
    "console",
    (message) => /TypeError|Content Security/.test(message.text()) && errors.push(message.text()),
  );
  page.on(
    "request",
    (request) => request.url().startsWith(started.console) || errors.push(request.url()),
  );
  await page.goto(started.console);
  const ask = (...more) =>
    JSON.parse(execFileSync(BINARY, [...more, "--server", started.address, "--json"]));
  const sees = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  return { daemon, page, errors, ask, sees };
}

/** The share of a canvas's pixels that have a colour. */
export function coloured(page, id) {
  return page.evaluate((id) => {
    const canvas = document.getElementById(id);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) count += Math.abs(data[at] - data[at + 1]) > 20;
    return count / (data.length / 4);
  }, id);
}
