"""Display names of the quantities that production models report."""

from collections.abc import Iterable

from stockbook.core.language import Text, say
from stockbook.core.symbols import index_label, symbol

B_BMSY, F_FMSY = symbol("B_Bmsy"), symbol("F_Fmsy")
RATIOS = {"B_Bmsy": B_BMSY, "F_Fmsy": F_FMSY}
QUADRANTS = {
    "green": say("Neither overfished nor overfishing"),
    "orange": say("Overfishing, not overfished"),
    "yellow": say("Overfished, no overfishing"),
    "red": say("Overfished and overfishing"),
}


def quantity_labels(unit: str, indices: Iterable[str] = ()) -> dict[str, Text]:
    """By key, with the catch unit and the names of the indices filled in."""
    labels = {
        "quantity": say("Quantity"),
        "MSY": say("Maximum sustainable yield, MSY ({u})", u=unit),
        "B_Bmsy": say("Biomass, B/Bmsy"),
        "F_Fmsy": say("Fishing mortality, F/Fmsy"),
        "mf_MSY": say("Effort multiplier at MSY"),
        "excess_effort": say("Excess effort (share of current)"),
        "C_MSY": say("Current catch / MSY"),
        "B_K": say("Biomass over unfished, B/K"),
        "B_K_equilibrium": say("B/K at equilibrium, current effort"),
        "B_Bfirst": say("Biomass over first year's"),
        "B": say("Biomass ({u})", u=unit),
        "F": say("Fishing mortality, F"),
        "B_next": say("Next year's biomass ({u})", u=unit),
        "K": say("Carrying capacity, K ({u})", u=unit),
        "Bmsy": say("Bmsy ({u})", u=unit),
        "Fmsy": say("Fmsy"),
        "r": say("Growth rate, r"),
        "m": say("Shape, m"),
        "alpha": say("First year's B/K, alpha"),
        "q": say("Catchability, q"),
        "sigma": say("Error, sigma"),
        "sigma_process": say("Process error, sigma"),
        "creep": say("Yearly creep in fishing power"),
        "covariate_effect": say("Production multiplier, per SD of the covariate"),
        "final_depletion": say("Last year's B/K"),
        "B01": say("B0.1 ({u})", u=unit),
        "F01": say("F0.1"),
        "B_B01": say("B/B0.1 (%)"),
        "F_F01": say("F/F0.1 (%)"),
        "F_FSYcur": say("F/FSYcur (%)"),
        "M": say("Natural mortality, M"),
        "Umsy": say("Exploitation rate at MSY, Umsy"),
        "OFL": say("Overfishing limit ({u})", u=unit),
        "a": say("Unfished index, a"),
        "b": say("Slope, b"),
        "d": say("Effect of the covariate, d"),
        "R2": say("R², observed and predicted index"),
        "p_value": say("p-value"),
        "RSS": say("Residual sum of squares"),
    }
    for name in indices:
        for key in ("q", "sigma", "creep"):
            labels[f"{key}[{name}]"] = say("{a} ({b})", a=labels[key], b=index_label(name))
    return labels
