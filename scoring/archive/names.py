"""What an element's name says: its quantity, and whether it is a maximum, minimum, total or mean."""

import re
from typing import NamedTuple

_QUANTITIES = {
    "temperature": "temperature temp t t2 t2m 2t tmp tmpf tmpc tmpk tas tair airtemperature airtemp",
    "dew point": "dewpoint dewpointtemperature td td2m d2m 2d dpt dwpf dwpc",
    "precipitation": "precipitation precip precipitationamount prcp pcpn qpf qpe apcp tp rain rainfall rr",
    "snowfall": "snow snowfall asnow",
    "wind speed": "wind windspeed wspd wsp ws ff s10m si10 10si sknt sped",
    "gust": "gust gusts windgust windspeedgust windspeedofgust gst fg10 10fg",
    "humidity": "relativehumidity rh rh2m relh",
    "sea-level pressure": "mslp pmsl prmsl msl slp airpressureatmeansealevel",
    "flow": "flow streamflow discharge qin sqin qine",
    "stage": "stage stg sstg",
}
_QUANTITY = {word: quantity for quantity, words in _QUANTITIES.items() for word in words.split()}
_AMOUNTS = ("precipitation", "snowfall")
_STATISTIC = {"maximum": "max", "max": "max", "minimum": "min", "min": "min", "mean": "mean", "avg": "mean"}
_STATISTIC |= {"total": "sum", "sum": "sum", "acc": "sum"}
_SHORT = {"high": "max t", "tx": "max t", "low": "min t", "tn": "min t", "p01i": "1h rain", "p01m": "1h rain"}
_FILLERS = {
    "obs",
    "observed",
    "observations",
    "daily",
    "hourly",
    "surface",
    "2m",
    "10m",
    "f",
    "c",
    "in",
    "mm",
}
_DURATION = re.compile(r"(\d{1,3}) ?h(?:ours?|rs?)?(?![a-z])")


class Meaning(NamedTuple):
    """`quantity` is a usual one if `known`, and otherwise the rest of the name. `hours` is 0 if not named."""

    quantity: str
    statistic: str
    hours: int
    known: bool


def plain(name: str) -> str:
    """The name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def meaning(name: str) -> Meaning:
    """Such as temperature and max, for `MaxT`, `high` or `temperature_max_18h`."""
    text = " ".join(re.split(r"[\W_]+", name.casefold()))
    text = _SHORT.get(text, text)
    duration = _DURATION.search(text)
    words = [word for word in _DURATION.sub(" ", text).split() if word not in _FILLERS]
    statistic = next((_STATISTIC[word] for word in words if word in _STATISTIC), "")
    rest = "".join(word for word in words if word not in _STATISTIC)
    for word, named in _STATISTIC.items():
        for stem in (rest.removeprefix(word), rest.removesuffix(word)):
            if not statistic and rest not in _QUANTITY and stem in _QUANTITY:
                statistic, rest = named, stem
    quantity = _QUANTITY.get(rest, rest or plain(name))
    if quantity in _AMOUNTS:
        statistic = statistic or "sum"
    return Meaning(quantity, statistic, int(duration[1]) if duration else 0, rest in _QUANTITY)
