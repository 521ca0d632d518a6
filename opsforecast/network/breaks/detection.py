"""Which of the scans' findings are breaks, with false alarms held down over the whole network."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from opsforecast.network.breaks.blame import is_at_fault
from opsforecast.network.breaks.comparison import Comparison, Expectation, blocks
from opsforecast.network.breaks.copies import find_copies
from opsforecast.network.breaks.scans import Finding, Scan
from opsforecast.network.breaks.sizes import measured
from opsforecast.network.false_discovery import adjusted_p_values
from opsforecast.network.neighbours import Booleans
from opsforecast.schema.breaks import Break, BreakKind
from opsforecast.timeseries import Integers
from opsforecast.variables import RADIATION, RAINFALL


class Tolerance(NamedTuple):
    """What sound stations do."""

    # The standard deviation of the log of their level, beside their neighbours and alone.
    beside_neighbours: float
    alone: float
    # No weather changes a span of months by this ratio, even if all stations agree.
    beyond_weather: float
    # By this ratio a single month may differ from what the neighbours suggest.
    single_month: float


TOLERANCES = {
    RAINFALL.name: Tolerance(0.09, 0.12, np.inf, 3.0),
    RADIATION.name: Tolerance(0.02, 0.025, 1.33, 1.2),
}
FALSE_DISCOVERY_RATE = 0.05
# A station's spans overlap. On sound records they behave like this many independent tests,
# beside neighbours and alone, where long dry and wet spells count too.
_TESTS_BESIDE, _TESTS_ALONE = 14, 150
_NOTABLE = 3.0


@dataclass(frozen=True)
class Scope:
    """Which stations are tested, and what the operator has settled."""

    stations: Collection[str]
    estimates: Collection[str] = ()  # a satellite's
    # Stations, with the kinds of break that are known of them.
    known: Collection[tuple[str, str]] = ()


def find_breaks(
    comparison: Comparison, variable: str, scope: Scope
) -> tuple[dict[str, Break], Comparison]:
    """The breaks by station, and the comparison without the broken months."""
    test = _Test(comparison, TOLERANCES[variable], scope)
    copies = test.copies()
    test.distrust(copies)
    findings = test.findings(test.rows)
    # Once the broken are out, their neighbours are judged afresh.
    swayed = test.distrust(_significant(findings) | copies)
    findings |= test.findings(np.intersect1d(swayed, test.rows))
    return test.breaks(_significant(findings) | copies), test.comparison


def _significant(findings: Mapping[int, Finding | None]) -> dict[int, Finding]:
    statistics = np.array([each.statistic if each else 0 for each in findings.values()])
    tests = [_TESTS_BESIDE if each and each.beside else _TESTS_ALONE for each in findings.values()]
    adjusted = adjusted_p_values(np.minimum(2 * ndtr(-statistics) * tests, 1))
    return {
        row: replace(finding, adjusted_p_value=p_value)
        for (row, finding), p_value in zip(findings.items(), adjusted.tolist(), strict=True)
        if finding and p_value <= FALSE_DISCOVERY_RATE
    }


class _Test:
    def __init__(self, comparison: Comparison, tolerance: Tolerance, scope: Scope) -> None:
        self.comparison, self._tolerance, self._scope = comparison, tolerance, scope
        self._names, self._length = comparison.stations, comparison.length
        self.rows = np.flatnonzero([name in scope.stations for name in self._names])
        self._roots = comparison.roots[:, : self._length]

    def copies(self) -> dict[int, Finding]:
        measuring = np.array([name not in self._scope.estimates for name in self._names])
        copies = find_copies(self.comparison, measuring)
        return {row: copy for row, copy in copies if self._is_wanted(row, copy)}

    def distrust(self, broken: Mapping[int, Finding]) -> Integers:
        """Take the broken months out of the others' expectations; returns whose changed."""
        links = self.comparison.links
        swayed = np.flatnonzero((np.isin(links.rows, [*broken]) & (links.weights > 0)).any(axis=1))
        self.comparison = self.comparison.without(self._months_of(broken), swayed)
        return swayed

    def findings(self, rows: Integers) -> dict[int, Finding | None]:
        """Each station's strongest finding that holds up."""
        found: dict[int, Finding | None] = dict.fromkeys(rows.tolist())
        for block in blocks(rows):
            for row, finding in sorted(self._scanned(block), key=lambda each: -_rank(each[1])):
                if not found[row] and self._is_wanted(row, finding) and self._holds(row, finding):
                    found[row] = finding
        return found

    def breaks(self, broken: Mapping[int, Finding]) -> dict[str, Break]:
        rows = np.array(sorted(broken), dtype=np.int64)
        self.comparison = self.comparison.without(self._months_of(broken), rows, own_too=True)
        return {self._names[row]: self._as_break(row, broken[row]) for row in rows.tolist()}

    def _months_of(self, broken: Mapping[int, Finding]) -> Booleans:
        months = np.zeros(self.comparison.values.shape, dtype=bool)
        for row, finding in broken.items():
            months[row, finding.months] = True
        return months

    def _is_wanted(self, row: int, finding: Finding) -> bool:
        name = self._names[row]
        return name in self._scope.stations and (name, finding.kind) not in self._scope.known

    def _holds(self, row: int, finding: Finding) -> bool:
        change = max(finding.size, 1 / finding.size) if finding.kind is BreakKind.STEP else 1
        if not finding.beside and change > self._tolerance.beyond_weather:
            return True
        return is_at_fault(self.comparison, row, finding)

    def _expected(self, rows: Integers | int, *, beside: bool) -> Expectation:
        whole = self.comparison.from_neighbours if beside else self.comparison.from_past
        return Expectation(*(each[rows, : self._length] for each in whole))

    def _scanned(self, rows: Integers) -> Iterator[tuple[int, Finding]]:
        tolerance = self._tolerance
        for beside, wander in ((True, tolerance.beside_neighbours), (False, tolerance.alone)):
            scan = Scan(self._roots[rows], self._expected(rows, beside=beside))
            for at, finding in scan.findings(wander, _NOTABLE):
                yield int(rows[at]), replace(finding, beside=beside)

    def _as_break(self, row: int, finding: Finding) -> Break:
        finding = measured(finding, self._roots[row], self._expected(row, beside=finding.beside))
        others = self.comparison.neighbours(row, finding.months).tolist() if finding.beside else []
        present = np.flatnonzero(np.isfinite(self.comparison.values[row]))
        within = present[(present >= finding.start) & (present < finding.stop)]
        since, until = (self.comparison.first + within[[0, -1]]).tolist()
        if copied := finding.kind is BreakKind.COPY:
            others = [finding.original]
        return Break(
            finding.kind,
            since,
            until if (present >= finding.stop).sum() >= (1 if copied else 3) else None,
            finding.size,
            None if copied else finding.statistic,
            finding.adjusted_p_value,
            tuple(self._names[each] for each in others),
        )


def _rank(finding: Finding) -> float:
    """Every other break scatters the values too, and says more."""
    return min(finding.statistic, 4.5) if finding.kind is BreakKind.SCATTER else finding.statistic
