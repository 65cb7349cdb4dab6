"""The things that are limited and attributed one by one."""

from __future__ import annotations

import re
from dataclasses import dataclass

from engine.common.bus import Wiring
from engine.common.messages import Message, gettext_noop
from engine.common.sequences import PhaseSequence, natural_sequence


@dataclass(frozen=True, order=True)
class Component:
    """A harmonic order, or (order 1) the fundamental's negative or zero sequence."""

    order: int
    zero_sequence: bool = False

    @classmethod
    def from_key(cls, key: str) -> Component:
        if key in ("u2", "u0"):
            return cls(1, zero_sequence=key == "u0")
        if re.fullmatch(r"h([2-9]|[1-9][0-9]{1,2})", key):
            return cls(int(key[1:]))
        raise ValueError(f"{key!r} is no component: use u2, u0, or h and an order from 2 up.")

    @property
    def key(self) -> str:
        """The name in stored results, URLs and the API: u2, u0, h2, h3…"""
        return f"h{self.order}" if self.order > 1 else "u0" if self.zero_sequence else "u2"

    @property
    def title(self) -> Message:
        if self.order > 1:
            return Message("order", gettext_noop("order %(order)d"), order=self.order)
        if self.zero_sequence:
            return Message("zero_sequence", gettext_noop("zero-sequence unbalance"))
        return Message("negative_sequence", gettext_noop("negative-sequence unbalance"))

    def leading_sequences(self, wiring: Wiring) -> tuple[PhaseSequence, ...]:
        """The sequences that are assessed however small they are."""
        if self.order == 1:
            return (PhaseSequence.ZERO if self.zero_sequence else PhaseSequence.NEGATIVE,)
        if self.order % 3 == 0 and wiring is Wiring.THREE_WIRE:
            return (PhaseSequence.POSITIVE, PhaseSequence.NEGATIVE)
        return (natural_sequence(self.order),)
