"""The private or undocumented parts of panel-material-ui that the viewer uses."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from scoring.errors import InputError
from viewer.uploaded import Uploaded, over_limit

#: The header's look, for a page's `sx`. It names classes inside the page's own markup.
HEADER_STYLE = {
    "& .header": {"background": "#14304D", "color": "#fff", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "52px", "margin": 0, "paddingLeft": "18px", "paddingRight": "10px"},
    "& .header .MuiIconButton-edgeStart": {"marginRight": "4px"},
    "& .header .title": {"fontSize": "18px", "fontWeight": 700, "whiteSpace": "nowrap"},
    "& .header .logo": {"height": "26px !important", "marginRight": "-6px"},
}


def ignore_busy(page: Any) -> None:
    """Stop a `Page` following the process's busy flag, which would tell each tab of every other's clicks."""
    # Before version 0.17 the flag is a Param reference, which setting a plain value ends.
    busy = page.param["busy"]
    busy.readonly = busy.constant = False
    page.busy = False
    # From 0.17 it is a watcher, which each rendering would put back.
    if hasattr(page, "_watch_busy"):
        page._watch_busy = lambda: None
        while page._busy_watchers:
            pn.state.param.unwatch(page._busy_watchers.pop())


class FileDrop(pmui.FileInput):
    """A file input that writes each chunk to disk and enforces `limit`, in bytes, on the server.

    The stock widget checks the size only in the browser, and holds the whole file in memory. So this one
    takes over its messages. `done` is called with the file, or with the reason why it was refused.
    """

    def __init__(self, limit: int, done: Callable[[Uploaded | InputError], None], **params: Any) -> None:
        super().__init__(max_file_size=limit, chunk_size=1 << 20, **params)
        self._limit, self._done = limit, done
        self._arriving: Uploaded | InputError | None = None

    def _handle_msg(self, msg: Any) -> None:
        status = msg.get("status")
        if status == "initializing":
            self._arriving = None
        elif status == "upload_event" and not isinstance(self._arriving, InputError):
            try:
                # Of several files dropped together, the last is kept.
                if self._arriving is None or msg["chunk"] == 1:
                    self._arriving = Uploaded(str(msg["name"]), self._limit)
                self._arriving.append(bytes(memoryview(msg["data"])))
            except InputError as error:
                self._arriving = error
        elif status in ("finished", "error"):
            arrived, self._arriving = self._arriving, None
            if status == "error":
                too_large = "exceeds" in str(msg.get("error"))
                arrived = (
                    over_limit(self._limit) if too_large else InputError("The upload failed. Try again.")
                )
            else:
                self._send_msg({"status": "finished"})
            self._done(arrived or InputError("The file is empty."))
