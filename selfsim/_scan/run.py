"""Share the rows of a scan out among pilots and blocks, and gather their sums."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np
from sympy import S

from selfsim._analysis.problem import posed
from selfsim._analysis.progress import Report
from selfsim._analysis.resum import resum, sign_of_side
from selfsim._analysis.terms import Terms
from selfsim._base import SelfsimError, collected_doubts, sympy_turn
from selfsim._numbers.decimals import Array
from selfsim._scan.block import Block, Plan, Sums, planned, sums_of
from selfsim._scan.table import Table
from selfsim._series.coercion import as_series
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series
from selfsim._series.uncertainty import roundings

BLOCK = 1_024  # rows. It is fixed, so that no value depends on the executor.
_SAMPLE, _FEW = 48, 150  # rows on which the members are tried; and rows that keep them all
_FEWEST_ROWS = 2  # that repay a pilot
_MOST_TERMS = 16  # beyond these, doubles gain nothing
_MOST_FAILURES = 4  # pilots in turn that serve no other row
_IN_FLIGHT = 64  # tasks
_GOLDEN = (math.sqrt(5) - 1) / 2
_SLIGHT = 1e-14  # a rounding that is only that of a double
BLOCKED = "a pole or cut lies on the way"


def _results(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Iterator[Any]:
    """In order. Only a few are under way at a time, which bounds the memory and lets it stop."""
    if executor is None:
        yield from (function(*task) for task in tasks)
        return
    waiting = deque[Future[Any]]()

    def oldest() -> Any:
        with sympy_turn(False):  # a thread may need it
            return waiting.popleft().result()

    try:
        for task in tasks:
            waiting.append(executor.submit(function, *task))
            if len(waiting) >= _IN_FLIGHT:
                yield oldest()
        while waiting:
            yield oldest()
    finally:
        for future in waiting:
            future.cancel()


def sum_of_one(problem: Any, side: Any) -> tuple[tuple[complex, float, float, float], bool, str]:
    """By resum itself: its numbers, whether it is reliable, and its first doubt or its failure."""
    if isinstance(problem, str):
        return (math.nan,) * 4, False, problem
    series, at, options = problem
    try:
        with collected_doubts():
            e = resum(series, at, side=side, **options)
    except SelfsimError as error:
        return (math.nan,) * 4, False, str(error)
    return (e.value, e.error, e.imag.error, e.ambiguity), e.reliable, next(iter(e.doubts), "")


def _spread(rows: Array, count: int) -> Array:
    """Some of them, at places that follow no period of a grid."""
    if rows.size <= count:
        return rows
    return rows[np.unique((np.arange(1, count + 1) * _GOLDEN % 1 * rows.size).astype(int))]


class Run:
    def __init__(self, table: Table, executor: Executor | None, report: Report) -> None:
        self.table, self._executor, self._report = table, executor, report
        self.value = np.full(table.size, math.nan, complex)
        self.error, self.imag_error, self.ambiguity = np.full((3, table.size), math.nan)
        self.reliable: dict[int, bool] = {}  # of the rows that resum itself has judged
        self.reasons, self._count = dict[int, str](), 0

    def _advance(self, count: int) -> None:
        self._count += count
        self._report(f"{self._count:,} of {self.table.size:,} series")

    def _problem(self, row: int) -> Any:
        try:
            with collected_doubts():
                return self.table.problem(row)
        except SelfsimError as error:
            return str(error)

    def _one_by_one(self, rows: Array) -> None:
        tasks = ((self._problem(row), self.table.side) for row in rows.tolist())
        for row, found in zip(
            rows.tolist(), _results(sum_of_one, tasks, self._executor), strict=True
        ):
            numbers, self.reliable[row], reason = found
            self.value[row], self.error[row], self.imag_error[row], self.ambiguity[row] = numbers
            if reason:
                self.reasons[row] = reason
            self._advance(1)

    def _kinds(self, rows: Array) -> Array:
        """[row, trait]. Rows share a pilot only if these agree; nan for one that can have none."""
        table, law = self.table, self.table.large_order
        c, base = (
            table.coefficients(rows),
            table.series.about.base_values(table.values(table.at, rows)),
        )
        is_sound = np.isfinite(c).all(axis=1) & np.isfinite(base) & (base != 0)
        is_whole = all(power.is_Integer for power in table.series.powers)
        is_sound &= is_whole | (base.real > 0) | (base.imag != 0) | bool(table.side)
        traits = [np.where(is_sound, 0, math.nan), c.imag.any(axis=1), base.imag != 0, *(c != 0).T]
        if isinstance(table.limit, PowerLaw):
            traits.append(table.values(table.limit.exponent, rows).real)
        if law:
            a = table.values(law.a, rows)
            shares = [a / abs(a), *(table.values(other, rows) / a for other in law.others)]
            traits += [part(share).round(12) for share in shares for part in (np.real, np.imag)]
        return np.transpose(traits)

    def _groups(self) -> tuple[list[Array], Array]:
        """The rows of each kind, and those of none."""
        numbers, labels = dict[bytes, int](), np.full(self.table.size, -1)
        for start in range(0, self.table.size, BLOCK):
            rows = np.arange(start, min(start + BLOCK, self.table.size))
            is_sound = np.isfinite(kinds := self._kinds(rows) + 0.0).all(axis=1)
            keys = (kind.tobytes() for kind in kinds[is_sound])
            labels[rows[is_sound]] = [numbers.setdefault(key, len(numbers)) for key in keys]
        order = np.argsort(labels, kind="stable")
        lone, *groups = np.split(order, np.searchsorted(labels[order], range(len(numbers))))
        return groups, lone

    def _block(self, rows: Array, columns: list[int], shares: Array) -> Block:
        table, law = self.table, self.table.large_order
        c, x = table.coefficients(rows)[:, columns], table.values(table.at, rows)
        is_complex = c.imag.any() or x.imag.any()
        changes = [change[:, columns] for change in table.stated_changes(rows)]
        changes += [c * share for share in np.diag(shares)[shares > _SLIGHT]]
        amplitude = getattr(table.limit, "amplitude", None)
        return Block(
            c if c.imag.any() else c.real, x + 0j if is_complex else x.real,
            None if amplitude is None else table.values(amplitude, rows),
            table.values(law.a, rows) if law else None, changes,
        )  # fmt: skip

    def _typical(self, rows: Array) -> Array:
        """Some rows, from that whose terms grow most as the others' do."""
        rows = _spread(rows, _SAMPLE)
        c = self.table.coefficients(rows)
        places = np.flatnonzero(c[0])
        growth = Terms(np.log10(abs(c[:, places])), c, places * 1.0, 0, 0).growth
        return rows[np.argsort(abs(growth - np.median(growth)).round(1), kind="stable")]

    def _plan(self, row: int) -> Plan | None:
        """None if that row is of no plain kind."""
        try:
            with collected_doubts():
                series, _, options = self.table.problem(row)
                series = as_series(series).truncate(_MOST_TERMS)
                problem = posed(series, **options)
        except SelfsimError:
            return None
        is_plain = isinstance(self.table.limit, PowerLaw | None) and not problem.point
        if not (is_plain and problem.grid and len(series) > 1):
            return None
        if (law := self.table.large_order) and law.b is not None and law.b.free_symbols:
            options["large_order"] = problem.large_order and problem.large_order.without_b()
        return Plan(series, options["limit"], options["large_order"], sign_of_side(self.table.side))

    def _roundings(self, rows: Array, series: Series) -> Array:
        """[term]: the least of a few rows, since one may have short decimals by chance."""
        found = [roundings(series)]
        for problem in map(self._problem, rows[1:4].tolist() if any(found[0]) else []):
            if not isinstance(problem, str) and problem[0].powers[: len(series)] == series.powers:
                found.append(roundings(problem[0])[: len(series)])
        return np.min(found, axis=0)

    def _follow(self, plan: Plan, rows: Array, typical: Array) -> Array:
        """Sum the rows that can follow this pilot, and give the others."""
        columns = [self.table.series.powers.index(power) for power in plan.series.powers]
        shares = self._roundings(typical, plan.series)
        sample = self._block(_spread(rows, _SAMPLE), columns, 0 * shares)._replace(changes=())
        plan = planned(plan, sample, keeps_all=rows.size <= _FEW)
        parts = np.array_split(rows, -(-rows.size // BLOCK))
        tasks = ((plan, self._block(part, columns, shares)) for part in parts)
        left = []
        for part, sums in zip(parts, _results(sums_of, tasks, self._executor), strict=True):
            self._keep(part[sums.is_done], Sums(*(column[sums.is_done] for column in sums)))
            left.append(part[~sums.is_done])
        return np.concatenate(left)

    def _keep(self, rows: Array, sums: Sums) -> None:
        self.value[rows], self.error[rows] = sums.value, sums.error
        self.imag_error[rows], self.ambiguity[rows] = sums.imag_error, sums.ambiguity
        self.reasons |= dict.fromkeys(rows[sums.is_blocked].tolist(), BLOCKED)
        self._advance(rows.size)

    def _by_pilots(self, rows: Array) -> Iterator[Array]:
        """Sum all that can be done together, and give the rest."""
        failures = 0
        while rows.size >= _FEWEST_ROWS and failures < _MOST_FAILURES:
            typical, before = self._typical(rows), rows.size
            pilot, count = int(typical[0]), np.count_nonzero(self.table.coefficients(rows[:1]))
            plan = self._plan(pilot)
            if plan and len(plan.series) == min(count, _MOST_TERMS):
                rows = self._follow(plan, rows, typical)
            if pilot in rows:
                rows = rows[rows != pilot]
                yield np.array([pilot])
            failures = failures + 1 if before - rows.size < 2 else 0
        yield rows

    def finish(self) -> None:
        series = self.table.series
        varying = (*series.powers, series.about.at_base(S.Zero))
        if series.has_logarithms or any(part.free_symbols for part in varying):
            self._one_by_one(np.arange(self.table.size))
            return
        groups, lone = self._groups()
        rest = [left for rows in groups for left in self._by_pilots(rows)]
        self._one_by_one(np.sort(np.concatenate([lone, *rest])))
