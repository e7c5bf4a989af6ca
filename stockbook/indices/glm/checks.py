"""Whether a standardised index can be trusted, and the rules that stood in for missing hauls."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from stockbook.core.checks import Check, Status, judged
from stockbook.core.language import Text, listing, number, percent, say, to_type, year_ranges
from stockbook.indices.formulas.sample import TIME, Sample
from stockbook.indices.glm.parts import PART_LABELS, Part, empty_cells, log_residuals

FEW_POSITIVES = 10


def named_times(times: pd.Index) -> Text | str:
    """Years as ranges, and other periods as a list."""
    return year_ranges(times) if times.name == "year" else listing(times)


def glm_checks(sample: Sample, parts: Mapping[str, Part], index: pd.DataFrame) -> list[Check]:
    """The checks common to both methods."""
    return [
        *([_all_zero_check(index), _all_positive_check(index)] if sample.has_zeros else []),
        _positives_check(index),
        _precision_check(index),
        cells_check(sample, {name: (part.family, part.terms) for name, part in parts.items()}),
        _confounding_check(sample, parts, index),
        _estimation_check(parts),
        *(_level_check(sample, parts["positive"]) if parts["positive"].family != "gamma" else ()),
    ]


def _all_zero_check(index: pd.DataFrame) -> Check:
    label, years = say("Years with only zeros"), index.index[index["n_positive"] == 0]
    fine = say("Every year has a positive haul.")
    fault = say(
        "Every haul is zero in {years}. The index is 0 there, with no CV, and an assessment treats "
        "it as missing.",
        "Check that the species was recorded, and its grounds sampled, in those years.",
        years=named_times(years),
    )
    return judged("all_zero", label, len(years), fine, fault, passes=years.empty)


def _all_positive_check(index: pd.DataFrame) -> Check:
    label, years = say("Years with no zero"), index.index[index["n_positive"] == index["n"]]
    fine = say("Every year has a zero haul.")
    fault = say(
        "Every haul is positive in {years}, so presence is set to 1 there.",
        to_type(
            "Check that zero hauls were recorded in those years, and add any that are missing, for "
            "instance with fill_absences.",
            plain="Check that zero hauls were recorded in those years, and add any that are "
            "missing.",
        ),
        years=named_times(years),
    )
    return judged("all_positive", label, len(years), fine, fault, passes=years.empty)


def _positives_check(index: pd.DataFrame) -> Check:
    counts = index["n_positive"][index["n_positive"] > 0]
    few = counts.index[counts < FEW_POSITIVES]
    fault = say(
        "Fewer than {least} hauls are positive in {years}, so one haul can move the index.",
        "Give those years little weight, or leave them out.",
        least=FEW_POSITIVES,
        years=named_times(few),
    )
    fine = say("Each year's index rests on at least {n} positive hauls.", n=int(counts.min()))
    label = say("Positive hauls")
    return judged("positives", label, counts.min(), fine, fault, passes=few.empty)


def _precision_check(index: pd.DataFrame) -> Check:
    cv, label = index["cv"].dropna(), say("Precision")
    if cv.max() <= 0.5:
        fine = say(
            "No CV exceeds {cv}. CVs measure sampling error alone, for independent hauls.",
            cv=percent(cv.max()),
        )
        return Check("precision", label, "pass", float(cv.max()), fine)
    fault = say(
        "The CV exceeds 50% in {years}.",
        "Simplify the formula, or add data.",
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
                    term=sample.name(term),
                    part=PART_LABELS[name],
                    cells=listing(sample.labels(factors, empty), most=6),
                )
                gaps.append(gap)
    fine = say("No interaction rests on an unsampled cell.")
    fault = say(
        "Some interactions have cells with no haul to estimate them: {gaps}. These are predicted "
        "from the main effects alone, which the intervals do not allow for.",
        "Remove the interaction, or group levels.",
        gaps=gaps,
    )
    label = say("Unsampled cells")
    return judged("empty_cells", label, largest, fine, fault, passes=not gaps, fails=largest > 0.5)


def _confounding_check(sample: Sample, parts: Mapping[str, Part], index: pd.DataFrame) -> Check:
    terms = list(dict.fromkeys(sample.name(t) for part in parts.values() for t in part.confounded))
    unknown, fault = index.index[index["index"].isna()], None
    if len(unknown):
        fault = say(
            "There is no index for {years}, whose hauls all lie in levels where the species is "
            "always or never caught.",
            "Group levels, or simplify the presence formula.",
            years=named_times(unknown),
        )
    elif "presence" in parts and TIME not in parts["presence"].terms:
        fault = say(
            "The presence formula lacks “{time}”, so the index ignores any change in how often the "
            "species is caught.",
            "Add it.",
            time=sample.name(TIME),
        )
    elif terms:
        fault = say(
            "The hauls cannot separate the effects of {terms}. What is shared goes to the term "
            "with fewer levels.",
            "Remove one, or make it a random effect.",
            terms=terms,
        )
    fine = say("Every main effect can be estimated.")
    label = say("Separate effects")
    status: Status = "warn" if fault else "pass"
    return Check("confounding", label, status, float(len(terms) + len(unknown)), fault or fine)


def _estimation_check(parts: Mapping[str, Part]) -> Check:
    label = say("Estimation")
    largest = max(math.sqrt(np.diag(part.covariance).max()) for part in parts.values())
    if not all(part.converged for part in parts.values()):
        fault = say("The fit did not converge.", "Simplify the formula, or try the other family.")
        return Check("estimation", label, "fail", largest, fault)
    fault = say(
        "Some effects have no finite estimate, most often because a term splits zero from positive "
        "hauls perfectly.",
        "Simplify the formula.",
    )
    fine = say("Every estimate is finite.")
    return judged("estimation", label, largest, fine, fault, passes=not largest > 300)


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
        "of up to {ratio}).",
        to_type(
            "Look for outliers, and try family='gamma'.",
            "family",
            "gamma",
            plain="Look for outliers, and try a Gamma distribution.",
            panel="Look for outliers, and choose Gamma under {control}.",
        ),
        years=named_times(sample.times[off]),
        ratio=math.exp(gaps[off].max(initial=0)),
    )
    fine = say("No year's mean clearly departs from the lognormal model's.")
    label = say("Lognormal mean")
    return [judged("lognormal", label, int(off.sum()), fine, fault, passes=not off.any())]


def gamma_check(sample: Sample, part: Part) -> Check:
    """A Bayesian fit takes the Gamma at its word, where a likelihood fit measures the spread."""
    pearson = np.mean(np.expm1(log_residuals(sample, part.used, part.linear)) ** 2)
    ratio = float(pearson / part.dispersion)
    fault = say(
        "Large catches are more extreme than a Gamma allows, so the intervals may be up to {times} "
        "times too narrow.",
        to_type(
            "Use family='lognormal', or method='ml'.",
            ("family", "method"),
            plain="Use a lognormal distribution.",
            panel="Choose lognormal under `family`, or maximum likelihood under `method`.",
        ),
        times=number(math.sqrt(ratio), 2),
    )
    fine = say("The positive CPUE vary no more than a Gamma allows.")
    label = say("Gamma spread")
    return judged("gamma", label, ratio, fine, fault, passes=not ratio > 1.5)


def groups_check(spreads: Mapping[str, float]) -> Check:
    """The logit is not linear, so very unequal groups have no typical member.

    `spreads` has the standard deviation of each random effect on presence.
    """
    term = max(spreads, key=spreads.__getitem__)
    fault = say(
        "Presence varies so much with ({term}), by a standard deviation of {sd} in logits, that "
        "the trend of a typical level may not be the fleet's.",
        "Compare with that term as an ordinary factor, or keep only the vessels that fish for the "
        "species.",
        term=term,
        sd=spreads[term],
    )
    fine = say("Groups are alike enough in presence for a typical one to stand for all.")
    label = say("Random effects")
    return judged("random_effects", label, spreads[term], fine, fault, passes=spreads[term] <= 1.5)


def rule_notes(sample: Sample, parts: Mapping[str, Part]) -> list[Text]:
    """What was predicted for levels whose effect has no finite estimate."""
    if "presence" not in parts:
        return [say("No haul is zero, so this is a plain GLM of the CPUE.")]
    notes = [
        say(
            "Presence is set to {chance} where all informative hauls agree, in {term}: {levels}.",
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
                "others: {levels}.",
                "Add {term} to the presence formula to count them as zero.",
                term=sample.name((place,)),
                levels=sample.labels((place,), barren),
            )
            notes.append(note)
    return notes
