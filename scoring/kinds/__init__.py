"""The kinds of forecast. Nothing outside this package branches on the kind."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from scoring.errors import InputError, Unavailable
from scoring.kinds.base import Array, Domain, Forecast, Form
from scoring.kinds.deterministic import Deterministic
from scoring.kinds.ensemble import Ensemble
from scoring.kinds.parametric import Parametric
from scoring.kinds.percentiles import Percentiles
from scoring.kinds.probabilities import Probabilities, event_order

__all__ = [
    "Deterministic",
    "Domain",
    "Ensemble",
    "Forecast",
    "Form",
    "Parametric",
    "Percentiles",
    "Probabilities",
    "by_directness",
    "direct_scores",
    "empty",
    "restore",
    "union",
    "widen",
]

#: From the kind that says most about the whole distribution to the one that says least.
KINDS: dict[str, type[Forecast]] = {
    Ensemble.kind: Ensemble,
    Parametric.kind: Parametric,
    Percentiles.kind: Percentiles,
    Deterministic.kind: Deterministic,
    Probabilities.kind: Probabilities,
}


def restore(form: Form, values: Array) -> Forecast:
    """The forecast with this form and these already ordered values, without checks or copies."""
    if form.kind not in KINDS:
        raise InputError(f"{form.kind!r} is not a kind of forecast", mend="A newer verifview may know it.")
    return KINDS[form.kind].restore(form, values)


def empty(form: Form) -> Forecast:
    """A forecast of no cases, which can tell what its form can answer."""
    return restore(form, np.empty((0, len(form.labels)), np.float32))


def union(forms: Iterable[Form]) -> Form:
    """The least form that has every column of these, which are of one kind."""
    first, *others = forms
    for form in others:
        if (form.kind, form.distribution) != (first.kind, first.distribution):
            raise InputError(
                f"{first.distribution or first.kind} and {form.distribution or form.kind} forecasts cannot "
                "be kept as one",
                mend="Give them different source names.",
            )
    if all(form == first for form in others):
        return first
    labels = {label for form in (first, *others) for label in form.labels}
    ordered = sorted(labels, key=event_order) if first.kind == Probabilities.kind else sorted(labels)
    return Form(first.kind, tuple(ordered), first.distribution)


def widen(forecast: Forecast, form: Form) -> Forecast:
    """The forecast in a form that includes its own, with NaN in the added columns."""
    own = forecast.form
    if own == form:
        return forecast
    if union([form, own]) != form:
        raise ValueError(f"{form} does not include {own}")
    values = np.full((len(forecast), len(form.labels)), np.nan, np.float32)
    values[:, [form.labels.index(label) for label in own.labels]] = forecast.values
    return restore(form, values)


def by_directness(forecasts: Iterable[Forecast]) -> list[Forecast]:
    """The forecasts in the order in which to ask them about the distribution."""
    return sorted(forecasts, key=lambda forecast: list(KINDS).index(forecast.kind))


def direct_scores(forecasts: Sequence[Forecast], obs: Array) -> tuple[Array, Array]:
    """Each case's CRPS and median as float32, each from the most direct kind that gives it, or else NaN."""

    def first(ask: Callable[[Forecast], Array]) -> Array:
        for forecast in by_directness(forecasts):
            try:
                return np.ascontiguousarray(ask(forecast), np.float32)
            except Unavailable:
                continue
        return np.full(len(obs), np.nan, np.float32)

    return first(lambda forecast: forecast.crps(obs)), first(lambda forecast: forecast.median())
