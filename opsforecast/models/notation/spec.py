"""A Box-Jenkins model before it is fitted, and how it is written."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

Lags = tuple[int, ...]
Method = Literal["ml", "css"]

AUTO_SARIMA = "auto-sarima"
MOVING_AVERAGE = "moving-average"
SMOOTHERS = ("winters", "winters-multiplicative", "holt", "ses")


class Factor(NamedTuple):
    """One lag polynomial: `1 - φB - ...` for ar, `1 + θB + ...` for ma."""

    kind: str
    lags: Lags


class Orders(NamedTuple):
    """The p, q, P and Q of the usual notation."""

    ar: int = 0
    ma: int = 0
    seasonal_ar: int = 0
    seasonal_ma: int = 0

    def factors(self, season: int) -> tuple[Factor, ...]:
        kinds, steps = ("ar", "ma", "ar", "ma"), (1, 1, season, season)
        return tuple(
            sorted(
                Factor(kind, tuple(range(step, step * order + 1, step)))
                for kind, step, order in zip(kinds, steps, self, strict=True)
                if order
            )
        )


@dataclass(frozen=True)
class Input:
    """The term `ω(B)/δ(B) x(t - delay)`, with ω of degree `num` and δ of degree `den`."""

    name: str
    delay: int = 0
    num: int = 0
    den: int = 0
    # Which of the three are left to identification.
    unknown: tuple[str, ...] = ()

    @property
    def lags(self) -> range:
        return range(self.delay, self.delay + self.num + 1)

    @property
    def parameters(self) -> int:
        return self.num + 1 + self.den

    def __str__(self) -> str:
        orders = {"delay": self.delay, "num": self.num, "den": self.den}
        given = "".join(f", {key}={n}" for key, n in orders.items() if key not in self.unknown)
        return f'input("{self.name}"{given})'


@dataclass(frozen=True)
class Spec:
    factors: tuple[Factor, ...] = ()
    differences: Lags = ()
    # The level of an undifferenced series, or the drift of a differenced one.
    constant: bool = False
    means: bool = False
    harmonics: int = 0
    power: float | None = None
    inputs: tuple[Input, ...] = ()
    # A variance for each calendar month.
    variances: bool = False

    @property
    def arma_terms(self) -> int:
        return sum(len(factor.lags) for factor in self.factors)

    @property
    def has_season(self) -> bool:
        return self.means or self.harmonics > 0 or max(self.differences, default=0) > 1

    def scales_noise(self, season: int) -> bool:
        """Whether `variances` scales the whole noise, and not only its shocks.

        An anomaly then passes to the next month in that month's own standard deviations. A regular
        difference rules that out: it carries a level from month to month as it is.
        """
        return not any(lag % season for lag in self.differences)

    def with_factors(self, *factors: Factor) -> Self:
        return replace(self, factors=tuple(sorted(factor for factor in factors if factor.lags)))

    def usual_orders(self, season: int) -> tuple[Lags, Lags] | None:
        """(p, d, q) and (P, D, Q, s), if that notation can express the lag polynomials."""
        sizes = {(factor.kind, factor.lags[0]): len(factor.lags) for factor in self.factors}
        p, q, big_p, big_q = orders = Orders(
            *(sizes.get((kind, lag), 0) for lag in (1, season) for kind in ("ar", "ma"))
        )
        if orders.factors(season) != self.factors or set(self.differences) - {1, season}:
            return None
        d, big_d = self.differences.count(1), self.differences.count(season)
        return (p, d, q), (big_p, big_d, big_q, season)

    def text(self, season: int) -> str:
        """The words that `notation.parse` turns back into this specification."""
        words = [] if self.power is None else [f"boxcox({self.power:g})"]
        words += [*map(str, self.inputs), self._polynomials_text(season)]
        if self.means:
            words.append("means")
        if self.harmonics:
            words.append(f"harmonics({self.harmonics})")
        if self.constant == bool(self.differences):
            words.append("constant" if self.constant else "no-constant")
        if self.variances:
            words.append("variances")
        return " ".join(words)

    def _polynomials_text(self, season: int) -> str:
        if usual := self.usual_orders(season):
            order, seasonal = usual[0], usual[1][:3]
            return _bracket(order) + (f"{_bracket(seasonal)}{season}" if any(seasonal) else "")
        parts = [*self.factors, *(Factor("diff", (lag,)) for lag in self.differences)]
        return " ".join(kind + _bracket(lags) for kind, lags in sorted(parts))


def _bracket(numbers: Lags) -> str:
    return f"({','.join(map(str, numbers))})"
