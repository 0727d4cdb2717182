"""What the plugin does once it is switched on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pytest

from ..errors import UsageError
from ..project.project import Project
from ..project.settings import Options, load_settings
from .controller import Controller
from .measurement import Measurement


def start(config: pytest.Config, options: Options, given: Mapping[str, Any]) -> None:
    try:
        settings = load_settings(config.rootpath, options, given)
        coverage_file = getattr(config.known_args_namespace, "cov_config", None)
        named = None if coverage_file == ".coveragerc" else coverage_file  # pytest-cov's default
        project = Project(config.rootpath, settings.level, named)
        measurement = Measurement(config, project, settings)
        controller = Controller(config, project, settings, measurement)
        if settings.generate:
            from .generation import Generation

            generation = Generation(config, project, settings, measurement)
            config.pluginmanager.register(generation, "pathcover-generation")
    except UsageError as error:
        raise pytest.UsageError(f"pathcover: {error}") from None
    config.pluginmanager.register(measurement, "pathcover-measurement")
    config.pluginmanager.register(controller, "pathcover-controller")
    measurement.start()
