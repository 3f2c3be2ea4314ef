"""Names propose a reading and the data checks it, again and again, until neither has more to say.

One answer can raise the next question. The user gets all the flags at once.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.checks.stage import check
from empowerment_ros.recordings.recording import Recording, Track
from empowerment_ros.recordings.selection import Choice, Guess, Question, Selection, UnknownRate

GLANCE = 20_000  # Rows or messages on which the answer to a question is tried.
MOST_READINGS = 12


def read_until_settled(
    read: Callable[[Selection, Track], Recording], asked: Selection, track: Track
) -> Recording:
    answer, choices, questions = dict[str, Any](), list[Choice](), list[Question]()
    for _ in range(MOST_READINGS):
        # Which columns are the efforts, the data may settle. Any other question is for the user.
        of_efforts = [each.answer.keys() == {"effort_columns"} for each in questions]
        reading = replace(asked, **answer)
        try:
            recording = read(reading, track if all(of_efforts) else _glance)
            borne_out = check(recording, reading, asked, guessed=any(of_efforts))
        except Choice as choice:
            answer, choices = answer | choice.answer, [*choices, choice]
        except Question as question:
            answer, questions = answer | question.answer, [*questions, question]
        except InputError as error:
            if not questions:
                raise
            raise InputError(f"{questions[0]}. Even then: {error}") from None
        else:
            if questions and not (all(of_efforts) and borne_out):
                raise _advice(questions, answer, borne_out)
            return _with_choices(recording, choices, guessed=bool(questions))
    raise InputError("it can be read in too many ways; say what its columns or topics are by flags")


def _glance(items: Iterable[Any], total: float, title: str) -> Iterable[Any]:
    return itertools.islice(items, GLANCE)


def _with_choices(recording: Recording, choices: list[Choice], guessed: bool) -> Recording:
    if guessed:
        source = recording.effort_source
        recording.warnings.append(f"{source} is read as the effort, since it explains the motion")
    for choice in choices:
        recording.warnings += filter(None, [str(choice)])
        recording.left_out |= choice.left_out
    return recording


def _advice(questions: list[Question], answer: dict[str, Any], borne_out: bool) -> Question:
    """The first question, with every answer. One that nothing supports is left blank."""
    guesses = [name for each in questions if isinstance(each, Guess) for name in each.answer]
    blanks = {name: Guess.BLANKS[name] for name in guesses if name == "driven" or not borne_out}
    blanks |= {"rate": "HZ"} if isinstance(answer.get("rate"), UnknownRate) else {}
    text = str(questions[0])
    if blanks:
        text += f"; the log does not show {' or '.join(blanks.values())}, so fill that in"
    return Question(text, **{name: each for name, each in (answer | blanks).items() if each})
