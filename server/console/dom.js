// Building the page. Whatever comes from the daemon enters it as text, never as markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no #${id}`);
}

/** @param {string} id */
export const part = (id) => byId(id, HTMLElement);

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
export function button(label, action) {
  const made = element("button", "", label);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {[heading: string, className: string][]} columns With no headings, there is no row of them.
 * @param {(Node | string)[][]} rows
 */
export function table(columns, rows) {
  /** @type {(tag: string, cells: (Node | string)[]) => HTMLElement} */
  const row = (tag, cells) => {
    const made = cells.map((cell, index) => element(tag, columns[index][1], cell));
    for (const cell of made) cell.title = cell.textContent ?? "";
    return element("tr", "", ...made);
  };
  const headings = columns.map(([heading]) => heading);
  const head = headings.some(Boolean) ? [row("th", headings)] : [];
  return element("table", "", ...head, ...rows.map((cells) => row("td", cells)));
}

/**
 * Gives a menu these values and labels. One that has them already is left alone, so it stays open.
 * @param {HTMLSelectElement} select
 * @param {[value: string, label: string][]} choices
 * @param {string[]} preferred
 */
export function offer(select, choices, preferred) {
  const values = choices.map(([value]) => value);
  if (values.join() === [...select.options].map((option) => option.value).join()) return;
  const wanted = [...(select.length ? [select.value] : []), ...preferred];
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
  select.value = wanted.find((value) => values.includes(value)) ?? values[0];
}

/**
 * Replaces an element's children only when their key has changed, so no click is lost.
 * @param {HTMLElement} holder
 * @param {string} key
 * @param {() => (Node | string)[]} children
 */
export function renew(holder, key, children) {
  if (holder.dataset.key === key) return;
  holder.dataset.key = key;
  holder.replaceChildren(...children());
}

/** @param {string} name */
export const words = (name) => name.replaceAll("_", " ");

/** @param {number} length */
export function metres(length) {
  if (length >= 1000) return `${+(length / 1000).toFixed(1)} km`;
  return length >= 1 ? `${+length.toFixed(1)} m` : `${+(length * 100).toFixed(1)} cm`;
}

/** @type {Record<string, string>} */
const TONES = {
  executing: "busy",
  running: "busy",
  planning: "busy",
  done: "good",
  failed: "bad",
  holding: "warn",
  held: "warn",
  paused: "warn",
  recovering: "warn",
  asking: "warn",
};

/**
 * The class that colours the state of a node, a task, a step or a mission.
 * @param {string} state
 */
export const tone = (state) => TONES[state] ?? "dim";

let fading = 0;

/** @param {unknown} error */
export function complain(error) {
  const toast = part("toast");
  toast.textContent = error instanceof Error ? error.message : String(error);
  toast.hidden = false;
  clearTimeout(fading);
  fading = setTimeout(() => (toast.hidden = true), 8000);
}
