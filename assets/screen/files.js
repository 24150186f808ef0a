// Downloads. A file comes over the tab's own websocket, so it needs no address of its own to protect.

import {onReply, request, shownQuery} from "verifview/channel"
import {h, popup} from "verifview/dom"

const waiting = new Map()
let count = 0

/** A menu of file formats for the chart that `chart()` names, or for the whole page if it names none. */
export function downloads(label, face, formats, chart, extra = () => ({})) {
  const ask = (suffix) => {
    waiting.set(++count, menu)
    menu.classList.add("working")
    request({file: suffix, chart: chart(), query: shownQuery(), ticket: count, ...extra()})
  }
  const buttons = Object.entries(formats).map(([suffix, text]) => h("button", {onclick: () => ask(suffix)}, text))
  const menu = popup(label, face, h("div", {class: "menu"}, buttons))
  return menu
}

/** Save each file as it arrives, or pass on the sentence that says why there is none. */
export function saveFiles(complain) {
  onReply("file", async ({ticket, name, content, problem}) => {
    waiting.get(ticket)?.classList.remove("working")
    waiting.delete(ticket)
    if (problem) return complain(problem)
    const url = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))]))
    h("a", {href: url, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(url), 60_000)
  })
}
