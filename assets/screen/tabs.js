// The header: the pages, and what is done with a whole page.

import {change, isDark, listen} from "verifview/channel"
import {h, icon} from "verifview/dom"
import {downloads} from "verifview/files"

const FORMATS = {png: "Slide (PNG, 1920 × 1080)", svg: "Slide (SVG)", pdf: "PDF", html: "Web page (one HTML file)"}

async function copyLink(label) {
  try {
    await navigator.clipboard.writeText(location.href)
    label.textContent = "Copied"
    setTimeout(() => (label.textContent = "Copy link"), 2000)
  } catch {
    // Browsers keep the clipboard from pages served over plain HTTP, as many on an intranet are.
    prompt("Copy this link:", location.href)
  }
}

export function render({model}) {
  const mark = (page) => tabs.forEach((tab) => (tab.ariaCurrent = tab.dataset.page === page ? "page" : null))
  const tabs = model.pages.map(([page, title]) =>
    h("button", {"data-page": page, onclick: () => (mark(page), change({page}))}, title),
  )
  listen(({page}) => mark(page))
  const label = h("span", {}, "Copy link")
  const theme = () => ({theme: isDark() ? "dark" : "light"})
  return h(
    "div",
    {class: "bar"},
    h("nav", {"aria-label": "Pages"}, tabs),
    h("button", {class: "action", "aria-label": "Copy link", onclick: () => copyLink(label)}, icon("link"), label),
    downloads("Download this page", [icon("download"), h("span", {}, "Download")], FORMATS, () => "", theme),
    model.login && h("a", {class: "action", href: "./logout"}, "Log out"),
  )
}
