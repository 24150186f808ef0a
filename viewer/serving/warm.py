"""Doing the first visitor's waiting before anyone arrives."""

import logging
import time

from viewer.links import settle
from viewer.pages import PAGES
from viewer.site import Site
from viewer.summary import summarise
from viewer.view import View

log = logging.getLogger("verifview")


def warm(site: Site) -> None:
    """Compute the opening view, which loads its cases and loads or compiles the kernels that it needs."""
    started = time.perf_counter()
    name = site.names()[0]
    verifier = site.verifier(name)
    for note in verifier.archive.notes:
        log.warning("%s: %s", name, note)
    try:
        view, changes = settle(verifier, View(selection=site.settings.default), site.settings)
        for change in changes:
            log.warning("The default selection does not fit %s: %s", name, change)
        summarise(verifier, view)
        for chart in PAGES[view.page].charts:
            chart.drawing(verifier, view)
    except Exception:
        # Other views may work, and the next ingest may mend this one, so the server still starts.
        log.exception("The opening view of %s failed", name)
    log.info("Prepared %s in %.1f s", name, time.perf_counter() - started)
