"""What each result was made from: what the source issued, or our estimate from its percentiles."""

import math
from contextlib import suppress

from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds import Forecast, for_crps, for_event, most_direct
from scoring.results.estimate import Caution
from scoring.results.estimated import estimating
from scoring.results.sample import Sample
from scoring.results.settings import Settings
from scoring.scores.errors import MEDIAN, SINGLE_VALUE
from scoring.scores.rps import TERCILES

# A score or table of a source of percentiles is an estimate unless it is listed here, so a new one is marked
# until its author says otherwise. These use only the observations and the percentiles as they were issued.
_AS_ISSUED = {
    *("base_rate", "brier_uncertainty", "crps_uncertainty", "quantile_score"),
    *("histogram", "coverage", "percentiles", "roc_percentiles"),
    *(f"{what}_{share}" for what in ("coverage", "width") for share in (50, 80, 90)),
}
# These are estimates only where a level that they need had to be interpolated.
_LEVELS_NEEDED = {"sss": (0.25, 0.5, 0.75)} | dict.fromkeys(
    ("mae", "bias", "rmse", "unger_a", "obs_pit"), (0.5,)
)
# These name an event or edges, and yet come from the whole distribution.
_OF_THE_DISTRIBUTION = ("twcrps", "discrimination")
# A threshold this near to an issued one, as a share of it, was probably meant to be that one.
_NEARLY = 0.02


def _interpolates(forecasts: list[Forecast], levels: tuple[float, ...]) -> bool:
    issued = most_direct(forecasts, lambda forecast: forecast.quantile(levels)).issued_levels
    return bool(issued) and not set(issued).issuperset(levels)


def what_is_estimated(settings: Settings, name: str, uses: tuple[str, ...]) -> str:
    """What we estimated for the score or table of this name, which names the settings `uses`, or ""."""
    sample = settings.sample
    if name in _AS_ISSUED or not sample.has_percentiles:
        return ""
    with suppress(Unavailable):
        if levels := _LEVELS_NEEDED.get(name):
            interpolated = any(_interpolates(own, levels) for own in sample.empty_forecasts)
            return ("median" if levels == (0.5,) else "quartiles") * interpolated
        if {"event", "edges"}.intersection(uses) and name not in _OF_THE_DISTRIBUTION:
            events = (settings.event,) if "event" in uses else settings.edges or TERCILES
            return "probabilities" * any(estimating(sample, event) for event in events)
        if any(for_crps(own).issued_levels for own in sample.empty_forecasts):
            return "CRPS" if "crps" in name or name.startswith("unger") else "distribution"
    return ""


def centre(sample: Sample) -> str:
    """What MAE, bias and RMSE judge: `MEDIAN`, a `SINGLE_VALUE` that the source issued, or "" for neither."""
    for own in sample.empty_forecasts:
        with suppress(Unavailable):
            giving = most_direct(own, lambda forecast: forecast.median())
            return SINGLE_VALUE if giving.kind == "deterministic" else MEDIAN
    return ""


def issued_event(sample: Sample, event: Event) -> Caution | None:
    """The caution that offers an issued event in place of one nearly like it.

    Any issued event is offered where the probability would otherwise be a single value's yes or no.
    """
    for own in sample.empty_forecasts:
        issued = [one for forecast in own for one in forecast.events()]
        if not issued or event.percentile or (giving := for_event(own, event, sample.domain)).events():
            continue
        nearest = min(issued, key=lambda one: abs(one.threshold - event.threshold))
        near = max(sample.domain.whole, _NEARLY * abs(event.threshold) * math.isfinite(sample.domain.lower))
        single = giving.kind == "deterministic"
        if single or math.isclose(nearest.threshold, event.threshold, rel_tol=1e-6, abs_tol=near):
            offered = nearest if nearest.above == event.above else nearest.opposite()
            made = "our estimate" if giving.issued_levels else f"taken from {giving.described}"
            return Caution(
                "issued_event",
                "Not the issued event: a probability was issued for "
                f"{f'{offered} {sample.units.stored}'.rstrip()}, and that of the chosen event is {made}. "
                "Choose the issued event to verify what was forecast.",
            )
    return None
