"""One ingest from spooled inputs to its commit: plan the jobs, run them, and enter what they wrote."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from scoring.archive import accounting
from scoring.archive.admission import Admission, Intake
from scoring.archive.folder import Transaction
from scoring.archive.links import Link, Linker
from scoring.archive.manifest import ReportsRecord, SeriesRecord
from scoring.archive.observing import other_spellings
from scoring.archive.pairing import Pairing
from scoring.archive.planning import Run, part_rows, plan
from scoring.archive.rewriting import Job, Outcome, Setting, rewrite
from scoring.archive.spool import Spooled
from scoring.cases import Account, Stations
from scoring.errors import InputError
from scoring.kinds.base import Array

#: Each job holds a few copies of one part, so more threads would cost more memory than they save time.
_THREADS = min(os.cpu_count() or 1, 4)
#: Below this many rows a job is mostly Python, and threads only get in each other's way.
_THREADED_ROWS = 5_000


class Writer:
    """`advance` is told the share of the writing that is done."""

    def __init__(
        self,
        held: Transaction,
        account: Account,
        scheduler: Any = None,
        advance: Callable[[float], None] | None = None,
    ) -> None:
        self.held, self.account, self.scheduler, self._advance = held, account, scheduler, advance
        self._ledger = accounting.Ledger(held.manifest, account)
        self._done = self._total = 0

    def write(
        self, inputs: list[Spooled], stations: Stations | None = None, pairing: Pairing | None = None
    ) -> None:
        """Enter the inputs, complete the account, and commit."""
        held, manifest = self.held, self.held.manifest
        accounting.gather(inputs, self.account)
        if held.note:
            self.account.note(held.note)
        self._total = sum(len(piece.stretch) for own in inputs for piece in own.pieces)
        earlier, manifest.pairing = manifest.pairing, (pairing or Pairing()).over(manifest.pairing)
        admission = Admission(manifest, self.account)
        admission.admit(inputs)
        accounting.note_unknown_elements(pairing or Pairing(), manifest.units, self.account)
        places = (batch for own in inputs for batch in own.stations)
        accounting.note_drift(manifest.stations.update(places, stations), self.account)
        ids = list(manifest.stations.numbers)
        setting = Setting(
            held.root, held.staging, held.durable, ids, other_spellings(ids if manifest.reports else [])
        )

        # Reports first, so that the cases find them.
        reports = [intake for intake in admission.reports.values() if intake.pieces]
        self._run((intake, job) for intake in reports for job in self._jobs(setting, intake, [], [], {}))
        fresh = {id(own.record): own.days()[0] for own in reports}
        self._run(self._case_jobs(setting, list(admission.cases.values()), earlier, fresh))
        self._ledger.close(observations_arrived=bool(reports))
        held.commit(self._ledger.rebuilt)

    def _case_jobs(
        self, setting: Setting, cases: list[Intake], earlier: Pairing, fresh: dict[int, Array]
    ) -> Iterator[tuple[Intake, Job]]:
        manifest, hours = self.held.manifest, _valid_hours(cases)
        linker, changed = Linker(manifest, hours), manifest.pairing != earlier
        former_linker = Linker(replace(manifest, pairing=earlier), hours) if changed else linker
        for intake in cases:
            record = intake.record
            if isinstance(record, SeriesRecord) and (intake.pieces or fresh or changed):
                links, reasons = linker.links(record)
                self._ledger.explain(record, links, reasons)
                former = former_linker.links(record)[0] if changed else links
                again = ([], fresh) if former == links else (former, None)
                yield from ((intake, job) for job in self._jobs(setting, intake, links, *again))

    def _jobs(
        self,
        setting: Setting,
        intake: Intake,
        links: list[Link],
        former: list[Link],
        fresh: dict[int, Array] | None,
    ) -> Iterator[Job]:
        """`fresh` has the days of new reports by the id of their record. None pairs every case again."""
        record = intake.record
        try:
            columns = sum(len(form.labels) for form in intake.forms())
        except InputError as error:
            raise InputError(f"{record}: {error.cause}", mend=error.mend) from None
        kept_in = (
            record.units if isinstance(record, ReportsRecord) else self.held.manifest.units[record.element]
        )
        bare = replace(record, parts=[])
        for run in plan(record.parts, *intake.days(), part_rows(columns)):
            pair_old = bool(run.old) and (fresh is None or any(_concerns(link, run, fresh) for link in links))
            if run.new or pair_old:
                arrivals = intake.arrivals(run.first_day, run.last_day) if run.new else []
                now, before = ([_near(link, run) for link in own] for own in (links, former))
                yield Job(setting, bare, kept_in, run, arrivals, now, pair_old, before)

    def _outcomes(self, jobs: list[Job]) -> Iterator[Outcome]:
        if self.scheduler is not None and jobs:
            from scoring.cluster import run_on

            yield from run_on(self.scheduler, rewrite, jobs)
        elif len(jobs) < 2 or sum(job.run.rows for job in jobs) < _THREADED_ROWS * len(jobs):
            yield from map(rewrite, jobs)
        else:
            pool = ThreadPoolExecutor(_THREADS, "ingest")
            try:
                yield from pool.map(rewrite, jobs)
            finally:
                pool.shutdown(cancel_futures=True)

    def _run(self, work: Iterable[tuple[Intake, Job]]) -> None:
        listed = list(work)
        finished = []
        for (intake, job), outcome in zip(listed, self._outcomes([job for _, job in listed]), strict=True):
            finished.append((intake.record, outcome))
            self._done += job.run.new
            if self._advance:
                self._advance(self._done / max(self._total, 1))
        rebuilt: Counter[str] = Counter()
        for record, outcome in finished:
            rebuilt.update(outcome.rebuilt)
            self._ledger.enter(record, outcome)
        for record, outcome in finished:
            for part in record.parts:
                if part.file in outcome.rebuilt:
                    self._ledger.note_rebuilt(record, part, rebuilt[part.file])
            kept = [part for part in record.parts if part.file not in outcome.replaced]
            record.parts = sorted(kept + outcome.written, key=lambda part: part.first_day)


def _valid_hours(cases: list[Intake]) -> dict[str, set[int]]:
    hours: dict[str, set[int]] = {}
    for intake in cases:
        own = hours.setdefault(intake.record.element, set())
        own.update(
            *(part.hours for part in intake.record.parts), *(piece.hours for piece, _ in intake.pieces)
        )
    return hours


def _concerns(link: Link, run: Run, fresh: dict[int, Array]) -> bool:
    """Whether any new report falls where it can matter to the run's cases."""
    before, after = link.reach
    days = fresh.get(id(link.reports), np.empty(0))
    return bool(((days >= run.first_day + before) & (days <= run.last_day + after)).any())


def _near(link: Link, run: Run) -> Link:
    """The link with only the parts that the run can need, since a job may be sent to another machine."""
    first, last = run.first_day + link.reach[0], run.last_day + link.reach[1]
    parts = [part for part in link.reports.parts if part.first_day <= last and part.last_day >= first]
    return replace(link, reports=replace(link.reports, parts=parts))
