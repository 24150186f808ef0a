import csv
import io

import numpy as np
import pandas as pd
import pytest

from viewer.csv_text import to_csv


def cells(frame):
    return list(csv.reader(io.StringIO(to_csv(frame), newline="")))


@pytest.mark.parametrize("dtype", [object, "str", "category"])
@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "  =1"])
def test_a_name_that_looks_like_a_formula_stays_text(name, dtype):
    frame = pd.DataFrame({name: pd.Series([name], dtype=dtype)})
    assert cells(frame) == [[f"'{name}"], [f"'{name}"]]


def test_numbers_stay_numbers_and_the_undefined_stays_empty():
    frame = pd.DataFrame({"bias": [-1.5, np.nan], "mixed": [-2, "-3e-2"], "name": ['a,"b"\rc', None]})
    assert cells(frame) == [["bias", "mixed", "name"], ["-1.5", "-2", 'a,"b"\rc'], ["", "-3e-2", ""]]


def test_the_callers_table_is_not_changed():
    frame = pd.DataFrame({"=a": ["=b"]})
    to_csv(frame)
    assert frame.to_dict("list") == {"=a": ["=b"]}
