"""How a parameter's key or a Python name is written in a sentence or on an axis."""

from stockbook.core.language import Text, say, verbatim

SYMBOLS = {
    "MSY": say("MSY"),
    "Bmsy": say("Bmsy"),
    "Fmsy": say("Fmsy"),
    "Umsy": say("Umsy"),
    "B_Bmsy": say("B/Bmsy"),
    "F_Fmsy": say("F/Fmsy"),
    "C_MSY": say("C/MSY"),
    "mf_MSY": say("mf at MSY"),
    "B_K": say("B/K"),
    "first_state": say("initial B/Bmsy"),
    "final_depletion": say("final B/K"),
    "sigma_process": say("sigma (process)"),
    "sigma_F": say("sigma (F)"),
    "creep": say("creep"),
    "covariate_effect": say("d (covariate)"),
    "cv": say("CV"),
    "cv_process": say("CV (process)"),
    "alpha_R": say("R / N1"),
    "q_spread": say("sigma (ln q)"),
    "escapement": say("escapement"),
    "recruitment": say("recruitment"),
    "Linf": say("L∞"),
    "M_K": say("M/K"),
    "max_age": say("maximum age"),
    "terminal_F": say("terminal F"),
    "terminal_exploitation": say("terminal F/Z"),
    "index": say("the index"),
    "shape": say("the shape"),
}
# What an annex or a panel says for a Python name.
IN_WORDS = {
    "bayes_depletion": say("the Bayesian depletion model"),
    "bayes_production": say("the Bayesian production model"),
    "catch_msy": say("Catch-MSY"),
    "target_accept": say("the sampler's acceptance rate"),
    "final_depletion": say("the final B/K"),
    "first_state": say("the first year's B/Bmsy"),
    "sigma_process": say("the process error"),
    "sigma_F": say("the yearly change of F"),
    "cv_process": say("the process error"),
    "terminal_F": say("the terminal F"),
    "catch_cv": say("the CV of the catch"),
    "time_step": say("time step"),
    "reference_years": say("the number of reference years"),
    "short_lived=True": say("a short-lived species"),
    "informed_cv": say("CV"),
    **{key: SYMBOLS[key] for key in ("B_Bmsy", "F_Fmsy", "B_K", "M_K", "alpha_R")},
}
_INDEX_LABELS = {
    "index": say("Index"),
    "survey": say("survey"),
    "commercial": say("commercial"),
}


def index_label(name: str) -> Text:
    """An index's name for display. Only the names that stockbook gives are translated."""
    return _INDEX_LABELS.get(name, verbatim(name))


def symbol(key: str) -> Text:
    """A key such as `Fmsy` or `q[survey]`, for display. What is in brackets may be a user's."""
    name, bracket, rest = key.partition("[")
    own = SYMBOLS.get(name, verbatim(name))
    if not bracket:
        return own
    return say("{own} ({of})", own=own, of=index_label(rest.removesuffix("]")))
