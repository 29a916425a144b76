"""The algorithms that a stage's lookup rows can name."""

import json
from collections.abc import Callable
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from pose_pipeline.errors import GaitpipeError, UnavailableError
from pose_pipeline.models.device import chosen_device

Method = TypeVar("Method")


class Registry(Generic[Method]):
    """The algorithms of one stage, by the names that its lookup rows give them.

    Each stage's lookup table has one, as its `registry`. A lab adds an algorithm with `register`, for one process,
    or as an entry point of its package in the group `gaitpipe.<stage>`, for the command line and the workers too.

    Parameters
    ----------
    stage
        The stage's name in messages and in the entry point group, such as "lifting".
    built_in
        Each shipped algorithm as "module:Class", so that nothing is imported until it is used.

    Examples
    --------
    >>> from gait_tables.extending import Registry
    >>> class Smoother:
    ...     def __init__(self, sigma_s):
    ...         self.sigma_s = sigma_s
    >>> registry = Registry("smoothing", {})
    >>> registry.register("gaussian", Smoother)
    >>> smoother = registry.load("gaussian", {"sigma_s": 0.1})
    >>> smoother.sigma_s
    0.1
    >>> registry.load("gaussian", {"sigma_s": 0.1}) is smoother
    True
    """

    def __init__(self, stage: str, built_in: dict[str, str]) -> None:
        self._stage = stage
        self._factories: dict[str, str | Callable[..., Method]] = dict(built_in)
        self._loaded: dict[tuple[str, str, str], Method] = {}

    def register(self, algorithm: str, factory: Callable[..., Method]) -> None:
        """Add an algorithm, for as long as this process runs.

        Parameters
        ----------
        algorithm
            The name that lookup rows give in their column `algorithm`.
        factory
            A class or function that takes a row's `parameters` as keyword arguments. What it returns must meet the
            protocol in the stage's `base.py`.

        Raises
        ------
        GaitpipeError
            If the name is taken.
        """
        if algorithm in self._factories:
            raise GaitpipeError(f"a {self._stage} algorithm called {algorithm!r} exists already. Choose another name.")
        self._factories[algorithm] = factory

    def load(self, algorithm: str, parameters: dict[str, Any]) -> Method:
        """Build an algorithm, or give the one that was built with the same parameters and device before.

        Parameters
        ----------
        algorithm
            Its name.
        parameters
            Keyword arguments for its factory. They must be values that JSON can hold.

        Returns
        -------
        method
            It stays loaded for the next job, so it must carry nothing over from one recording to another.

        Raises
        ------
        UnavailableError
            If no algorithm has this name here, or the chosen GPU does not work.
        """
        identity = (algorithm, json.dumps(parameters, sort_keys=True), chosen_device())
        if identity not in self._loaded:
            self._loaded[identity] = self.factory(algorithm)(**parameters)
        return self._loaded[identity]

    def factory(self, algorithm: str) -> Callable[..., Method]:
        """Find an algorithm without building it. Built-in and registered ones come before entry points.

        Parameters
        ----------
        algorithm
            Its name.

        Returns
        -------
        factory
            The class or function that builds it.

        Raises
        ------
        UnavailableError
            If no algorithm has this name here.
        """
        factory = self._factories.get(algorithm)
        if factory is None:
            declared = list(entry_points(group=f"gaitpipe.{self._stage}", name=algorithm))
            factory = declared[0].value if declared else None
        if factory is None:
            raise UnavailableError(
                f"the {self._stage} algorithm {algorithm!r} is unknown here. Install the package that has it."
            )
        return resolve_name(factory) if isinstance(factory, str) else factory
