"""The teacher's record of a class: its seed, its language, and each student with the answers.

The answers are kept, not worked out again, so that the key holds for the data that were handed out
whatever version of stockbook adds a student.
"""

import json
import re
import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from stockbook.classroom.reference import Answers
from stockbook.core.arguments import chosen_seed
from stockbook.core.errors import DataError, warn
from stockbook.core.files import open_for_reading, write_atomically
from stockbook.core.language import LANGUAGES, get_language, refusal, say
from stockbook.reading.column_names import folded

TEACHER = say("teacher")
STUDENTS = say("students")

_FILE, _VERSION = "class.json", 1
_GUESSABLE = 10**9
_LONGEST_FOLDER = 40


@dataclass(frozen=True)
class Student:
    """`number` counts from 1, in the order in which students joined."""

    number: int
    name: str
    answers: Answers

    @property
    def code(self) -> str:
        """The number as it stands in the names of files."""
        return f"{self.number:02d}"

    @property
    def folder(self) -> str:
        """The number keeps it apart from a namesake's, and from the names that Windows reserves."""
        safe = " ".join(re.sub(r'[<>:"/\\|?*%$#`!]|\.\.+', " ", self.name).split())
        return f"{self.code} {safe[:_LONGEST_FOLDER]}".rstrip(". ")


@dataclass
class Register:
    """The class in `root`."""

    root: Path
    language: str
    seed: int
    students: list[Student]

    @property
    def teacher_folder(self) -> Path:
        """What must not be handed out."""
        return self.root / TEACHER.words(self.language)

    @property
    def students_folder(self) -> Path:
        """What is handed out."""
        return self.root / STUDENTS.words(self.language)

    def newcomers(self, names: Sequence[str]) -> list[str]:
        """Those not yet in the class. A name listed twice stands for two students."""
        listed = Counter(map(str.casefold, names))
        if twice := {n.casefold(): n for n in reversed(names) if listed[n.casefold()] > 1}:
            warn(
                say(
                    "Listed more than once, and taken for different students, each with a number: "
                    "{names}.",
                    names=", ".join(twice.values()),
                )
            )
        known = Counter(student.name.casefold() for student in self.students)
        new = []
        for name in names:
            known[name.casefold()] -= 1
            new += [name] * (known[name.casefold()] < 0)
        spellings = {_spelling(student.name): student for student in self.students}
        for name in (name for name in new if name.casefold() not in twice):
            if alike := spellings.get(_spelling(name)):
                warn(
                    say(
                        "“{name}” is added, although “{alike}” may be the same student.",
                        "If so, hand out only one of the two.",
                        name=name,
                        alike=alike.folder,
                    )
                )
        return new

    def save(self) -> None:
        """The only file that is ever replaced, by one that holds all that it held."""
        stored = {"version": _VERSION, "seed": str(self.seed)}
        text = json.dumps(stored | {"students": [*map(asdict, self.students)]}, ensure_ascii=False)
        write_atomically(self.teacher_folder / _FILE, text.encode(), overwrite=True)


def open_register(root: Path, language: str | None, seed: int | None) -> Register:
    """The class that is in `root`, which `language` and `seed` must agree with, or a new one."""
    for own in LANGUAGES:
        if (path := root / TEACHER.words(own) / _FILE).exists():
            register = Register(root, own, *_stored(path))
            for option, asked, kept in (("--lang", language, own), ("--seed", seed, register.seed)):
                if asked not in (None, kept):
                    raise _other_class(root, option)
            return register
    for own in LANGUAGES:
        if any((root / STUDENTS.words(own)).glob("[0-9][0-9]*")):
            raise refusal(
                "“{root}” holds students' folders, but “{file}” is missing, so a new key would not "
                "match their data.",
                "Put it back, or choose another --output-dir.",
                root=root,
                file=Path(TEACHER.words(own), _FILE),
            )
    if seed is not None and chosen_seed(seed) < _GUESSABLE:
        warn(
            say(
                "A student who guesses this seed can make the key.", "For marked work, omit --seed."
            )
        )
    return Register(root, get_language(), secrets.randbits(63) if seed is None else seed, [])


def _spelling(name: str) -> tuple[str, ...]:
    """Whatever the accents, the punctuation and the order of the words."""
    return tuple(sorted(re.findall(r"\w+", folded(name))))


def _other_class(root: Path, option: str) -> DataError:
    return refusal(
        "The class in “{root}” was made with another {option}.",
        "Omit {option} to add to it, or choose another --output-dir.",
        root=root,
        option=option,
    )


def _stored(path: Path) -> tuple[int, list[Student]]:
    with open_for_reading(path) as stream:
        content = stream.read()
    try:
        stored = json.loads(content)
        if stored["version"] > _VERSION:
            raise ValueError(stored["version"])
        students = [
            Student(number, str(each["name"]), Answers(**each["answers"]))
            for number, each in enumerate(stored["students"], start=1)
        ]
        if [each["number"] for each in stored["students"]] != [s.number for s in students]:
            raise ValueError("number")
        return int(stored["seed"]), students
    except (KeyError, TypeError, ValueError) as error:
        raise refusal(
            "“{path}” is damaged, or comes from a newer stockbook.",
            "Put back a copy of it, or choose another --output-dir.",
            path=path,
        ) from error
