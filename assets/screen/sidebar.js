// The sidebar: the selection's usual controls, and the rarer ones folded away.

import {act, listen} from "verifview/channel"
import {showControls} from "verifview/controls"
import {h} from "verifview/dom"

function fold(title) {
  const count = h("span", {class: "count"})
  const body = h("div", {class: "controls"})
  let controls = []
  const element = h("details", {class: "fold", ontoggle: () => show(controls)}, h("summary", {}, title, count), body)
  function show(latest = []) {
    controls = latest
    const active = controls.filter((control) => control.active).length
    count.textContent = active ? `${active} set` : ""
    element.hidden = !controls.length
    if (element.open) showControls(body, controls)
  }
  return {element, show}
}

export function render() {
  const usual = h("div", {class: "controls"})
  const folds = {filters: fold("More filters"), scoring: fold("Units and scoring")}
  const reset = h("button", {class: "plain", onclick: () => act({reset: true})}, "Reset the selection")
  listen(({controls}) => {
    showControls(usual, controls.usual)
    for (const [name, {show}] of Object.entries(folds)) show(controls[name])
  })
  const parts = [usual, Object.values(folds).map(({element}) => element), reset]
  return h("div", {class: "selection", role: "form", "aria-label": "Selection"}, parts)
}
