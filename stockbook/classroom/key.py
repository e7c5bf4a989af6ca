"""The teacher's key: how to mark, each student's answers, and the lessons' solutions."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from stockbook.annex import pictures
from stockbook.annex.assembly import document
from stockbook.annex.export import Annex
from stockbook.annex.items import Item, Remark, heading, paragraph, plain_grid
from stockbook.annex.pandoc import words
from stockbook.annex.prose import Surroundings, from_markdown
from stockbook.charts.figure import to_svg
from stockbook.classroom.chart import REFERENCE, TRUTH, truth_chart
from stockbook.classroom.notebooks import Course, Paper, with_points
from stockbook.classroom.reference import STATUS, TREND_YEARS, Answers
from stockbook.classroom.register import Register, Student
from stockbook.classroom.simulation import HISTORIES
from stockbook.classroom.workbooks import FILES, file_name
from stockbook.core.blocks import SIMULATED
from stockbook.core.checks import STATUS_LABELS
from stockbook.core.language import MISSING, Text, number, percent, probability, say
from stockbook.production.labels import B_BMSY, F_FMSY, QUADRANTS

NUMBER, NAME = say("No."), say("Student")
LABELS = {"B_Bmsy": B_BMSY, "F_Fmsy": F_FMSY, "MSY": say("MSY (t)")}
ADVICE = say("Catch advised (t)")

_FITS = {"both": REFERENCE, "hauls": say("Hauls' index alone"), "survey": say("Survey alone")}
_METHOD = say(
    "Mark the method, not the luck. Compare a student's figures with the reference analysis, which "
    "is the assignment done correctly on that student's files, and never with the truth, which no "
    "analysis recovers exactly. Keep the truth for the discussion afterwards."
)


def key_document(register: Register, course: Course) -> Annex:
    """In the current language."""
    private = say("For the teacher only: do not hand out this document or its folder.")
    items: list[Item] = [Remark(f"{private} {SIMULATED}", "warn"), paragraph(_METHOD)]
    items += [heading(say("The class")), *_overview(register)]
    items.append(heading(say("Marking the assignment")))
    scheme = _solutions(course.assignment).format_map({key: file_name(key, "NN") for key in FILES})
    items += from_markdown(scheme, Surroundings(Path()))
    items.append(heading(say("Each student's answers"), new_page=True))
    for student in register.students:
        items += _sheet(student)
    items.append(heading(say("The lessons' solutions"), new_page=True))
    public = say(
        "These solutions are also in the course that comes with stockbook, where any student can "
        "read them. Only the answers to the assignment are secret."
    )
    lessons = "\n\n".join(f"## {each.title}\n\n{_solutions(each)}" for each in course.lessons)
    items += [Remark(str(public), "note"), *from_markdown(lessons, Surroundings(Path()))]
    title = say("Truths, solutions and marking scheme")
    whole = document({"title": str(title)}, items)
    seed = (str(say("The class's seed:")), str(register.seed))
    label = str(say("Teacher's key"))
    return Annex(replace(whole, label=label, details=[*whole.details, seed]))


def _solutions(paper: Paper) -> str:
    return "\n\n".join(
        f"{with_points(each.question, each.points)}\n\n"
        f"<blockquote>\n\n{each.solution.strip()}\n\n</blockquote>"
        for each in paper.exercises
    )


def _figure(value: float) -> Text:
    return number(value, 2 if value < 1 else 3)


def _estimate(fit: dict[str, Any], key: str) -> str:
    return MISSING if fit["verdict"] == "fail" else str(_figure(fit[key][0]))


def _interval(fit: dict[str, Any], key: str, scale: float = 1) -> str:
    if fit["verdict"] == "fail":
        return MISSING
    return "{} ({}–{})".format(*(_figure(value * scale) for value in fit[key]))


def _overview(register: Register) -> list[Item]:
    rows = []
    for student in register.students:
        truth, fit = student.answers.truth, student.answers.fits["both"]
        pairs = [f"{_estimate(fit, key)} [{_figure(truth[key])}]" for key in STATUS]
        rows.append([student.code, student.name, *pairs, number(fit["catch"])])
    caption = say(
        "The last year by the reference analysis, with the truth in square brackets. Simulated."
    )
    every = [student.answers for student in register.students]
    record = say(
        "The reference analysis passes its checks, or only warns, for {answered} of {n} stocks. "
        "Its 95% intervals hold the true B/Bmsy for {b}, F/Fmsy for {f} and MSY for {msy}. These "
        "stocks follow a production model, so they are easier than real ones.",
        answered=sum(each.fits["both"]["diagnosed"] != "fail" for each in every),
        n=len(every),
        **{
            short: sum(each.holds("both", key) for each in every)
            for short, key in zip(("b", "f", "msy"), STATUS, strict=True)
        },
    )
    header = [NUMBER, NAME, *LABELS.values(), ADVICE]
    return [paragraph(record), plain_grid(caption, header, rows, "llrrrr")]


def _sheet(student: Student) -> list[Item]:
    answers, fits = student.answers, student.answers.fits
    rows = [[TRUTH, *(_figure(answers.truth[key]) for key in STATUS), MISSING]]
    rows += [
        [label, *(_interval(fits[name], key) for key in STATUS), number(fits[name]["catch"])]
        for name, label in _FITS.items()
    ]
    caption = say(
        "Stock {code} (simulated) in {year}, with 95% intervals.",
        code=student.code,
        year=answers.paths["year"][-1],
    )
    drawn = say("Stock {code}: the truth and the reference analysis.", code=student.code)
    return [
        heading(f"{student.code} · {student.name}", 2, new_page=student.number > 1),
        paragraph(_hidden(answers)),
        paragraph(_index(answers)),
        plain_grid(caption, ["", *LABELS.values(), ADVICE], rows, "lrrrr"),
        *pictures.own_chart(to_svg(truth_chart(answers, drawn)), words(drawn)),
        paragraph(_expected(answers)),
        *_cautions(answers),
        paragraph(_other_species(answers)),
    ]


def _hidden(answers: Answers) -> Text:
    return say(
        "Truth: {state}. {story}",
        state=str(QUADRANTS[answers.history]).lower(),
        story=HISTORIES[answers.history].story,
    )


def _index(answers: Answers) -> Text:
    return say(
        "Index, as the mean of the last {n} years over that of the first {n}: truly {true}, "
        "{standardised} when standardised, and {nominal} by the nominal CPUE.",
        n=TREND_YEARS,
        **{key: percent(value) for key, value in answers.trends.items()},
    )


def _expected(answers: Answers) -> Text:
    fit = answers.fits["both"]
    chances = (f"{str(QUADRANTS[key]).lower()} {probability(p)}" for key, p in fit["kobe"].items())
    return say(
        "Expected of the student: {advice} Kobe plot: {chances}.",
        advice=fit["advice"],
        chances=str(say("; ")).join(chances) or MISSING,
    )


def _cautions(answers: Answers) -> list[Item]:
    texts = [
        say(
            "{fit}. {status}: {checks}. A student who reports it is right.",
            fit=label,
            status=STATUS_LABELS[answers.fits[name]["diagnosed"]],
            checks=answers.fits[name]["doubts"],
        )
        for name, label in _FITS.items()
        if answers.fits[name]["doubts"]
    ]
    kobe = answers.fits["both"]["kobe"]
    holds = all(answers.holds("both", key) for key in STATUS)
    if kobe and not (holds and max(kobe, key=kobe.get) == answers.history):
        texts.append(
            say(
                "These data mislead: an interval misses the truth, or the likeliest quadrant is "
                "not the true one. Take no points off for that."
            )
        )
    return [Remark(str(text), "warn") for text in texts]


def _other_species(answers: Answers) -> Text:
    return say(
        "Unmarked files. Lengths: true SPR {spr}, and {fitted_spr} by LB-SPR. Season: truly {n} "
        "million animals at the start, and {fitted_n} by Leslie's method.",
        spr=_figure(answers.truth["SPR"]),
        fitted_spr=_interval(answers.fits["spr"], "SPR"),
        n=_figure(answers.truth["N1"] / 1e6),
        fitted_n=_interval(answers.fits["leslie"], "N1", 1e-6),
    )
