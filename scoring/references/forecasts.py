"""The reference's CRPS and probabilities, case by case. A reference is named as in `Selection.reference`."""

import numpy as np

from scoring.arrays import Array
from scoring.events import Event
from scoring.references import CLIMATOLOGY, PERSISTENCE
from scoring.references.persistence import persistence
from scoring.scan.chunk import SeriesChunk
from scoring.scan.selected import SelectedCases
from scoring.scan.snapshot import name_of


def reference_crps(cases: SelectedCases, reference: str) -> Array:
    """The reference's CRPS for each case, NaN where it has no forecast."""
    chunk = cases.chunk
    if reference == CLIMATOLOGY:
        climatology, groups = chunk.climatology()
        key = (CLIMATOLOGY, chunk.climate_series.source)
        return chunk.cached(key, lambda: climatology.crps(groups, chunk.obs))
    if reference == PERSISTENCE:
        return np.abs(persistence(chunk) - chunk.obs)
    return cases.matched.aligned(reference, SeriesChunk.crps, chunk)


def reference_probability(cases: SelectedCases, reference: str, event: Event) -> Array:
    """The reference's probability of the event for each case, NaN where it has no forecast."""
    chunk = cases.chunk
    if reference == CLIMATOLOGY:
        climatology, groups = chunk.climatology()
        key = (CLIMATOLOGY, name_of(chunk.climate_series), event)
        return chunk.snapshot.cached(key, lambda: climatology.probability(event)).take(groups)
    if reference == PERSISTENCE:
        last = persistence(chunk)
        return np.where(np.isnan(last), np.float32(np.nan), chunk.meets(last, event))
    return cases.matched.aligned(reference, lambda other: other.probability(event), chunk)
