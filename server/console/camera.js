// A sensor's view, with any of its images laid over it.

import { post } from "./api.js";
import { byId, offer, words } from "./dom.js";

/** A camera's picture is thinned to about this many pixels across. */
const WIDTH = 640;

const canvas = byId("picture", HTMLCanvasElement);
const [sensorMenu, attributeMenu] = ["sensor", "attribute"].map((id) =>
  byId(id, HTMLSelectElement),
);
/** @type {Sensor[]} */
let sensors = [];
/** @type {Map<string, number>} */
const steps = new Map();

/** @param {Status} status */
export function showViews(status) {
  sensors = status.sensors.filter(({ attributes }) => attributes.length);
  const cameras = sensors.filter(({ kind }) => kind === "camera").map(({ name }) => name);
  const waits =
    !cameras.length && status.sensors.some(({ kind, stale }) => kind === "camera" && !stale);
  if (!waits)
    offer(
      sensorMenu,
      sensors.map(({ name }) => [name, name]),
      cameras,
    );
}

export async function refreshView() {
  const sensor = sensors.find(({ name }) => name === sensorMenu.value);
  if (!sensor) return;
  offer(
    attributeMenu,
    ["", ...sensor.attributes].map((name) => [name, words(name) || "no overlay"]),
    ["range"],
  );
  const step = steps.get(sensor.name) ?? 1;
  const names = [
    sensor.attributes.includes("colour") ? "colour" : "intensity",
    attributeMenu.value,
  ];
  /** @param {string} attribute */
  const fetchPicture = async (attribute) =>
    createImageBitmap(await post("picture", { sensor: sensor.name, attribute, step }));
  const pictures = await Promise.all(names.filter(Boolean).map(fetchPicture));
  const [{ width, height }, isCamera] = [pictures[0], sensor.kind === "camera"];
  if (isCamera) steps.set(sensor.name, Math.max(1, Math.round((width * step) / WIDTH)));
  // A LiDAR has far fewer rows than columns.
  Object.assign(canvas, { width, height: isCamera ? height : Math.max(height, width / 4) });
  const context = canvas.getContext("2d");
  for (const picture of pictures) {
    context?.drawImage(picture, 0, 0, canvas.width, canvas.height);
    if (context) context.globalAlpha = byId("opacity", HTMLInputElement).valueAsNumber;
    picture.close();
  }
}
