// What is asked of the daemon, and how often.

import { LANES, call, every, whatIs } from "./api.js";
import { refreshView, showViews } from "./camera.js";
import { link, showLink } from "./controls.js";
import { part } from "./dom.js";
import { showFleet } from "./fleet.js";
import { redraw, refreshGround, scene, showLevels } from "./map.js";
import { showMission } from "./mission.js";
import { lastRevision, showEvents, showNodes, showSensors } from "./panels.js";

const MOST_ENTITIES = 200;

async function refreshStatus() {
  const status = await call("egosphere.v1.WorldModel/GetStatus", {}, LANES.pulse);
  if (!link.status) {
    const session = await call("session", {}, LANES.pulse);
    link.mayCommand = session.may_command;
    scene.vehicle = (await whatIs({ vehicle: {} }, LANES.pulse)).vehicle;
    if (session.in_fleet) every("fleet", 200, refreshFleet);
  } else if (status.instance !== link.status.instance) {
    location.reload();
  }
  link.status = status;
  showLevels(status);
  showViews(status);
  showSensors(status);
}

async function refreshMotion() {
  link.driving = await call("egosphere.v1.Driver/GetDriveStatus", {}, LANES.pulse);
  showNodes(link.driving);
  const own = (await whatIs({ own_state: {} }, LANES.pulse)).own_state;
  Object.assign(scene, { own, nodes: link.driving.nodes });
  part("speed").textContent = Math.hypot(own.linear_velocity.x, own.linear_velocity.y).toFixed(1);
  redraw();
}

async function refreshFleet() {
  const fleet = await call("egosphere.v1.Fleet/GetFleet", { frame: "odom" });
  scene.members = fleet.members;
  showFleet(fleet);
  redraw();
}

async function refreshObjects() {
  scene.entities = (await whatIs({ entities: { most: MOST_ENTITIES } })).entities.entities;
  redraw();
}

async function refreshEvents() {
  const mission = await call("egosphere.v1.Missions/GetMission");
  showMission(mission, link.mayCommand);
  const { events } = await whatIs({ events: { after_revision: lastRevision() } });
  if (link.status) showEvents(link.status, events.events, mission);
}

every("status", 400, refreshStatus);
every("motion", 100, refreshMotion);
every("objects", 150, refreshObjects);
every("map", 400, refreshGround);
every("view", 250, refreshView);
every("events", 500, refreshEvents);
setInterval(showLink, 200);
