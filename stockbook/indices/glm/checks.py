"""Whether a standardised index can be trusted, and the rules that stood in for missing hauls."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from stockbook.core.checks import Check, Status
from stockbook.core.language import Text, listing, number, percent, say, year_ranges
from stockbook.indices.formulas.sample import TIME, Sample
from stockbook.indices.glm.parts import PART_LABELS, Part, empty_cells, log_residuals

FEW_POSITIVES = 10


def named_times(times: pd.Index) -> Text | str:
    """Years as ranges, and other periods as a list."""
    return year_ranges(times) if times.name == "year" else listing(times)


def glm_checks(sample: Sample, parts: Mapping[str, Part], index: pd.DataFrame) -> list[Check]:
    """The checks common to both methods."""
    return [
        *(_year_checks(index) if sample.has_zeros else ()),
        _positives_check(index),
        _precision_check(index),
        cells_check(sample, {name: (part.family, part.terms) for name, part in parts.items()}),
        _confounding_check(sample, parts, index),
        _estimation_check(parts),
        *(_level_check(sample, parts["positive"]) if parts["positive"].family != "gamma" else ()),
    ]


def _check(name: str, label: Text, value: float, fault: Text | None, fine: Text) -> Check:
    return Check(name, label, "warn" if fault else "pass", float(value), fault or fine)


def _year_checks(index: pd.DataFrame) -> list[Check]:
    zero = index.index[index["n_positive"] == 0]
    full = index.index[index["n_positive"] == index["n"]]
    zero_fault = say(
        "Every haul is zero in {years}. The index is 0 there, with no CV, and an assessment "
        "treats it as missing. Check that the species was recorded, and its grounds sampled, in "
        "those years.",
        "Tous les traits sont nuls en {years}. L'indice y vaut 0, sans CV, et une évaluation le "
        "tient pour manquant. Vérifiez que l'espèce était notée, et son habitat échantillonné, "
        "ces années-là.",
        years=named_times(zero),
    )
    full_fault = say(
        "Every haul is positive in {years}, so presence is set to 1 there. Check that zero hauls "
        "were recorded in those years, and add any that are missing, for instance with "
        "fill_absences.",
        "Tous les traits sont positifs en {years} : la présence y est fixée à 1. Vérifiez que les "
        "traits nuls étaient notés ces années-là, et ajoutez ceux qui manquent, par exemple avec "
        "fill_absences.",
        years=named_times(full),
    )
    return [
        _check(
            "all_zero",
            say("Years with only zeros", "Années sans capture"),
            len(zero),
            zero_fault if len(zero) else None,
            say("Every year has a positive haul.", "Chaque année compte un trait positif."),
        ),
        _check(
            "all_positive",
            say("Years with no zero", "Années sans zéro"),
            len(full),
            full_fault if len(full) else None,
            say("Every year has a zero haul.", "Chaque année compte un trait nul."),
        ),
    ]


def _positives_check(index: pd.DataFrame) -> Check:
    counts = index["n_positive"][index["n_positive"] > 0]
    few = counts.index[counts < FEW_POSITIVES]
    fault = say(
        "Fewer than {least} hauls are positive in {years}, so one haul can move the index. Give "
        "those years little weight, or leave them out.",
        "Moins de {least} traits sont positifs en {years} : un seul trait peut déplacer l'indice. "
        "Accordez peu de poids à ces années, ou écartez-les.",
        least=FEW_POSITIVES,
        years=named_times(few),
    )
    fine = say(
        "Each year's index rests on at least {n} positive hauls.",
        "L'indice de chaque année repose sur au moins {n} traits positifs.",
        n=int(counts.min()),
    )
    label = say("Positive hauls", "Traits positifs")
    return _check("positives", label, counts.min(), fault if len(few) else None, fine)


def _precision_check(index: pd.DataFrame) -> Check:
    cv, label = index["cv"].dropna(), say("Precision", "Précision")
    if cv.max() <= 0.5:
        fine = say(
            "No CV exceeds {cv}. CVs measure sampling error alone, for independent hauls.",
            "Aucun CV ne dépasse {cv}. Les CV ne mesurent que l'erreur d'échantillonnage, pour des "
            "traits indépendants.",
            cv=percent(cv.max()),
        )
        return Check("precision", label, "pass", float(cv.max()), fine)
    fault = say(
        "The CV exceeds 50% in {years}. Simplify the formula, or add data.",
        "Le CV dépasse 50 % en {years}. Simplifiez la formule, ou ajoutez des données.",
        years=named_times(cv.index[cv > 0.5]),
    )
    return Check("precision", label, "warn" if cv.median() <= 1 else "fail", float(cv.max()), fault)


def cells_check(sample: Sample, models: Mapping[str, tuple[str, tuple]]) -> Check:
    """Interactions that rest on unsampled cells. `models` has each part's family and terms."""
    gaps, largest = [], 0.0
    for name, (family, terms) in models.items():
        for term in terms:
            if len(empty := empty_cells(sample, family, term)):
                factors = sample.factors_in(term)
                largest = max(largest, len(empty) / math.prod(sample.shape(factors)))
                gap = say(
                    "{term} ({part}: {cells})",
                    "{term} ({part} : {cells})",
                    term=sample.name(term),
                    part=PART_LABELS[name],
                    cells=listing(sample.labels(factors, empty), most=6),
                )
                gaps.append(gap)
    message = say(
        "No interaction rests on an unsampled cell.",
        "Aucune interaction ne repose sur une cellule sans trait.",
    )
    if gaps:
        message = say(
            "Some interactions have cells with no haul to estimate them: {gaps}. These are "
            "predicted from the main effects alone, which the intervals do not allow for. Remove "
            "the interaction, or group levels.",
            "Des interactions ont des cellules sans trait pour les estimer : {gaps}. Elles sont "
            "prédites par les seuls effets principaux, ce que les intervalles ignorent. Retirez "
            "l'interaction, ou regroupez des modalités.",
            gaps=gaps,
        )
    status: Status = "fail" if largest > 0.5 else "warn" if gaps else "pass"
    label = say("Unsampled cells", "Cellules non échantillonnées")
    return Check("empty_cells", label, status, largest, message)


def _confounding_check(sample: Sample, parts: Mapping[str, Part], index: pd.DataFrame) -> Check:
    terms = list(dict.fromkeys(sample.name(t) for part in parts.values() for t in part.confounded))
    unknown, fault = index.index[index["index"].isna()], None
    if len(unknown):
        fault = say(
            "There is no index for {years}, whose hauls all lie in levels where the species is "
            "always or never caught. Group levels, or simplify the presence formula.",
            "Il n'y a pas d'indice pour {years}, dont tous les traits relèvent de modalités où "
            "l'espèce est toujours ou jamais prise. Regroupez des modalités, ou simplifiez la "
            "formule de présence.",
            years=named_times(unknown),
        )
    elif "presence" in parts and TIME not in parts["presence"].terms:
        fault = say(
            "The presence formula lacks “{time}”, so the index ignores any change in how often "
            "the species is caught. Add it.",
            "La formule de présence omet « {time} » : l'indice ignore donc tout changement de la "
            "fréquence de capture. Ajoutez ce terme.",
            time=sample.name(TIME),
        )
    elif terms:
        fault = say(
            "The hauls cannot separate the effects of {terms}. What is shared goes to the term "
            "with fewer levels. Remove one, or make it a random effect.",
            "Les traits ne permettent pas de séparer les effets de {terms}. La part commune va au "
            "terme qui a le moins de modalités. Retirez-en un, ou faites-en un effet aléatoire.",
            terms=terms,
        )
    fine = say("Every main effect can be estimated.", "Chaque effet principal est estimable.")
    label = say("Separate effects", "Effets distincts")
    return _check("confounding", label, len(terms) + len(unknown), fault, fine)


def _estimation_check(parts: Mapping[str, Part]) -> Check:
    label = say("Estimation", "Estimation")
    largest = max(math.sqrt(np.diag(part.covariance).max()) for part in parts.values())
    if not all(part.converged for part in parts.values()):
        fault = say(
            "The fit did not converge. Simplify the formula, or try the other family.",
            "L'ajustement n'a pas convergé. Simplifiez la formule, ou essayez l'autre famille.",
        )
        return Check("estimation", label, "fail", largest, fault)
    fault = say(
        "Some effects have no finite estimate, most often because a term splits zero from "
        "positive hauls perfectly. Simplify the formula.",
        "Certains effets n'ont pas d'estimation finie, le plus souvent parce qu'un terme sépare "
        "parfaitement les traits nuls des positifs. Simplifiez la formule.",
    )
    fine = say("Every estimate is finite.", "Toutes les estimations sont finies.")
    return _check("estimation", label, largest, fault if largest > 300 else None, fine)


def _level_check(sample: Sample, part: Part) -> list[Check]:
    """The lognormal mean holds only if logs are normal, with one variance in every year."""
    time = sample.variables[0].codes[sample.positive_cell]
    n = np.bincount(time, minlength=len(sample.times))
    residuals = log_residuals(sample, part.used, part.linear)
    variance = min(part.dispersion, 50)
    with np.errstate(all="ignore"):
        gaps = np.abs(np.log(np.bincount(time, np.exp(residuals), len(n)) / n) - variance / 2)
        noise = np.sqrt((math.expm1(variance) - variance) / n)
    off = (n >= 30) & (gaps > math.log(1.3)) & (gaps > 4 * noise)
    fault = say(
        "In {years}, the mean of the positive CPUE is far from the lognormal model's (by a factor "
        "of up to {ratio}). Look for outliers, and try family='gamma'.",
        "En {years}, la moyenne des CPUE positives s'écarte de celle du modèle log-normal (d'un "
        "facteur allant jusqu'à {ratio}). Cherchez des valeurs aberrantes, et essayez "
        "family='gamma'.",
        years=named_times(sample.times[off]),
        ratio=math.exp(gaps[off].max(initial=0)),
    )
    fine = say(
        "No year's mean clearly departs from the lognormal model's.",
        "Aucune moyenne annuelle ne s'écarte nettement de celle du modèle log-normal.",
    )
    label = say("Lognormal mean", "Moyenne log-normale")
    return [_check("lognormal", label, off.sum(), fault if off.any() else None, fine)]


def gamma_check(sample: Sample, part: Part) -> Check:
    """A Bayesian fit takes the Gamma at its word, where a likelihood fit measures the spread."""
    pearson = np.mean(np.expm1(log_residuals(sample, part.used, part.linear)) ** 2)
    ratio = float(pearson / part.dispersion)
    fault = say(
        "Large catches are more extreme than a Gamma allows, so the intervals may be up to {times} "
        "times too narrow. Use family='lognormal', or method='ml'.",
        "Les fortes captures sont plus extrêmes que ne l'admet une loi Gamma : les intervalles "
        "peuvent être jusqu'à {times} fois trop étroits. Utilisez family='lognormal' ou "
        "method='ml'.",
        times=number(math.sqrt(ratio), 2),
    )
    fine = say(
        "The positive CPUE vary no more than a Gamma allows.",
        "Les CPUE positives ne varient pas plus que ne l'admet une loi Gamma.",
    )
    label = say("Gamma spread", "Dispersion Gamma")
    return _check("gamma", label, ratio, fault if ratio > 1.5 else None, fine)


def groups_check(spreads: Mapping[str, float]) -> Check:
    """The logit is not linear, so very unequal groups have no typical member.

    `spreads` has the standard deviation of each random effect on presence.
    """
    term = max(spreads, key=spreads.__getitem__)
    fault = say(
        "Presence varies so much with ({term}), by a standard deviation of {sd} in logits, that "
        "the trend of a typical level may not be the fleet's. Compare with that term as an "
        "ordinary factor, or keep only the vessels that fish for the species.",
        "La présence varie tant avec ({term}), d'un écart type de {sd} en logits, que la tendance "
        "d'une modalité typique peut ne pas être celle de la flottille. Comparez avec ce terme en "
        "facteur ordinaire, ou ne gardez que les navires qui pêchent l'espèce.",
        term=term,
        sd=spreads[term],
    )
    fine = say(
        "Groups are alike enough in presence for a typical one to stand for all.",
        "Les groupes sont assez semblables en présence pour qu'un groupe typique les représente.",
    )
    label = say("Random effects", "Effets aléatoires")
    return _check(
        "random_effects", label, spreads[term], fault if spreads[term] > 1.5 else None, fine
    )


def rule_notes(sample: Sample, parts: Mapping[str, Part]) -> list[Text]:
    """What was predicted for levels whose effect has no finite estimate."""
    if "presence" not in parts:
        note = say(
            "No haul is zero, so this is a plain GLM of the CPUE.",
            "Aucun trait n'est nul : il s'agit donc d'un simple GLM de la CPUE.",
        )
        return [note]
    notes = [
        say(
            "Presence is set to {chance} where all informative hauls agree, in {term}: {levels}.",
            "La présence est fixée à {chance} là où tous les traits informatifs concordent, pour "
            "{term} : {levels}.",
            chance=chance,
            term=sample.name(term),
            levels=sample.labels(term, combinations),
        )
        for term, combinations, chance in parts["presence"].certainties
    ]
    in_positive = {place for term in parts["positive"].terms for place in sample.factors_in(term)}
    for place in sorted(in_positive - {0}):
        barren = np.flatnonzero(sample.tally((place,), sample.n_positive) == 0)
        if len(barren) and (place,) not in parts["presence"].terms:
            note = say(
                "These levels of {term} have no positive haul, and take the average effect of the "
                "others: {levels}. Add {term} to the presence formula to count them as zero.",
                "Ces modalités de {term} n'ont aucun trait positif, et prennent l'effet moyen des "
                "autres : {levels}. Ajoutez {term} à la formule de présence pour les compter "
                "à zéro.",
                term=sample.name((place,)),
                levels=sample.labels((place,), barren),
            )
            notes.append(note)
    return notes
