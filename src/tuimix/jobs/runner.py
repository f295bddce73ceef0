"""Runs a task: in a worker process, or in this one."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

from tuimix.music import Progress
from tuimix.workers.process import WorkerProcess

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Runner:
    progress: Progress
    worker: WorkerProcess | None = None

    def __call__(
        self, task: Callable[Concatenate[Progress, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """A task's one callback besides `progress` is called `on_draft`."""
        if self.worker is None:
            return task(self.progress, *args, **kwargs)
        arguments: dict[str, Any] = inspect.signature(task).bind(None, *args, **kwargs).arguments
        on_draft, name = arguments.pop("on_draft", None), f"{task.__module__}:{task.__name__}"
        result: T = self.worker.run(name, arguments, self.progress, on_draft)
        return result
