"""Reads a model specification, such as `(1,0,0)(0,1,1)12` or `ar(1,2) diff(12) ma(12)`."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

from opsforecast.errors import ModelError
from opsforecast.models.notation.spec import (
    AUTO_SARIMA,
    MOVING_AVERAGE,
    SMOOTHERS,
    Factor,
    Input,
    Lags,
    Orders,
    Spec,
)

COMPARATORS = (*SMOOTHERS, MOVING_AVERAGE)
# Five years of weeks. It keeps a slip of the finger from asking for gigabytes.
LONGEST_LAG = 260

_USUAL = re.compile(
    r"(?:s?arima)?\s*\((?P<order>[^()]*)\)(?:\s*x?\s*\((?P<seasonal>[^()]*)\)\s*\[?(?P<s>\d*)\]?)?",
    re.IGNORECASE,
)
_WORD = re.compile(r"""([a-z][a-z_-]*)(?:\(((?:"[^"]*"|'[^']*'|[^()])*)\))?""", re.IGNORECASE)
_INPUT = re.compile(r"""\s*(?:"([^"]*)"|'([^'"]*)'|([^,"]*))\s*(?:,(.*))?""")
_VARIANCE_WORDS = ("variances", "one-variance")
_FLAGS = ("means", "constant", "no-constant", *_VARIANCE_WORDS, AUTO_SARIMA)
_WORDS = ("ar", "ma", "diff", "harmonics", "boxcox", "input", *_FLAGS)
_USUAL_WORD = "(p,d,q)"
_INPUT_ORDERS = ("delay", "num", "den")


@dataclass(frozen=True)
class Request:
    """What the user fixed, and what is left to identification."""

    spec: Spec
    choose_noise: bool
    choose_power: bool
    choose_variances: bool


def comparator_named(text: str) -> str | None:
    name = text.strip().lower()
    return name if name in COMPARATORS else None


def check_spec(spec: str) -> None:
    """Raise ModelError, with the likely fix, if `spec` is not a specification."""
    if not comparator_named(spec):
        parse(spec)


def required_inputs(spec: str) -> list[str]:
    """The `STATION:VARIABLE` names that `spec` needs in `Context.inputs`."""
    return [] if comparator_named(spec) else [term.name for term in parse(spec).spec.inputs]


def parse(text: str) -> Request:
    try:
        return _request(_split(text))
    except ValueError as error:
        raise ModelError(f"cannot read the model {text!r}: {error}") from None


def _split(text: str) -> list[tuple[str, str]]:
    """Each word with what its brackets hold. The usual notation becomes ar, ma and diff."""
    words: list[tuple[str, str]] = []
    rest = text.strip()
    if not rest:
        raise ValueError(f"it is empty; try {AUTO_SARIMA}")
    while rest:
        if match := _USUAL.match(rest):
            words += _usual_words(match)
        elif match := _WORD.match(rest):
            words.append((match[1].lower(), (match[2] or "").strip()))
        else:
            raise ValueError(f"at {rest!r}; write it like (1,0,0)(0,1,1)12 or ar(1,2) diff(12)")
        rest = rest[match.end() :].lstrip()
    return words


def _usual_words(match: re.Match[str]) -> list[tuple[str, str]]:
    order = _numbers(match["order"])
    seasonal: Lags = (0, 0, 0, 0)
    if match["seasonal"] is not None:
        seasonal = _numbers(",".join(filter(None, [match["seasonal"], match["s"]])))
        if len(seasonal) != 4 or seasonal[3] < 2:
            raise ValueError("the seasonal part is three orders and a period, as in (0,1,1)12")
    if len(order) != 3:
        raise ValueError("the usual notation has three orders, as in (1,0,0)")
    (p, d, q), (big_p, big_d, big_q, season) = order, seasonal
    factors = Orders(p, q, big_p, big_q).factors(season)
    return [
        (_USUAL_WORD, ""),
        *((kind, ",".join(map(str, lags))) for kind, lags in factors),
        *[("diff", "1")] * d,
        *[("diff", str(season))] * big_d,
    ]


def _request(words: list[tuple[str, str]]) -> Request:
    spec = Spec()
    for word, argument in words:
        spec = _with_word(spec, word, argument)
    names = [word for word, _ in words]
    noise = set(names) - {"boxcox", "input", *_VARIANCE_WORDS, AUTO_SARIMA}
    _refuse_contradictions(spec, names)
    if noise and AUTO_SARIMA in names:
        raise ValueError(
            f"{AUTO_SARIMA} chooses the terms itself; only boxcox, input, variances and "
            "one-variance go with it"
        )
    constant = "constant" in names or not (spec.differences or "no-constant" in names)
    spec = replace(spec, constant=constant, variances="variances" in names)
    open_variances = not noise and set(names).isdisjoint(_VARIANCE_WORDS)
    return Request(spec, not noise, ("boxcox", "") in words, open_variances)


def _with_word(spec: Spec, word: str, argument: str) -> Spec:
    match word:
        case "ar" | "ma":
            return spec.with_factors(*spec.factors, Factor(word, tuple(sorted({*_lags(argument)}))))
        case "diff":
            return replace(spec, differences=tuple(sorted(spec.differences + _lags(argument))))
        case "harmonics" if argument.isdecimal() and int(argument):
            return replace(spec, harmonics=int(argument))
        case "harmonics":
            raise ValueError("say how many harmonics, as in harmonics(2)")
        case "boxcox":
            return replace(spec, power=_power(argument) if argument else None)
        case "input":
            return replace(spec, inputs=(*spec.inputs, _input(argument)))
        case _ if word in (*_FLAGS, _USUAL_WORD) and not argument:
            return replace(spec, means=spec.means or word == "means")
    raise ValueError(_misspelt(word))


def _misspelt(word: str) -> str:
    whole_models = (*COMPARATORS, "climatology", "default")
    if word in whole_models:
        return f"{word} is a whole model; write nothing else with it"
    if word in _FLAGS:
        return f"{word} takes no brackets"
    if close := get_close_matches(word, _WORDS + whole_models, n=1):
        return f"{word!r} is unknown; did you mean {close[0]}?"
    return f"{word!r} is unknown; the words are {', '.join(_WORDS + whole_models)}"


def _refuse_contradictions(spec: Spec, names: list[str]) -> None:
    rivals = ("means", "harmonics"), ("constant", "no-constant"), _VARIANCE_WORDS
    for group in ((_USUAL_WORD,), ("boxcox",), *rivals):
        if sum(name in group for name in names) > 1:
            raise ValueError(f"give only one {' or '.join(group)}")
    if len(set(spec.factors)) < len(spec.factors):
        raise ValueError("a factor is repeated; for two lags in one factor write ar(1,2)")
    if len({term.name for term in spec.inputs}) < len(spec.inputs):
        raise ValueError("an input is repeated; raise its num to give it more lags")
    if len(spec.differences) > 4:
        raise ValueError("more than four differences leave only noise")


def _numbers(text: str) -> Lags:
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and int(part) <= LONGEST_LAG for part in parts):
        raise ValueError(f"({text}) should hold whole numbers up to {LONGEST_LAG}, as in (1,12)")
    return tuple(map(int, parts))


def _lags(text: str) -> Lags:
    lags = _numbers(text)
    if 0 in lags:
        raise ValueError("lags start at 1; leave out a factor that has none")
    return lags


def _power(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+", text) or float(text) > 2:
        raise ValueError(
            "the Box-Cox power is from 0 to 2, as in boxcox(0.5); below 0 a forecast has no mean"
        )
    return float(text)


def _input(text: str) -> Input:
    match = _INPUT.fullmatch(text)
    name = (match[1] or match[2] or match[3] or "").strip() if match else ""
    if not match or not re.fullmatch(r".+:[a-z][a-z0-9_]*", name):
        raise ValueError('name the input as in input("STATION:VARIABLE")')
    orders = {}
    for setting in match[4].split(",") if match[4] else []:
        key, _, value = (part.strip() for part in setting.partition("="))
        if key not in _INPUT_ORDERS or key in orders:
            raise ValueError(
                f'an input takes each of these once: input("{name}", delay=5, num=0, den=1)'
            )
        orders[key] = _numbers(value)[0]
    delay, num, den = (orders.get(key, 0) for key in _INPUT_ORDERS)
    return Input(name, delay, num, den, tuple(key for key in _INPUT_ORDERS if key not in orders))
