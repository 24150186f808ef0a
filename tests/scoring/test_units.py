import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from scoring import units
from scoring.errors import InputError


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("value", "given", "wanted", "answer"),
    [
        (273.15, "K", "C", 0),
        (273.25, "kelvin", "°C", 0.1),
        (32, "F", "degC", 0),
        (-40, "deg C", "degrees_Fahrenheit", -40),
        (0.1, "in", "mm", 2.54),
        (0.254, "kg m-2", "inches", 0.01),
        (10, "kt", "km/h", 18.52),
        (25, "mph", "m s**-1", 11.176),
        (1000, "cfs", "CMS", 28.316846592),
        (1.5, "kcfs", "ft3/s", 1500),
        (1013.25, "mb", "Pa", 101325),
        (250, "W m-2", "kW/m^2", 0.25),
    ],
)
def test_a_typed_decimal_converts_exactly(value, given, wanted, answer, dtype):
    assert units.convert(np.array([value], dtype), given, wanted)[0] == answer


def test_every_hundredth_of_an_inch_is_the_decimal_product():
    typed = [Decimal(n) / 100 for n in range(5000)]
    converted = units.convert(np.array(typed, np.float32), "in", "mm")
    assert converted.tolist() == [float(x * Decimal("25.4")) for x in typed]


def test_shape_and_gaps_are_kept():
    np.testing.assert_array_equal(units.convert([[0, np.nan]], "C", "K"), [[273.15, np.nan]])


def test_a_difference_has_no_offset():
    assert units.scale("degC", "F") == 1.8


@pytest.mark.parametrize("given", ["mm", "parsnips", "9**9**9**9", "m**999999999", "__import__('os')", "(("])
def test_what_cannot_convert_is_refused(given):
    with pytest.raises(InputError, match="cannot be converted"):
        units.convert(1, given, "K")


def test_spellings():
    assert units.same("kg/m^2", "mm")
    assert not units.same("m", "mm")
    assert (units.label("degF"), units.label("widgets")) == ("°F", "widgets")
    assert units.alternatives("C") == ("C", "degF", "K")
    assert units.alternatives("widgets") == ("widgets",)
    assert [units.quantity(x) for x in ("KTS", "cms", "")] == ["speed", "flow", ""]


def test_pint_is_not_loaded_until_something_converts():
    code = "import sys, scoring.units as u; u.convert(1, 'F', 'degF'); u.convert(1, '', 'K'); u.label('F'); "
    assert subprocess.run([sys.executable, "-c", code + "sys.exit('pint' in sys.modules)"]).returncode == 0
