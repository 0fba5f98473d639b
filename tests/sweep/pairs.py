"""Chooses few models that between them hold every pair of options: a covering array of strength two.

The method is the greedy one of AETG (Cohen et al. 1997, IEEE Transactions on Software Engineering 23).
"""

import random
from itertools import combinations, product

from tests.sweep.options import CONFLICTS, GROUPS

FORBIDDEN = {frozenset(pair) for left, right in CONFLICTS for pair in product(left, right)}


def possible_pairs():
    groups = combinations(GROUPS.values(), 2)
    pairs = (pair for one, other in groups for pair in product(one, other))
    return {frozenset(pair) for pair in pairs if _compatible(*pair)}


def covering_models(seed):
    """Each model is a list of options, one from each group. Another seed gives other combinations."""
    generator = random.Random(seed)
    uncovered = possible_pairs()
    models = []
    while uncovered:
        chosen = list(generator.choice(sorted(map(sorted, uncovered))))
        for group in generator.sample(list(GROUPS.values()), len(GROUPS)):
            if group.keys().isdisjoint(chosen):
                options = generator.sample(list(group), len(group))
                chosen.append(_most_useful(options, chosen, uncovered))
        uncovered -= set(map(frozenset, combinations(chosen, 2)))
        models.append([name for group in GROUPS.values() for name in group if name in chosen])
    return models


def _most_useful(options, chosen, uncovered):
    allowed = [option for option in options if all(_compatible(option, other) for other in chosen)]
    return max(allowed, key=lambda option: sum(frozenset((option, other)) in uncovered for other in chosen))


def _compatible(one, other):
    return frozenset((one, other)) not in FORBIDDEN
