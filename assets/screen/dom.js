// Building elements. Text only ever becomes a text node or an attribute, so a name cannot become markup.

const SVG = "http://www.w3.org/2000/svg"

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value)
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value)
  }
  put(element, children)
  return element
}

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children)
export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children)

/** Replace an element's children, leaving out the blank ones. */
export function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""))
}

/** Like `put`, but only when `content` has changed. The keyboard's focus stays with the same `data-key`. */
export function refresh(element, content, build) {
  const text = JSON.stringify(content)
  if (element.shown === text) return
  element.shown = text
  const active = element.getRootNode().activeElement
  const key = active && element.contains(active) ? active.dataset.key : null
  put(element, build())
  if (key != null) [...element.querySelectorAll("[data-key]")].find((next) => next.dataset.key === key)?.focus()
}

const ICONS = {
  help: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M9.5 9.6a2.5 2.5 0 1 1 3.6 2.2c-.8.4-1.1.9-1.1 1.8M12 16.6v.2",
  download: "M12 4v11M7.5 10.8 12 15.3l4.5-4.5M5 19.5h14",
  caution: "M12 4 21.5 20h-19zM12 10v4.5M12 17.2v.2",
  note: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 11v5.5M12 7.6v.2",
  close: "M6.5 6.5l11 11M17.5 6.5l-11 11",
  link: "M10 14l4-4M8.5 11 6.2 13.3a3.2 3.2 0 0 0 4.5 4.5L13 15.5M15.5 13l2.3-2.3a3.2 3.2 0 0 0-4.5-4.5L11 8.5",
}

export const icon = (name) =>
  svg("svg", {class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true"}, svg("path", {d: ICONS[name]}))

const MARKERS = {
  circle: "M-4.5 0a4.5 4.5 0 1 0 9 0 4.5 4.5 0 1 0-9 0",
  square: "M-4-4h8v8h-8z",
  triangle: "M0-5.5 5 3.5H-5z",
  inverted_triangle: "M0 5.5 5-3.5H-5z",
  diamond: "M0-6 4 0 0 6-4 0z",
  hex: "M-5 0-2.5-4.3h5L5 0 2.5 4.3h-5z",
  star: "M0-6 1.4-1.9H5.7L2.2.7 3.5 4.9 0 2.3-3.5 4.9-2.2.7-5.7-1.9H-1.4z",
  plus: "M-2-5h4v3h3v4H2v3h-4V2h-3v-4h3z",
}
const DASHES = {dashed: "8 5", dotted: "2 3"}

/** The small picture of a legend entry. */
export function swatch({colour, marker, dash, swatch: box}) {
  const paint = colour.startsWith("#") ? colour : `var(--${colour})`
  const width = dash ? 22 : 14
  const styled = (element, style) => (Object.assign(element.style, style), element)
  return svg(
    "svg",
    {class: "swatch", width, height: 14, viewBox: `${-width / 2} -7 ${width} 14`, "aria-hidden": "true"},
    box && styled(svg("rect", {x: -6, y: -6, width: 12, height: 12, rx: 2}), {fill: paint, opacity: colour === "muted" ? 0.35 : 1}),
    (dash || !(box || marker)) &&
      styled(svg("path", {d: "M-11 0h22", "stroke-width": 2, "stroke-dasharray": DASHES[dash]}), {stroke: paint}),
    marker && styled(svg("path", {d: MARKERS[marker] ?? MARKERS.circle}), {fill: paint}),
  )
}

/** A button that opens a panel, which Escape or a click elsewhere closes. */
export function popup(label, face, content) {
  const summary = h("summary", {"aria-label": label, title: label, role: "button"}, face)
  const details = h("details", {class: "popup"}, summary, h("div", {class: "panel"}, content))
  const outside = (event) => event.composedPath().includes(details) || (details.open = false)
  details.addEventListener("toggle", () =>
    document[details.open ? "addEventListener" : "removeEventListener"]("pointerdown", outside),
  )
  details.addEventListener("keydown", ({key}) => key === "Escape" && ((details.open = false), summary.focus()))
  details.addEventListener("focusout", ({relatedTarget: next}) => {
    if (next && !details.contains(next)) details.open = false
  })
  details.addEventListener("click", ({target}) => {
    if (target.closest(".panel button")) (details.open = false), summary.focus()
  })
  return details
}
