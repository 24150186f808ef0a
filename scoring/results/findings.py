"""A row's findings, held to what its selection can fairly show, and to one another."""

from dataclasses import replace

from scoring.diagrams import FINDINGS, by_date, skill
from scoring.diagrams.diagnosis import diagnosis
from scoring.errors import Unavailable, named
from scoring.results import estimated
from scoring.results.estimate import Finding
from scoring.results.settings import Settings
from scoring.scores import SCORES

#: Findings about a score, which is the first of these that the source has.
_ABOUT_A_SCORE = {"by_date": (by_date.finding, "crps", "brier"), "skill": (skill.finding, "crpss", "bss")}
#: Each finding of calibration, the one whose fault it must not deny, and how it says so.
_CALIBRATION = {
    "histogram": ("reliability", "for this event, though not overall"),
    "spread": ("reliability", "for this event, though not overall"),
    "reliability": ("histogram", "overall, though not for this event"),
}
_PICKED_BY_OBSERVATION = Finding("cannot_tell", "Cases picked by what was observed cannot show this fairly.")
_PICKED_BY_OTHERS = Finding(
    "cannot_tell", "Cases picked by another source’s forecast cannot show this fairly."
)


def _plain(settings: Settings, name: str) -> Finding:
    if name in FINDINGS:
        found, of_event = settings.ask(FINDINGS[name]), name in estimated.FINDINGS_OF_PROBABILITIES
    else:
        about, first, second = _ABOUT_A_SCORE[name]
        try:
            applied = settings.apply(SCORES[first])
            applied.daily_sums()
        except Unavailable:
            applied = settings.apply(SCORES[second])
        found, of_event = (
            applied.cached(about, lambda: about(applied)),
            name == "skill" and applied.score.needs_event,
        )
    return estimated.judged(settings.sample, settings.event, found) if of_event else found


def _on_own_picks(found: Finding) -> Finding:
    return replace(found, text=f"{found.text} Judged where its own forecast met the filter.")


def _fair(settings: Settings, name: str) -> Finding:
    """The finding, on cases that can show it. A rival that knows more picks those that a source missed."""
    try:
        found = _plain(settings, name)
    except Unavailable as reason:
        return Finding("unavailable", f"{str(reason).rstrip('.')}.")
    if settings.selection.observed and found.code not in ("worst_day", "cannot_tell"):
        return _PICKED_BY_OBSERVATION
    if settings.sample.picked_by_others and (name in _CALIBRATION or found.adverse):
        own = settings.sample.own_picks
        return _on_own_picks(_fair(replace(settings, sample=own), name)) if own.cases else _PICKED_BY_OTHERS
    return found


def finding(settings: Settings, name: str) -> Finding:
    """What a diagram shows, in one sentence."""
    named({**FINDINGS, **_ABOUT_A_SCORE}, name, "finding")
    found = _fair(settings, name)
    if found.code == "no_fault" and name in _CALIBRATION:
        other, though = _CALIBRATION[name]
        if (fault := _fair(settings, other)).adverse:
            return replace(
                found, text=found.text.replace("No fault shows", f"{fault.text.partition(':')[0]} {though}")
            )
    return found


def verdicts(settings: Settings) -> list[Finding]:
    """The faults that are both statistically clear and large enough to matter."""
    found = [_fair(settings, name) for name in ("histogram", "reliability", "roc", "skill")]
    if found[0].adverse:
        sample = settings.sample
        lesser = diagnosis(sample.own_picks, settings.obs_sd)[1:]
        found[1:1] = map(_on_own_picks, lesser) if sample.picked_by_others else lesser
    return [one for one in found if one.adverse]
