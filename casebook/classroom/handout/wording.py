"""The wording that the hand-outs, the teacher's pages and the feedback have in common."""

from casebook.classroom.handout.key import Key
from casebook.classroom.roster.text import clean
from casebook.sentences import listing
from casebook.teaching.checks import Exercise
from helpers.display import show

_RULE = (
    "An exercise earns its {points} if any answer recorded in the saved notebook passes on your "
    "own plant. So each “Correct.” that you can see counts, unless its record is lost, the plant "
    "was changed, or the answer is copied."
)
_OWN_RULE = (
    " If your teacher corrects a faulty check, the corrected check decides, and your feedback says "
    "so."
)
_PRIVATE_RULE = (
    "\n\nA private exercise says “Recorded.” and is judged only at marking. If you answer it more "
    "than once, only the answer nearest to the end of the notebook counts. Private here: {}."
)
_COMMISSIONING_RULE = (
    "The settings that are recorded lowest down in the saved notebook are run on your own rig, "
    "through upsets that you have not seen. Each part of the specification that they meet earns "
    "its {points}."
)


def rule(key: Key) -> str:
    """Return the rule by which the assignment is marked, as a student reads it."""
    words = _COMMISSIONING_RULE if key.commissioning else _RULE + _OWN_RULE * key.own
    words = words.format(points="points" if key.points else "point")
    if private := [f"“{e.title}”" for e in key.exercises if e.name in key.private]:
        words += _PRIVATE_RULE.format(listing(private))
    if key.points:
        weighed = [e for e in key.exercises if key.worth(e.name) != 1]
        each = [f"{key.worth(e.name)} for “{e.title}”" for e in weighed]
        each += ["1 for each of the others"] * (len(weighed) < len(key.names))
        words += f"\n\nThe points are {listing(each)}, which makes {key.out_of} in all."
    return words


def describe(exercise: Exercise, answer: object) -> str:
    """Write an answer's numbers in short. A function's trial results would tell a reader little."""
    if exercise.kind == "code" or not isinstance(answer, dict):
        return ""
    parts = []
    for name, value in list(answer.items())[:16]:
        values = value if isinstance(value, list) else [value]
        shown = [show(v, 5) if isinstance(v, int | float) else "?" for v in values[:6]]
        parts.append(f"{clean(name[:30])} = {', '.join(shown)}{', …' if len(values) > 6 else ''}")
    return "; ".join(parts)
