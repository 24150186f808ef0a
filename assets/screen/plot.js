// One Bokeh plot, made once from the figure that HoloViews rendered and from then on updated in place.
//
// Each plot is the root of a small document of its own, so that a change to one never lays out the others.

import {dataArea, documentFrom, paintAtSize} from "verifview/private_apis"

export const BORDER = {left: 62, right: 14, top: 8, bottom: 46, bare: 8, stamp: 12}
const DASHES = {solid: [], dashed: [8, 5], dotted: [2, 3]}
const FULL_MAP = 650
const LETTER = 6.4
const LONGEST_TICK = 28

function numbers(base64) {
  const bytes = Uint8Array.fromBase64?.(base64) ?? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))
  return new Float64Array(bytes.buffer)
}

/** Cut a layer's coordinates, which travel as one buffer, back into its lines or rings. */
function cut(flat, lengths) {
  let at = 0
  const next = (length) => (Array.isArray(length) ? length.map((n) => [next(n)]) : flat.subarray(at, (at += length)))
  return lengths.map(next)
}

function unpack({lengths, x, y, ...columns}) {
  const [xs, ys] = [numbers(x), numbers(y)]
  return lengths ? {...columns, xs: cut(xs, lengths), ys: cut(ys, lengths)} : {...columns, x: xs, y: ys}
}

// Bokeh would typeset what stands between $$, \[ or \( as TeX. An invisible space breaks each of them.
const plain = (text) => text.replace(/([$\\])/g, "$1\u200b")
const shorten = (text) => (text.length > LONGEST_TICK ? `${text.slice(0, LONGEST_TICK - 1)}…` : text)

/** Whether ticks name categories, such as regions, and not amounts or dates. */
export const isNamed = (ticks) =>
  ticks.length > 1 && ticks.every(([place], n) => Number.isInteger(place) && (!n || Math.abs(place - ticks[n - 1][0]) <= 2)) &&
  !ticks.every(([, text]) => /^[-−+]?[\d.,]+ ?(%|h|d)?$|^(\d+ )?[A-Z][a-z]{2}( \d{2,4})?$/.test(text))

export class Plot {
  constructor(figure, element) {
    this.element = element
    this.document = documentFrom(figure)
    this.model = this.document.roots()[0]
    this.sources = Object.fromEntries(this.model.renderers.map((layer) => [layer.name, layer.data_source]))
    this.axes = {x: this.model.below[0], y: this.model.left[0]}
    this.tickers = {x: this.axes.x.ticker, y: this.axes.y.ticker}
    this.packed = {}
    this.marks = {}
  }

  /** Show a drawing in a box of the given size. Resolves once it is on the canvas. */
  async show(name, drawing, {width, height, xAxis = true}, colours) {
    const {model} = this
    this.drawing = drawing
    model.setv({name}, {silent: true})
    Object.assign(this.element.style, {width: `${width}px`, height: `${height}px`})
    const recoloured = this.colours !== colours
    if (recoloured) this.colour(colours)

    const x = xAxis ? drawing.x : {...drawing.x, label: "", bare: true}
    const left = drawing.y.visible ? BORDER.left : BORDER.bare
    const bottom = x.visible && xAxis ? BORDER.bottom : BORDER.bare
    const top = BORDER.top + (drawing.stamp || drawing.estimated ? BORDER.stamp : 0)
    model.setv({min_border_left: left, min_border_bottom: bottom, min_border_top: top})
    const frame = {x: width - left - BORDER.right, y: height - top - bottom}
    const spans = {x: x.high - x.low, y: drawing.y.high - drawing.y.low}
    const perPixel = Math.max(spans.x / frame.x, spans.y / frame.y)
    for (const [which, axis] of [["x", x], ["y", drawing.y]]) {
      const spare = drawing.equal ? (perPixel * frame[which] - spans[which]) / 2 : 0
      model[`${which}_range`].setv({start: axis.low - spare, end: axis.high + spare})
      this.axis(which, axis, frame[which])
    }

    // A map's markers are sized for a large screen, and would hide each other on a small one.
    const shrink = drawing.equal ? Math.min(1, frame.y / FULL_MAP) : 1
    for (const [layer, packed] of Object.entries(drawing.layers)) {
      const text = JSON.stringify([packed, shrink])
      if (text === this.packed[layer] && !recoloured) continue
      this.packed[layer] = text
      const marks = (this.marks[layer] = unpack(packed))
      for (const column of ["fill", "edge"]) {
        if (marks[column]) marks[column] = marks[column].map((colour) => colours[colour] ?? colour)
      }
      if (marks.dash) marks.dash = marks.dash.map((dash) => DASHES[dash])
      if (marks.extent && shrink < 1) marks.extent = marks.extent.map((size) => Math.max(4, size * shrink))
      this.sources[layer].setv({data: marks}, {check_eq: false})
    }

    this.views ??= Bokeh.embed.add_document_standalone(this.document, this.element)
    this.view = (await this.views).get_one(model)
    // Bokeh takes in new data over a chain of promises, and only then asks for a paint.
    await new Promise((resolve) => setTimeout(resolve))
    await paintAtSize(this.view, width, height)
  }

  axis(which, {label, ticks, visible, bare}, pixels) {
    const axis = this.axes[which]
    const signature = JSON.stringify([label, ticks, visible, bare, pixels])
    if (this.packed[which] === signature) return
    this.packed[which] = signature
    const widest = Math.max(...ticks.map(([, text]) => shorten(text).length)) * LETTER
    const room = pixels / Math.max(ticks.length - 1, 1)
    // Numbers and dates are thinned out evenly, but every name must show, so crowded names are slanted.
    const crowded = which === "x" && isNamed(ticks) && widest > pixels / ticks.length
    const needed = isNamed(ticks) ? 1 : Math.ceil((which === "x" ? widest + 4 : 15) / room)
    const stride = ticks.length === 6 && needed > 1 && ticks[5][1] === "100%" ? 5 : Math.max(needed, 1)
    const kept = ticks.filter((_, n) => n % stride === 0)
    const places = kept.map(([place]) => place)
    const labels = kept.map(([, text]) => shorten(text))
    const automatic = this.tickers[which]
    automatic.desired_num_ticks = Math.max(2, Math.min(6, Math.round(pixels / (which === "x" ? 70 : 36))))
    axis.formatter.args = {labels: ticks.length ? new Map(places.map((place, n) => [place, labels[n]])) : null}
    axis.setv({
      visible: visible && !bare,
      axis_label: plain(label),
      ticker: ticks.length ? new Bokeh.Models.FixedTicker({ticks: places}) : automatic,
      major_label_orientation: crowded ? (pixels / labels.length < 24 ? Math.PI / 2 : 0.6) : "horizontal",
    })
    this.model.center[which === "x" ? 0 : 1].visible = visible
  }

  colour(colours) {
    this.colours = colours
    for (const axis of Object.values(this.axes)) {
      axis.setv({
        axis_line_color: colours.muted,
        major_tick_line_color: colours.muted,
        major_label_text_color: colours.muted,
        axis_label_text_color: colours.muted,
      })
    }
    for (const grid of this.model.center.slice(0, 2)) grid.grid_line_color = colours.grid
  }

  /** From data to pixels within the plot's element, and back. */
  toScreen(x, y) {
    const area = dataArea(this.view)
    return [area.x.compute(x), area.y.compute(y)]
  }

  toData(sx, sy) {
    const area = dataArea(this.view)
    return [area.x.invert(sx), area.y.invert(sy)]
  }
}
