// The console in a browser. Screenshots go to target/console.

import assert from "node:assert/strict";
import { test } from "node:test";

import { LAPTOP, TABLET, coloured, files, freeAddress, open, start } from "./rig.js";

const MARKUP = "<img id=injected src=x>";
const YARD = `
[[scenario.thing]]\nposition = [10, 0]\nsize = [1, 6, 2]
[[scenario.thing]]\nposition = [-12, 14]\nsize = [3, 1, 4]
[[scenario.thing]]\nposition = [15, -20]\nsize = [1, 3, 4]`;

/** The pixel of a place, while the vehicle is at the origin and the map is as it opens. */
async function pixel(page, x, y) {
  const box = await page.locator("#ground").boundingBox();
  return [box.x + box.width / 2 + 8.5 * x, box.y + box.height / 2 - 8.5 * y];
}

test("the demo fills every panel, at laptop and at tablet size", async (test) => {
  const { page, errors, sees } = await open(test, ["demo"]);
  await sees("#nodes", /primitive\s*executing/);
  await sees("#sensors", /camera\s*10\.0 Hz/);
  await sees("#legend", "obstacle");
  await page.selectOption("#attribute", "objects");
  await page.waitForFunction(() => Number(document.getElementById("speed").textContent) > 2);
  await page.click("#freeze");
  await sees("#link", "paused");
  for (const [name, size] of Object.entries({ tablet: TABLET, laptop: LAPTOP })) {
    await page.setViewportSize(size);
    await page.screenshot({ path: `target/console/${name}.png` });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), size.width);
  }
  assert.ok((await coloured(page, "ground")) > 0.05 && (await coloured(page, "picture")) > 0.05);
  for (const layer of await page
    .locator("#layer option")
    .evaluateAll((all) => all.map((one) => one.value))) {
    const name = { terrain: "elevation", colour: "red" }[layer] ?? layer;
    const answered = page.waitForResponse((answer) =>
      answer.request().postData()?.includes(`["${name}"`),
    );
    await page.selectOption("#layer", layer);
    assert.ok((await answered).ok(), layer);
  }
  await page.selectOption("#level", "3");
  await sees("#scale", "km");
  assert.deepEqual(errors, []);
});

test("it asks, commands and stops; names stay text; and a lost daemon shows", async (test) => {
  const mission = `name = "${MARKUP}"\n[[step]]\nname = "${MARKUP}"\ndo = "wait"\nseconds = 9999`;
  const [world, round] = files(test, { "yard.toml": YARD, "round.toml": mission });
  const { daemon, page, errors, ask, sees } = await open(test, ["run", world, "--drive"]);
  await sees("#sensors", /lidar\s*10\.0 Hz/);
  await sees("#legend", "obstacle");
  await page.mouse.click(...(await pixel(page, 6, 0)));
  await sees("#answer", /elevation.*sensed/);

  await page.click("text=What if");
  await page.mouse.move(...(await pixel(page, 0, 0)));
  await page.mouse.down();
  await page.mouse.move(...(await pixel(page, 16, 0)), { steps: 8 });
  await page.mouse.up();
  await sees("#answer", /Collides: obstacle.*time.*nearness.*risk/);

  ask("mission", "submit", round);
  await sees("#mission-state", `${MARKUP}: running`);
  await sees("#events", MARKUP);
  await page.locator("#net rect.busy").waitFor();
  await page.screenshot({ path: "target/console/what-if.png" });
  assert.equal(await page.locator("#injected").count(), 0);
  await page.click("#verbs >> text=cancel");
  await sees("#mission-state", "cancelled");

  await page.click("text=Set goal");
  await page.mouse.click(...(await pixel(page, 30, 25)));
  await page.click("#hold");
  await page.click("text=Drive there");
  await sees("#task", "go to: paused");
  await page.click("text=Go on");
  await sees("#task", /go to: (executing|done)/);
  const isLarge = (route) => /"(region|entities)"/.test(route.request().postData());
  await page.route("**/WhatIs", (route) => isLarge(route) || route.continue());
  await sees("#alarm", /no fresh.*map/);
  await page.route("**/Command", (route) => route.abort(), { times: 3 });
  await page.click("#stop");
  await sees("#alarm", "The emergency stop is on");
  assert.equal(ask("status").driving.emergency_stop, true);

  daemon.kill("SIGKILL");
  await sees("#alarm", "No answer from the daemon");
  await page.screenshot({ path: "target/console/lost.png" });
  assert.deepEqual(
    errors.filter((error) => !error.includes("Failed to fetch")),
    [],
  );
});

test("it asks for a token, and with one that only reads shows stale data", async (test) => {
  const token = "a-token-that-only-reads";
  const [world, secret] = files(test, {
    "blind.toml": '[scenario]\nfault = "blind"\nfault_after = 1',
    token,
  });
  const { page, sees } = await open(test, ["run", world, "--read-token-file", secret]);
  for (const [typed, selector, text] of [
    ["wrong", "#refused", "wrong"],
    [token, "#source", "read only"],
  ]) {
    await page.fill("#token", typed);
    await page.press("#token", "Enter");
    await sees(selector, text);
  }
  await sees("#alarm", "Stale data: nothing from lidar");
  assert.ok(await page.isDisabled("#stop"));
});

test("a base station shows its fleet's map and members, and sends a vehicle to a goal", async (test) => {
  const address = await freeAddress();
  const [base, truck] = files(test, {
    "base.toml": `[fleet]\nname = "base"\nstation = true\nlisten = "${address}"`,
    "truck.toml": `[fleet]\nname = "truck"\nunit = "north"\nconnect = "${address}"\n${YARD}`,
  });
  await start(test, ["run", truck, "--drive"]);
  const { page, errors, sees } = await open(test, ["run", base]);
  await sees("#members", /base station.*north\/truck/);
  await sees("#tiles", /[1-9]\d+ tiles/);
  await sees("#link", "live");
  assert.ok(await page.locator("#stop").isHidden());
  await page.mouse.click(...(await pixel(page, 6, 0)));
  await sees("#answer", /shared.*truck/);
  await page.click("text=Set goal");
  await page.mouse.click(...(await pixel(page, -20, -30)));
  await page.click("text=Drive there");
  await sees("#members", /visit: running.*at job 0[1-9]/);
  await page.screenshot({ path: "target/console/station.png" });
  assert.ok((await coloured(page, "ground")) > 0.02);
  await page.click("#halt");
  await sees("#members", /visit: stopped.*0\.0 m\/s/);
  assert.deepEqual(errors, []);
});
