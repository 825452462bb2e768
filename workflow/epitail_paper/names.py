"""What the paper calls its models and finetypes, and whose the data are. A model looks the same in every figure."""

from epitail.plots.palette import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, Look, Looks

CREDITS = {
    "imd": "Meningococcal cases: German Reference Centre for Meningococci. Boundaries: BKG.",
    "influenza": "Influenza counts: Robert Koch Institute, SurvStat. Boundaries: BKG.",
}
FINETYPES = {"B": "B:P1.7-2,4:F1-5", "C": "C:P1.5,2:F3-3"}

_POWER_LAW = Look("Power law", BLUE, "o", "-")
_UNCONSTRAINED = Look("Unconstrained", VERMILION, "s")
_FIRST_ORDER = Look("First order", ORANGE, "^", "--")
LOOKS = {
    "power_law": _POWER_LAW,
    "gaussian": Look("Gaussian", ORANGE, "^", "--"),
    "student": Look("Student", GREEN, "D", "-."),
    "lagged_power_law": Look("Lagged power law", PURPLE, "v", "--"),
    "step": Look("Step function", VERMILION, "s", "-"),
    "power_law_density": Look("+ population density", SKY),
    "power_law_border": Look("+ border district", SKY),
    "power_law_border_distance": Look("+ distance to the border", SKY),
    "endemic_only": Look("Endemic only", GREY, "v", ":"),
    "endemic_autoregressive": Look("Endemic + autoregressive", GREEN, "D", "-."),
    "first_order": _FIRST_ORDER,
    "first_order_raw": _FIRST_ORDER,
    "power_law_raw": _POWER_LAW,
    "power_law_population": Look("Power law + population", PURPLE, "s", "--"),
    "unconstrained": _UNCONSTRAINED,
    "unconstrained_raw": _UNCONSTRAINED,
}


def named(*models: str) -> Looks:
    return {model: LOOKS[model] for model in models}
