"""Find students whose answers agree to the last digit, and tell who has the other's numbers.

Plants lie near each other, so a neighbour's reading or design may pass by luck. The calculations
that were copied along with it do not, and they show which way the numbers went.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from casebook.classroom.handout.key import Entry
from casebook.classroom.marking.marker import Mark

SUSPICIOUS = 3  # exercises with the very same numbers, right for at least one of the two
TELLING = 2  # of those, right for one of the two alone, show whose they are
_CROWD = 20  # what more students than this have typed is a round number, not a copy


@dataclass(frozen=True)
class Twins:
    """Students `one` and `other` share their numbers in `exercises`; `one` may have `copied`."""

    one: int
    other: int
    exercises: frozenset[str]
    copied: bool


def find_twins(entries: Sequence[Entry], marks: Sequence[Sequence[Mark]]) -> list[Twins]:
    """Compare the marks of all students, who are numbered by their place in both lists.

    An exercise that has the same answer on both plants is no sign of anything.
    """
    groups: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    for student, own in enumerate(marks):
        for m in own:
            if m.fingerprint is not None and m.passed is not None:
                groups[m.exercise.name, m.fingerprint].append((student, int(m.passed)))
    behind: dict[tuple[int, int], dict[str, int]] = defaultdict(dict)  # exercise → 1, 0 or -1
    for (name, _), group in groups.items():
        if len(group) <= _CROWD:
            for (one, mine), (other, theirs) in permutations(group, 2):
                alike = entries[one].answers.get(name) == entries[other].answers.get(name)
                if mine != theirs or (mine and not alike):
                    behind[one, other][name] = theirs - mine
    twins = []
    for (one, other), gaps in sorted(behind.items()):
        if len(gaps) >= SUSPICIOUS:
            tally = Counter(gaps.values())
            twins.append(Twins(one, other, frozenset(gaps), tally[1] >= TELLING > tally[-1]))
    return twins


def void(mark: Mark) -> Mark:
    """Return `mark` without its point."""
    why = "These are a classmate's numbers, in a set of answers that fits their plant, not yours."
    return replace(mark, state="copied", message=why)
