"""Which source is best by a score, in one sentence that agrees with the tables of paired differences."""

from typing import Any

import numpy as np

from scoring.errors import Unavailable, named
from scoring.results.comparison import Difference, paired, stands, unequal_ensembles
from scoring.results.estimate import CANNOT_TELL, Finding, figure
from scoring.results.estimated import crps_allowance
from scoring.results.row import Row
from scoring.scores import SCORES
from scoring.scores.errors import of_centre
from scoring.scores.score import Score

#: A clear lead of less than this share is called slight.
_SLIGHT = 0.02
#: The best row of a group, the next, and their difference.
Contest = tuple[Row, Row, Difference]


def _in_text(score: Score) -> str:
    """The label as it stands inside a sentence."""
    named_after = score.label.startswith(("Brier", "Unger"))
    return (
        score.label if named_after or score.label[1].isupper() else score.label[0].lower() + score.label[1:]
    )


def _of_centre(name: str, rows: list[Row]) -> str:
    return of_centre(name, (row.centre for row in rows))


def _badness(score: Score, value: float) -> float:
    return {"higher": -value, "nearer": abs(value - (score.perfect or 0))}.get(score.better, value)


def _rival(score: Score, others: list[Row]) -> Row:
    """The source that the best must beat: the next, or one whose place in the order cannot be known."""
    return next(
        (row for row in others if score.on_levels and np.isinf(crps_allowance(row._sample))), others[0]
    )


def finding(rows: list[Row], name: str, by: str | None) -> Finding:
    """Which source is clearly best or, for one source, the score's range over the groups."""
    score = named(SCORES, name, "score")
    groups: dict[Any, list[tuple[float, Row]]] = {}
    for row in rows:
        if (value := row.score(name).value) is not None:
            groups.setdefault((row.element, row.group), []).append((value, row))
    if not groups:
        return Finding("unavailable", f"No source has a {_in_text(score)} here.")
    ranked = [sorted(group, key=lambda entry: _badness(score, entry[0])) for group in groups.values()]
    pairs = [
        (group[0][1], _rival(score, [row for _, row in group[1:]]))
        for group in ranked
        if len(group) > 1 and score.better
    ]
    if not pairs:
        return _range(name, [entry for group in groups.values() for entry in group])
    try:
        contests = [(best, second, paired(score, best._settings, second._settings)) for best, second in pairs]
    except Unavailable as reason:
        return Finding("unavailable", f"{reason}.")
    found = _winner(score, _in_text(score) + _of_centre(name, rows), contests, by or "element")
    return (
        found if found.code == "cannot_tell" else Finding(found.code, found.text + _fairly(score, contests))
    )


def _range(name: str, values: list[tuple[float, Row]]) -> Finding:
    score = SCORES[name]

    def spelled(value: float, row: Row) -> str:
        where = f" at {row.group:g} h" if isinstance(row.group, float) else f" for {row.group or row.source}"
        found = row.score(name)
        ends = " to ".join(figure(end) for end in (found.low, found.high) if end is not None)
        interval = f" ({ends})" if ends else ""
        return f"{figure(value)}{row._sample.units.label * score.dimensional}{interval}{where}"

    low, high = (spelled(*pick(values, key=lambda entry: entry[0])) for pick in (min, max))
    verb = f"is {low}" if len(values) == 1 else f"runs from {low} to {high}"
    return Finding("range", f"{score.label}{_of_centre(name, [row for _, row in values])} {verb}.")


def _winner(score: Score, label: str, contests: list[Contest], group: str) -> Finding:
    gaps = [gap for _, _, gap in contests]
    p_values, clear = np.array([gap.p_value for gap in gaps]), np.array([gap.clear for gap in gaps])
    if not clear.any():
        if reasons := [gap.withheld.item() for gap in gaps if gap.withheld.item()]:
            return Finding("cannot_tell", f"The best sources cannot be ranked by {label}: {reasons[0]}.")
        if np.isnan(p_values).all() or all(best.small for best, _, _ in contests):
            return CANNOT_TELL
        return Finding("no_difference", f"No source is clearly best by {label}.")
    if len(contests) == 1:
        ((best, second, gap),) = contests
        low, high = sorted(float(end * np.sign(gap.found.value)) for end in gap.found.interval())
        size = f"{figure(abs(float(gap.found.value)))}{best._sample.units.label * score.dimensional}"
        ahead = f"{'slightly ' * bool(abs(gap.relative) < _SLIGHT)}ahead of {second.source} by {size}"
        return Finding(
            "best", f"{best.source} has the best {label}, {ahead} ({figure(low)} to {figure(high)})."
        )
    firsts = np.array([best.source for best, _, _ in contests], object)
    leader = max(dict.fromkeys(firsts[clear]), key=list(firsts[clear]).count)
    wins, sure = ((some & (firsts == leader)).sum() for some in (clear, stands(p_values, clear)))
    text = f"{leader} clearly has the best {label} for {wins} of {len(contests)} {group}s"
    if not sure:
        return Finding("no_difference", f"{text}, but among so many that may be chance.")
    return Finding(
        "best", f"{text}{f', and for {sure} by the stricter test for so many' * bool(sure < wins)}."
    )


def _fairly(score: Score, contests: list[Contest]) -> str:
    """What the fair score says of the first pair of unequal ensembles, in all the groups that it leads."""
    verdicts: dict[tuple[str, str, str], list[str]] = {}
    for best, second, gap in contests:
        members, verdict = unequal_ensembles(score, best._settings, second._settings, gap)
        if members:
            verdicts.setdefault((best.source, second.source, members), []).append(verdict)
    if not verdicts:
        return ""
    (first, other, members), found = max(verdicts.items(), key=lambda entry: len(entry[1]))
    said = {
        "better": f"{first} is clearly better",
        "worse": f"{other} is clearly better",
        "unclear": "neither is clearly better",
    }
    usual = max(said, key=found.count)
    share = f" in {found.count(usual)} of {len(found)}" * (found.count(usual) < len(found))
    return f" {first} and {other} have {members} members: by the fair score, {said[usual]}{share}."
