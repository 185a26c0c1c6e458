"""What a run's record depends on, as text for its key.

An identity is None where opmax cannot be sure that the same text means the same code. That holds
for every function passed in from Python: its globals can change, and its source file may differ
from the running code. Such runs are never reused. A plug-in is identified by the checksum of its
source. The other files that it reads are known only once it has run, so the record lists them.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from opmax.experiments.config.schema import Drawn
from opmax.experiments.results.provenance import code_version, library_versions
from opmax.methods.lookup import Method
from opmax.methods.plugins.loading import PluginFunction
from opmax.model.distributions import Distribution, is_built_in, with_defaults
from opmax.options import Campaign, NodeFile
from opmax.registry import Function, name_of


def short_checksum(text: str) -> str:
    """The first 32 hex digits of the SHA-256 of the text."""
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def options_identity(kind: str, campaign: Campaign) -> str:
    """The code's versions, and the options that all methods and budgets share.

    Files and distributions have identities of their own.
    """
    options = {
        name: value
        for name, value in vars(campaign).items()
        if name not in ("budget", "certify") and not isinstance(value, NodeFile | Drawn)
    }
    parts = code_version(), library_versions(), kind, options
    return short_checksum(json.dumps(parts, sort_keys=True))


def method_identity(method: Method) -> str | None:
    """A method's code, parameters and accounting."""
    function = name_of(method.function) if method.is_built_in else method.function
    identity = _identity(function, method.parameters)
    return identity and f"{identity} {name_of(method.accounting)}"


def distribution_identity(function: Distribution, parameters: Mapping[str, Any]) -> str | None:
    """A distribution's code and parameters. A built-in one has its defaults filled in."""
    if is_built_in(function):
        return _identity(name_of(function), with_defaults(function, parameters))
    return _identity(function, parameters)


def _identity(function: str | Function, parameters: Mapping[str, Any]) -> str | None:
    if isinstance(function, PluginFunction):
        function = f"{function.plugin.checksum} {function.name}"
    try:
        return json.dumps([function, parameters], sort_keys=True)
    except TypeError:  # A function, or a parameter that is not plain data.
        return None
