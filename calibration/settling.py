"""When a hanging weight has come to rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_SPELLS = 3
_CREEP_SHARE = 2e-4
_SWING_SHARE = 2e-3


@dataclass(frozen=True)
class Spell:
    """About a second of readings, without their spikes."""

    mean_N: float
    deviation_N: float
    noise_N: float
    """From one sample to the next, so that a swing is no part of it."""
    samples: int


def settled_N(spells: Sequence[Spell], weight_N: float, resolution_N: float) -> float | None:
    """The mean of the last spells, once they agree with each other and none of them swings."""
    last = spells[-_SPELLS:]
    if len(last) < _SPELLS:
        return None
    means_N = [spell.mean_N for spell in last]
    noise_N = sum(spell.noise_N for spell in last) / _SPELLS
    chance_N = 4 * noise_N / math.sqrt(min(spell.samples for spell in last))
    creeps = max(means_N) - min(means_N) > max(_CREEP_SHARE * weight_N, chance_N, resolution_N)
    most_N = max(_SWING_SHARE * weight_N, 2 * noise_N, resolution_N)
    swings = any(spell.deviation_N > most_N for spell in last)
    return None if creeps or swings else sum(means_N) / _SPELLS
