"""What every tab of one server process shares: the settings, the data sets and one cache."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace

from scoring import InputError, Selection, SuppliedClimatology, Verifier
from scoring.archive import Archive
from scoring.scan.cache import Cache
from viewer.settings import Settings


class Site:
    """The data sets that a server offers, by name. The first is the default.

    An archive may be given as a function, which is called to open it when it is first asked for.
    `climatologies` are those that the user brought, by the name of their data set.
    """

    def __init__(
        self,
        archives: Mapping[str, Archive | Callable[[], Archive]],
        settings: Settings | None = None,
        scheduler: str | None = None,
        climatologies: Mapping[str, SuppliedClimatology] | None = None,
    ) -> None:
        self.settings = settings or Settings()
        self._archives = dict(archives)
        self._scheduler = scheduler
        self._climatologies = dict(climatologies or {})
        self._cache = Cache(self.settings.memory)
        self._verifiers: dict[str, Verifier] = {}
        self._opening = {name: threading.Lock() for name in archives}

    @classmethod
    def demo(cls, settings: Settings | None = None, scheduler: str | None = None) -> "Site":
        """The synthetic demo, followed by the textbook tables."""
        from scoring.demo import demo_archive, textbook_archives

        settings = settings or Settings()
        if settings.default == Selection():
            # One temperature threshold for the whole country is too easy to forecast to show the charts well.
            settings = replace(settings, default=Selection(elements=("Wind gust",), leads=(48,)))
        return cls({"Demo": demo_archive, **textbook_archives()}, settings, scheduler)

    def names(self) -> list[str]:
        """The data sets on offer."""
        return list(self._archives)

    def verifier(self, name: str) -> Verifier:
        """The shared verifier of a data set. The name is only ever looked up, never read as a path."""
        if name not in self._archives:
            mend = f"Choose from {', '.join(self._archives)}."
            raise InputError(f"there is no data set {name[:80]!r}", mend=mend)
        with self._opening[name]:
            if name not in self._verifiers:
                archive = self._archives[name]
                opened = archive() if callable(archive) else archive
                self._verifiers[name] = self.new_verifier(opened, self._climatologies.get(name))
            return self._verifiers[name]

    def new_verifier(self, archive: Archive, climatology: SuppliedClimatology | None = None) -> Verifier:
        """A verifier that uses the site's cache and limits. It is not listed, so an upload stays private."""
        return Verifier(
            archive,
            memory=self._cache,
            limits=self.settings.limits,
            scheduler=self._scheduler,
            climatology=climatology,
        )
