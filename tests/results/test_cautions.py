"""Each caution appears on one side of its threshold, and not on the other."""

import pickle
import warnings

import numpy as np
import pytest

import onecr
from onecr._data.cautions import Kind
from onecr._results.fitted import cautions_of

pytestmark = pytest.mark.filterwarnings("ignore::onecr.FitWarning")


def kinds(data, **options):
    return [caution.kind for caution in cautions_of(onecr.fit(data, **options))]


def at_rate(times, devices, spoilt=()):
    """The expected counts for a rate of 0.03, with most devices failed in the `spoilt` rows."""
    failed = np.round(devices * -np.expm1(-0.03 * np.array(times, float)))
    failed[list(spoilt)] = 0.9 * devices
    return onecr.OneShotData(times, counts=np.column_stack([devices - failed, failed]))


@pytest.mark.parametrize(
    ("counts", "expected"),
    [([10, 10], []), ([10, 9], [Kind.FEW_FAILURES]), ([9, 10], [Kind.FEW_SURVIVORS])],
)
def test_fewer_than_ten_events(counts, expected):
    assert kinds(onecr.OneShotData([1], counts=[counts])) == expected


@pytest.mark.parametrize(
    ("name", "values", "doubted"),
    [
        ("T", [320, 350], True),
        ("T", [50, 80], False),
        ("T (K)", [50, 80], True),
        ("T (K)", [320, 350], False),
    ],
)
def test_a_temperature_that_looks_like_another_unit(name, values, doubted):
    data = onecr.OneShotData([1, 1], values, [[80, 20], [50, 50]], stress_names=[name])
    assert (Kind.UNIT in kinds(data, law="arrhenius")) == doubted


def test_a_batch_that_is_set_aside_is_known_by_its_row():
    fit = onecr.fit(at_rate(range(2, 22, 2), 100, spoilt=[3]), spoilt=0.05)
    (caution,) = cautions_of(fit)
    assert (caution.kind, caution.rows) == (Kind.SET_ASIDE, (3,))
    assert fit.warnings == (str(caution),) and "Find out why" in fit.warnings[0]
    assert "'all batches' is the estimate with nothing set aside" in fit.summary()


@pytest.mark.parametrize(("spoilt", "too_much"), [([1], False), ([1, 4, 7], True)])
def test_too_many_batches_set_aside(spoilt, too_much):
    fit = onecr.fit(at_rate(range(2, 22, 2), 100, spoilt), spoilt=0.05)
    assert any("Too much is set aside" in text for text in fit.warnings) == too_much


@pytest.mark.parametrize(("devices", "small"), [(9, True), (10, False)])
def test_batches_too_small_to_show_mild_spoilage(devices, small):
    fit = onecr.fit(at_rate(range(10, 30, 2), devices), spoilt=0.05)
    assert any("only gross spoilage" in text for text in fit.warnings) == small
    assert "No batch is set aside" in fit.summary()


def test_a_warning_is_text_and_points_at_the_callers_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = onecr.fit(onecr.OneShotData([1], counts=[[20, 2]]))
    (item,) = caught
    assert (item.category, item.filename) == (onecr.FitWarning, __file__)
    assert item.message.args == fit.warnings and type(fit.warnings[0]) is str
    assert pickle.loads(pickle.dumps(item.message)).args == fit.warnings


@pytest.mark.parametrize(("devices", "vague"), [(40, True), (4000, False)])
def test_a_shape_that_the_data_barely_fix(devices, vague):
    assert (Kind.WEAK_SHAPE in kinds(at_rate([10, 13], devices), lifetime="weibull")) == vague


@pytest.mark.parametrize(("centre", "what"), [(500, "The variance of theta10"), (2000, "theta10")])
def test_what_underflows_far_from_stress_zero(centre, what):
    data = onecr.OneShotData([1, 1], [centre, centre + 1], [[80, 20], [55, 45]])
    assert onecr.fit(data).warnings[0].startswith(f"{what} underflows")


def test_a_robust_fit_that_runs_away_is_told_to_lower_beta():
    data = onecr.OneShotData([1] * 4, [1, 2, 3, 4], [[4, 6], [0, 10], [10, 0], [5, 5]])
    found = onecr.fit(data, 1).warnings
    assert any("falls further" in text and text.endswith("a smaller beta.") for text in found)


def test_more_spoilt_batches_than_chance_allows_are_too_many_though_a_small_share():
    # With a chance of 0.01 each, three of twenty are spoilt once in a thousand tests.
    data = at_rate(range(2, 22), 100, spoilt=[1, 4, 7])
    assert any("Too much is set aside" in text for text in onecr.fit(data, spoilt=0.01).warnings)


@pytest.mark.parametrize(("times", "too_small"), [([10, 20], True), ([10, 20, 30], False)])
def test_two_batches_cannot_say_which_of_them_is_spoilt(times, too_small):
    found = onecr.fit(at_rate(times, 100), spoilt=0.05).warnings
    assert any("too small to tell which batch" in text for text in found) == too_small


def test_only_a_comparison_with_spoilt_counts_what_is_set_aside():
    data = at_rate(range(2, 22, 2), 100, spoilt=[3])
    assert "set_aside" not in onecr.compare_lifetimes(data)
    assert onecr.compare_lifetimes(data, spoilt=0.05)["set_aside"]["exponential"] == 1


@pytest.mark.parametrize(("lots", "confounded"), [("AABB", True), ("ABAB", False)])
def test_confounded_lots_are_seen_in_batches_of_one_device(lots, confounded):
    counts = [[1, 0], [0, 1], [0, 1], [1, 0]]
    data = onecr.OneShotData([1, 2, 1, 2], [10, 10, 20, 20], counts, labels={"Lot": list(lots)})
    assert (Kind.CONFOUNDED in kinds(data)) == confounded
