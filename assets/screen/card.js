// A chart's card: title, finding, legend, help, downloads, and its plot with any strip.

import {act} from "verifview/channel"
import {h, icon, popup, put, refresh, swatch} from "verifview/dom"
import {downloads} from "verifview/files"
import {BORDER, Plot, isNamed} from "verifview/plot"
import {attach} from "verifview/pointer"

const NARROWEST_STRIP = 190
const GESTURES = {dates: "Drag across the chart to select dates.", lasso: "Draw around stations to select them."}

/** A legend entry. One that stands for a source is a switch that hides the source everywhere. */
export function legendKey(key, shown = true) {
  if (!key.source) return h("span", {class: "key"}, swatch(key), h("span", {}, key.text))
  const attributes = {
    class: "key",
    "aria-pressed": String(shown),
    "data-key": key.source,
    title: `${shown ? "Hide" : "Show"} ${key.source}`,
    onclick: () => act({toggle: "sources", value: key.source}),
  }
  return h("button", attributes, swatch(key), h("span", {}, key.text))
}

/** The sizes of a plot and its strip within a box. A square plot's strip stands beside it if that makes it larger. */
function arrange(width, height, square, {strip, stamp, estimated}) {
  const top = BORDER.top + (stamp || estimated ? BORDER.stamp : 0)
  const [across, down] = [BORDER.left + BORDER.right, top + BORDER.bottom]
  const under = strip ? Math.round(Math.max(44, height * 0.18)) + BORDER.top + BORDER.bottom : 0
  const ends = strip ? top + BORDER.bare : down
  const above = Math.min(width - across, height - under - ends)
  const beside = Math.min(width - across - NARROWEST_STRIP, height - down)
  if (square && strip && beside > above) {
    const main = {width: beside + across, height: beside + down}
    return {row: true, main, strip: {width: Math.min(width - main.width, beside), height: main.height}}
  }
  const main = square ? {width: above + across, height: above + ends} : {width, height: height - under}
  return {main: {...main, xAxis: !strip}, strip: {width: main.width, height: under}}
}

export class Card {
  constructor(figure) {
    this.figure = figure
    this.plots = {}
    this.title = h("h2")
    this.help = h("div", {class: "prose"})
    this.finding = h("p", {class: "finding"})
    this.legend = h("div", {class: "legend"})
    this.notes = h("p", {class: "notes"})
    this.stamp = h("span", {class: "stamp"})
    this.estimated = h("span", {class: "estimated"})
    this.reason = h("p", {class: "reason"})
    this.boxes = {main: h("div", {class: "plot", tabindex: 0, role: "application"}), strip: h("div", {class: "plot"})}
    this.stage = h("div", {class: "stage"}, this.boxes.main, this.boxes.strip, this.reason)
    this.room = h("div", {class: "room"}, this.stage)
    this.boxes.main.append(h("div", {class: "stamps"}, this.estimated, this.stamp))
    this.download = downloads("Download this chart", icon("download"), {png: "PNG image", svg: "SVG image", csv: "CSV table"}, () => this.chart.name)
    this.element = h(
      "section",
      {class: "card"},
      h("header", {}, this.title, popup("How to read this", icon("help"), this.help), this.download),
      this.finding,
      this.room,
      this.legend,
      this.notes,
    )
  }

  /** Write the words. The plots follow in `draw`, once every card's words have settled its size. */
  write(chart) {
    const {drawing} = (this.chart = chart)
    this.element.dataset.chart = chart.name
    this.element.classList.toggle("wide", chart.wide)
    this.element.classList.toggle("empty", Boolean(drawing.reason))
    this.title.textContent = this.title.title = drawing.title || chart.title
    this.finding.textContent = this.finding.title = drawing.finding
    this.notes.textContent = this.notes.title = drawing.notes.join(" ")
    this.reason.textContent = drawing.reason
    this.stamp.textContent = drawing.stamp
    this.estimated.textContent = drawing.estimated
    // Every row of a scorecard or a ranking keeps room for its name, even if the page must then scroll.
    const rows = isNamed(drawing.y.ticks) ? Math.abs(drawing.y.high - drawing.y.low) : 0
    this.room.style.setProperty("--rows", rows)
    this.download.hidden = Boolean(drawing.reason)
    this.boxes.main.ariaLabel = `${this.title.textContent}. Arrow keys go through the marks, and Enter selects one.`
    const paragraphs = [...chart.help.split("\n\n"), GESTURES[chart.gesture], ...drawing.notes].filter(Boolean)
    put(this.help, h("h3", {}, "How to read this"), paragraphs.map((text) => h("p", {}, text)))
    refresh(this.legend, drawing.legend, () => drawing.legend.map((key) => legendKey(key)))
  }

  measure() {
    return [this.stage.clientWidth, this.stage.clientHeight]
  }

  draw(size, colours) {
    const {name, drawing, square} = this.chart
    const sizes = arrange(...size.map((pixels) => Math.max(pixels, 150)), square, drawing)
    this.stage.classList.toggle("row", Boolean(sizes.row))
    // Side by side, both frames start at the same height, under any stamp.
    const strip = drawing.strip && {...drawing.strip, stamp: sizes.row && (drawing.stamp || drawing.estimated)}
    const parts = {main: drawing.reason ? null : drawing, strip: drawing.reason ? null : strip}
    return Promise.all(
      Object.entries(parts).map(([part, shown]) => {
        this.boxes[part].hidden = !shown
        if (!shown) return this.plots[part]?.model.setv({name: null}, {silent: true})
        return this.plot(part).show(part === "main" ? name : `${name}.strip`, shown, sizes[part], colours)
      }),
    )
  }

  plot(part) {
    if (!this.plots[part]) {
      const canvas = h("div", {class: "canvas"})
      this.boxes[part].prepend(canvas)
      this.plots[part] = new Plot(this.figure, canvas)
      attach(this.plots[part], this.boxes[part], () => this.chart.gesture)
    }
    return this.plots[part]
  }

  /** Put the card by for another page. Its plots are kept, because building one is the slow part. */
  shelve() {
    this.element.hidden = true
    delete this.element.dataset.chart
    for (const plot of Object.values(this.plots)) plot.model.setv({name: null}, {silent: true})
  }
}
