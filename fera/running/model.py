"""A study's model, checked against the study and ready to answer for points."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from fera.errors import ModelError, suggestion
from fera.probability.arrays import Floats
from fera.study import Model, Study
from fera.trials.job import Job
from fera.trials.ledger import Ledger, Trial
from fera.trials.outcome import Signature
from fera.trials.snapshot import take_snapshot


def prepare_job(study: Study, model: Model) -> Job:
    home = study.path.parent if study.path else Path.cwd()
    function = model.function if callable(model.function) else None
    try:
        pickled, options = cloudpickle.dumps(function), cloudpickle.dumps(dict(model.options))
    except Exception as error:
        raise study.error("model", f"cannot be sent to a worker process: {error}") from error
    words = list(_strings_in([model.options, getattr(function, "__code__", None)]))
    snapshot = take_snapshot(home, model.file, words)
    return Job(snapshot, str(model.file or ""), model.name, pickled, options, model.timeout)


def _strings_in(value: object) -> Iterator[str]:
    if isinstance(value, str | Path):
        yield str(value)
    elif isinstance(value, CodeType):
        yield from _strings_in(value.co_consts)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _strings_in(item)


class BoundModel:
    """Creating one runs the mean point, which tells the model's outputs."""

    def __init__(self, study: Study, model: Model, ledger: Ledger, mean_point: Floats) -> None:
        self._study, self._ledger = study, ledger
        try:
            signature = ledger.executor.signature()
        except ModelError as error:
            raise ModelError(str(study.error("model", f"could not be loaded: {error}"))) from None
        self.arguments = _arguments_for(signature, study, model)
        (first,) = self.trials_at(mean_point[None])
        if first.outcome.status != "ok":
            cause = f"failed at the mean point, {first.outcome.explain()}"
            raise ModelError(str(study.error("model", cause)))
        self.outputs = tuple(first.outcome.outputs)
        study.check_outputs(self.outputs)

    def trials_at(self, x: Floats) -> list[Trial]:
        values = self._study.bind(x)
        random = {name.partition("[")[0] for name in self._study.marginals}
        columns = {name: np.transpose(values[name]) for name in self.arguments if name in random}
        constants = {name: _plain(values[name]) for name in self.arguments if name not in random}
        return self._ledger.get(
            constants | {name: column[row].tolist() for name, column in columns.items()}
            for row in range(len(x))
        )


def _plain(constant: Any) -> Any:
    return constant.ravel().tolist() if isinstance(constant, np.ndarray) else constant


def _arguments_for(signature: Signature, study: Study, model: Model) -> list[str]:
    """The variables to pass. One that the model does not take must serve a formula."""

    def takes(name: str) -> bool:
        return signature.takes_any or name in signature.accepted

    unfilled = [name for name in signature.accepted if name not in {*study.variables, *model.options}]
    for name in model.options:
        if not takes(name):
            cause = f"{signature.name}() takes no argument {name}{suggestion(name, unfilled)}"
            raise study.error(f"model.options.{name}", cause)
    for name in study.variables:
        if not takes(name) and name not in study.used_names:
            hint = suggestion(name, unfilled) or "; remove it, or add the argument"
            cause = f"{signature.name}() takes no argument {name}, and no formula uses it{hint}"
            raise study.error(f"variables.{name}", cause)
    if missing := [name for name in signature.required if name in unfilled]:
        cause = (
            f"{signature.name}() needs {', '.join(missing)}; add it to [variables] or to the model's options"
        )
        raise study.error("model.function", cause)
    return [name for name in study.variables if takes(name)]
