"""What the JupyterLab plugin and the Voilà page say. The server hands it to both."""

from stockbook.core.language import LANGUAGES, habits, say

_WORDS = {
    "home": say("Start page"),
    "opening": say("Opening, in a few seconds…"),
    "paused": say(
        "This notebook is paused, which frees memory. Resume to run its cells again: its "
        "panels have kept your work."
    ),
    "resume": say("Resume"),
    "stopped": say(
        "This page has stopped, or is now open in another tab. If it does not resume, start "
        "JupyterLab again."
    ),
}


def by_language() -> dict[str, dict[str, str]]:
    """Each language's words, with its locale in JupyterLab."""
    return {
        language: {key: text.words(language) for key, text in _WORDS.items()}
        | {"locale": habits(language).jupyterlab}
        for language in LANGUAGES
    }
