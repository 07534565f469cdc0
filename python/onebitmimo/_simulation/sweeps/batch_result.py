# SPDX-License-Identifier: GPL-3.0-or-later
"""What a worker sends back for a batch, here or on a cluster.

A batch is a range of one scenario's frames, and a tally is their summed counts. A custom method is
a user's Python function. `samples` are fingerprints of what such functions return.
"""

import contextlib
import dataclasses
import pickle
import time
from concurrent.futures import Future
from typing import Any, NamedTuple

from ..._custom.fingerprint import Recorder, Samples, agree
from ..._custom.method import CustomMethod
from ..runner.link import Batch
from ..runner.tally import Tally


class _RemoteTraceback(Exception):
    """Carries the text of a traceback from a worker, as the cause of the raised error."""


class Trial(Batch):
    """A batch that runs only to record fingerprints of what the custom methods return."""

    def samples(self, count: int, *progress: Any) -> Samples:
        methods = self.scenario.custom_methods
        recorders = {role: Recorder(method.function) for role, method in methods.items()}
        recording: Any = {
            role: CustomMethod.of(recorders[role], str(methods[role])) for role in methods
        }
        scenario = dataclasses.replace(self.scenario, **recording)
        dataclasses.replace(self, scenario=scenario, count=count).run(*progress)
        return {role: recorder.sample(count) for role, recorder in recorders.items()}


class Outcome(NamedTuple):
    """A batch's tally and run time, or its error, or a Trial's fingerprints."""

    tally: Tally
    seconds: float = 0
    error: bytes = b""  # Pickled, if it can be.
    report: str = ""  # Why the batch failed, or the traceback of a custom method.
    is_custom_error: bool = False
    samples: Samples | None = None
    unrepeatable: str = ""  # The function that returned something else when a frame ran again.

    @classmethod
    def of(cls, batch: Batch, *progress: Any) -> "Outcome":
        start = time.perf_counter()
        try:
            if not isinstance(batch, Trial):
                return cls(batch.run(*progress), time.perf_counter() - start)
            samples, again = (batch.samples(count, *progress) for count in (batch.count, 1))
            methods = batch.scenario.custom_methods.items()
            names = (
                f"{role} {method}"
                for role, method in methods
                if not agree(samples[role], again[role])
            )
            return cls(Tally(), samples=samples, unrepeatable=next(names, ""))
        except BaseException as error:  # A user's function may even call exit().
            import cloudpickle

            trace, packed = getattr(error, "custom_traceback", ""), b""
            is_refusal = batch.scenario.custom_methods and isinstance(error, ValueError)
            if isinstance(error, Exception) and (trace or is_refusal):
                with contextlib.suppress(Exception):
                    packed = cloudpickle.dumps(error)
            return cls(Tally(), 0, packed, trace or str(error) or type(error).__name__, bool(trace))

    def check(self) -> None:
        """Raises the batch's error in this process, if there was one."""
        if not self.report:
            return
        try:
            error = pickle.loads(self.error)
        except Exception:
            raise RuntimeError(
                self.report if self.is_custom_error else f"a worker failed: {self.report}"
            ) from None
        raise error from (_RemoteTraceback(self.report) if self.is_custom_error else None)


def outcome_of(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except Exception as error:  # A cluster can send back anything.
        raise RuntimeError(f"a worker failed: {str(error) or type(error).__name__}") from error
