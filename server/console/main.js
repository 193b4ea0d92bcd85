// What is asked of the daemon, and how often. A browser has six connections to a host, so no more
// than five requests are ever under way, and one is always free for the emergency stop.

import { call, every, whatIs } from "./api.js";
import { refreshView, showViews } from "./camera.js";
import { link, showLink } from "./controls.js";
import { part } from "./dom.js";
import { redraw, refreshGround, scene, showLevels } from "./map.js";
import { showMission } from "./mission.js";
import { forgetEvents, lastRevision, showEvents, showNodes, showSensors } from "./panels.js";

const MOST_ENTITIES = 200;

async function refreshStatus() {
  const status = await call("egosphere.v1.WorldModel/GetStatus");
  // The daemon may be another one by now.
  if (!scene.vehicle || document.body.dataset.link === "lost") {
    link.mayCommand = (await call("session")).may_command;
    scene.vehicle = (await whatIs({ vehicle: {} })).vehicle;
    forgetEvents();
  }
  Object.assign(link, { status, heard: performance.now() });
  showLink();
  showLevels(status);
  showViews(status);
  showSensors(status);
  const mission = await call("egosphere.v1.Missions/GetMission");
  showMission(mission, link.mayCommand);
  const { events } = await whatIs({ events: { after_revision: lastRevision() } });
  showEvents(status, events.events, mission);
}

async function refreshMotion() {
  link.driving = await call("egosphere.v1.Driver/GetDriveStatus");
  showNodes(link.driving);
  const { entities } = (await whatIs({ entities: { most: MOST_ENTITIES } })).entities;
  const own = (await whatIs({ own_state: {} })).own_state;
  Object.assign(scene, { own, entities, nodes: link.driving.nodes });
  part("speed").textContent = Math.hypot(own.linear_velocity.x, own.linear_velocity.y).toFixed(1);
  redraw();
}

every(400, refreshStatus);
every(100, refreshMotion);
every(400, refreshGround);
every(250, refreshView);
setInterval(showLink, 250);
