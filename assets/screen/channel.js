// The tab's one line to the server. Actions go out, numbered; a frame comes back with all that the page shows.

// Web servers refuse long addresses, but never see the part after "#".
const LONGEST_SEARCH = 4000
const root = document.documentElement
const listeners = []
const replies = {}
let model, frame, dark
let turn = 0
let pushing = false

export const isDark = () => dark
export const shownQuery = () => frame?.query ?? ""

/** The page is "waiting" from an action until its frame is on the screen, and then "painted". */
function setState(state) {
  root.dataset.state = state
  document.dispatchEvent(new CustomEvent("verifview", {detail: state}))
}

/** Ask for a change of view. */
export function act(action, {push = true} = {}) {
  pushing = push
  setState("waiting")
  model.send_msg({...action, turn: ++turn})
}

export const change = (fields) => act({change: fields})

/** Ask for something that leaves the view alone, such as a file. */
export const request = (message) => model.send_msg(message)
export const onReply = (kind, handle) => (replies[kind] = handle)

/** Call `show` with each frame. The page counts as painted when the promises of all listeners have settled. */
export function listen(show) {
  listeners.push(show)
  if (frame) paint([show])
}

let painting = 0
async function paint(shows) {
  painting++
  try {
    await Promise.all(shows.map((show) => show(frame)))
  } finally {
    if (--painting === 0 && frame.turn >= turn && listeners.some((show) => show.charts)) {
      setState("painted")
    }
  }
}

function receive() {
  const next = model.frame ? JSON.parse(model.frame) : null
  // A frame for an earlier action would flash past, and would undo what has been chosen since.
  if (!next || next.turn < turn) return
  frame = {...next, ...next.content}
  turn = frame.turn
  document.title = frame.title
  address(pushing)
  pushing = false
  paint(listeners)
}

function address(push) {
  const query = [frame.query, dark && "theme=dark"].filter(Boolean).join("&")
  const url = new URL(location.pathname, location.href)
  url[query.length > LONGEST_SEARCH ? "hash" : "search"] = query
  if (url.href !== location.href) history[push ? "pushState" : "replaceState"](null, "", url)
}

const linked = () => (location.hash.includes("=") ? location.hash : location.search).slice(1)

export function setTheme(isDark) {
  dark = isDark
  for (const [name, colour] of Object.entries(model.themes[dark ? "dark" : "light"])) {
    root.style.setProperty(`--${name}`, colour)
  }
  root.style.colorScheme = dark ? "dark" : "light"
  if (frame) address(false)
}

export function connect(board, isDark) {
  // A restarted server sends a second board, made from the tab's first link. The address holds the latest.
  if (model) return location.reload()
  model = board
  setTheme(isDark)
  setState("waiting")
  model.on("frame", receive)
  model.on("msg:custom", (message) => replies[message.kind]?.(message))
  addEventListener("popstate", () => act({open: linked()}, {push: false}))
  if (location.hash.includes("=")) act({open: linked()}, {push: false})
  receive()
}

/** Ask again for the view in the address, because what was sent while the line was down is lost. */
export const resume = () => act({open: linked()}, {push: false})
