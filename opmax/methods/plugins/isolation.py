"""Keeping plug-ins' imports apart, by folder and by command.

Python imports each name once in a process. Two plug-ins that each have a helper.py would share
the first one, and a cluster's worker would keep a helper after it was edited. So each folder of
plug-ins gets a `Workspace` for each command. Its modules are in `sys.modules` only while its code
runs. Installed packages are shared as usual.
"""

import importlib
import os
import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from types import ModuleType

from opmax.methods.plugins.files_read import FilesRead, is_users, record_into


class Workspace:
    """The modules and the import path of the plug-ins in one folder."""

    def __init__(self, folder: Path, files_read: FilesRead, working_folder: Path | None) -> None:
        self._files_read = files_read
        self._working_folder = working_folder
        self._modules: dict[str, ModuleType] = {}
        # A plug-in's neighbours come after the libraries, but before the working folder's files.
        working = [entry for entry in sys.path if entry in ("", str(Path.cwd()))]
        self._path = [*(entry for entry in sys.path if entry not in working), str(folder), *working]
        importlib.invalidate_caches()
        # Left to the garbage collector, a file that a module keeps open can lose its last lines.
        weakref.finalize(self, _clear_modules, self._modules)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run code in this workspace, once no other thread is running in another one."""
        call, thread = object(), threading.get_ident()
        with _turn:
            _turn.wait_for(lambda: all(w is self or t == thread for w, t in _calls.values()))
            _calls[call] = self, thread
            _activate_latest()
        try:
            yield
        finally:
            with _turn:
                del _calls[call]
                _activate_latest()
                _turn.notify_all()

    @contextmanager
    def _activated(self) -> Iterator[None]:
        """Give the process this workspace's modules and path, and afterwards take them back."""
        names, path, writes_no_bytecode = set(sys.modules), sys.path[:], sys.dont_write_bytecode
        sys.modules.update({name: it for name, it in self._modules.items() if name not in names})
        sys.path[:] = self._path
        # Python would take cached bytecode for that of an edit made within the same second.
        sys.dont_write_bytecode = True
        record_into(self._files_read)
        try:
            with ExitStack() as stack:
                with suppress(OSError):  # A cluster's worker may not have the folder.
                    if self._working_folder is not None:
                        stack.enter_context(chdir(self._working_folder))
                yield
        finally:
            record_into(None)
            added = [name for name in sys.modules.copy() if name not in names]
            own = [name for name in added if name in self._modules or _is_users_module(name)]
            self._modules.update({name: sys.modules.pop(name) for name in own})
            self._path, sys.path[:] = sys.path[:], path
            sys.dont_write_bytecode = writes_no_bytecode


# Threads of a cluster's worker may be in one workspace together, but not in different ones.
_turn = threading.Condition()
_calls: dict[object, tuple[Workspace, int]] = {}  # Those under way, and the thread of each.
_active: Workspace | None = None
_activation = ExitStack()


def is_inside_plugin() -> bool:
    """Whether this thread is running a plug-in's code."""
    with _turn:
        return any(thread == threading.get_ident() for _, thread in _calls.values())


def _activate_latest() -> None:
    """Activate the workspace of the latest call. One plug-in can call another by its name."""
    global _active
    latest = next(reversed(_calls.values()))[0] if _calls else None
    if latest is not _active:
        _activation.close()
        _active = latest
        if latest is not None:
            _activation.enter_context(latest._activated())


def _is_users_module(name: str) -> bool:
    spec = getattr(sys.modules[name], "__dict__", {}).get("__spec__")
    if spec is None:
        return False
    # A folder without an __init__.py has no origin. That of a built-in module is no path.
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or []
    return any(os.path.isabs(it) and is_users(Path(it).resolve()) for it in places)  # noqa: PTH117


def _clear_modules(modules: dict[str, ModuleType]) -> None:
    for module in modules.values():
        vars(module).clear()
