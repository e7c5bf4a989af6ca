"""The names under which depletion results are displayed."""

from collections.abc import Iterable

from stockbook.core.language import Text, say

VARIANT_LABELS = {
    "independent": say("independent seasons", "saisons indépendantes"),
    "informed": say("N1 informed by exploitation", "N1 informé par l'exploitation"),
    "shared": say("shared q and CV", "q et CV communs"),
    "hierarchical": say("hierarchical q", "q hiérarchique"),
}
METHOD_LABELS = {"leslie": say("Leslie", "Leslie"), "delury": say("DeLury", "DeLury")}
QUANTITY_LABELS = {
    "N1": say("Initial numbers N1", "Effectif initial N1"),
    "R": say("Second recruitment R", "Second recrutement R"),
    "recruitment": say("Total recruitment", "Recrutement total"),
    "alpha_R": say("R / N1", "R / N1"),
    "q": say("Catchability q", "Capturabilité q"),
    "cv": say("CV of errors", "CV des erreurs"),
    "h": say("Expected exploitation h", "Exploitation attendue h"),
    "q_spread": say("Spread of ln q between seasons", "Écart type de ln q entre saisons"),
    "exploitation": say("Exploitation rate", "Taux d'exploitation"),
    "escapement": say("Escapement (numbers)", "Échappement (effectif)"),
    "escapement_share": say("Escapement / without fishing", "Échappement / sans pêche"),
    "R2": say("R²", "R²"),
}
DEPLETION = say("Strength of depletion", "Intensité de la déplétion")


def key_labels(keys: Iterable[str]) -> dict[str, Text]:
    """Display names for keys such as `N1` or `q[1998]`."""
    labels = {}
    for key in keys:
        name, bracket, rest = key.partition("[")
        label = QUANTITY_LABELS.get(name, Text(name, name))
        labels[key] = (
            say("{name} [{rest}", "{name} [{rest}", name=label, rest=rest) if bracket else label
        )
    return labels
