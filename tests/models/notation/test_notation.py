import re
import subprocess
import sys

import pytest

from opsforecast.errors import ModelError
from opsforecast.models import check_spec, required_inputs
from opsforecast.models.notation.parser import parse


@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ("(1,0,0)(0,1,1)12", "(1,0,0)(0,1,1)12"),
        ("ARIMA(1, 0, 0) x (0, 1, 1)[12]", "(1,0,0)(0,1,1)12"),
        ("(1,0,0)(0,1,1,12)", "(1,0,0)(0,1,1)12"),
        ("ma(12) diff(12) ar(1)", "(1,0,0)(0,1,1)12"),
        ("ar(1,2) diff(12) ma(11) ma(12,13)", "ar(1,2) diff(12) ma(11) ma(12,13)"),
        ("ar(1,12)", "ar(1,12)"),
        ("(0,1,1)(0,1,1)7", "diff(1) diff(7) ma(1) ma(7)"),
        ("(1,0,0)(0,1,1)12 ma(13)", "ar(1) diff(12) ma(12) ma(13)"),
        ("diff(1,1)", "(0,2,0)"),
        ("means", "(0,0,0) means"),
        ("harmonics(2) ar(1) boxcox(.5)", "boxcox(0.5) (1,0,0) harmonics(2)"),
        ("(0,1,1) constant", "(0,1,1) constant"),
        ("ar(1) constant", "(1,0,0)"),
        ("ar(1) no-constant", "(1,0,0) no-constant"),
        ("input(a:soi,den=1,delay=5) ar(1)", 'input("a:soi", delay=5, den=1) (1,0,0)'),
    ],
)
def test_a_specification_is_written_back_in_one_way_that_reads_the_same(written, canonical):
    spec = parse(written).spec
    assert spec.text(12) == canonical
    assert parse(canonical).spec == spec


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        ("", "try auto-sarima"),
        ("(1,0)", "three orders"),
        ("(1,0,0)(0,1,1)", "three orders and a period"),
        ("(1,0,0", "write it like"),
        ("(1,0,0) (2,0,0)", "three orders and a period"),
        ("(1,0,0) means (2,0,0)", "only one (p,d,q)"),
        ("ar(0)", "lags start at 1"),
        ("ar(-1)", "whole numbers"),
        ("ar(99999999)", "up to 260"),
        ("(0,0,0)(200,0,0)200", "up to 260"),
        ("ar(1) ar(1)", "write ar(1,2)"),
        ("winter", "did you mean winters?"),
        ("autosarima", "did you mean auto-sarima?"),
        ("usual", "is unknown"),
        ("winters ar(1)", "winters is a whole model"),
        ("auto-sarima ar(1)", "chooses the terms itself"),
        ("means harmonics(2)", "only one means or harmonics"),
        ("means(2)", "takes no brackets"),
        ("harmonics", "harmonics(2)"),
        ("boxcox(-1) ar(1)", "from 0 to 2"),
        ("input(soi)", "STATION:VARIABLE"),
        ("input(a:soi, lag=2)", "delay=5"),
        ("input(a:soi) input(a:soi)", "repeated"),
    ],
)
def test_a_wrong_specification_is_refused_with_its_fix(spec, advice):
    with pytest.raises(ModelError, match=re.escape(advice)):
        check_spec(spec)


def test_inputs_are_named_as_written():
    spec = """input("La Paz (Obs.), BCS:tmax", delay=1) input('Pacific:soi') ar(1)"""
    assert required_inputs(spec) == ["La Paz (Obs.), BCS:tmax", "Pacific:soi"]
    assert required_inputs("Winters") == required_inputs("auto-sarima") == []


def test_reading_a_specification_loads_nothing_heavy():
    code = (
        "import sys, opsforecast.checks, opsforecast.models as m; m.check_spec('winters');"
        "print([name for name in ('statsmodels', 'scipy.stats') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
