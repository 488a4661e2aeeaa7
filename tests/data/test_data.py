import pickle

import numpy as np
import pandas as pd
import pytest

import onecr

GOOD = {"time": [1, 2], "stress": [0, 1], "counts": [[5, 1], [3, 3]]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [[5, 1], [3, -3]]}, "Row 2, 'cause1'.*negative"),
        ({"counts": [[5.5, 1], [3, 3]]}, "Row 1, 'survived'.*fractional"),
        ({"counts": [[5, None], [3, 3]]}, "Row 1, 'cause1'.*missing"),
        ({"counts": pd.DataFrame([[5, None], [3, 3]], dtype="Int64")}, "Row 1.*missing"),
        ({"counts": np.ma.masked_equal([[5, 1], [3, 3]], 1)}, "Row 1.*missing"),
        ({"counts": [[5, np.inf], [3, 3]]}, "too large"),
        ({"counts": [[5, 1], [3]]}, "rectangular"),
        ({"counts": [[5], [3]]}, "at least one cause"),
        ({"counts": [[5, 1]]}, r"shape \(2, R \+ 1\)"),
        ({"counts": [[0, 0], [0, 0]]}, "no devices"),
        ({"time": [1, -2]}, "Row 2, 'time'.*negative"),
        ({"time": [np.nan, 2]}, "Row 1, 'time'.*missing"),
        ({"time": pd.to_timedelta([1, 2], "D").to_numpy()}, "durations"),
        ({"stress": [0, 1, 2]}, "one row for each of the 2 times"),
        ({"stress": ["a", "b"]}, "stress must be.*numbers"),
        ({"cause_names": ["a", "b"]}, "1 different name"),
    ],
)
def test_bad_data_is_refused_with_its_cause(change, message):
    with pytest.raises(onecr.DataError, match=message):
        onecr.OneShotData(**GOOD | change)


@pytest.mark.parametrize(
    ("devices", "message"),
    [(-1, "negative"), (2.5, "fractional"), ([1], "shape"), (0, "no devices")],
)
def test_bad_plan(devices, message):
    with pytest.raises(onecr.DataError, match=message):
        onecr.Plan([1, 2], devices=devices)


def test_data_and_results_cannot_be_changed():
    counts = np.array([[50, 10], [30, 30]])
    data = onecr.OneShotData([1, 2], None, counts)
    fit = onecr.fit(data)
    counts[0, 0], before, params = 0, fit.params.iloc[0], fit.params
    params.iloc[0] = 9
    assert data.counts[0, 0] == 50 and fit.params.iloc[0] == before
    with pytest.raises(ValueError, match="read-only"):
        data.counts[0, 0] = 1
    with pytest.raises(AttributeError):
        fit.beta = 1


def test_a_fit_survives_pickling(bdc):
    fit = onecr.fit(bdc, 0.5)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(fit)).reliability(5, 1), fit.reliability(5, 1)
    )


def test_names_stay_text_in_jupyter():
    data = onecr.OneShotData(**GOOD, cause_names=["<b>$x$"])
    assert "&lt;b&gt;$x$" in data._repr_html_() and "mathjax_ignore" in data._repr_html_()
