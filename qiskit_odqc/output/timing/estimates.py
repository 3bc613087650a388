"""Run time and success probability of a lowered or routed circuit, and what limits them."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...circuits.loops import rounds_of
from ...model.links import Link
from ...support.text import as_text
from ..lowering.lowering import Lowered
from .hardware import Hardware
from .losses import Losses, losses_of
from .timetable import Timetable, timetable_of

_CAUSES = ("pairs", "local gates", "measurements", "waiting")
_LEAST_PLAIN = 1e-4  # smaller chances are written with an exponent


class Period(NamedTuple):
    """A time in which a link makes one pair, or all the pairs of a `for_loop`.

    Attributes:
        start: when it begins, in seconds. Periods on different channels overlap.
        end: when it ends.
        pairs: the pairs made in it.
        load: the mean number of channels that those keep busy.
    """

    start: float
    end: float
    pairs: int
    load: float


class LinkUse(NamedTuple):
    """What one link does during a shot.

    Attributes:
        pairs: the pairs that it makes.
        share: the part of the run time for which its channels are busy, on average.
        periods: when it makes them, in order.
    """

    pairs: int
    share: float
    periods: tuple[Period, ...]


@dataclass(frozen=True, repr=False)
class Estimate:
    """What one shot asks of the hardware, and what limits it. It prints as a table. Times are in seconds.

    Attributes:
        pairs_per_link: the pairs that each link makes, with each `for_loop` counted by its rounds.
        peak_communication_qubits: the most that each QPU needs at once.
        run_time: the time of one shot.
        success_probability: the chance that nothing goes wrong.
        losses: -ln of that chance, by its causes.
        computing_time: the run time if pairs took no time.
        link_use: when and how much each link works.
    """

    pairs_per_link: dict[tuple[int, int], int]
    peak_communication_qubits: tuple[int, ...]
    run_time: float
    success_probability: float
    losses: Losses = field(compare=False)
    computing_time: float = field(compare=False)
    link_use: dict[tuple[int, int], LinkUse] = field(compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases had no breakdown."""
        vars(self).update(losses=Losses(*[math.nan] * 4), computing_time=math.nan, link_use={})
        vars(self).update(state)

    @property
    def waiting_time(self) -> float:
        """The rest of the run time, which is spent waiting for pairs."""
        return self.run_time - self.computing_time

    @property
    def busiest_link(self) -> tuple[int, int] | None:
        """The QPUs of the link that is busy for the greatest share of the time. None if no pair is made."""
        used = [ends for ends, use in self.link_use.items() if use.pairs]
        return max(used, key=lambda ends: self.link_use[ends].share, default=None)

    def rows(self) -> list[tuple[str, str]]:
        """The heading and the text of each row of its table."""
        total = self.losses.total
        times = (("Computing", self.computing_time), ("Waiting for pairs", self.waiting_time))
        rows = [
            ("Run time", f"{self.run_time:.3g} s"),
            *((name, f"{time:.3g} s{_part(time, self.run_time, 'time')}") for name, time in times),
            ("Success probability", self._success),
            *(
                (f"Factor from {cause}", f"{_chance(loss)}{_part(loss, total, 'loss')}")
                for cause, loss in zip(_CAUSES, self.losses, strict=True)
            ),
        ]
        if (ends := self.busiest_link) is not None:
            pairs, share, _ = self.link_use[ends]
            made = f"{pairs:,} pair{'s' * (pairs != 1)}"
            rows.append(("Busiest link", f"{ends[0]}-{ends[1]}: {made}, busy for {share:.0%} of the time"))
        return rows

    def __str__(self) -> str:
        return as_text(self.rows())

    def __repr__(self) -> str:
        return f"<Estimate: {self.run_time:.3g} s, success probability {self._success}>"

    @property
    def _success(self) -> str:
        total = self.losses.total
        return f"{self.success_probability:.3g}" if math.isnan(total) else _chance(total)


def estimate_of(lowered: Lowered, hardware: Hardware, peaks: tuple[int, ...]) -> Estimate:
    timetable = timetable_of(lowered, hardware)
    losses, use = losses_of(timetable, lowered.final), _link_use(timetable)
    pairs = {ends: each.pairs for ends, each in use.items()}
    computing = timetable.computing_time()
    return Estimate(pairs, peaks, timetable.run_time, math.exp(-losses.total), losses, computing, use)


def _link_use(timetable: Timetable) -> dict[tuple[int, int], LinkUse]:
    hardware = timetable.hardware
    periods: dict[Link, list[Period]] = {link: [] for link in hardware.links.values()}
    for slot in timetable.slots:
        if slot.op is not None and slot.is_pair:
            periods[hardware.link_of(slot.op)].append(Period(slot.start, slot.end, 1, 1.0))
        elif slot.op is not None and slot.body is not None:
            made: Counter[Link] = Counter()
            for inner, rounds in slot.body.with_rounds(rounds_of(slot.op)):
                if inner.op is not None and inner.is_pair:
                    made[hardware.link_of(inner.op)] += rounds
            for link, pairs in made.items():
                load = pairs * link.generation_time / slot.duration
                periods[link].append(Period(slot.start, slot.end, pairs, load))
    use = {}
    for link, found in periods.items():
        pairs = sum(period.pairs for period in found)
        share = pairs * link.generation_time / hardware.network.channels(link) / (timetable.run_time or 1)
        use[link.qpus] = LinkUse(pairs, share, tuple(sorted(found)))
    return use


def _chance(loss: float) -> str:
    """exp(-loss), also where that is too small for a float.

    >>> _chance(0.5), _chance(10_000)
    ('0.607', '1.14e-4343')
    """
    if not math.isfinite(loss) or math.exp(-loss) >= _LEAST_PLAIN:
        return f"{math.exp(-loss):.3g}"
    exponent, fraction = divmod(-loss / math.log(10), 1)
    return f"{10**fraction:.3g}e{exponent:.0f}"


def _part(part: float, whole: float, name: str) -> str:
    return f" ({part / whole:.0%} of the {name})" if part > 0 and whole < math.inf else ""
