// From the map's layers to pixels, each with its legend. What is unknown stays transparent.

/** @type {Colour[]} */
const EARTH = [
  [28, 62, 66],
  [52, 98, 84],
  [104, 132, 96],
  [168, 166, 124],
];
/** @type {Colour[]} */
const HEAT = [
  [38, 30, 92],
  [42, 100, 160],
  [40, 168, 150],
  [150, 208, 84],
  [250, 228, 70],
];
/** @type {Colour[]} */
const EASE = [
  [226, 72, 66],
  [232, 170, 66],
  [96, 160, 110],
  [40, 104, 104],
];
/** @type {Record<string, Colour>} */
const BLOCKS = { obstacle: [240, 96, 84], hole: [190, 110, 250] };
/** @type {Record<string, Colour>} */
const COVERS = {
  road: [140, 146, 156],
  grass: [98, 170, 92],
  bush: [36, 104, 58],
  water: [70, 150, 230],
};

/**
 * Each layer's unit, and its range unless that follows the data.
 * @type {Record<string, [unit: string, low?: number, high?: number]>}
 */
export const LAYERS = {
  elevation: ["m"],
  elevation_variance: ["m²"],
  obstacle: ["", 0, 1],
  obstacle_height: ["m"],
  traversability: ["", 0, 1],
  slope: ["rad", 0, 0.6],
  slope_direction: ["rad", -3.14, 3.14],
  step: ["m", 0, 0.5],
  roughness: ["m", 0, 0.1],
  hole: ["", 0, 1],
  clearance: ["m", 0, 5],
  porosity: ["", 0, 1],
  cover: [""],
  obstacle_distance: ["m"],
  confidence: ["", 0, 1],
  age: ["s"],
  entity: [""],
  keep_out: ["", 0, 1],
  speed_limit: ["m/s"],
};

/**
 * Views that are made of several layers.
 * @type {Record<string, string[]>}
 */
export const BLENDS = {
  terrain: ["elevation", "obstacle", "obstacle_height"],
  colour: ["red", "green", "blue"],
};

/**
 * @typedef {object} Legend
 * @property {{ stops: Colour[], low: number, high: number, unit: string }} [ramp]
 * @property {Record<string, Colour>} swatches
 * @typedef {Legend & { paint: (cell: number) => number[] | undefined }} Palette
 */

/** @param {string} base64 */
function floats(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}

/**
 * @param {Colour[]} stops
 * @param {number} share
 */
function along(stops, share) {
  const place = Math.min(1, Math.max(0, share)) * (stops.length - 1);
  const stop = Math.min(Math.floor(place), stops.length - 2);
  return stops[stop].map(
    (level, channel) => level + (stops[stop + 1][channel] - level) * (place - stop),
  );
}

/**
 * All but a fiftieth at either end, rounded outwards so that the colours do not flicker.
 * @param {Float32Array} values
 * @param {number} least The least span.
 */
function spread(values, least) {
  const known = values.filter((value, cell) => cell % 5 === 0 && Number.isFinite(value)).sort();
  const [low = 0, high = 0] = [0.02, 0.98].map((share) => known[Math.floor(share * known.length)]);
  const grain = 10 ** Math.round(Math.log10(Math.max(least, high - low) / 3));
  const floor = Math.floor(low / grain) * grain;
  return [floor, Math.max(floor + least, Math.ceil(high / grain) * grain)];
}

/**
 * The ground is lit from the north-west.
 * @param {Grid} grid
 * @param {Float32Array[]} layers
 * @returns {Palette}
 */
function terrain(grid, [heights, odds, blocks]) {
  const [low, high] = spread(heights, 1);
  /** @param {number} cell */
  const paint = (cell) => {
    if (odds[cell] > 0.5) return blocks[cell] < 0 ? BLOCKS.hole : BLOCKS.obstacle;
    if (Number.isNaN(heights[cell])) return undefined;
    const rise =
      (heights[cell - grid.columns + 1] - heights[cell + grid.columns - 1]) / grid.cell_size;
    const light = 1 + Math.min(0.35, Math.max(-0.35, 0.6 * rise || 0));
    return along(EARTH, (heights[cell] - low) / (high - low)).map((level) => level * light);
  };
  return { paint, ramp: { stops: EARTH, low, high, unit: "m" }, swatches: BLOCKS };
}

/**
 * @param {string} view
 * @param {Grid} grid
 * @returns {Palette}
 */
function palette(view, grid) {
  const layers = grid.layers.map((layer) => floats(layer.values));
  const [values] = layers;
  if (view === "terrain") return terrain(grid, layers);
  /** @type {(colour: (value: number, cell: number) => number[]) => Palette["paint"]} */
  const known = (colour) => (cell) =>
    Number.isNaN(values[cell]) ? undefined : colour(values[cell], cell);
  if (view === "colour")
    return { paint: known((_, cell) => layers.map((layer) => layer[cell])), swatches: {} };
  if (view === "cover")
    return { paint: known((number) => Object.values(COVERS)[number - 1]), swatches: COVERS };
  if (view === "entity")
    return { paint: known((id) => along(HEAT, 0.2 + ((id * 0.618) % 0.8))), swatches: {} };
  const [unit, ...given] = LAYERS[view];
  const [low = 0, high = 1] = given.length ? given : spread(values, 1e-3);
  const stops = view === "traversability" ? EASE : HEAT;
  const paint = known((value) => along(stops, (value - low) / (high - low)));
  return { paint, ramp: { stops, low, high, unit }, swatches: {} };
}

/**
 * A pixel a cell, with north up.
 * @param {string} view
 * @param {Grid} grid
 * @returns {{ picture: HTMLCanvasElement, legend: Legend }}
 */
export function render(view, grid) {
  const { paint, ...legend } = palette(view, grid);
  const { columns, rows } = grid;
  const image = new ImageData(columns, rows);
  for (let cell = 0; cell < columns * rows; cell++) {
    const colour = paint(cell);
    const at = 4 * ((rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns));
    if (!colour) continue;
    image.data.set(colour, at);
    image.data[at + 3] = 255;
  }
  const picture = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  picture.getContext("2d")?.putImageData(image, 0, 0);
  return { picture, legend };
}
