"""Builds the page for each browser tab that opens the viewer."""

import logging
from collections.abc import Callable

import panel as pn
from bokeh.models import CustomJS

from scoring import InputError
from viewer.private_apis.panel import use_local_resources, use_local_stylesheets
from viewer.screen.dashboard import Dashboard
from viewer.site import Site

log = logging.getLogger("verifview")

# Bokeh gives up after half a minute, and nobody stands by a wall display to reload it.
_RELOAD_WHEN_BACK = """
if (cb_data.timeout != null || window.verifview_waiting) return
window.verifview_waiting = setInterval(async () => {
  const reply = await fetch("health", {cache: "no-store"}).catch(() => null)
  if (reply != null && reply.status < 500) location.reload()
}, 5000)
"""


def open_tab(site: Callable[[], Site]) -> None:
    """Put a dashboard in the current document. A failure goes to the log, and the page gets a sentence."""
    document = pn.state.curdoc
    if document is None:
        raise RuntimeError("only a server can open a tab")
    pn.extension(reconnect=True, notifications=True, disconnect_notification="The server is out of reach.")
    # As `panel serve` does for a script. Bokeh would otherwise show its own notice beside Panel's.
    document.config.update(notifications=None, notify_connection_status=False)
    document.js_on_event("connection_lost", CustomJS(code=_RELOAD_WHEN_BACK))
    if pn.state.location:
        pn.state.location.param.watch(lambda _: use_local_resources(document), "pathname")
    use_local_resources(document)
    try:
        opened = site()
        Dashboard(opened).__panel__().server_doc(document, title=opened.settings.title)
    except Exception as error:
        log.error("A tab could not be opened: %s", error, exc_info=not isinstance(error, InputError))
        sentence = "The viewer could not start. The server's log says why."
        pn.pane.Str(sentence).server_doc(document, title="verifview")
    use_local_stylesheets(document)
