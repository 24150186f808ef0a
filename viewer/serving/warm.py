"""Loads the data and compiles the kernels at start-up, so that the first user does not wait for them."""

import ctypes
import gc
import logging
import platform
import time

from viewer.links import settle
from viewer.screen.content import content
from viewer.screen.plots import blank_figure
from viewer.site import Site
from viewer.view import View

log = logging.getLogger("verifview")

_M_ARENA_MAX = -8


def _share_heaps() -> None:
    """Limit glibc to two heaps. With one for each thread, the freed memory that they keep can near 1 GB."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def warm(site: Site) -> None:
    """Compute the opening view, which loads its cases and loads or compiles the kernels that it needs."""
    _share_heaps()
    started = time.perf_counter()
    name = site.names()[0]
    log.info("Preparing %s. The first start also compiles the scores, which takes longer.", name)
    verifier = site.verifier(name)
    try:
        view, changes = settle(verifier, View(), site.settings)
        for change in [*verifier.nearest(site.settings.default)[1], *changes]:
            log.warning("The settings do not fit %s: %s", name, change)
        content(verifier, view)
    except Exception:
        # Other views may work, and the next ingest may mend this one, so the server still starts.
        log.exception("The opening view of %s failed", name)
    blank_figure()
    # Otherwise a click now and then waits for a collection that walks every object of Panel and HoloViews.
    gc.collect()
    gc.freeze()
    # The command made collections rare for the imports, but closed tabs are only freed by one.
    gc.set_threshold(2000)
    log.info("Prepared in %.1f s", time.perf_counter() - started)
