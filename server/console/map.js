// The map: its ground, its tools, its legend and its scale.

import { askGoal, askPath, askPlace, dismiss } from "./answers.js";
import { whatIs } from "./api.js";
import { byId, complain, element, metres, offer, part, renew, words } from "./dom.js";
import { BLENDS, LAYERS, render } from "./layers.js";
import { STROKES, drawScene } from "./overlay.js";
import { Viewport } from "./viewport.js";

/** @import { Legend } from "./layers.js" */

/** A level opens with this many pixels a cell. */
const CELL_PIXELS = 3.4;
/** The most cells times layers in one answer. */
const MOST_VALUES = 1e6;
/** A dragged path has a waypoint each so many pixels. */
const WAYPOINT_PIXELS = 14;

const canvas = byId("ground", HTMLCanvasElement);
const [layerMenu, levelMenu] = ["layer", "level"].map((id) => byId(id, HTMLSelectElement));
const tools = [...document.querySelectorAll("button[data-tool]")];

/** @type {Scene} */
export const scene = { entities: [], members: [], nodes: [], path: [] };
/** @type {{ grid: Grid, picture: HTMLCanvasElement } | undefined} */
let ground;
/** @type {Status["levels"]} */
let levels = [];
let [tool, isFollowing, isDrawing, isDue] = ["inspect", true, false, false];

const viewport = new Viewport(canvas, {
  click(place) {
    dismiss(scene);
    if (tool === "path" && scene.own && !scene.members[0]?.station) {
      scene.path = [scene.own.pose.position, place];
      show(askPath(scene));
    } else {
      scene.mark = place;
      show(
        tool === "goal" ? askGoal(scene, place) : askPlace(scene, place, Number(levelMenu.value)),
      );
    }
  },
  drag(from, to) {
    if (tool !== "path") return false;
    if (!isDrawing) {
      dismiss(scene);
      scene.path = [from];
    }
    isDrawing = true;
    const last = scene.path[scene.path.length - 1];
    if (Math.hypot(to.x - last.x, to.y - last.y) * viewport.scale > WAYPOINT_PIXELS)
      scene.path.push(to);
    redraw();
    return true;
  },
  drop() {
    if (isDrawing) show(askPath(scene));
    isDrawing = false;
  },
  moved(isPan) {
    follow(isFollowing && !isPan);
  },
});

/** @param {Promise<void>} answer */
function show(answer) {
  redraw();
  answer.then(redraw, complain);
}

/** @param {boolean} isOn */
function follow(isOn) {
  isFollowing = isOn;
  part("follow").ariaPressed = String(isOn);
  redraw();
}

/** At the next frame. */
export function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function draw() {
  isDue = false;
  const context = canvas.getContext("2d");
  if (!context) return;
  if (isFollowing && !isDrawing && scene.own) viewport.centre = scene.own.pose.position;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  drawGraticule(context);
  if (ground) {
    const { origin, cell_size, columns, rows } = ground.grid;
    const [corner, cell] = [viewport.pixel(origin), cell_size * viewport.scale];
    context.imageSmoothingEnabled = cell < 2;
    context.drawImage(
      ground.picture,
      corner.x,
      corner.y - rows * cell,
      columns * cell,
      rows * cell,
    );
  }
  drawScene(context, viewport, scene);
}

/**
 * Its squares are as long as the scale bar.
 * @param {CanvasRenderingContext2D} context
 */
function drawGraticule(context) {
  const decade = 10 ** Math.floor(Math.log10(140 / viewport.scale));
  const length =
    [5, 2, 1].map((digit) => digit * decade).find((size) => size * viewport.scale <= 140) ?? decade;
  const [step, origin] = [length * viewport.scale, viewport.pixel({ x: 0, y: 0 })];
  context.fillStyle = "#161d28";
  for (let x = origin.x % step; x < canvas.clientWidth; x += step)
    context.fillRect(x, 0, 1, canvas.clientHeight);
  for (let y = origin.y % step; y < canvas.clientHeight; y += step)
    context.fillRect(0, y, canvas.clientWidth, 1);
  part("scale").style.width = `${step}px`;
  part("scale").textContent = metres(length);
}

/** @param {Legend} legend */
function legendItems({ ramp, swatches }) {
  /** @type {(kind: string, background: string, before: string, after: string) => HTMLElement} */
  const item = (kind, background, before, after) => {
    const sample = element("i", kind);
    sample.style.background = background;
    return element("span", "", before, sample, after);
  };
  /** @type {(value: number) => string} */
  const short = (value) => String(+value.toPrecision(4));
  const stops = ramp?.stops.map((stop) => `rgb(${stop})`);
  return [
    ...(ramp
      ? [
          item(
            "ramp",
            `linear-gradient(90deg, ${stops})`,
            short(ramp.low),
            `${short(ramp.high)} ${ramp.unit}`,
          ),
        ]
      : []),
    ...Object.entries(swatches).map(([name, colour]) => item("", `rgb(${colour})`, "", name)),
    item("", "#0a0d12", "", "unknown"),
    ...Object.entries(STROKES).map(([name, colour]) => item("stroke", colour, "", name)),
  ];
}

/** The cells in view, which may lie beyond the level's own square in stored or prior maps. */
export async function refreshGround() {
  const [view, level] = [layerMenu.value, Number(levelMenu.value)];
  if (!levels[level]) return;
  const [layers, { x, y }] = [BLENDS[view] ?? [view], viewport.centre];
  const farthest = (Math.sqrt(MOST_VALUES / 3) / 2 - 2) * levels[level].cell_size;
  const [wide, high] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.min(farthest, (0.55 * side) / viewport.scale),
  );
  const corners = { min: { x: x - wide, y: y - high }, max: { x: x + wide, y: y + high } };
  const { region } = await whatIs({ region: { ...corners, level, layers } });
  if (view !== layerMenu.value || level !== Number(levelMenu.value)) return;
  const { picture, legend } = render(view, region);
  ground = { grid: region, picture };
  renew(part("legend"), JSON.stringify(legend), () => legendItems(legend));
  redraw();
}

/** @param {Status} status */
export function showLevels(status) {
  const isFirst = !levels.length;
  levels = status.levels;
  offer(
    levelMenu,
    levels.map(({ cell_size }, level) => [`${level}`, `${metres(cell_size)} cells`]),
    ["1"],
  );
  if (isFirst) fitLevel();
}

function fitLevel() {
  viewport.zoom(CELL_PIXELS / levels[Number(levelMenu.value)].cell_size / viewport.scale);
}

offer(
  layerMenu,
  Object.keys({ ...BLENDS, ...LAYERS }).map((name) => [name, words(name)]),
  [],
);
levelMenu.addEventListener("change", fitLevel);
part("in").addEventListener("click", () => viewport.zoom(1.5));
part("out").addEventListener("click", () => viewport.zoom(1 / 1.5));
part("follow").addEventListener("click", () => follow(!isFollowing));
new ResizeObserver(redraw).observe(canvas);
for (const chosen of tools) {
  chosen.addEventListener("click", () => {
    tool = chosen.getAttribute("data-tool") ?? tool;
    for (const other of tools) other.ariaPressed = String(other === chosen);
  });
}
