"""The test of one term: it must explain clearly more than it would of noise and the model's remaining error together.

A term whose sign in the samples is slight, and so easily mimicked, fails that however much it moves the pattern.
"""

from typing import NamedTuple

import numpy as np

from ..echoes.centres import SIGNIFICANT as ECHO_SIGNIFICANT
from ..fitting.algebra import energy
from ..fitting.joint import Block
from ..rig.explanations import Explanation
from .leftover import Leftover

SIGNIFICANT = 8.0  # rise in log evidence; noise gives one of twenty explanations as much once in a thousand scans
# What an explanation misses is the model's error too. By whether it, and the term that is judged, is one of the rig:
# those are exact, an echo is good to 25 dB at best, and a term of the rig could pass for its whole misfit.
IMPERFECTION = {(True, True): 0.0, (True, False): 0.003, (False, False): 0.003, (False, True): 0.03}
CAUTION = 0.5  # times the evidence again, for each factor of ten in leverage; three times that against model error
LEAST_MIMICKED, GREAT_LEVERAGE = 0.01, 100  # one strong echo has matched a rig's term with a tenth of its energy
MOST_MAGNIFIED = 4  # a term of any leverage can still stay, if it explains more than it leaves
UNLIKELY = 2  # times the widest prior; a larger error needs more evidence, by the square. Echoes have passed for 3 dB


class Verdict(NamedTuple):
    margin: float  # a term's evidence, as a multiple of what it needs
    inflation: float  # of the noise, by the model's error, as that term sees it
    doubt: float  # the standard uncertainty of its size, if it has only one


def verdict_on(
    block: Block, explained_by: dict[Block, float], left: Leftover, taken: dict[Explanation, Block]
) -> Verdict:
    """`taken` holds the blocks of the rig's terms. The others are echoes."""
    model, is_plain = left.model, block in taken.values()
    imperfect = sum(
        IMPERFECTION[other in taken.values(), is_plain] * explained
        for other, explained in explained_by.items()
        if other is not block
    )
    unknowns = max(model.settled(block), 1.0) / (2 if block.is_real else 1)
    explained = explained_by[block]
    leverage = max(float(energy(block.signal)) / explained, 1.0)  # what it changes, over what it explains
    mimicked = left.mistaken_for(block, left.structured + imperfect)
    # The decoys give the mean of the model's error, and not its extremes, which a term with leverage magnifies.
    least = LEAST_MIMICKED * min(leverage / GREAT_LEVERAGE, MOST_MAGNIFIED)
    mimicked = max(mimicked, is_plain * least * left.structured)
    by_chance = unknowns * left.noise + mimicked
    ratio, doubt = max(explained / by_chance, 1.0), np.sqrt(by_chance / model.distinct(block))
    evidence = unknowns * (ratio - 1 - np.log(ratio))
    caution = 1 + np.log10(leverage) * (CAUTION + mimicked / by_chance)
    for one in (one for one, other in taken.items() if other is block):
        caution *= one.caution * (1 + one.is_guessed * leverage / GREAT_LEVERAGE)
        caution *= max(1.0, float(np.mean(np.abs(block.sizes) ** 2)) / (UNLIKELY * one.boldest) ** 2)
    needed = caution * (SIGNIFICANT if is_plain else ECHO_SIGNIFICANT / 2)
    seen = unknowns * left.noise + mimicked * left.structured / (left.structured + imperfect + 1e-300)
    return Verdict(evidence / needed, seen / unknowns / model.noise, doubt)
