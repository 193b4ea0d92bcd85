// Which part of the ground is in view, and the pointer and keys that move it.

/** In pixels a metre. */
const SCALES = [0.02, 400];
/** A pointer that has moved further, in pixels, drags. */
const SLOP = 5;

/**
 * @typedef {object} Gestures
 * @property {(place: Point) => void} click
 * @property {(from: Point, to: Point) => boolean} drag Says whether it took the drag; else it pans.
 * @property {() => void} drop
 * @property {(isPan: boolean) => void} moved
 */

export class Viewport {
  centre = { x: 0, y: 0 };
  scale = 8;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Gestures} gestures
   */
  constructor(canvas, gestures) {
    this.canvas = canvas;
    this.gestures = gestures;
    this.#followPointers();
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 500), { x: event.offsetX, y: event.offsetY });
    });
    canvas.addEventListener("keydown", ({ key }) => {
      const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
        key
      ];
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[key];
      if (step) this.#pan(60 * step[0], 60 * step[1]);
      if (factor) this.zoom(factor);
    });
  }

  /** @param {Point} place */
  pixel({ x, y }) {
    return {
      x: this.canvas.clientWidth / 2 + (x - this.centre.x) * this.scale,
      y: this.canvas.clientHeight / 2 - (y - this.centre.y) * this.scale,
    };
  }

  /** @param {Point} pixel */
  place({ x, y }) {
    return {
      x: this.centre.x + (x - this.canvas.clientWidth / 2) / this.scale,
      y: this.centre.y - (y - this.canvas.clientHeight / 2) / this.scale,
    };
  }

  /**
   * @param {number} factor
   * @param {Point} [pixel] It stays where it is.
   */
  zoom(factor, pixel = this.pixel(this.centre)) {
    const before = this.place(pixel);
    this.scale = Math.min(SCALES[1], Math.max(SCALES[0], this.scale * factor));
    const after = this.place(pixel);
    this.centre = { x: this.centre.x + before.x - after.x, y: this.centre.y + before.y - after.y };
    this.gestures.moved(false);
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  #pan(right, down) {
    this.centre = { x: this.centre.x - right / this.scale, y: this.centre.y + down / this.scale };
    this.gestures.moved(true);
  }

  #followPointers() {
    /** @type {Map<number, Point>} */
    const pointers = new Map();
    let hasDragged = false;
    /** @type {(a: Point, b: Point) => number} */
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    this.canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
      hasDragged = pointers.size > 1;
    });
    this.canvas.addEventListener("pointermove", (event) => {
      const [from, to] = [pointers.get(event.pointerId), { x: event.offsetX, y: event.offsetY }];
      if (!from || (!hasDragged && apart(from, to) < SLOP)) return;
      hasDragged = true;
      const other = [...pointers.values()].find((pointer) => pointer !== from);
      pointers.set(event.pointerId, to);
      if (other) this.zoom(apart(other, to) / Math.max(1, apart(other, from)), other);
      else if (!this.gestures.drag(this.place(from), this.place(to)))
        this.#pan(to.x - from.x, to.y - from.y);
    });
    /** @param {PointerEvent} event */
    const lift = (event) => {
      const at = pointers.get(event.pointerId);
      pointers.delete(event.pointerId);
      if (at && hasDragged) this.gestures.drop();
      else if (at && event.type === "pointerup") this.gestures.click(this.place(at));
    };
    this.canvas.addEventListener("pointerup", lift);
    this.canvas.addEventListener("pointercancel", lift);
  }
}
