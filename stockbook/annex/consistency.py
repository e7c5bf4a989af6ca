"""Whether an annex holds together: one version of each stock's data, under that stock's title."""

from collections.abc import Iterable, Mapping, Sequence

from stockbook.core.digest import Digest
from stockbook.core.language import Text, listing, quoted, say
from stockbook.data import datasets
from stockbook.reading.column_names import folded

_UNNAMED = ("", "Stock", "Seasons")


def _words(text: str) -> set[str]:
    return set("".join(c if c.isalnum() else " " for c in folded(text)).split())


def is_named(digest: Digest, label: str) -> bool:
    """Whether `label` can stand for this stock: it says more, or less, but nothing else."""
    own, given = _words(digest.name), _words(label)
    return given <= own | _words(digest.species) or own <= given


def names_another(digest: Digest, text: str, others: Iterable[str] = ()) -> bool:
    """Whether free text names a shipped stock, or one of `others`, and not this one."""
    known = [name.partition("_")[0] for name in datasets.names()]
    own, given = _words(f"{digest.name} {digest.species}"), _words(text)
    if digest.name in _UNNAMED or _words(digest.name) <= given:
        return False
    named = [words for words in map(_words, [*known, *others]) if words and words <= given]
    return any(not words <= own for words in named)


def inconsistencies(digests: Sequence[Digest], fields: Mapping[str, str]) -> list[Text]:
    """What a reader must be told before anything else."""
    return [*_mixed_versions(digests), *_wrong_title(digests, fields)]


def _mixed_versions(digests: Sequence[Digest]) -> list[Text]:
    """A sensitivity analysis varies the data on purpose, and labels each variant."""
    stocks: dict[tuple[str, str], dict[str, list[Digest]]] = {}
    for digest in digests:
        if digest.data and digest.role != "variant":
            versions = stocks.setdefault((digest.name, digest.family), {})
            versions.setdefault(digest.data, []).append(digest)
    return [
        say(
            "This annex mixes different versions of the data of “{name}”. {versions} Unless that "
            "is meant, compute everything again from the same data.",
            name=name,
            versions=" ".join(str(_version(*version)) for version in versions.items()),
        )
        for (name, _), versions in stocks.items()
        if len(versions) > 1
    ]


def _version(data_hash: str, users: Sequence[Digest]) -> Text:
    years = next((f" ({each.years})" if each.years else "" for each in users), "")
    inputs = str(say("input data"))
    titles = [each.title.removeprefix(each.name).lstrip("\u00a0: ") or inputs for each in users]
    return say(
        "Version {hash}{years}: {titles}.",
        hash=data_hash,
        years=years,
        titles=listing(dict.fromkeys(titles), 3),
    )


def _wrong_title(digests: Sequence[Digest], fields: Mapping[str, str]) -> list[Text]:
    shown = [d for d in digests if d.family and d.name not in _UNNAMED and d.role != "variant"]
    # Species are known to some digests of a stock, and not to others.
    stocks = {d.name: d for d in sorted(shown, key=lambda d: bool(d.species))}
    label, title = fields.get("stock", ""), fields.get("title", "")
    if label:
        strangers = [name for name, d in stocks.items() if not is_named(d, label)]
        if len(strangers) < len(stocks):  # beside it, neighbours and simulations say what they are
            full = {d.name for d in shown if d.role != "neighbour" and not d.simulated}
            strangers = [name for name in strangers if name in full]
        if strangers:
            return [_under_another_title(label, strangers)]
    if stocks and all(names_another(d, title) for d in stocks.values()):
        named = any(_words(title) & _words(name.partition("(")[0]) for name in stocks)
        return [] if named else [_under_another_title(title, list(stocks))]
    return []


def _under_another_title(title: str, names: Sequence[str]) -> Text:
    return say(
        "The title names “{title}”, but this annex shows results of {names}.",
        "Check that the title and the data are those of the same stock.",
        title=title,
        names=list(map(quoted, names)),
    )
