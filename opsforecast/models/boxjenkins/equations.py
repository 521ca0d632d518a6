"""A fitted model written out as its equation."""

from collections.abc import Iterable
from itertools import groupby

from opsforecast.models.boxjenkins.arima import ArimaModel
from opsforecast.models.boxjenkins.likelihood import signed_factors
from opsforecast.models.boxjenkins.transfer import TransferFunction

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def equation(model: ArimaModel) -> str:
    """One statement a line. B is the backshift operator, a(t) white noise, s(t) a month's scale."""
    fit = model.estimate
    y = _transformed(fit.spec.power)
    weights = dict(zip(fit.weight_labels, fit.weights.tolist(), strict=True))
    constant = [f"{weights['constant', 0]:.4g}"] if ("constant", 0) in weights else []
    # After differencing, the constant is a drift, and belongs to the noise's equation.
    level, drift = ([], constant) if fit.spec.differences else (constant, [])
    season = ["season(t)"] if fit.spec.means or fit.spec.harmonics else []
    effects = [*level, *season, *map(_transfer, model.transfer_functions)]
    lines = [f"{y} = {' + '.join(effects)} + N(t)"] if effects else []
    left = _factors(model, "ar") + _differences(fit.spec.differences)
    noise, shock = "N(t)" if effects else y, "a(t)"
    if fit.spec.variances and fit.spec.scales_noise(model.frequency.per_year):
        noise, drift = f"[{noise} / s(t)]", [f"{each} / s(t)" for each in drift]
    elif fit.spec.variances:
        shock = "[s(t) a(t)]"
    right = " + ".join([*drift, f"{_factors(model, 'ma')} {shock}".strip()])
    lines.append(f"{left} {noise} = {right}".strip())
    return "\n".join(lines).replace("+ -", "- ")


def _transformed(power: float | None) -> str:
    if power is None:
        return "y(t)"
    return f"[(y(t)^{power:g} - 1) / {power:g}]" if power else "log y(t)"


def _raised(exponent: int) -> str:
    return str(exponent).translate(_SUPERSCRIPTS) if exponent > 1 else ""


def _polynomial(first: float, terms: Iterable[tuple[int, float]]) -> str:
    rest = "".join(f" + {value:#.4g}B{_raised(lag)}" for lag, value in terms)
    return f"({first:.4g}{rest})" if rest else f"{first:.4g}"


def _factors(model: ArimaModel, kind: str) -> str:
    return "".join(
        _polynomial(1, zip(lags, values, strict=True))
        for name, lags, values in signed_factors(model.estimate.spec, model.estimate.parameters)
        if name == kind
    )


def _differences(lags: Iterable[int]) -> str:
    return "".join(f"(1 - B{_raised(lag)}){_raised(len([*same]))}" for lag, same in groupby(lags))


def _transfer(function: TransferFunction) -> str:
    numerator, denominator = (
        _polynomial(part[0], enumerate(part[1:].tolist(), start=1))
        for part in (function.numerator, function.denominator)
    )
    ratio = numerator if len(function.denominator) == 1 else f"{numerator} / {denominator}"
    return f"{ratio} {function.name}(t{f' - {function.delay}' if function.delay else ''})"
