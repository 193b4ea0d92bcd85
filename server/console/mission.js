// The mission: its state, its buttons, and the subnets that are running, the innermost first.

import { LANES, call } from "./api.js";
import { button, complain, element, part, renew, tone } from "./dom.js";

/** @type {Record<string, string[]>} */
const VERBS = {
  running: ["pause", "cancel"],
  paused: ["resume", "cancel"],
  asking: ["resume", "skip", "cancel"],
};
/** In pixels. */
const [ROW, GAP, RADIUS, LETTER] = [30, 22, 7, 6.2];
const LONGEST_LABEL = 18;
/** Every subnet's first places. */
const [START, DONE, FAILED] = [0, 1, 2];

/**
 * A place or a transition, by its middle.
 * @typedef {{ x: number, y: number, width: number, rank: number, next: Shape[] }} Shape
 */

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** @param {string} name */
const clipped = (name) =>
  name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;

/**
 * Columns by the fewest arcs from the start, with the two ends last.
 * @param {Subnet} net
 */
function layOut(net) {
  /** @type {(width: number) => Shape} */
  const shape = (width) => ({ x: 0, y: 0, width, rank: -1, next: [] });
  const places = net.places.map(() => shape(2 * RADIUS));
  const transitions = net.transitions.map(({ name, step, inputs, outputs, failure }) => {
    const made = shape(step === undefined ? 4 : 14 + LETTER * clipped(name).length);
    made.next = [...outputs, ...(failure === undefined ? [] : [failure])].map(
      (place) => places[place],
    );
    for (const place of inputs) places[place].next.push(made);
    return made;
  });
  const [reached, ends] = [[places[START]], [places[DONE], places[FAILED]]];
  reached[0].rank = 0;
  for (const from of reached) {
    for (const to of from.next.filter((other) => other.rank < 0 && !ends.includes(other))) {
      to.rank = from.rank + 1;
      reached.push(to);
    }
  }
  for (const end of ends) end.rank = reached[reached.length - 1].rank + 1;
  let [width, rows] = [2, 0];
  for (let rank = 0; rank <= ends[0].rank; rank++) {
    const column = [...places, ...transitions].filter((other) => Math.max(0, other.rank) === rank);
    const widest = Math.max(...column.map((other) => other.width));
    column.forEach((other, row) =>
      Object.assign(other, { x: width + widest / 2, y: ROW * (row + 0.5) }),
    );
    [width, rows] = [width + widest + GAP, Math.max(rows, column.length)];
  }
  return { places, transitions, width: width + 30, height: ROW * rows + 6 };
}

/**
 * @param {Subnet} net
 * @param {Mission["steps"]} steps
 */
function drawing(net, steps) {
  const { places, transitions, width, height } = layOut(net);
  const arcs = [...places, ...transitions].flatMap((from) =>
    from.next.map((to) => {
      const [left, right] = [from.x + from.width / 2, to.x - to.width / 2];
      const curve = `M${left} ${from.y}C${left + GAP} ${from.y + (to.y - from.y) * 0.8} ${right - GAP} ${to.y} ${right} ${to.y}`;
      return svg("path", {
        d: `${curve}m-4 -3l4 3l-4 3`,
        class: to.x <= from.x ? "back" : to === places[FAILED] ? "failure" : "",
      });
    }),
  );
  const rings = places.flatMap(({ x, y }, place) => {
    const { name, tokens } = net.places[place];
    const caption = place === DONE || place === FAILED ? name : "";
    return [
      svg(
        "circle",
        { cx: x, cy: y, r: RADIUS, "pointer-events": "all" },
        svg("title", {}, `${name}: ${tokens}`),
      ),
      svg("circle", { cx: x, cy: y, r: tokens ? 3.5 : 0, class: "token" }),
      svg("text", { x: x + RADIUS + 4, y: y + 4, class: "caption" }, caption),
      svg("text", { x, y: y + 18 }, tokens > 1 ? `${tokens}` : ""),
    ];
  });
  const boxes = transitions.flatMap(({ x, y, width: wide }, transition) => {
    const { name, step } = net.transitions[transition];
    const state = step === undefined ? "" : steps[step].state;
    const box = {
      x: x - wide / 2,
      y: y - 10,
      width: wide,
      height: 20,
      rx: 2,
      class: state && `step ${tone(state)}`,
    };
    return [
      svg("rect", box, svg("title", {}, `${name} ${state}`)),
      svg("text", { x, y: y + 4 }, state && clipped(name)),
    ];
  });
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": `The net of ${net.name}` },
    ...arcs,
    ...rings,
    ...boxes,
  );
}

/**
 * @param {Mission} mission
 * @param {boolean} mayCommand
 */
export function showMission({ name, state, reason, steps, nets, journal }, mayCommand) {
  const headline = part("mission-state");
  headline.textContent = headline.title = state === "none" ? "" : `${name}: ${state} ${reason}`;
  headline.className = tone(state);
  const verbs = mayCommand ? (VERBS[state] ?? []) : [];
  /** @type {(verb: string) => HTMLElement} */
  const steer = (verb) =>
    button(verb, () =>
      call("egosphere.v1.Missions/SteerMission", { verb }, LANES.commands).catch(complain),
    );
  renew(part("verbs"), verbs.join(), () => verbs.map(steer));
  const last =
    journal.at(-1)?.message ?? "There is none. Give one with egosphere mission submit FILE.";
  renew(part("net"), JSON.stringify([nets, steps, nets.length || last]), () =>
    nets.length
      ? nets
          .toReversed()
          .flatMap((net, index) => [
            ...(index ? [element("p", "dim", `in ${net.name}`)] : []),
            drawing(net, steps),
          ])
      : [element("p", "dim", last)],
  );
}
