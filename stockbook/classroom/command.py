"""The work of `stockbook class`."""

from collections.abc import Callable, Sequence
from pathlib import Path

from stockbook import shipped
from stockbook.classroom.handout import hand_out, is_handed_out
from stockbook.classroom.key import key_document
from stockbook.classroom.marks import marking_sheet
from stockbook.classroom.names import gather_names
from stockbook.classroom.notebooks import Course
from stockbook.classroom.reference import fingerprint, work_out
from stockbook.classroom.register import Register, Student, open_register
from stockbook.classroom.simulation import simulate_case
from stockbook.classroom.workbooks import workbooks
from stockbook.core.errors import warn, warnings_to
from stockbook.core.files import as_path, write_atomically
from stockbook.core.language import Text, refusal, say, using_language

_MOST_STUDENTS = 300
_KEY, _MARKS = say("key"), say("marks")


def write_class(
    given: Sequence[str],
    *,
    output_folder: str,
    sheet: str | None,
    language: str | None,
    seed: int | None,
    tell: Callable[[Text], None],
) -> None:
    """Make the class, or add to it. An interrupted run is finished by the next."""
    names = gather_names(given, sheet)
    register = open_register(as_path(output_folder), language, seed)
    newcomers = register.newcomers(names)
    if len(register.students) + len(newcomers) > _MOST_STUDENTS:
        raise refusal(
            "That makes {n} students, and a class has at most {most}.",
            "Check the list, or split it between several --output-dir.",
            n=len(register.students) + len(newcomers),
            most=_MOST_STUDENTS,
        )
    shipped.make_folder(register.teacher_folder)
    with using_language(register.language):
        course = Course.load()
    for student in register.students:
        if is_handed_out(student, register.students_folder):
            tell(say("Already there: {name}", name=student.folder))
        elif _hand_out_again(register, student, course):
            tell(say("Written again: {name}", name=student.folder))
    for name in newcomers:
        student = _enrol(register, name, course)
        tell(say("Added: {name}", name=student.folder))
    tell(say("Writing the key…"))
    with using_language(register.language):
        key, marks = _write_key(register, course)
    tell(
        say(
            "Students in the class: {n}. Give each their own zip, from {folder}\n"
            "Keep for yourself: {key} and {marks}",
            n=len(register.students),
            folder=register.students_folder,
            key=key,
            marks=marks,
        )
    )


def _enrol(register: Register, name: str, course: Course) -> Student:
    number = len(register.students) + 1
    # The key reports the reference analysis's doubts, beside the student that they concern.
    with using_language(register.language), warnings_to(lambda text: None):
        case = simulate_case(register.seed, number)
        data = workbooks(case)
        register.students.append(student := Student(number, name, work_out(case, data)))
        register.save()  # first, so that no data exist without their answers
        hand_out(student, data, course, register.students_folder)
    return student


def _hand_out_again(register: Register, student: Student, course: Course) -> bool:
    case = simulate_case(register.seed, student.number)
    if fingerprint(case) != student.answers.fingerprint:
        warn(
            say(
                "The files of “{name}” are missing, and this version of stockbook would simulate "
                "other data.",
                "Use your own copy of them: the key still holds for it.",
                name=student.folder,
            )
        )
        return False
    with using_language(register.language):
        hand_out(student, workbooks(case), course, register.students_folder)
    return True


def _write_key(register: Register, course: Course) -> tuple[Path, Path]:
    """Named after the students that they cover, so that a larger class replaces nothing."""
    folder, span = register.teacher_folder, f"01-{register.students[-1].code}"
    key, marks = folder / f"{_KEY} {span}.docx", folder / f"{_MARKS} {span}.xlsx"
    if not key.exists():
        write_atomically(key, key_document(register, course).to_bytes("docx"), overwrite=False)
    if not marks.exists():
        earlier = (folder / f"{_MARKS} 01-{each.code}.xlsx" for each in register.students[::-1])
        content = marking_sheet(register, course, marks, next(filter(Path.exists, earlier), None))
        write_atomically(marks, content, overwrite=False)
    return key, marks
