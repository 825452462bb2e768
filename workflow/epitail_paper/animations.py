"""The paper's animations, by name."""

from epitail.files import PathLike
from epitail.plots.results import Results
from epitail.report import players
from epitail.report.page import write_page
from epitail_paper.contents import ITEMS
from epitail_paper.names import CREDITS, FINETYPES, named


def write_animation(name: str, results: Results, path: PathLike) -> None:
    item = ITEMS[name]
    player = {
        "imd": lambda: players.cases(results.data, FINETYPES),
        "influenza": lambda: players.counts(results.data),
        "forecast": lambda: players.simulated_counts(results, named(*item.models)),
        "pit": lambda: players.pit_histograms(results, named(*item.models)),
    }[item.number]()
    write_page(item.title, CREDITS[item.study], {"": [player]}, path)
