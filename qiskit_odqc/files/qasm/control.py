"""Branches, switches, boxes and loops. A loop stays a loop unless its body needs the rounds told apart."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from qiskit.circuit import CASE_DEFAULT, Parameter

from . import runtime, syntax
from .assigning import Assigner
from .budget import OverBudget
from .evaluation import Evaluator, width_of
from .faults import Fault, NotKnown
from .jumps import Jumps
from .memory import Changed, Memory
from .state import Block, ControlFlow, State
from .syntax import Node
from .values import RUN_TIME, Bits, Sized, Type, Value, as_integer, describe

# A while may never end, so only as many rounds are unrolled as the budget holds at this price.
_STEPS_OF_A_ROUND = 40


class Control:
    def __init__(
        self, state: State, memory: Memory, evaluator: Evaluator, assigner: Assigner, jumps: Jumps
    ) -> None:
        self._state, self._memory, self._evaluator = state, memory, evaluator
        self._assigner, self._jumps = assigner, jumps
        self._unrolled: set[int] = set()  # the ids of loops that have proved unable to stay loops

    def _body(self, statements: syntax.Nodes) -> Block:
        return self._jumps.body("branch", partial(self._jumps.scoped, statements))

    def branch(self, node: syntax.Branch) -> None:
        condition = self._evaluator.truth(node.condition)
        if isinstance(condition, bool):
            self._jumps.scoped(node.body if condition else node.otherwise)
        else:
            bodies = map(self._body, (node.body, node.otherwise) if node.otherwise else (node.body,))
            self._state.add(node.line, "if_test", (runtime.condition(condition),), *bodies)

    def switch(self, node: syntax.Switch) -> None:
        target = self._evaluator.value(node.target)
        cases = [
            ([self._evaluator.integer(label, "a case") for label in labels], body)
            for labels, body in node.cases
            if labels is not None
        ]
        defaults = [body for labels, body in node.cases if labels is None]
        listed = [label for labels, _ in cases for label in labels]
        if len(set(listed)) < len(listed) or len(defaults) > 1:
            raise Fault("the switch has the same case twice")
        if not isinstance(target, RUN_TIME):
            value = as_integer(target, "a switch's target")
            self._jumps.scoped(next((body for labels, body in cases if value in labels), (*defaults, ())[0]))
            return
        target = runtime.narrowed(target)
        size = 1 << width_of(target, 1)
        reachable = [
            ([label % size for label in labels if -size <= label < size], body) for labels, body in cases
        ]
        chosen = [case for case in reachable if case[0]] + [([CASE_DEFAULT], body) for body in defaults]
        if chosen:
            lifted = runtime.lift(target)
            tested = lifted if getattr(lifted, "standalone", True) else lifted.var
            bodies = [self._body(body) for _, body in chosen]
            self._state.add(node.line, "switch", (tested,), *bodies, labels=[labels for labels, _ in chosen])

    def box(self, node: syntax.Box) -> None:
        amount, unit = (None, None) if node.duration is None else self._evaluator.duration(node.duration)
        outer = self._state.block
        with self._state.filling("box") as block:
            try:
                self._jumps.scoped(node.body)
            finally:  # a jump may leave the box early
                outer.items.append(ControlFlow(node.line, "box", (amount, unit), (block,)))

    def for_loop(self, node: syntax.For) -> None:
        declared, values = self._evaluator.type(node.type), self._values(node.values)
        if not values:
            return
        integers = isinstance(values, range) or all(isinstance(value, int) for value in values)
        can_stay = (
            integers and declared.kind in ("int", "uint") and max(abs(values[0]), abs(values[-1])) < 2**62
        )
        if not (can_stay and self._may_stay(node) and self._kept_for(node, declared, values)):
            self._unrolled_for(node, declared, values)

    def _may_stay(self, node: Node) -> bool:
        return id(node) not in self._unrolled and not self._state.in_gate

    def _values(self, node: Node) -> Sequence[Value]:
        if isinstance(node, syntax.Span):
            return self._evaluator.rounds(node)
        value = self._evaluator.value(node)
        if isinstance(value, Sized):
            self._state.budget.spend(value.width * (value.width // 1024 + 1))
            return [bool(value >> place & 1) for place in range(value.width)]
        if not isinstance(value, list | Bits):
            raise Fault(f"a loop runs over a range, a set, an array or bits, not {describe(value)}")
        values = value.bits if isinstance(value, Bits) else list(value)
        self._state.budget.spend(len(values))
        return values

    def _kept_for(self, node: syntax.For, declared: Type, values: Sequence[int]) -> bool:
        counter = Parameter(f"_loop_i_{len(self._state.counters)}")
        self._state.counters[counter] = values

        def fill() -> None:
            with self._memory.frame():
                self._state.declare(node.name, declared, counter)
                self._jumps.scoped(node.body)

        earlier = len(self._jumps.flagged)
        try:
            body = self._loop_body(fill, may_unroll=True)
        except NotKnown as error:
            if counter not in error.parameters:
                raise
            del self._jumps.flagged[earlier:]
            body = None
        if body is None:
            self._unrolled.add(id(node))
            return False
        indices = values if isinstance(values, range) else tuple(map(int, values))
        self._state.add(node.line, "for_loop", (indices, counter if node.reads_counter else None), body)
        return True

    def _loop_body(self, fill: Callable[[], None], may_unroll: bool) -> Block | None:
        """None if the body changes a variable that unrolling would keep known."""
        jumps, earlier = self._jumps, len(self._jumps.flagged)
        while True:
            try:
                with (
                    self._state.filling("loop") as block,
                    jumps.exit("break", True),
                    jumps.exit("continue", True),
                ):
                    jumps.until_left(fill)
                    jumps.break_if_left(earlier)
                return block
            except Changed as change:
                del jumps.flagged[earlier:]
                if change.loop is not block:
                    raise
                if change.stays_known and may_unroll:
                    return None
                self._memory.give_storage(change.variable)

    def _unrolled_for(self, node: syntax.For, declared: Type, values: Sequence[Value]) -> None:
        state, jumps, earlier = self._state, self._jumps, len(self._jumps.flagged)

        def one_round(value: Value) -> None:
            with jumps.exit("continue"), self._memory.frame():
                self._assigner.put(state.declare(node.name, declared, None), value)
                jumps.scoped(node.body)

        with jumps.exit("break"):
            for value in values:
                state.line = node.line
                state.budget.spend(4)
                kept = len(self._memory.temporaries)
                jumps.unless_left(earlier, partial(one_round, value))
                self._memory.release(kept)

    def while_loop(self, node: syntax.While) -> None:
        jumps, earlier = self._jumps, len(self._jumps.flagged)
        budget = self._state.budget
        most_rounds = budget.steps // _STEPS_OF_A_ROUND
        with jumps.exit("break"):
            for rounds in range(most_rounds + 1):
                budget.spend(4)
                self._state.line = node.line
                condition = self._evaluator.truth(node.condition)
                if condition is False:
                    return
                if condition is not True or len(jumps.flagged) > earlier or rounds == most_rounds:
                    break
                if self._may_stay(node) and self._kept_while(node, may_unroll=True):
                    return
                self._unrolled.add(id(node))
                with jumps.exit("continue"):
                    jumps.scoped(node.body)
            try:
                jumps.unless_left(earlier, lambda: self._kept_while(node, may_unroll=False))
            except NotKnown:
                if rounds == most_rounds:
                    raise OverBudget(budget) from None
                raise

    def _kept_while(self, node: syntax.While, may_unroll: bool) -> bool:
        body = self._loop_body(partial(self._jumps.scoped, node.body), may_unroll)
        if body is not None:  # only now is it clear which variables of the condition change
            self._state.line = node.line
            condition = runtime.condition(self._evaluator.truth(node.condition))
            self._state.add(node.line, "while_loop", (condition,), body)
        return body is not None
