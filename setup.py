"""Compiles the hot paths with mypyc. Without a C compiler, the same source runs interpreted."""

import os
import re
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

SERVER = Path("server/callput_server")
# What the usual FIX order passes through. These share the rules of the modules beside them.
FIX_PATH = """codec id_checks order_entry order_reports outbox outline packed_cancels report_form
    request_queue routing session usual_requests"""
DURABLE_PATH = "blotter order_entry outbox sessions store"
COMPILED = (
    "engine/**/*.py",
    "**/fast/*.py",
    "clock.py",
    "market_events.py",
    "packing.py",
    "quote_sides.py",
    "sequencer.py",
    "unpacking.py",
    "console/activity.py",
    "console/volumes.py",
    "gateway/connection.py",
    "gateway/native/connection.py",
    "gateway/rate_limit.py",
    "gateway/transport.py",
    "publisher/native_feed.py",
    "publisher/publisher.py",
    "publisher/streams.py",
    "storage/journal/batches.py",
    "storage/journal/checksums.py",
    *(f"gateway/fix/{name}.py" for name in FIX_PATH.split()),
    *(f"gateway/durable/{name}.py" for name in DURABLE_PATH.split()),
)
# These seldom run, and compiling them would only make an install slower.
NOT_COMPILED = (
    "__init__.py",
    "engine/views.py",
    "engine/market_views.py",
    "engine/request_views.py",
    "engine/admin/configure.py",
    "engine/admin/corrections.py",
    "engine/admin/dpm.py",
    "engine/admin/regrouping.py",
)
CORES = os.cpu_count() or 1
# Checking the indentation of so large a file would take half the time of the whole build.
GCC_FLAGS = [f"-flto={CORES}", "-fno-plt", "-Wno-misleading-indentation"]
GROUP = "callput_server.engine.core"
# How mypyc starts the function that runs a module at import, and one that Python calls through.
MODULE_BODY = re.compile(r"^(?=char CPyDef_\w+___top_level__\(void\) \{)", re.MULTILINE)
WRAPPER = re.compile(r"^(?=PyObject \*CPyPy_\w+\(.*\) \{)", re.MULTILINE)


def mark_cold_code(source):
    """A third of the C runs once, or only passes arguments on. Optimizing it would waste time."""
    text = MODULE_BODY.sub('__attribute__((optimize("O0"))) ', source.read_text())
    source.write_text(WRAPPER.sub("__attribute__((cold)) ", text))


class AllOrNothing(build_ext):
    """The compiled modules share one library, so half of them would not load."""

    def build_extensions(self):
        """mypyc makes one large C file. GCC's link-time optimizer shares it among the cores."""
        library = next(one for one in self.extensions if one.name.startswith(GROUP))
        if self._is_gcc():
            library.extra_compile_args = [*library.extra_compile_args, *GCC_FLAGS]
            library.extra_link_args = [*library.extra_link_args, *GCC_FLAGS]
            mark_cold_code(Path(library.sources[0]))
        self.parallel = CORES
        super().build_extensions()

    def _is_gcc(self):
        command = [*getattr(self.compiler, "compiler_so", ["cc"])[:1], "-v"]
        return "gcc version" in subprocess.run(command, capture_output=True, text=True).stderr

    def run(self):
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            self.warn(f"the engine was not compiled, so callput will be slower: {error}")


def extensions():
    # An editable install stays interpreted, or a stale library would hide every edit.
    builds = any(command in sys.argv for command in ("bdist_wheel", "build_ext", "build"))
    if not builds or os.environ.get("CALLPUT_COMPILE") == "0":
        return []
    from mypyc.build import mypycify

    os.environ["MYPYPATH"] = os.pathsep.join(["protocol", "server"])
    paths = [path for pattern in COMPILED for path in SERVER.glob(pattern)]
    sources = sorted(str(path) for path in paths if not any(map(path.match, NOT_COMPILED)))
    # A build has none of the libraries that interpreted modules use, so their errors are not told.
    options = ["--config-file=", "--no-incremental", "--follow-imports=silent"]
    return mypycify(
        [*options, *sources],
        opt_level="2",
        debug_level="0",
        group_name=GROUP,
    )


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
