"""Isolating plug-ins' imports, by folder and by command.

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
        # On the import path, the plug-in's folder goes after libraries, before the working folder.
        working = [entry for entry in sys.path if entry in ("", str(Path.cwd()))]
        self._path = [*(entry for entry in sys.path if entry not in working), str(folder), *working]
        importlib.invalidate_caches()
        # Clear the modules explicitly. If the garbage collector did it, a file that a module keeps
        # open might not be flushed.
        weakref.finalize(self, _clear_modules, self._modules)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run code in this workspace, once no other thread is running in another one."""
        call, thread = object(), threading.get_ident()
        with _calls_changed:
            _calls_changed.wait_for(
                lambda: all(w is self or t == thread for w, t in _calls.values())
            )
            _calls[call] = self, thread
            _activate_latest()
        try:
            yield
        finally:
            with _calls_changed:
                del _calls[call]
                _activate_latest()
                _calls_changed.notify_all()

    @contextmanager
    def _activated(self) -> Iterator[None]:
        """Install this workspace's modules and `sys.path` for the block, then restore the old."""
        names, path, writes_no_bytecode = set(sys.modules), sys.path[:], sys.dont_write_bytecode
        sys.modules.update({name: it for name, it in self._modules.items() if name not in names})
        sys.path[:] = self._path
        # Write no .pyc files: Python would reuse a stale one after an edit within the same second.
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
_calls_changed = threading.Condition()
_calls: dict[object, tuple[Workspace, int]] = {}  # Running calls: workspace and thread id.
_active: Workspace | None = None
_activation = ExitStack()


def is_inside_plugin() -> bool:
    """Whether this thread is running a plug-in's code."""
    with _calls_changed:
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
    # A namespace package has no origin, and a built-in module's origin is not a path.
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or []
    return any(os.path.isabs(it) and is_users(Path(it).resolve()) for it in places)  # noqa: PTH117


def _clear_modules(modules: dict[str, ModuleType]) -> None:
    for module in modules.values():
        vars(module).clear()
