"""Which models take part in a stage that forecasts. A config and a program both choose them here."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from epitail.config.count_models import CountModel
from epitail.config.methods import Method
from epitail.config.stages import ENSEMBLE, Ensemble
from epitail.errors import did_you_mean


def _kind(model: Any) -> str:
    if isinstance(model, Method):
        return model.method.rpartition(":")[2]
    is_count_model = isinstance(getattr(model, "model", model), CountModel)  # a fit stands for its model
    return "count model" if is_count_model else type(model).__name__


@dataclass(frozen=True)
class Lineup:
    models: Mapping[str, Any]
    """All that there are, by name."""
    ensemble: Ensemble | None = None
    asked: Sequence[str] | None = None
    """The names that the stage asks for; None for all."""

    @property
    def _everyone(self) -> list[str]:
        return [*self.models, ENSEMBLE] if self.ensemble else list(self.models)

    @property
    def shown(self) -> list[str]:
        """Those that get rows in the stage's tables."""
        return list(dict.fromkeys(self._everyone if self.asked is None else self.asked))

    @property
    def members(self) -> list[str]:
        """The ensemble's, if it takes part."""
        if self.ensemble is None or ENSEMBLE not in self.shown:
            return []
        return list(dict.fromkeys(self.ensemble.models or self.ensemble.weights or self.models))

    @property
    def needed(self) -> list[str]:
        """The models that must forecast, on their own or as members."""
        return [name for name in dict.fromkeys([*self.shown, *self.members]) if name in self.models]

    @property
    def weights(self) -> dict[str, float]:
        """Models of one kind tend to fail together, so they share one weight."""
        if self.ensemble and self.ensemble.weights:
            return {name: self.ensemble.weights[name] for name in self.members}
        kinds = {name: _kind(self.models[name]) for name in self.members}
        sizes = Counter(kinds.values())
        return {name: 1 / sizes[kind] for name, kind in kinds.items()}

    def fault(self, key: str = "models") -> str | None:
        """What is wrong with the names, if anything. `key` is where the stage has its own."""
        if self.ensemble and ENSEMBLE in map(str.lower, self.models):
            return "a model is called `ensemble`, and so is the combination of models; rename the model"
        choices = [(key, self.shown, self._everyone), ("ensemble.models", self.members, list(self.models))]
        for place, names, known in choices:
            if unknown := [name for name in names if name not in known]:
                hint = did_you_mean(unknown[0], known) or " Add it under `models`."
                return f"`{place}` names {unknown[0]!r}, which is no model of this study.{hint}"[:-1]
        if self.members and self.ensemble and self.ensemble.weights and set(self.ensemble.weights) != set(self.members):
            return "`ensemble.weights` and the ensemble's members differ; give each member one weight"
        return None
