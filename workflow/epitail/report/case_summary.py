"""What the reader of a study of cases came for, in plain sentences."""

import numpy as np

from epitail.plots.results import Results
from epitail.report.display import readable, with_interval


def of_cases(results: Results) -> list[str]:
    if not len(results["pooled"]) or not len(results["models"]):
        return []
    model = results.leading("models")
    pooled = results["pooled"].query("model == @model").dropna(subset="estimate")
    said = [f"By the AIC, {model} fits best."] * (len(results.models("models")) > 1)
    kernel, numbers = (pooled[pooled["component"] == part] for part in ("kernel", "reproduction"))
    if not len(kernel):
        return [*said, f"In {model}, cases do not infect each other."]
    by_type = [with_interval(row, ".2f") + f" for {row['term']}" * (len(numbers) > 1) for _, row in numbers.iterrows()]
    said.append(f"The reproduction number, which is how many others a case infects, is {' and '.join(by_type)}.")
    curve = results["kernels"][results["kernels"]["model"] == model]
    if len(
        curve := curve[curve["type"] == curve["type"].iloc[0]]
        if "type" in curve and curve["type"].notna().any()
        else curve
    ):
        x = curve["distance_km"].to_numpy()
        mass = np.cumsum(x * curve["estimate"].to_numpy() * np.gradient(x))
        half, most = (readable(each) for each in np.interp([0.5 * mass[-1], 0.9 * mass[-1]], mass, x))
        said.append(
            f"In an even population, half of its infections are within {half} km, and nine in ten within {most} km."
        )
    shape = [
        f"{row['term']} = {with_interval(row)}"
        for _, row in kernel.iterrows()
        if row["term"].startswith(("sigma", "d"))
    ]
    return [*said, *[f"The kernel has {' and '.join(shape)}."] * (len(shape) == len(kernel))]
