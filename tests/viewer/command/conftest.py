import json
from dataclasses import dataclass

import pytest

from viewer.command import main

# By hand: the CRPS of two members a, b is (|a - y| + |b - y|) / 2 - |a - b| / 4.
#   Sharp  0.5 and 1.25 at 24 h, 2.5 at 48 h; the median's errors are 0, -1.5, 3
#   Wide   1.0 and 1.5  at 24 h, 2.0 at 48 h; the median's errors are 0, -1, 0
PAIRS = """\
source,element,units,station,valid_time,lead,obs,m1,m2
Sharp,t2m,degC,007,2025-01-01,24,1,0,2
Sharp,t2m,degC,007,2025-01-02,24,3,1,2
Sharp,t2m,degC,007,2025-01-03,48,0,2,4
Wide,t2m,degC,007,2025-01-01,24,1,-1,3
Wide,t2m,degC,007,2025-01-02,24,3,-1,5
Wide,t2m,degC,007,2025-01-03,48,0,-4,4
"""


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def command(capsys):
    """Runs `verifview` in this process. An exception that would be a traceback fails the test."""

    def command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def pairs(tmp_path):
    (tmp_path / "pairs.csv").write_text(PAIRS)
    return tmp_path / "pairs.csv"
