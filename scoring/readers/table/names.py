"""Columns of names: sources, elements, stations, regions and members."""

import re
import unicodedata

import numpy as np
import pandas as pd

from scoring.cases import Account
from scoring.kinds.base import Array
from scoring.readers import limits
from scoring.readers.table.cells import Chunk, quoted

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def combined(*codes: Array) -> tuple[Array, Array]:
    """One code for each combination of codes, in order of appearance, and the first row of each."""
    joint = np.zeros(len(codes[0]), np.int64)
    for own in codes:
        joint = pd.factorize(joint * (int(own.max(initial=0)) + 1) + own)[0]
    first = np.empty(joint.max(initial=-1) + 1, np.intp)
    first[joint[::-1]] = np.arange(len(joint))[::-1]
    return joint, first


class Names:
    """Reads names. Those of one column that differ only in letter case take the spelling that came first."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._names: dict[int, dict[str, str]] = {}
        self._folded: dict[tuple[int, str], str] = {}
        self._noted: set[int] = set()

    def _name(self, chunk: Chunk, column: int, text: str) -> str:
        name = " ".join(text.split())
        if len(name) > limits.LONGEST_NAME or _CONTROL.search(name):
            cause = f"is longer than {limits.LONGEST_NAME} characters"
            cause = "holds a control character" if _CONTROL.search(name) else cause
            row = chunk.first_row(column, text)
            raise chunk.error(row, column, f"{quoted(name)} {cause}", "Correct it, and check the quotes.")
        first = self._folded.setdefault((column, unicodedata.normalize("NFKC", name).casefold()), name)
        if first != name and column not in self._noted:
            self._noted.add(column)
            self._account.note(
                f"{chunk.raw.name}: took names that differ only in letter case for the same, "
                f"such as {quoted(name)} and {quoted(first)}."
            )
        return first

    def read(self, chunk: Chunk, column: int) -> tuple[Array, list[str]]:
        """Each row's index into the column's distinct names."""
        codes, texts = chunk.texts(column)
        known = self._names.setdefault(column, {})
        known.update({text: self._name(chunk, column, text) for text in texts if text not in known})
        names = [known[text] for text in texts]
        if names == texts:
            return codes, texts
        merged, distinct = pd.factorize(np.array(names, object))
        return merged[codes], list(distinct)
