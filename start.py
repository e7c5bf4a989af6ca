# -*- coding: utf-8 -*-
"""Set up stockbook in its own environment, then run a command there. Needs only Python.

    python start.py annex gamba --execute     any stockbook command
    python start.py test                      the tests, with any options for pytest

The environment is `.venv` beside this file, or the folder that STOCKBOOK_VENV names. This file is
written for Python 2.7, so that any Python can at least find a better one or say what to install.
No language has been chosen yet, so it speaks them all.
"""

import glob
import hashlib
import io
import json
import os
import re
import subprocess
import sys
from itertools import chain

ROOT = os.path.dirname(os.path.realpath(__file__))
ENVIRONMENT = os.path.realpath(os.environ.get("STOCKBOOK_VENV") or os.path.join(ROOT, ".venv"))
PYTHON = os.path.join(ENVIRONMENT, "Scripts/python.exe" if os.name == "nt" else "bin/python")

# The Pythons for which every dependency has a wheel, best first. .ci/wheels.py checks this.
VERSIONS = ("3.13", "3.12", "3.11", "3.14")
SUPPORTED = {
    "Windows x64": VERSIONS,
    "macOS arm64": VERSIONS,
    "macOS x64": VERSIONS[:3],
    "Linux x64": VERSIONS,
    "Linux arm64": VERSIONS,
}

PROBE = """
import platform, struct, sys, sysconfig
print('|'.join([
    '%d.%d' % sys.version_info[:2], platform.system(),
    sysconfig.get_platform()[4:] if sys.platform == 'win32' else platform.machine(),
    str(8 * struct.calcsize('P')), platform.python_implementation(),
    str(sysconfig.get_config_var('Py_GIL_DISABLED') or ''),
    str(sysconfig.get_config_var('HOST_GNU_TYPE'))]))
"""
PROCESSORS = {"amd64": "x64", "x86_64": "x64", "aarch64": "arm64"}


def to_say(english):
    """Marks, for tools/catalogues.py, a sentence that reaches `say` later."""
    return english


ADVICE = {
    "Windows": to_say(
        "Install Python 3.13 from python.org, choosing “Windows installer (64-bit)”, even on an "
        "ARM computer."
    ),
    "macOS": to_say(
        "Install Python 3.13 from python.org, choosing “macOS 64-bit universal2 installer”."
    ),
    "Linux": to_say(
        "Install Python 3.13, 3.12 or 3.11 and its venv module, as in: sudo apt install "
        "python3.12-venv"
    ),
    None: to_say(
        "It needs a 64-bit Windows, macOS or Linux (with glibc). Use another computer, or Binder."
    ),
}

# What pip's log shows, tried in order: a broken connection also ends in "No matching distribution".
CAUSES = (
    (
        r"No space left|Errno 28|WinError 112",
        to_say("The disk is full. Free 3 GB and run the same command again."),
    ),
    (
        r"Long Path|WinError 206",
        to_say(
            "A path is too long for Windows. Move this folder to C:\\stockbook, and delete its "
            ".venv."
        ),
    ),
    (
        r"Permission denied|WinError (5|32)\b",
        to_say(
            "A file cannot be written. Close JupyterLab, or move this folder to one of your own."
        ),
    ),
    (
        r"Retry\(total=0|Max retries|Could not fetch URL|ReadTimeoutError: |IncompleteRead"
        r"|ProtocolError: |incomplete-download|DO NOT MATCH THE HASHES|HTTP error \d",
        to_say("The download failed. Check the connection and run the same command again."),
    ),
    (
        r"No matching distribution|ResolutionImpossible|Failed building|Failed to build"
        r"|subprocess-exited-with-error",
        to_say(
            "A package has no ready-made version for {python}, or this system is too old for it. "
            "The connection is not at fault. Update the system, or use another computer or Binder."
        ),
    ),
    ("", to_say("The installation failed.")),
)


def translations(path):
    """This file's entries in a catalogue, or none if it cannot be read. Babel is not here yet."""

    def unquoted(literal):
        text = json.loads(literal)
        return text if isinstance(text, str) else text.encode("utf-8")  # Python 2

    entry = r'^(#, fuzzy.*\n(?:#.*\n)*)?msgctxt "start\.py"\nmsgid (".*")\nmsgstr (".+")'
    try:
        with io.open(path, encoding="utf-8") as catalogue:
            found = re.findall(entry, catalogue.read().replace('"\n"', ""), re.MULTILINE)
        return {unquoted(english): unquoted(own) for fuzzy, english, own in found if not fuzzy}
    except (EnvironmentError, ValueError):
        return {}


def say(*sentences, **values):
    """The sentences in English, then in each language that has them, with `{names}` filled in."""
    folder, versions = os.path.join(ROOT, "stockbook", "locale"), []
    names = sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    for known in [{}] + [translations(os.path.join(folder, n)) for n in names if n.endswith(".po")]:
        text = " ".join(known.get(english, english) for english in sentences)
        for name, value in values.items():
            text = text.replace("{" + name + "}", value)
        if text not in versions:
            versions.append(text)
    return versions


def tell(text, end="\n"):
    """Write to the error stream, which accepts any character."""
    sys.stderr.write(text + end)
    sys.stderr.flush()


def stop(*lines):
    tell("\n".join(lines))
    sys.exit(1)


def output_of(command):
    """What a command prints, or None if it cannot run or fails."""
    try:
        with open(os.devnull, "r+") as nothing:
            printed = subprocess.check_output(command, stdin=nothing, stderr=nothing)
    except (OSError, subprocess.CalledProcessError):
        return None
    return printed.decode("ascii", "ignore").strip()


def described(probed):
    """A Python's version and platform, such as ("3.13", "Windows x64"), from what PROBE prints."""
    version, system, processor, bits, implementation, no_lock, host = probed.split("|")
    processor = PROCESSORS.get(processor.lower(), processor.lower()) if bits == "64" else "32-bit"
    version += "t" if no_lock else "" if implementation == "CPython" else " " + implementation
    platform = [{"Darwin": "macOS"}.get(system, system), processor] + ["musl"] * ("musl" in host)
    return version, " ".join(platform)


def describe(command):
    last = str(output_of(command + ["-c", PROBE])).split("\n")[-1]
    return described(last) if last.count("|") == 6 else (None, None)


def is_supported(version, platform):
    return version in SUPPORTED.get(platform, ())


def other_pythons():
    """Commands that may start a supported Python, the best version first."""
    home = os.path.expanduser("~")
    pyenv = os.environ.get("PYENV_ROOT") or os.path.join(home, ".pyenv")
    for version in VERSIONS:
        if os.name == "nt":
            yield ["py", "-" + version]
            yield ["py", "-V:" + version]  # on ARM, the x64 one
            folder = "Python" + version.replace(".", "") + "/python.exe"
            places = [
                os.path.join(os.environ.get("LOCALAPPDATA", home), "Programs/Python", folder),
                os.path.join(os.environ.get("PROGRAMFILES", home), folder),
            ]
        else:
            places = [
                "/Library/Frameworks/Python.framework/Versions/{0}/bin/python3".format(version),
                "/opt/homebrew/bin/python" + version,
                "/usr/local/bin/python" + version,
                os.path.join(pyenv, "versions", version + ".*", "bin/python"),
            ]
        yield ["python" + version]
        for place in places:
            for path in sorted(glob.glob(place), reverse=True):
                yield [path]
    yield ["python3"]
    yield ["python"]


def refusal(version, platform):
    """Why this Python will not do, and what to install."""
    system = platform.split()[0]
    # Windows and macOS run an x64 Python on every 64-bit processor.
    curable = platform in SUPPORTED or system in ("Windows", "macOS")
    return say(
        "stockbook cannot run on {python}, and found no Python that suits it.",
        ADVICE[system if curable else None],
        python="Python {0} ({1})".format(version, platform),
    )


def create_environment():
    """With this Python if it will do, and otherwise with the best other one that is installed."""
    own, failed = describe([sys.executable]), None
    for command in chain([[sys.executable]], other_pythons()):
        found = own if command == [sys.executable] else describe(command)
        if is_supported(*found):
            tell("Python {0} ({1})".format(*found))
            if output_of(command + ["-m", "venv", ENVIRONMENT]) is not None:
                return
            failed = found[0]
    if failed is None:
        stop(*refusal(*own))
    reasons = say(
        "The folder {folder} cannot be created. Check that you may write there. On Debian or "
        "Ubuntu, first run: {command}",
        folder=ENVIRONMENT,
        command="sudo apt install python{0}-venv".format(failed),
    )
    stop(*reasons)


def follow(lines, log):
    """Keep pip's lines in the log, and show only how far it has got."""
    live, count = sys.stderr.isatty(), 0
    downloading = " / ".join(say("Downloading"))
    for line in lines:
        log.write(line)
        if line.startswith(("Collecting ", "Processing ")):
            count += 1
            if live or count % 40 == 0:
                progress = "{0} : {1} / ~190".format(downloading, count)
                tell(progress, "\r" if live else "\n")
        elif line.startswith("Installing collected packages") and count:
            tell("\n" * live + " / ".join(say("Unpacking, a few minutes")))


def cause_of(log, python):
    """Why pip failed, in each language."""
    return say(next(cause for sign, cause in CAUSES if re.search(sign, log)), python=python)


def install(extra):
    """Install once, and again when the requirements change or an install was cut short."""
    with open(os.path.join(ROOT, "pyproject.toml"), "rb") as project:
        requirements = hashlib.sha256(project.read()).hexdigest()[:12]
    done = os.path.join(ENVIRONMENT, "stockbook{0}-{1}.installed".format(extra, requirements))
    if os.path.exists(done) and os.path.exists(PYTHON):
        return
    tell(" / ".join(say("Installing stockbook, once")))
    if output_of([PYTHON, "-m", "pip", "--version"]) is None:
        create_environment()
    found = describe([PYTHON])
    python = "Python {0} ({1})".format(*found)
    if not is_supported(*found):
        reasons = say(
            "{folder} holds {python}, on which stockbook cannot run. Delete that folder and run "
            "the same command again.",
            folder=ENVIRONMENT,
            python=python,
        )
        stop(*reasons)
    options = ["--prefer-binary", "--retries", "10", "--timeout", "120", "--no-input"]
    command = [PYTHON, "-u", "-m", "pip", "install", "-e", "." + extra] + options
    path = os.path.join(ENVIRONMENT, "install.log")
    pip = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    with io.open(path, "w+", encoding="utf-8") as log:
        follow((line.decode("utf-8", "replace") for line in iter(pip.stdout.readline, b"")), log)
        if pip.wait():
            log.seek(0)
            details = "{0} : {1}".format(" / ".join(say("Details")), path)
            stop("", "\n".join(cause_of(log.read(), python)), details)
    open(done, "w").close()


def main(arguments):
    if arguments[:1] == ["test"]:
        install("[test]")
        workers = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
        return subprocess.call([PYTHON, "-m", "pytest"] + workers + arguments[1:], cwd=ROOT)
    install("")
    return subprocess.call([PYTHON, "-m", "stockbook"] + arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
