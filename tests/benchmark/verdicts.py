"""Prints the seconds that verdicts take, on the same samples whichever onecr is imported.

The tests are sound and have room to spare, so every check runs.
"""

import time

import numpy as np

import onecr

SAMPLES = 8  # of each test
OVEN = "Temperature (°C)"
OVENS = onecr.Plan(np.tile([13, 26, 39], 3), np.repeat([40, 60, 80], 3), 100, stress_names=[OVEN])
IN_USE = {"time": 52, "stress": {OVEN: 25}, "law": "arrhenius"}
TESTS = [
    (onecr.Model([8.2e6, 0.6], 1, law="arrhenius"), OVENS, 0.91, IN_USE),
    (onecr.Model([4e6, 0.6, 8e4, 0.5], 2, law="arrhenius"), OVENS, 0.91, IN_USE),
    (onecr.Model([0.013], 1), onecr.Plan([4, 6, 8, 10], devices=75), 0.5, {"time": 15}),
]


def decide_privately(data, require, time, stress=None, law=None):
    """For a release in which only the commands had the verdict."""
    from onecr._app.analysis import Request
    from onecr._app.decision import decide
    from onecr._app.decision.basis import attempt

    request = Request(data, times=(time,), stress=stress or {}, law=law, require=require)
    return decide(request, attempt(request)[0])


def seconds(samples):
    decide = getattr(onecr, "decide", decide_privately)
    start = time.perf_counter()
    for model, plan, require, question in TESTS:
        for counts in onecr.simulate(model, plan, samples, rng=1):
            data = onecr.OneShotData(plan.time, plan.stress, counts, stress_names=plan.stress_names)
            decide(data, require, **question)
    return time.perf_counter() - start


if __name__ == "__main__":
    seconds(1)  # whatever is imported late
    print(seconds(SAMPLES))
