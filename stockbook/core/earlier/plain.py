"""A stored message without its Python: names are put into words, and what to type is left out."""

import re
from collections.abc import Callable

from stockbook.core.language import say
from stockbook.core.symbols import IN_WORDS, symbol

_IN_WORDS = IN_WORDS | {
    "à bayes_depletion": say("to the Bayesian depletion model"),
    'variances="separate"': say("separate variances"),
    'effort="observed"': say("the observed effort"),
    "family='gamma'": say("a Gamma distribution"),
    "family='lognormal'": say("a lognormal distribution"),
    **dict.fromkeys(
        ["Raise draws and tune", "Augmentez draws et tune", "Raise draws", "Augmentez draws"],
        say("Sample for longer"),
    ),
    'process_error="separate"': say("a separate process error"),
}
# Users' columns and stocks may have such names too, so only stockbook's own count as code, and
# not as items of a list.
_ONLY_TO_TYPE = (
    "add_up fill_absences fit_production from_dates harvest_rate header_row keep_totals last_row "
    "max_draws mean_weight read_stock read_stocks read_table recruitment_sd single_species "
    "terminal_exploitation"
)
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
LITERAL = rf"{_STRING}|\[(?:{_STRING}|[^\]'\"])*\]|\{{[^{{}}]*\}}|True|False|None|-?\d+(?:\.\d+)?"
_CODE = re.compile(
    rf"(?<![:,] )\b(?:{'|'.join(_ONLY_TO_TYPE.split())})\b"
    r"|\b[a-z_]{2,}=(?=[\s.,;)·{]|$|True|False|None)"
    r"|\b(?:mortality|text|missing|catch|index|header_row|last_row)="
    r"|(?:(?<=as in )|(?<=comme dans ))\w+="
    r"|\bsb\.\w|\w*\.[a-z_]+\(|\bC\(|\bengine\b.{1,6}\"|\b(?:Raise|Augmentez) peels"
)
_NAMES = re.compile("|".join(rf"(?<!\w){re.escape(name)}(?!\w)" for name in _IN_WORDS))
_QUOTED = re.compile(r"“[^”]*”|«[^»]*»")
_TYPED = re.compile(rf"(?<=\w=)(?=['\"\[])(?:{LITERAL})")
_SENTENCE_END = re.compile(r"(?<=[^.]\.) (?= *\S)")
_CLAUSE_START = re.compile(
    r"\s?[:;] |, (?:or|and|as in|for instance|such as|ou|et|comme|par exemple) "
)
_ALTERNATIVE = re.compile(r", (?:or|ou) (?=[a-zà-ÿ]+ )")
_CONDITION = re.compile(r"(?:If|For|To|Si|Pour) |S'il")
_OTHERWISE = re.compile(r"^(?:Otherwise,?|Sinon,) ")


def in_plain_words(message: str, failing_that: str = "") -> str:
    """The message in the current language. What it found, in its first sentence, always stays.

    `failing_that` takes the place of a remedy of which nothing is left.
    """
    text = replacing(_NAMES, lambda found: str(_IN_WORDS[found[0]]), message)
    masked = _TYPED.sub(_dots, _QUOTED.sub(_dots, text))
    starts = [0, *(gap.end() for gap in _SENTENCE_END.finditer(masked))]
    kept: list[str] = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        sentence, hidden = text[start:end].rstrip(), masked[start:end].rstrip()
        if not kept:
            kept.append(_spelled_out(sentence, hidden))
            continue
        sentence = _without_code(sentence, hidden).strip()
        if kept[1:] and not any(kept[1:]) and _OTHERWISE.match(sentence):
            sentence = _capitalised(_OTHERWISE.sub("", sentence))
        kept.append(sentence)
    if kept[1:] and not any(kept[1:]):
        kept.append(failing_that)
    return " ".join(filter(None, kept))


def replacing(pattern: re.Pattern[str], words: Callable[[re.Match[str]], str], text: str) -> str:
    """`pattern.sub`, but users' own words stand in quotation marks, and are never touched."""
    either = re.compile(f"(?P<quoted>{_QUOTED.pattern})|{pattern.pattern}")
    return either.sub(lambda found: found["quoted"] or words(found), text)


def parameter_in_words(name: str) -> str:
    """The head of a row of priors, which may be a bare key."""
    if name not in _IN_WORDS:
        return str(symbol(name)) if re.fullmatch(r"\w+(\[.*\])?", name) else name
    return _capitalised(re.sub(r"^(the |le |la |l')", "", str(_IN_WORDS[name])))


def _dots(found: re.Match[str]) -> str:
    return "·" * len(found[0])


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _without_code(sentence: str, masked: str) -> str:
    """The clauses before the first with code or, failing those, an alternative after it."""
    if not (code := _CODE.search(masked)):
        return sentence
    if clauses := list(_CLAUSE_START.finditer(masked, 0, code.start())):
        return f"{sentence[: clauses[-1].start()]}."
    if other := _ALTERNATIVE.search(masked, code.end()):
        rest = _without_code(sentence[other.end() :], masked[other.end() :])
        if rest and _CONDITION.match(masked):
            return f"{sentence[: masked.index(', ')]}, {rest}"
        return _capitalised(rest)
    return ""


def _spelled_out(sentence: str, masked: str) -> str:
    for code in reversed(list(_CODE.finditer(masked))):
        words = re.sub("[_=]", " ", code[0])
        sentence = sentence[: code.start()] + words + sentence[code.end() :]
    return sentence
