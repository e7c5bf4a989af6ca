"""The `stockbook` command: `new`, `annex`, `report`, `lab` and `class`."""

import argparse
import locale
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from stockbook import __version__, shipped
from stockbook.core.errors import DataError, warnings_to
from stockbook.core.files import as_path, write_atomically
from stockbook.core.habits import NO_BREAK_SPACE, language_like
from stockbook.core.language import LANGUAGES, Text, get_language, refusal, say, using_language

_LAB_FOLDER = "stockbook-notebooks"
_CLASS_FOLDER = "stockbook-class"
# argparse speaks only English, so its own phrases are replaced after it has formed them.
_ARGPARSE_PHRASES = (
    say("the following arguments are required:"),
    say("unrecognized arguments:"),
    say("invalid choice:"),
    say("invalid int value:"),
    say("choose from"),
    say("expected one argument"),
    say("ignored explicit argument"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    split = given.index("--") if "lab" in given and "--" in given else len(given)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may lack a character of a message or of a file's name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    asked = _language_option(given[:split])
    with using_language(asked or _usual_language()), warnings_to(_print_warning):
        parser = _parser()
        options = parser.parse_args(given[:split])
        options.lang, options.jupyter = asked, given[split + 1 :]
        if options.command is None:
            parser.print_help()
            return 2
        try:
            return int(options.run(options))
        except DataError as error:
            print(say("Error: {text}", text=error.text), file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print(say("Interrupted."), file=sys.stderr)
            return 130


def _language_option(given: Sequence[str]) -> str | None:
    """Read ahead of the parser, whose help and errors depend on it."""
    found = re.findall(rf"\0--lang[=\0]({'|'.join(LANGUAGES)})(?=\0)", "\0".join(["", *given, ""]))
    return found[-1] if found else None


def _usual_language() -> str:
    names = ("STOCKBOOK_LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    setting = next(filter(None, map(os.environ.get, names)), None)
    try:
        # Windows sets none of these, and names its locales like "French_Senegal".
        setting = setting or locale.getlocale()[0]
    except ValueError:
        setting = None
    return language_like(setting)


def _print_warning(text: Text) -> None:
    print(say("Warning: {text}", text=text), file=sys.stderr)


def _for_argparse(phrase: Text) -> str:
    return str(phrase).replace(NO_BREAK_SPACE, " ")


class _Help(argparse.HelpFormatter):
    def add_usage(self, usage: Any, actions: Any, groups: Any, prefix: Any = None) -> None:
        heading = str(say("usage: ")) if prefix is None else prefix
        super().add_usage(usage, actions, groups, heading)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, add_help=False, allow_abbrev=False, formatter_class=_Help)
        # argparse adds the colon, but not the space that some languages put before it.
        self._positionals.title = _for_argparse(say("arguments:")).removesuffix(":")
        self._optionals.title = _for_argparse(say("options:")).removesuffix(":")
        self.add("-h", "--help", action="help", about=say("show this help"))
        self.add(
            "--lang",
            choices=LANGUAGES,
            about=say("language (default: STOCKBOOK_LANGUAGE, or else the computer's)"),
        )

    def add(self, *names: str, about: Text, **settings: Any) -> None:
        self.add_argument(*names, help=str(about), **settings)

    def error(self, message: str) -> NoReturn:
        for phrase in _ARGPARSE_PHRASES:
            message = message.replace(phrase.en, _for_argparse(phrase))
        text = say("Error: {text}", text=message)
        self.exit(2, f"{self.format_usage()}{text}\n")


def _parser() -> _Parser:
    purpose = say("Assess fish stocks with little data, in Jupyter.")
    parser = _Parser(prog="stockbook", description=str(purpose))
    parser.add(
        "--version",
        action="version",
        version=f"stockbook {__version__}",
        about=say("show the version"),
    )
    commands = parser.add_subparsers(dest="command", metavar="{new,annex,report,lab,class}")

    def command(name: str, run: Any, about: Text) -> Any:
        added = commands.add_parser(name, help=str(about), description=str(about))
        added.set_defaults(run=run)
        return added

    _describe_new(command("new", _new, say("copy a template to work on")))
    _describe_annex(command("annex", _annex, say("write an assessment's annex")))
    about = say("assess every stock of a workbook, and write a working group's report")
    _describe_report(command("report", _report, about))
    about = say("open the course and the templates in JupyterLab")
    _describe_lab(command("lab", _lab, about))
    about = say("write each student's data and lessons, and the teacher's key")
    _describe_class(command("class", _class, about))
    return parser


def _describe_new(parser: _Parser) -> None:
    parser.add(
        "template",
        metavar=str(say("TEMPLATE")),
        about=say("one of: {names}", names=list(shipped.templates())),
    )
    parser.add(
        "path",
        nargs="?",
        default=".",
        metavar=str(say("PATH")),
        about=say("the new notebook, or a folder for it (default: here)"),
    )


def _describe_annex(parser: _Parser) -> None:
    parser.add(
        "notebook",
        metavar=str(say("SOURCE")),
        about=say(
            "a workbench's folder or zip, an .ipynb file or, with --execute, a template's name"
        ),
    )
    parser.add(
        "--execute",
        action="store_true",
        about=say("run the notebook first; its file is not changed"),
    )
    _describe_output(parser, say("default: beside the source"), say("replace an existing annex"))


def _describe_report(parser: _Parser) -> None:
    parser.add(
        "file",
        metavar=str(say("FILE")),
        about=say("an Excel or CSV file, with a sheet for each stock or a column of their names"),
    )
    parser.add(
        "--seed", type=int, default=1, metavar="N", about=say("the random seed (default: 1)")
    )
    _describe_output(parser, say("default: the file's folder"), say("replace an existing report"))


def _describe_output(parser: _Parser, usual_folder: Text, replacing: Text) -> None:
    parser.add(
        "--to",
        default="html,docx,pdf",
        metavar=str(say("FORMATS")),
        about=say("default: html,docx,pdf"),
    )
    parser.add("--output-dir", metavar=str(say("FOLDER")), about=usual_folder)
    parser.add("--overwrite", action="store_true", about=replacing)


def _describe_lab(parser: _Parser) -> None:
    parser.add(
        "folder",
        nargs="?",
        default=_LAB_FOLDER,
        metavar=str(say("FOLDER")),
        about=say(
            "where the notebooks go; none is ever replaced (default: {name})", name=_LAB_FOLDER
        ),
    )
    parser.add("--no-launch", action="store_true", about=say("do not start JupyterLab"))
    parser.epilog = str(say("Options after -- go to JupyterLab."))


def _describe_class(parser: _Parser) -> None:
    parser.add(
        "names",
        nargs="+",
        metavar=str(say("NAMES")),
        about=say("a text, CSV or Excel file with one student a row, or each name in quotes"),
    )
    parser.add("--sheet", metavar=str(say("SHEET")), about=say("the sheet that has the names"))
    parser.add(
        "--output-dir",
        default=_CLASS_FOLDER,
        metavar=str(say("FOLDER")),
        about=say(
            "a class that is there gains the new names, and loses nothing (default: {name})",
            name=_CLASS_FOLDER,
        ),
    )
    parser.add(
        "--seed",
        type=int,
        metavar="N",
        about=say("the class's seed (default: a secret one, printed in the key)"),
    )


def _report_written(path: Path) -> None:
    print(say("Written: {path}", path=path))


def _new(options: argparse.Namespace) -> int:
    source = shipped.templates().get(options.template.lower().removesuffix(".ipynb"))
    if source is None:
        raise refusal(
            "There is no template “{name}”.",
            "Choose among: {names}.",
            name=options.template,
            names=list(shipped.templates()),
        )
    target = as_path(options.path)
    if target.is_dir() or options.path.endswith(("/", os.sep)):
        target /= source.name
    elif target.suffix.lower() != ".ipynb":
        target = target.with_name(f"{target.name}.ipynb")
    if target.exists():
        raise refusal(
            "“{path}” already exists.", "Give another name after the template's.", path=target
        )
    shipped.make_folder(target.parent)
    write_atomically(target, shipped.notebook_bytes(source, get_language()), overwrite=False)
    _report_written(target)
    return 0


def _output(options: argparse.Namespace) -> dict[str, Any]:
    return {
        "formats": options.to,
        "output_folder": options.output_dir,
        "overwrite": options.overwrite,
    }


def _annex(options: argparse.Namespace) -> int:
    from stockbook.annex.command import is_assessment, write_annex, write_computed

    path = as_path(options.notebook)
    if is_assessment(path):
        from stockbook.panels.bench.rerun import annex_of

        source = path.resolve() if path.name in ("", "..") else path
        written = write_computed(source, lambda: annex_of(path, options.lang), **_output(options))
    else:
        written = write_annex(
            options.notebook, execute=options.execute, language=options.lang, **_output(options)
        )
    for path in written:
        _report_written(path)
    return 0


def _report(options: argparse.Namespace) -> int:
    from stockbook.annex.command import write_computed
    from stockbook.annex.report import working_group

    file = as_path(options.file)
    for path in write_computed(
        file, lambda: working_group(file, seed=options.seed), **_output(options)
    ):
        _report_written(path)
    return 0


def _class(options: argparse.Namespace) -> int:
    from stockbook.classroom.command import write_class

    write_class(
        options.names,
        output_folder=options.output_dir,
        sheet=options.sheet,
        language=options.lang,
        seed=options.seed,
        tell=lambda text: print(text, flush=True),
    )
    return 0


def _lab(options: argparse.Namespace) -> int:
    from stockbook.lab.command import open_lab

    folder = as_path(options.folder).resolve()
    open_lab(folder, launch=not options.no_launch, jupyter_options=options.jupyter)
    return 0
