// Hover, click, drag and lasso on a plot, and the same marks by keyboard.
//
// Bokeh's tools would show a tip for every overlapping mark, take no keys, and cost more to build than the plot.

import {act, change} from "verifview/channel"
import {h, put, svg} from "verifview/dom"
import {dataArea, insidePolygon as inside} from "verifview/private_apis"

const REACH = 14
const DRAG = 6

const middle = (values) => (Math.min(...values) + Math.max(...values)) / 2
const isoDate = (day) => new Date(Math.round(day) * 864e5).toISOString().slice(0, 10)

function mark(plot, layer, row) {
  const [tip, link] = [plot.drawing.tips[layer][row], plot.drawing.links[layer][row]]
  if (!tip.length && !link) return null
  const {x, y, xs, ys} = plot.marks[layer]
  if (xs && !xs[row].length) return null
  const at = xs ? plot.toScreen(middle(xs[row][0][0]), middle(ys[row][0][0])) : plot.toScreen(x[row], y[row])
  return at.every(Number.isFinite) ? {tip, link, at, layer} : null
}

const marks = (plot, layer) => plot.drawing.tips[layer].map((_, row) => mark(plot, layer, row)).filter(Boolean)

/** The nearest point within reach, or else the topmost area under the pointer. */
function markAt(plot, [sx, sy]) {
  let [found, nearest] = [null, REACH]
  for (const point of marks(plot, "points")) {
    const distance = Math.hypot(point.at[0] - sx, point.at[1] - sy)
    if (distance <= nearest) [found, nearest] = [point, distance]
  }
  const [x, y] = plot.toData(sx, sy)
  const {xs, ys} = plot.marks.areas
  if (!dataArea(plot.view).box.contains(sx, sy)) return found
  for (let row = xs.length - 1; row >= 0 && !found; row--) {
    if (xs[row].some(([ring], n) => inside(x, y, ring, ys[row][n][0]))) found = mark(plot, "areas", row)
  }
  return found
}

/** Make a plot answer to pointer and keys. `gesture()` gives what a drag means now: "dates", "lasso" or "". */
export function attach(plot, box, gesture) {
  const outline = svg("path", {class: "dragged"})
  const ring = svg("circle", {class: "ring", r: 0})
  const tip = h("div", {class: "tip", role: "status", hidden: true})
  box.append(svg("svg", {class: "overlay"}, outline, ring), tip)
  let path = null
  let position = -1

  const place = (event) => {
    const {left, top} = box.getBoundingClientRect()
    return [event.clientX - left, event.clientY - top]
  }
  const dragging = () => path.some(([x, y]) => Math.hypot(x - path[0][0], y - path[0][1]) > DRAG)

  function point(found, at = found?.at) {
    box.style.cursor = found?.link ? "pointer" : gesture() ? "crosshair" : ""
    ring.setAttribute("r", found && (found.layer === "points" || at === found.at) ? 8 : 0)
    tip.hidden = !found?.tip.length
    if (!found) return
    ring.setAttribute("cx", found.at[0])
    ring.setAttribute("cy", found.at[1])
    put(tip, found.tip.map(([label, text]) => [h("span", {}, label), h("b", {}, text)]))
    const {left, top} = box.getBoundingClientRect()
    const beside = (from, size, room) => Math.max(4, from + 16 + size > room ? from - 16 - size : from + 16)
    tip.style.left = `${beside(left + at[0], tip.offsetWidth, innerWidth)}px`
    tip.style.top = `${beside(top + at[1], tip.offsetHeight, innerHeight)}px`
  }

  function dates() {
    const {low, high} = plot.drawing.x
    const days = [path[0], path.at(-1)].map((at) => Math.min(high, Math.max(low, plot.toData(...at)[0])))
    return days.sort((a, b) => a - b)
  }

  function finish() {
    if (!dragging()) {
      const link = markAt(plot, path[0])?.link
      if (link) change(link)
    } else if (gesture() === "dates") {
      change({dates: dates().map(isoDate).join("..")})
    } else if (gesture() === "lasso") {
      const [xs, ys] = [path.map(([x]) => x), path.map(([, y]) => y)]
      const caught = marks(plot, "points").filter(({at, link}) => link?.stations && inside(...at, xs, ys))
      if (caught.length) act({change: {stations: caught.flatMap(({link}) => link.stations)}})
    }
  }

  function stop() {
    path = null
    outline.removeAttribute("d")
    point(null)
  }

  box.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !plot.view) return
    path = [place(event)]
    box.setPointerCapture(event.pointerId)
  })
  box.addEventListener("pointermove", (event) => {
    if (!plot.view) return
    path?.push(place(event))
    if (!path || !gesture() || !dragging()) return point(markAt(plot, place(event)), place(event))
    if (gesture() === "lasso") {
      point(null)
      outline.setAttribute("d", `M${path.join("L")}z`)
    } else {
      const {top, bottom} = dataArea(plot.view).box
      const [from, to] = dates().map((day) => plot.toScreen(day, 0)[0])
      outline.setAttribute("d", `M${from} ${top}H${to}V${bottom}H${from}z`)
      point({tip: [["Dates", dates().map(isoDate).join(" to ")]], at: path[0]}, place(event))
    }
  })
  box.addEventListener("pointerup", () => path && (finish(), stop()))
  for (const name of ["pointercancel", "pointerleave", "blur"]) box.addEventListener(name, stop)

  box.addEventListener("keydown", (event) => {
    if (!plot.view) return
    const all = [...marks(plot, "points"), ...marks(plot, "areas")]
    const step = {ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, PageDown: 10, PageUp: -10}[event.key]
    if (step && all.length) {
      position = Math.max(0, Math.min(all.length - 1, position + step))
      point(all[position])
    } else if (event.key === "Enter" && all[position]?.link) {
      change(all[position].link)
      stop()
    } else if (event.key === "Escape") {
      stop()
    } else {
      return
    }
    event.preventDefault()
  })
}
