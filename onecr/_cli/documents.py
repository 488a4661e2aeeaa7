"""What the commands print for programs: JSON."""

import json
import math
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

from onecr._data.stress import stress_row
from onecr._decision.analysis import LIMITS, Analysis
from onecr._decision.hypotheses import TITLES, tests_of
from onecr._decision.judgement import Judgement
from onecr._decision.next_test import NextTest, proposal_of
from onecr._decision.request import Request, on_scale
from onecr._decision.verdict import as_decision
from onecr._inference.clustering import widening
from onecr._inference.intervals import Interval
from onecr._results.fitted import estimate_of


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity; they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cluster(analysis: Analysis) -> dict[str, Any] | None:
    estimate = estimate_of(analysis.fit)
    if estimate.lots is None:
        return None
    ratios = widening(estimate, Interval(**analysis.request.intervals))
    return {
        "by": estimate.lots.by,
        "lots": int(estimate.lot_count[0]),
        "df": estimate.df,
        "widening": dict(zip(estimate.scale.names, ratios.tolist(), strict=True)),
    }


def _document(request: Request, analysis: Analysis | None, own: dict[str, Any]) -> str:
    fit = analysis.fit if analysis else None
    shared = {
        "description": request.data.description,
        "left_out": request.data.left_out,
        "lifetime": request.lifetime,
        "law": request.named_laws,
        "beta": fit.beta if fit else 0.0,
        "spoilt": request.spoilt,
        "set_aside": fit.set_aside if fit else [],
        "cluster": _cluster(analysis) if analysis else None,
        "initial": fit.model.initial if fit else None,
        "level": request.level,
    }
    return json.dumps(_finite(shared | own), indent=2, allow_nan=False)


def _estimates(analysis: Analysis) -> dict[str, Any]:
    inputs = {"reliability": ["time"], "failure_probability": ["time", "cause"]}
    predictions = {
        name: table[[*inputs.get(name, []), *LIMITS]].to_dict("records")
        for name, table in analysis.predictions.items()
    }
    return {
        "params": analysis.fit.params.to_dict(),
        "se": analysis.fit.se.to_dict(),
        "conf_int": analysis.conf_int[["lower", "upper"]].to_dict("index"),
        "predictions": {"stress": analysis.request.use, **predictions} if predictions else None,
    }


def _decision(judgement: Judgement) -> dict[str, Any]:
    decision = as_decision(judgement)
    plain = "required time stress basis estimate lower upper verdict leading_cause notes"
    return {
        **{name: getattr(decision, name) for name in plain.split()},
        "doubts": [asdict(doubt) for doubt in decision.doubts],
        "other_answers": decision.other_answers.to_dict("records"),
    }


def decision_json(decision: Judgement, refusal: str) -> str:
    """For data that have no estimate."""
    request = decision.request
    document = {
        "description": request.data.description,
        "left_out": request.data.left_out,
        "level": request.level,
        "decision": _decision(decision),
        "refusal": refusal,
    }
    return json.dumps(_finite(document), indent=2, allow_nan=False)


def fit_json(analysis: Analysis, decision: Judgement | None) -> str:
    request = analysis.request
    fit = analysis.fit
    reading = analysis.request.data.reading
    assert reading is not None
    checks = "statistic df pvalue pearson pearson_pvalue method replications unconverged outliers"
    tests = tests_of(analysis)
    keys = ("cause", *LIMITS)
    factors = [dict(zip(keys, row, strict=True)) for row in analysis.acceleration_rows()]
    goodness = analysis.goodness
    harsh = on_scale(analysis.accelerated, fit.data)
    own = {
        "decision": decision and _decision(decision),
        "beta_selection": analysis.selection and {"pilot": analysis.selection.pilot},
        "method": request.method,
        "side": request.side,
        "labels": fit.labels.to_dict(),
        **_estimates(analysis),
        "with_batches": [
            {"batches": names, "estimates": kept and _estimates(kept)}
            for names, kept in analysis.with_batches
        ],
        "soundness": fit.soundness.tolist() if fit.spoilt else None,
        "acceleration": {"stress": harsh, "factors": factors} if factors else None,
        **{kind: asdict(tests[kind]) if kind in tests else None for kind in TITLES},
        "loglik": fit.loglik,
        "estimated_error": fit.estimated_error,
        "causes": fit.data.cause_names,
        "stresses": fit.data.stress_names,
        "columns": [
            {"name": name, "role": role, "evidence": evidence}
            for (name, role), evidence in zip_longest(reading.roles, reading.evidence)
        ],
        "notes": reading.notes,
        "warnings": [*fit.warnings, *analysis.extrapolations],
        "goodness_of_fit": goodness and {name: getattr(goodness, name) for name in checks.split()},
    }
    return _document(request, analysis, own)


def plan_json(test: NextTest, output: str, command: str) -> str:
    proposal = proposal_of(test)
    pilot = proposal.pilot
    request = (pilot or proposal.judgement).request
    plan = test.plan
    own = {
        "decision": _decision(proposal.judgement),
        "devices": int(plan.devices.sum()),
        "devices_needed": test.devices_needed,
        "chance": test.chance,
        "gain": test.gain,
        "plan": [
            {"time": time, "stress": stress_row(request.data, stress), "devices": int(devices)}
            for time, stress, devices in zip(plan.time, plan.stress, plan.devices, strict=True)
        ],
        "warnings": test.warnings,
        "file": output,
        "command": command,
    }
    return _document(request, pilot, own)
